// The log of a run's progress: a bar on a terminal, or plain lines for a batch job.
#pragma once

#include <cstddef>
#include <string>

#include "config/options/run.h"
#include "engine/run/messages.h"
#include "engine/run/stopwatch.h"

namespace lenslag {

// "42 s", "3 min 05 s", "2 h 10 min".
std::string format_duration(double seconds);

class Progress {
 public:
  // A lens's weight is a guess at its cost, in any unit.
  Progress(ProgressStyle style, std::size_t lenses, double weight);

  void finish_lens(const std::string& name, const LensReport& report, double weight);
  void set_status(StageStatus status) { status_ = std::move(status); }
  // Draws, if it is time to.
  void update();
  // Leaves the terminal's line free for a log message.
  void clear();

 private:
  std::string describe() const;
  bool may_log(std::size_t& count, const char* what);

  ProgressStyle style_;
  std::size_t lenses_;
  std::size_t done_ = 0;
  std::size_t failed_ = 0;
  std::size_t notices_ = 0;
  double weight_left_;
  double weight_fitted_ = 0;
  StageStatus status_;
  Stopwatch elapsed_;
  Stopwatch since_drawn_;
  bool bar_shown_ = false;
};

}  // namespace lenslag
