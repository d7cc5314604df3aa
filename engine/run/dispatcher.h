// The master's part: hands out lenses, largest first and in batches, and then sends idle ranks to
// help with the tasks of the lenses that remain. It holds no light curves and no results.
#pragma once

#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "engine/run/cluster.h"
#include "engine/run/messages.h"
#include "engine/run/progress.h"

namespace lenslag {

struct DispatchCounts {
  std::size_t fitted = 0;
  std::size_t reused = 0;
  std::size_t failed = 0;
  std::size_t stale = 0;
  std::size_t one_image = 0;  // of those fitted
  std::size_t unreadable = 0;
  std::size_t requests = 0;

  std::size_t finished() const { return fitted + reused + stale; }
};

class Dispatcher {
 public:
  using Send = std::function<void(int to, Tag tag, std::string bytes)>;

  // `locations` has a place for the result of each assignment's index.
  Dispatcher(std::vector<Assignment> assignments, std::vector<Location>& locations, int ranks,
             ProgressStyle style, Send send);

  // Returns false for a message that is not the dispatcher's.
  bool handle(const Message& message);
  void record(const std::vector<LensReport>& reports);
  // Ends the work of all ranks; the first reason is kept.
  void halt(const std::string& reason);

  bool complete() const { return counts_.finished() == queue_.size(); }
  // For each input file, why no lens of it could be read, or the empty text.
  std::map<std::string, std::string> file_failures() const;
  const std::string& halt_reason() const { return halt_reason_; }
  const DispatchCounts& counts() const { return counts_; }
  Progress& progress() { return progress_; }

 private:
  struct Demand {
    Offer offer;
    std::size_t helpers = 0;
  };

  void hand_out_lenses(int rank);
  void hand_out_help();
  void tell_all(Tag tag);

  std::vector<Assignment> queue_;
  std::vector<std::size_t> places_;  // in the queue, by index
  std::size_t next_ = 0;
  std::vector<Location>& locations_;
  int ranks_;
  Send send_;
  Progress progress_;

  std::vector<std::size_t> last_batch_;  // by rank
  double recent_seconds_ = 0;            // two sums that forget, whose ratio is the cost of a byte
  double recent_weight_ = 0;
  std::deque<int> idle_;
  std::map<int, Demand> demands_;  // by owner
  bool ended_ = false;
  std::string halt_reason_;
  DispatchCounts counts_;
  std::map<std::size_t, std::string> unreadable_;  // the causes, by index
};

}  // namespace lenslag
