// The log of a run's progress: a bar on a terminal, or plain lines for a batch job.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "config/options/run.h"
#include "engine/run/messages.h"
#include "engine/run/stopwatch.h"

namespace lenslag {

// "42 s", "3 min 05 s", "2 h 10 min".
std::string format_duration(double seconds);

class Progress {
 public:
  Progress(ProgressStyle style, std::span<const Assignment> lenses);

  void finish_lens(const Assignment& lens, const LensReport& report);
  void set_status(StageStatus status) { status_ = std::move(status); }
  // Draws, if it is time to.
  void update();
  // Leaves the terminal's line free for a log message.
  void clear();
  std::string describe() const;
  // The work that is left, as a multiple of what this run has fitted.
  double share_left() const;

 private:
  bool may_log(std::size_t& count, const char* what);

  ProgressStyle style_;
  std::size_t lenses_;
  std::size_t done_ = 0;
  std::size_t failed_ = 0;
  std::size_t notices_ = 0;
  std::size_t saved_left_ = 0;  // lenses with a result that has yet to be checked
  double new_weight_left_ = 0;
  double saved_weight_left_ = 0;
  double saved_weight_done_ = 0;
  double saved_weight_fitted_ = 0;
  double weight_fitted_ = 0;
  StageStatus status_;
  Stopwatch elapsed_;
  Stopwatch since_drawn_;
  bool bar_shown_ = false;
};

}  // namespace lenslag
