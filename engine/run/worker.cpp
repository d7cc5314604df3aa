// The work itself; worker_service.cpp has what interrupts it.
#include "engine/run/worker.h"

#include <algorithm>

#include "config/options/read.h"
#include "engine/fit/detail.h"
#include "engine/run/signals.h"
#include "engine/run/stale.h"
#include "io/journal/bytes.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

// With this many ranks, prompt answers are worth more than one more rank's computing.
constexpr int kRanksForDedicatedMaster = 64;

// The fingerprint of a crash while a lens was being read, when its checksum is not yet known.
constexpr std::uint64_t kWhileReading = 0;

}  // namespace

Worker::Worker(Cluster& cluster, WorkerSetup setup, JournalWriter& journal, Dispatcher* dispatcher)
    : cluster_(cluster),
      setup_(std::move(setup)),
      journal_(journal),
      dispatcher_(dispatcher),
      saved_(setup_.paths) {}

void Worker::run() {
  const Stopwatch elapsed;
  try {
    if (cluster_.is_master() && cluster_.size() >= kRanksForDedicatedMaster) {
      wait_until([] { return false; });
    }
    while (true) take_work();
  } catch (const Interrupted&) {
    // Work ends in no other way.
  } catch (const std::exception& error) {
    error_ = error.what();
    stop(error_);
  }
  times_.busy = elapsed.seconds() - waited_;
  save();
  job_.reset();
  for (Backoff backoff; serve(), !ended_;) backoff.sleep();
  if (!error_.empty()) throw std::runtime_error(error_);
}

void Worker::take_work() {
  cluster_.send(0, Tag::ready, encode(reports_));
  reports_.clear();
  const Message order = next_order();
  if (order.tag == Tag::help) return help(decode<int>(order.bytes));
  for (const Assignment& assignment : decode<std::vector<Assignment>>(order.bytes)) own(assignment);
}

void Worker::own(const Assignment& assignment) {
  poll();
  const Stopwatch elapsed;
  LensResult lens;
  if (const auto reusable = prepare(assignment, lens)) {
    Location location = reusable->location;
    if (reusable->stale) {
      lens = saved_.lens(location);
      unmark_stale(lens);
      location = save_lens(lens);
    }
    reports_.push_back(
        {assignment.index, location, true, elapsed.seconds(), reusable->failure, {}});
    return;
  }
  if (lens.fits.empty()) {
    LensJob& job = job_.emplace(std::move(lens), setup_.find_method);
    for (const Location& location : assignment.saved.unfinished) {
      job.restore(saved_.record(location));
    }
    fit();
    lens = job.result();
  }
  std::optional<LensResult> kept;
  if (setup_.job.failed_update == FailedUpdate::keep) {
    kept = result_to_keep(lens, assignment.saved, saved_);
  }
  if (!kept) reduce_detail(lens, Settings(lens.options).get<RunOptions>().detail);
  const Location location = save_lens(kept ? *kept : lens);
  job_.reset();
  reports_.push_back({assignment.index, location, false, elapsed.seconds(),
                      kept ? stale_cause(*kept) : failure_of(lens), lens.notices,
                      lens.lens.images.empty(), kept.has_value(), lens.lens.images.size() == 1});
}

Location Worker::save_lens(const LensResult& lens) {
  return {setup_.journal, true, append(lens_record(lens))};
}

// Reads the lens. It comes back with no fits if it is to be fitted.
std::optional<ReusableResult> Worker::prepare(const Assignment& assignment, LensResult& lens) {
  const CatalogEntry& entry = assignment.entry;
  const auto crashed = [&](std::uint64_t fingerprint) {
    return std::ranges::count(assignment.saved.crashes, fingerprint) > 0;
  };
  lens.files = entry.files;
  lens.options = lens_options(setup_.options, entry);
  guard_lens(entry.name, kWhileReading);
  const std::string error = crashed(kWhileReading) ? kCrashCause : attempt([&] {
    adopt_input(read_lens(entry, Settings(lens.options).get<ReadOptions>()), lens);
  });
  lens.lens.name = entry.name;
  if (!error.empty()) {
    fail_lens(lens, error);
    return std::nullopt;
  }
  auto reusable = find_reusable(lens, assignment.saved, setup_.job.task_budget, saved_);
  if (!reusable && crashed(work_fingerprint(lens))) fail_lens(lens, kCrashCause);
  return reusable;
}

void Worker::fit() {
  LensJob& job = job_.value();
  guard_lens(job.result().lens.name, job.work().fingerprint);
  while (!job.finished()) {
    encoded_stage_.reset();
    timed_tasks_ = 0;
    timed_seconds_ = 0;
    in_stage_.restart();
    while (job.pending() > 0) {
      const std::uint64_t task = job.take(1).front();
      offer();
      complete(run_task(job.work(), task));
    }
    wait_until([&] { return job.can_advance(); });
    job.advance([this](const std::function<void()>& work) { return attempt(work); });
  }
}

void Worker::help(int owner) {
  cluster_.send(owner, Tag::join);
  Message order = next_order();
  if (order.tag == Tag::release) return;
  const StageWork work = StageWork::decoded(order.bytes, setup_.find_method);
  guard_lens(work.problem.lens.name, work.fingerprint);
  for (order = next_order(); order.tag == Tag::tasks; order = next_order()) {
    std::vector<TaskOutcome> outcomes;
    for (const std::uint64_t task : decode<std::vector<std::uint64_t>>(order.bytes)) {
      outcomes.push_back(run_task(work, task));
    }
    cluster_.send(owner, Tag::results, encode(outcomes));
  }
}

TaskOutcome Worker::run_task(const StageWork& work, std::uint64_t task) {
  const Stopwatch elapsed;
  TaskOutcome outcome;
  outcome.task = task;
  outcome.error =
      attempt([&] { outcome.result = work.method->run(work.problem, work.stage, task); });
  outcome.seconds = elapsed.seconds();
  return outcome;
}

std::string Worker::attempt(const std::function<void()>& work) {
  poll();
  const TaskGuard guard(setup_.job.task_budget, journal_.open().descriptor(), crash_record_,
                        guarded_lens_);
  const ScopedInterrupt interrupt([this] {
    if (TaskGuard::over_budget()) throw OverBudget();
    poll();
  });
  try {
    work();
    return "";
  } catch (const OverBudget&) {
    return over_budget_cause(setup_.job.task_budget);
  } catch (const std::bad_alloc&) {
    return kOutOfMemoryCause;
  } catch (const std::exception& error) {
    return *error.what() != '\0' ? error.what() : "an error with no message";
  }
}

void Worker::guard_lens(const std::string& name, std::uint64_t fingerprint) {
  guarded_lens_ = name;
  crash_record_ = frame_record({RecordKind::crash, name, fingerprint, 0, 0, {}});
}

}  // namespace lenslag
