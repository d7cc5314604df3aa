// Runs of a method that misbehaves on request: a lens's name says how.
#include "engine/run/run.h"

#include <gmock/gmock.h>
#include <spdlog/spdlog.h>

#include <csignal>

#include "engine/run/lens_job.h"
#include "kernels/support/interrupt.h"
#include "tests/support/scratch_folder.h"

namespace lenslag {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

// Two stages of six tasks. The delay is a sum of all the tasks' random numbers.
class UnrulyMethod : public Method {
 public:
  mutable int tasks_run = 0;
  mutable bool loops = true;
  int signal_at_task = -1;

  Step start(const Problem&) const override {
    Stage stage{"first", 6, 1, {}};
    stage.shared.set("sum", 0.0);
    return stage;
  }

  Record run(const Problem& problem, const Stage& stage, std::size_t task) const override {
    const std::string& name = problem.lens.name;
    if (tasks_run++ == signal_at_task) {
      std::raise(SIGUSR1);
      spin();
    }
    if (name == "throws" && task >= 2) throw std::runtime_error("task " + std::to_string(task));
    if (name == "loops" && loops) spin();
    if (name == "crashes") std::abort();
    Record result;
    result.set("x", problem.random.child(stage.name).child(task).uniform());
    return result;
  }

  Step reduce(const Problem&, const Stage& stage, std::span<const Record> results) const override {
    double sum = stage.shared.number("sum");
    for (const Record& result : results) sum += result.number("x");
    Stage next{"second", 6, 1, {}};
    next.shared.set("sum", sum);
    if (stage.name == "first") return next;
    MethodResult result;
    result.pairs.emplace_back().delay.mean = sum;
    result.pairs[0].status = Status::accepted;
    return result;
  }

 private:
  // Like a method that survives the failure of one of its fits.
  static void spin() {
    while (true) {
      try {
        poll_interrupt();
      } catch (const std::exception&) {
        continue;
      }
    }
  }
};

class UnrulyRun : public testing::Test {
 protected:
  UnrulyRun() {
    spdlog::set_level(spdlog::level::off);
    request.output = folder / "r.h5";
    request.resume = true;
    request.find_method = [this](const std::string&, const Settings&) -> const Method& {
      return method;
    };
  }

  void add_lenses(const std::vector<std::string>& names) {
    std::string text = "mjd,mag_A,magerr_A,mag_B,magerr_B\n";
    for (int i = 0; i < 12; ++i) text += std::to_string(55000 + i) + ",18.1,0.01,19.2,0.01\n";
    for (const std::string& name : names)
      request.inputs.push_back(folder.write(name + ".csv", text));
  }

  std::vector<std::string> outcomes() const {
    std::vector<std::string> found;
    for (const PairRow& row : ResultsFile(request.output).pair_rows()) {
      found.push_back(row.status == Status::failed ? row.flags.at(0) : "ok");
    }
    return found;
  }

  ScratchFolder folder;
  UnrulyMethod method;
  RunRequest request;
};

TEST_F(UnrulyRun, AFailureCostsOneLens) {
  add_lenses({"fine", "throws", "well"});
  EXPECT_EQ(run_catalog(request), ExitStatus::lenses_failed);
  EXPECT_THAT(outcomes(), ElementsAre("ok", "task 2", "ok"));
}

TEST_F(UnrulyRun, AnEndlessTaskFailsAndIsRetriedOnlyWithAnotherBudget) {
  add_lenses({"fine", "loops"});
  request.settings.set("job.task_budget", "0.2");
  EXPECT_EQ(run_catalog(request), ExitStatus::lenses_failed);
  EXPECT_THAT(outcomes(), ElementsAre("ok", HasSubstr("job.task_budget")));
  method.loops = false;
  method.tasks_run = 0;
  EXPECT_EQ(run_catalog(request), ExitStatus::lenses_failed);
  EXPECT_EQ(method.tasks_run, 0);
  request.settings.set("job.task_budget", "10");
  EXPECT_EQ(run_catalog(request), ExitStatus::done);
  EXPECT_EQ(method.tasks_run, 12);
}

TEST_F(UnrulyRun, ALensThatCrashedTheProcessFailsOnResuming) {
  add_lenses({"a", "crashes", "z"});
  EXPECT_EXIT(run_catalog(request), testing::KilledBySignal(SIGABRT), "crashed in lens crashes");
  EXPECT_EQ(run_catalog(request), ExitStatus::lenses_failed);
  EXPECT_THAT(outcomes(), ElementsAre("ok", HasSubstr("crashed"), "ok"));
  EXPECT_EQ(method.tasks_run, 12);
}

TEST_F(UnrulyRun, AStoppedRunRedoesNoFinishedTask) {
  add_lenses({"a", "b"});
  request.settings.set("run.method", "one,two");
  RunRequest whole = request;
  whole.output = folder / "whole.h5";
  ASSERT_EQ(run_catalog(whole), ExitStatus::done);
  for (const int stop : {0, 3, 6, 9, 12, 20, 24, 47}) {
    std::filesystem::remove(request.output);
    method.tasks_run = 0;
    method.signal_at_task = stop;
    EXPECT_EXIT(std::_Exit(static_cast<int>(run_catalog(request))), testing::ExitedWithCode(75),
                "");
    EXPECT_FALSE(std::filesystem::exists(request.output));
    method.signal_at_task = -1;
    EXPECT_EQ(run_catalog(request), ExitStatus::done);
    EXPECT_EQ(method.tasks_run, 48 - stop);
    EXPECT_TRUE(folder.read("r.h5") == folder.read("whole.h5")) << stop;
  }
}

TEST_F(UnrulyRun, TheCauseOfAFailureDoesNotDependOnWhichTaskEndsFirst) {
  LensResult lens;
  lens.lens.images = {"A", "B"};
  LensJob job(lens, request.find_method);
  const Attempt attempt = [](const std::function<void()>& work) { return work(), std::string(); };
  job.advance(attempt);
  job.take(4);
  for (const std::uint64_t task : {3, 1, 2}) job.complete({task, {}, std::to_string(task), 0});
  EXPECT_FALSE(job.can_advance());
  job.complete({0, {}, "", 0});
  ASSERT_TRUE(job.can_advance());
  job.advance(attempt);
  EXPECT_EQ(job.result().fits.at(0).error, "1");
}

}  // namespace
}  // namespace lenslag
