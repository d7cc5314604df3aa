// What a worker attends to while it computes or waits: messages, signals, clocks and its journal.
#include <algorithm>

#include "engine/run/signals.h"
#include "engine/run/worker.h"
#include "io/journal/bytes.h"

namespace lenslag {
namespace {

constexpr double kServiceSeconds = 200e-6;
constexpr double kTaskBatchSeconds = 0.1;
constexpr double kStatusSeconds = 0.5;

}  // namespace

void Worker::poll() {
  if (since_served_.every(kServiceSeconds)) serve();
  if (stopping_) throw Interrupted();
}

// Returns whether there was a message. It must not throw into a method, which would blame the lens.
bool Worker::serve() {
  bool any = false;
  try {
    const bool timed = dispatcher_ != nullptr && setup_.job.verbose;
    const double start = timed ? thread_cpu_seconds() : 0;
    while (std::optional<Message> message = cluster_.receive()) {
      any = true;
      if (dispatcher_ != nullptr && dispatcher_->handle(*message)) continue;
      if (message->tag == Tag::end) {
        stopping_ = ended_ = true;
      } else if (message->tag == Tag::share) {
        sharing_ = true;
        offer();
      } else if (message->tag == Tag::join || message->tag == Tag::results) {
        if (!stopping_) serve_helper(*message);
      } else {
        orders_.push_back(std::move(*message));
      }
    }
    if (timed && any) dispatch_seconds_ += thread_cpu_seconds() - start;
    if (!stopping_) keep_time();
  } catch (const std::exception& error) {
    if (error_.empty()) error_ = error.what();
    stop(error_);
  }
  return any;
}

void Worker::serve_helper(const Message& message) {
  if (message.tag == Tag::results) {
    for (TaskOutcome& outcome : decode<std::vector<TaskOutcome>>(message.bytes)) {
      complete(std::move(outcome));
    }
  }
  if (!job_ || job_->pending() == 0) return cluster_.send(message.source, Tag::release);
  if (message.tag == Tag::join) {
    if (!encoded_stage_) encoded_stage_ = std::make_shared<std::string>(job_->work().encoded());
    cluster_.send(message.source, Tag::stage, encoded_stage_);
  }
  // Small tasks go in batches, which shrink towards the end of the stage.
  const double by_time = kTaskBatchSeconds * timed_tasks_ / std::max(timed_seconds_, 1e-6);
  const double by_share = static_cast<double>(job_->pending()) / (2 * cluster_.size());
  const auto count = static_cast<std::size_t>(std::max(1.0, std::min(by_time, by_share)));
  cluster_.send(message.source, Tag::tasks, encode(job_->take(count)));
  offer();
}

// Tells the dispatcher when tasks become free for helpers, and when none is left.
void Worker::offer() {
  const std::size_t pending = job_ ? job_->pending() : 0;
  if (!sharing_ || offered_ == (pending > 0)) return;
  offered_ = pending > 0;
  const double cost = job_ ? std::max(job_->work().stage.task_cost, 1.0) : 0;
  cluster_.send(0, Tag::offer, encode(Offer{pending, cost * static_cast<double>(pending)}));
}

void Worker::complete(TaskOutcome outcome) {
  ++timed_tasks_;
  timed_seconds_ += outcome.seconds;
  job_.value().complete(std::move(outcome));
  offer();
}

void Worker::keep_time() {
  if (const char* signal = stop_signal()) return stop(signal);
  if (since_saved_.every(setup_.job.sync_interval)) save();
  if (sharing_ && job_ && since_status_.every(kStatusSeconds)) {
    const StageWork& work = job_->work();
    const auto left = static_cast<double>(work.stage.tasks - job_->done());
    const StageStatus status{work.problem.lens.name, work.stage.name, job_->done(),
                             work.stage.tasks,
                             timed_tasks_ > 0 ? in_stage_.seconds() * left / timed_tasks_ : -1};
    cluster_.send(0, Tag::status, encode(status));
  }
  if (dispatcher_ == nullptr) return;
  if (setup_.lock != nullptr) setup_.lock->check();
  dispatcher_->progress().update();
  const std::optional<double>& limit = setup_.job.time_limit;
  if (limit && setup_.since_start.seconds() >= *limit) stop("the time limit");
}

void Worker::wait_until(const std::function<bool()>& condition) {
  const Stopwatch elapsed;
  for (Backoff backoff; !stopping_ && !condition();) {
    if (serve()) {
      backoff = {};
    } else {
      backoff.sleep();
    }
  }
  waited_ += elapsed.seconds();
  if (stopping_) throw Interrupted();
}

Message Worker::next_order() {
  wait_until([this] { return !orders_.empty(); });
  Message order = std::move(orders_.front());
  orders_.pop_front();
  return order;
}

void Worker::stop(const std::string& reason) {
  if (!stopping_) cluster_.send(0, Tag::halt, reason);
  stopping_ = true;
}

std::uint64_t Worker::append(const JournalRecord& record) {
  const Stopwatch elapsed;
  const std::uint64_t offset = journal_.append(record);
  times_.journal += elapsed.seconds();
  return offset;
}

void Worker::save() {
  if (!error_.empty()) return;
  try {
    if (job_) job_->checkpoint([this](const JournalRecord& record) { append(record); });
    const Stopwatch elapsed;
    journal_.sync();
    times_.journal += elapsed.seconds();
  } catch (const std::exception& error) {
    error_ = error.what();
    stop(error_);
  }
}

}  // namespace lenslag
