// Threads that share loops of independent tasks, which may hold further loops.
#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <functional>
#include <mutex>
#include <vector>

namespace lenslag {

// The cores that this process may run on.
unsigned usable_cores();

class TaskPool {
 public:
  // Runs `work` on one of `threads` new threads. The calling thread only calls `watch`, at the
  // start and then twenty times a second, so it may talk to an interpreter or a user. An exception
  // from `watch` ends every task at its next poll_interrupt, and is thrown once all threads have
  // ended.
  static void run(unsigned threads, const std::function<void(TaskPool&)>& work,
                  const std::function<void()>& watch);

  // Returns when all tasks are done. If some throw, it throws what the lowest of them did, so that
  // even a failure does not depend on the number of threads.
  void for_each(std::size_t count, const std::function<void(std::size_t)>& task);

 private:
  struct Loop;

  void help_until_finished();
  bool run_next_task(std::size_t first_loop, std::unique_lock<std::mutex>& lock);

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Loop*> loops_;  // oldest first
  std::size_t loops_opened_ = 0;
  bool finished_ = false;
  std::atomic<bool> cancelled_ = false;
};

}  // namespace lenslag
