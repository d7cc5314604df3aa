#include "engine/fit/task_pool.h"

#include <sched.h>

#include <algorithm>
#include <chrono>
#include <future>
#include <system_error>
#include <thread>

#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

// Short enough that a bar looks smooth and Ctrl-C feels immediate.
constexpr std::chrono::milliseconds kWatchInterval(50);

// No std::exception, which a method would take for a failure of its lens.
struct TasksCancelled {};

}  // namespace

struct TaskPool::Loop {
  const std::function<void(std::size_t)>& task;
  std::size_t count = 0;
  std::size_t number = 0;
  std::size_t next = 0;
  std::size_t running = 0;
  std::size_t failed_task = 0;
  std::exception_ptr failure = nullptr;

  bool has_tasks() const { return next < count && !failure; }
};

unsigned usable_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

void TaskPool::run(unsigned threads, const std::function<void(TaskPool&)>& work,
                   const std::function<void()>& watch) {
  TaskPool pool;
  const auto check = [&pool] {
    if (pool.cancelled_.load(std::memory_order_relaxed)) throw TasksCancelled();
  };
  std::future<void> outcome = std::async(std::launch::async, [&] {
    const ScopedInterrupt interrupt(check);
    work(pool);
  });
  std::vector<std::thread> helpers;
  std::exception_ptr interruption;
  try {
    try {
      while (helpers.size() + 1 < threads) {
        helpers.emplace_back([&] {
          const ScopedInterrupt interrupt(check);
          pool.help_until_finished();
        });
      }
    } catch (const std::system_error&) {
      // Fewer threads give the same result.
    }
    do {
      watch();
    } while (outcome.wait_for(kWatchInterval) != std::future_status::ready);
  } catch (...) {
    interruption = std::current_exception();
    pool.cancelled_ = true;
    outcome.wait();
  }
  {
    const std::lock_guard lock(pool.mutex_);
    pool.finished_ = true;
  }
  pool.changed_.notify_all();
  for (std::thread& helper : helpers) helper.join();
  if (interruption) std::rethrow_exception(interruption);
  outcome.get();
}

void TaskPool::for_each(std::size_t count, const std::function<void(std::size_t)>& task) {
  std::unique_lock lock(mutex_);
  Loop loop{task, count, loops_opened_++};
  loops_.push_back(&loop);
  changed_.notify_all();
  // While it waits it helps younger loops alone: a task of an older one may be a whole lens.
  while (loop.has_tasks() || loop.running > 0) {
    if (!run_next_task(loop.number, lock)) changed_.wait(lock);
  }
  std::erase(loops_, &loop);
  if (loop.failure) std::rethrow_exception(loop.failure);
}

void TaskPool::help_until_finished() {
  std::unique_lock lock(mutex_);
  while (!finished_) {
    if (!run_next_task(0, lock)) changed_.wait(lock);
  }
}

bool TaskPool::run_next_task(std::size_t first_loop, std::unique_lock<std::mutex>& lock) {
  const auto found = std::ranges::find_if(
      loops_, [&](const Loop* loop) { return loop->number >= first_loop && loop->has_tasks(); });
  if (found == loops_.end()) return false;
  Loop& loop = **found;
  const std::size_t task = loop.next++;
  ++loop.running;
  lock.unlock();
  std::exception_ptr failure;
  try {
    poll_interrupt();
    loop.task(task);
  } catch (...) {
    failure = std::current_exception();
  }
  lock.lock();
  if (failure && (!loop.failure || task < loop.failed_task)) {
    loop.failure = failure;
    loop.failed_task = task;
  }
  if (--loop.running == 0 && !loop.has_tasks()) changed_.notify_all();
  return true;
}

}  // namespace lenslag
