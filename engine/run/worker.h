// One rank's work: it fits the lenses that it owns, and helps other owners with their tasks.
//
// There is one thread. Messages are answered while the rank waits, and from poll_interrupt while
// it computes, which is how rank 0 dispatches and computes at once.
#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "config/options/run.h"
#include "engine/run/cluster.h"
#include "engine/run/dispatcher.h"
#include "engine/run/lens_setup.h"
#include "engine/run/stopwatch.h"
#include "io/journal/journal_folder.h"

namespace lenslag {

struct WorkerSetup {
  OptionValues options;  // the run's
  JobOptions job;
  MethodFinder find_method;
  std::vector<std::string> paths;  // of saved work, and then of each rank's new journal
  std::uint32_t journal = 0;       // this rank's, among the paths
  Stopwatch since_start;
  const JournalLock* lock = nullptr;  // rank 0's
};

class Worker {
 public:
  // Rank 0 alone has the dispatcher.
  Worker(Cluster& cluster, WorkerSetup setup, JournalWriter& journal, Dispatcher* dispatcher);

  // Until the dispatcher's end. An error of this rank's own, such as a full disk, halts the run and
  // is thrown only then.
  void run();

  const std::vector<LensReport>& unreported() const { return reports_; }
  RankTimes times() const { return times_; }
  double dispatch_seconds() const { return dispatch_seconds_; }

 private:
  // Neither is a std::exception, so that a method's own handlers let them through.
  struct Interrupted {};
  struct OverBudget {};

  void take_work();
  void own(const Assignment& assignment);
  std::optional<ReusableResult> prepare(const Assignment& assignment, LensResult& lens);
  Location save_lens(const LensResult& lens);
  void fit();
  void help(int owner);
  TaskOutcome run_task(const StageWork& work, std::uint64_t task);
  std::string attempt(const std::function<void()>& work);
  void guard_lens(const std::string& name, std::uint64_t fingerprint);

  void poll();
  bool serve();
  void serve_helper(const Message& message);
  void offer();
  void complete(TaskOutcome outcome);
  void keep_time();
  void wait_until(const std::function<bool()>& condition);
  Message next_order();
  void stop(const std::string& reason);

  std::uint64_t append(const JournalRecord& record);
  void save();

  Cluster& cluster_;
  WorkerSetup setup_;
  JournalWriter& journal_;
  Dispatcher* dispatcher_;
  SavedWorkReader saved_;

  std::deque<Message> orders_;
  std::vector<LensReport> reports_;
  bool sharing_ = false;
  bool stopping_ = false;
  bool ended_ = false;
  std::string error_;

  std::optional<LensJob> job_;
  SharedBytes encoded_stage_;
  bool offered_ = false;
  std::size_t timed_tasks_ = 0;  // of this stage
  double timed_seconds_ = 0;
  std::string guarded_lens_;
  std::string crash_record_;

  Stopwatch since_served_;
  Stopwatch since_saved_;
  Stopwatch since_status_;
  Stopwatch in_stage_;
  RankTimes times_;
  double waited_ = 0;
  double dispatch_seconds_ = 0;
};

}  // namespace lenslag
