// One lens on its way through its methods' stages. It knows nothing of ranks or clocks.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "engine/fit/lens_fit.h"
#include "engine/run/messages.h"
#include "engine/run/run.h"
#include "io/journal/journal.h"

namespace lenslag {

// Runs a piece of a method's work, and returns the cause if it failed.
using Attempt = std::function<std::string(const std::function<void()>&)>;

// Of all that decides a lens's results.
std::uint64_t work_fingerprint(const LensResult& lens);

// All that a rank needs to run the tasks of a stage.
struct StageWork {
  Problem problem;
  std::string method_name;
  const Method* method = nullptr;
  Stage stage;
  std::uint64_t fingerprint = 0;

  std::string encoded() const;
  static StageWork decoded(std::string_view bytes, const MethodFinder& find);
};

class LensJob {
 public:
  // `unfitted` has its lens and its options.
  LensJob(LensResult unfitted, MethodFinder find);

  // Takes up a stage and its tasks from the journal; records of other work are passed over.
  void restore(const JournalRecord& record);
  // The records of what has been done since the last call.
  void checkpoint(const std::function<void(const JournalRecord&)>& append);

  bool finished() const { return result_.fits.size() == methods_.size(); }
  // Whether the next thing to do is `advance`: no task is pending or out.
  bool can_advance() const { return pending_.empty() && out_ == 0; }
  // Starts the next method, or reduces the stage.
  void advance(const Attempt& attempt);

  const StageWork& work() const { return work_; }
  std::size_t pending() const { return pending_.size(); }
  std::size_t done() const { return work_.stage.tasks - pending_.size() - out_; }
  std::vector<std::uint64_t> take(std::size_t count);
  void complete(TaskOutcome outcome);

  const LensResult& result() const { return result_; }

 private:
  void select_method();
  void begin_stage(Stage stage, std::uint64_t step);
  void end_method(MethodFit fit);

  LensResult result_;
  MethodFinder find_;
  std::vector<std::string> methods_;
  StageWork work_;
  bool in_stage_ = false;
  std::uint64_t step_ = 0;
  std::set<std::uint64_t> pending_;
  std::size_t out_ = 0;
  std::vector<Record> results_;
  std::optional<TaskOutcome> failure_;  // of the lowest task, whichever ran first
  bool stage_saved_ = false;
  std::vector<std::uint64_t> unsaved_;
};

}  // namespace lenslag
