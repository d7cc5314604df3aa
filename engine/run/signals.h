// Signals: the requests to stop, the budget of a task, and the record of a crash.
#pragma once

#include <string>

namespace lenslag {

// From then on SIGUSR1, SIGTERM and SIGINT only set a flag. A second SIGINT ends the process.
void catch_stop_signals();
// The signal's name, or null if none has come.
const char* stop_signal();

// While it lives nothing is unsaved, so a stop signal ends the process at once, even from inside a
// read that never returns.
class ExitOnStop {
 public:
  ExitOnStop(int status, bool says_so);
  ExitOnStop(const ExitOnStop&) = delete;
  ExitOnStop& operator=(const ExitOnStop&) = delete;
  ~ExitOnStop();
};

// If it lives for `seconds`, the process prints `message` and ends with status 1. One at a time.
class Deadline {
 public:
  Deadline(double seconds, std::string message);
  Deadline(const Deadline&) = delete;
  Deadline& operator=(const Deadline&) = delete;
  ~Deadline();

 private:
  std::string message_;
};

// While it lives, a bus error prints `message` and ends the process with status 1. One at a time.
class ExplainedBusError {
 public:
  explicit ExplainedBusError(std::string message);
  ExplainedBusError(const ExplainedBusError&) = delete;
  ExplainedBusError& operator=(const ExplainedBusError&) = delete;
  ~ExplainedBusError();

 private:
  std::string message_;
};

// While it lives, the process works on one lens. If the process crashes, or uses twice its budget
// and ten seconds more without calling poll_interrupt, `crash_record` is appended to the journal,
// so that the resumed run fails that lens and goes on.
class TaskGuard {
 public:
  // The texts must outlive the guard.
  TaskGuard(double budget_seconds, int journal_descriptor, const std::string& crash_record,
            const std::string& lens);
  TaskGuard(const TaskGuard&) = delete;
  TaskGuard& operator=(const TaskGuard&) = delete;
  ~TaskGuard();

  static bool over_budget();
};

}  // namespace lenslag
