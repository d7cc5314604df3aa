#include "engine/fit/task_pool.h"

#include <gmock/gmock.h>

#include <latch>
#include <stdexcept>
#include <thread>

#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

TEST(TaskPool, RunsEveryTaskOfNestedLoopsOnce) {
  for (const unsigned threads : {1, 2, 7}) {
    std::vector<std::atomic<int>> runs(30 * 30);
    const auto work = [&](TaskPool& pool) {
      pool.for_each(30, [&](std::size_t i) {
        pool.for_each(0, [](std::size_t) { FAIL(); });
        pool.for_each(30, [&](std::size_t j) { ++runs[30 * i + j]; });
      });
    };
    TaskPool::run(threads, work, [] {});
    for (const std::atomic<int>& count : runs) ASSERT_EQ(count, 1);
  }
}

TEST(TaskPool, IdleThreadsShareTheLoopOfOneTask) {
  std::latch together(3);
  const auto work = [&](TaskPool& pool) {
    pool.for_each(1, [&](std::size_t) {
      pool.for_each(3, [&](std::size_t) { together.arrive_and_wait(); });
    });
  };
  TaskPool::run(3, work, [] {});
  EXPECT_TRUE(together.try_wait());
}

TEST(TaskPool, ThrowsWhatTheLowestTaskThrewThoughItFailedLast) {
  std::latch later_failed(1);
  const auto work = [&](TaskPool& pool) {
    pool.for_each(2, [&](std::size_t task) {
      task == 0 ? later_failed.wait() : later_failed.count_down();
      throw std::runtime_error(std::to_string(task));
    });
  };
  EXPECT_THAT([&] { TaskPool::run(2, work, [] {}); },
              ::testing::ThrowsMessage<std::runtime_error>("0"));
}

TEST(TaskPool, TheWatcherEndsEndlessTasksFromTheCallingThread) {
  std::atomic<int> started = 0;
  const auto work = [&](TaskPool& pool) {
    pool.for_each(100, [&](std::size_t) {
      for (++started;; std::this_thread::yield()) poll_interrupt();
    });
  };
  const auto watch = [&, caller = std::this_thread::get_id()] {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    if (started == 2) throw std::domain_error("enough");
  };
  EXPECT_THROW(TaskPool::run(2, work, watch), std::domain_error);
  EXPECT_EQ(started, 2);
}

}  // namespace
}  // namespace lenslag
