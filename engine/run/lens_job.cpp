#include "engine/run/lens_job.h"

#include <algorithm>

#include "config/options/run.h"
#include "io/journal/bytes.h"
#include "kernels/result/image_names.h"

namespace lenslag {
namespace {

Record stage_record(const Stage& stage) {
  Record record;
  record.set_texts("name", {stage.name});
  record.set("tasks", static_cast<double>(stage.tasks));
  record.set("task_cost", stage.task_cost);
  record.nest("shared", stage.shared);
  return record;
}

Stage stage_from_record(const Record& record) {
  return {record.text("name").at(0), static_cast<std::size_t>(record.number("tasks")),
          record.number("task_cost"), record.nested("shared")};
}

}  // namespace

std::uint64_t work_fingerprint(const LensResult& lens) {
  // With the version, since another's methods would misread the stages of a half-done lens.
  return stable_hash(encode(std::string(LENSLAG_VERSION), lens.checksum, lens.options));
}

std::string StageWork::encoded() const {
  return encode(to_record(problem.lens), problem.settings.values(), method_name,
                stage_record(stage), fingerprint);
}

StageWork StageWork::decoded(std::string_view bytes, const MethodFinder& find) {
  ByteReader in(bytes);
  Lens lens = lens_from_record(in.read<Record>());
  StageWork work{make_problem(std::move(lens), in.read<OptionValues>()), in.read<std::string>(),
                 nullptr, stage_from_record(in.read<Record>()), in.read<std::uint64_t>()};
  work.method = &find(work.method_name, work.problem.settings);
  return work;
}

LensJob::LensJob(LensResult unfitted, MethodFinder find)
    : result_(std::move(unfitted)),
      find_(std::move(find)),
      work_{
          make_problem(result_.lens, result_.options), {}, nullptr, {}, work_fingerprint(result_)} {
  methods_ = work_.problem.settings.get<RunOptions>().methods;
}

void LensJob::restore(const JournalRecord& record) {
  if (record.fingerprint != work_.fingerprint) return;
  if (record.kind == RecordKind::stage && !in_stage_) {
    result_.fits = lens_result_from_record(record.body.nested("earlier")).fits;
    select_method();
    begin_stage(stage_from_record(record.body.nested("stage")), record.step);
    stage_saved_ = true;
  } else if (record.kind == RecordKind::task && in_stage_ && record.step == step_ &&
             pending_.erase(record.task) > 0) {
    results_[record.task] = record.body;
  }
}

void LensJob::checkpoint(const std::function<void(const JournalRecord&)>& append) {
  if (!in_stage_) return;
  const std::string& name = result_.lens.name;
  if (!stage_saved_) {
    LensResult earlier;
    earlier.fits = result_.fits;
    JournalRecord record{RecordKind::stage, name, work_.fingerprint, step_, 0, {}};
    record.body.nest("earlier", to_record(earlier));
    record.body.nest("stage", stage_record(work_.stage));
    append(record);
    stage_saved_ = true;
  }
  for (const std::uint64_t task : unsaved_) {
    append({RecordKind::task, name, work_.fingerprint, step_, task, results_[task]});
  }
  unsaved_.clear();
}

void LensJob::advance(const Attempt& attempt) {
  Step step;
  const std::string error = failure_ ? failure_->error : attempt([&] {
    if (!in_stage_) select_method();
    step = in_stage_ ? work_.method->reduce(work_.problem, work_.stage, results_)
                     : work_.method->start(work_.problem);
    if (auto* result = std::get_if<MethodResult>(&step)) {
      finish_result(work_.method_name, work_.problem, *result);
    }
  });
  const std::string& method = methods_.at(result_.fits.size());
  if (!error.empty()) {
    end_method(failed_fit(result_.lens, method, error));
  } else if (Stage* stage = std::get_if<Stage>(&step)) {
    begin_stage(std::move(*stage), step_ + 1);
  } else {
    end_method({method, "", std::get<MethodResult>(std::move(step))});
  }
}

std::vector<std::uint64_t> LensJob::take(std::size_t count) {
  std::vector<std::uint64_t> tasks;
  while (tasks.size() < count && !pending_.empty()) {
    tasks.push_back(pending_.extract(pending_.begin()).value());
  }
  out_ += tasks.size();
  return tasks;
}

void LensJob::complete(TaskOutcome outcome) {
  --out_;
  if (outcome.error.empty()) {
    results_.at(outcome.task) = std::move(outcome.result);
    unsaved_.push_back(outcome.task);
    return;
  }
  // Tasks are taken in order, so every lower one is already out or done.
  pending_.clear();
  if (!failure_ || outcome.task < failure_->task) failure_ = std::move(outcome);
}

void LensJob::select_method() {
  work_.method_name = methods_.at(result_.fits.size());
  work_.method = &find_(work_.method_name, work_.problem.settings);
}

void LensJob::begin_stage(Stage stage, std::uint64_t step) {
  work_.stage = std::move(stage);
  step_ = step;
  in_stage_ = true;
  stage_saved_ = false;
  unsaved_.clear();
  results_.assign(work_.stage.tasks, {});
  for (std::uint64_t task = 0; task < work_.stage.tasks; ++task) {
    pending_.insert(pending_.end(), task);
  }
}

void LensJob::end_method(MethodFit fit) {
  result_.fits.push_back(std::move(fit));
  for (const MethodFit& done : result_.fits) adopt_image_names(done.result, result_.lens);
  in_stage_ = false;
  work_.stage = {};
  results_.clear();
  failure_.reset();
}

}  // namespace lenslag
