#include "engine/run/dispatcher.h"

#include <algorithm>

#include "io/journal/bytes.h"

namespace lenslag {
namespace {

// Long enough to hide the wait for the master, and short enough to keep the ranks level.
constexpr double kLensBatchSeconds = 0.25;
constexpr std::size_t kLargestLensBatch = 256;

// Lenses with a saved result will probably only be checked, which is quickest in the file's order.
std::uint64_t dispatch_priority(const Assignment& lens) {
  return lens.has_result() ? 0 : lens.entry.bytes + 1;
}

}  // namespace

Dispatcher::Dispatcher(std::vector<Assignment> assignments, std::vector<Location>& locations,
                       int ranks, ProgressStyle style, Send send)
    : queue_(std::move(assignments)),
      places_(locations.size()),
      locations_(locations),
      ranks_(ranks),
      send_(std::move(send)),
      progress_(style, queue_),
      last_batch_(ranks) {
  std::ranges::sort(queue_, [](const Assignment& a, const Assignment& b) {
    return std::pair(dispatch_priority(b), a.index) < std::pair(dispatch_priority(a), b.index);
  });
  for (std::size_t place = 0; place < queue_.size(); ++place) {
    places_.at(queue_[place].index) = place;
  }
}

bool Dispatcher::handle(const Message& message) {
  switch (message.tag) {
    case Tag::ready:
      ++counts_.requests;
      record(decode<std::vector<LensReport>>(message.bytes));
      demands_.erase(message.source);
      if (complete()) halt("");
      if (ended_) break;
      if (next_ < queue_.size()) {
        hand_out_lenses(message.source);
      } else {
        idle_.push_back(message.source);
        hand_out_help();
      }
      break;
    case Tag::offer:
      demands_.erase(message.source);
      if (const auto offer = decode<Offer>(message.bytes); offer.tasks > 0 && !ended_) {
        demands_[message.source] = {offer};
        hand_out_help();
      }
      break;
    case Tag::status:
      progress_.set_status(decode<StageStatus>(message.bytes));
      break;
    case Tag::halt:
      halt(message.bytes);
      break;
    default:
      return false;
  }
  return true;
}

void Dispatcher::record(const std::vector<LensReport>& reports) {
  for (const LensReport& report : reports) {
    const Assignment& lens = queue_[places_.at(report.index)];
    locations_[report.index] = report.location;
    ++(report.stale ? counts_.stale : report.reused ? counts_.reused : counts_.fitted);
    if (!report.failure.empty() && !report.stale) ++counts_.failed;
    counts_.one_image += report.one_image ? 1 : 0;
    counts_.unreadable += report.unreadable ? 1 : 0;
    if (report.unreadable) unreadable_[report.index] = report.failure;
    recent_seconds_ = 0.98 * recent_seconds_ + report.seconds;
    recent_weight_ = 0.98 * recent_weight_ + lens.weight();
    progress_.finish_lens(lens, report);
  }
}

std::map<std::string, std::string> Dispatcher::file_failures() const {
  std::map<std::string, std::string> files;
  for (const Assignment& lens : queue_) {
    const auto failure = unreadable_.find(lens.index);
    for (const std::string& file : lens.entry.files) {
      if (failure == unreadable_.end()) {
        files[file].clear();
      } else {
        files.try_emplace(file, failure->second);
      }
    }
  }
  return files;
}

void Dispatcher::halt(const std::string& reason) {
  if (ended_) return;
  ended_ = true;
  halt_reason_ = reason;
  tell_all(Tag::end);
}

void Dispatcher::hand_out_lenses(int rank) {
  // Batches grow slowly, in case the first lenses were quick by luck, and shrink towards the end.
  const std::size_t most = std::min(
      {2 * last_batch_.at(rank), kLargestLensBatch, (queue_.size() - next_) / (4 * ranks_)});
  std::vector<Assignment> batch;
  double weight = 0;
  do {
    weight += queue_[next_].weight();
    batch.push_back(queue_[next_++]);
  } while (batch.size() < most && weight * recent_seconds_ < kLensBatchSeconds * recent_weight_);
  last_batch_[rank] = batch.size();
  send_(rank, Tag::lenses, encode(batch));
  if (next_ == queue_.size()) tell_all(Tag::share);
}

void Dispatcher::hand_out_help() {
  while (!idle_.empty() && !demands_.empty()) {
    const auto neediest = std::ranges::max_element(demands_, {}, [](const auto& entry) {
      return entry.second.offer.cost / static_cast<double>(entry.second.helpers + 1);
    });
    send_(idle_.front(), Tag::help, encode(neediest->first));
    idle_.pop_front();
    if (++neediest->second.helpers == neediest->second.offer.tasks) demands_.erase(neediest);
  }
}

void Dispatcher::tell_all(Tag tag) {
  for (int rank = 0; rank < ranks_; ++rank) send_(rank, tag, {});
}

}  // namespace lenslag
