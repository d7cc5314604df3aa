#include "engine/fit/threaded_fit.h"

#include <fmt/format.h>

#include <mutex>

#include "config/options/read.h"
#include "config/options/run.h"
#include "engine/fit/detail.h"
#include "engine/fit/task_pool.h"
#include "kernels/result/image_names.h"

namespace lenslag {
namespace {

class SharedProgress {
 public:
  // Returns the stage's number.
  std::size_t begin_stage(const Stage& stage) {
    const std::lock_guard lock(mutex_);
    progress_ = {progress_.lenses_done, stage.name, 0, stage.tasks};
    return ++stages_;
  }
  void end_task(std::size_t stage) {
    const std::lock_guard lock(mutex_);
    if (stage == stages_) ++progress_.tasks_done;
  }
  void end_lens() {
    const std::lock_guard lock(mutex_);
    ++progress_.lenses_done;
  }
  FitProgress now() {
    const std::lock_guard lock(mutex_);
    return progress_;
  }

 private:
  std::mutex mutex_;
  FitProgress progress_;
  std::size_t stages_ = 0;
};

// The cause of a failure, or the empty text.
std::string cause_of_failure(const std::function<void()>& work) {
  try {
    work();
    return "";
  } catch (const std::bad_alloc&) {
    return kOutOfMemoryCause;
  } catch (const std::exception& error) {
    return *error.what() != '\0' ? error.what() : "an error with no message";
  }
}

MethodResult solve_in_pool(const Method& method, const Problem& problem, TaskPool& pool,
                           SharedProgress& progress) {
  Step step = method.start(problem);
  while (const Stage* stage = std::get_if<Stage>(&step)) {
    std::vector<Record> results(stage->tasks);
    const std::size_t number = progress.begin_stage(*stage);
    pool.for_each(stage->tasks, [&](std::size_t task) {
      results[task] = method.run(problem, *stage, task);
      progress.end_task(number);
    });
    step = method.reduce(problem, *stage, results);
  }
  return std::get<MethodResult>(std::move(step));
}

void read_and_fit(const PendingLens& pending, TaskPool& pool, SharedProgress& progress,
                  LensResult& lens) {
  lens.files = pending.entry.files;
  const std::string unreadable = cause_of_failure([&] {
    adopt_input(pending.read(pending.entry, Settings(lens.options).get<ReadOptions>()), lens);
  });
  lens.lens.name = pending.entry.name;
  if (!unreadable.empty()) return fail_lens(lens, unreadable);

  const Problem problem = make_problem(lens.lens, lens.options);
  const auto options = problem.settings.get<RunOptions>();
  for (const std::string& name : options.methods) {
    MethodFit fit{name, "", {}};
    const std::string cause = cause_of_failure([&] {
      fit.result = solve_in_pool(find_run_method(name, problem.settings), problem, pool, progress);
      finish_result(name, problem, fit.result);
    });
    lens.fits.push_back(cause.empty() ? std::move(fit) : failed_fit(lens.lens, name, cause));
    adopt_image_names(lens.fits.back().result, lens.lens);
  }
  reduce_detail(lens, options.detail);
}

}  // namespace

std::vector<LensResult> fit_on_threads(const std::vector<PendingLens>& lenses,
                                       const Settings& settings, unsigned threads,
                                       const std::function<void(const FitProgress&)>& watch) {
  check_methods(settings);
  const OptionValues options = run_options(settings);
  std::vector<LensResult> results(lenses.size());
  for (std::size_t i = 0; i < lenses.size(); ++i) {
    const CatalogEntry& entry = lenses[i].entry;
    results[i].options = lens_options(options, entry);
    try {
      if (!entry.options.empty()) check_methods(Settings(results[i].options));
    } catch (const UsageError& error) {
      throw UsageError(fmt::format("lens '{}': {}", entry.name, error.what()));
    }
  }

  SharedProgress progress;
  const auto fit_all = [&](TaskPool& pool) {
    pool.for_each(lenses.size(), [&](std::size_t i) {
      read_and_fit(lenses[i], pool, progress, results[i]);
      progress.end_lens();
    });
  };
  TaskPool::run(threads > 0 ? threads : usable_cores(), fit_all, [&] { watch(progress.now()); });
  watch(progress.now());
  return results;
}

}  // namespace lenslag
