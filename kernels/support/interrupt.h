// Lets a caller end a long computation, without the numerics knowing of clocks or signals.
#pragma once

#include <functional>

namespace lenslag {

// Runs this thread's check, if there is one. Every likelihood evaluation calls it; so must any
// other loop that can run for more than a few milliseconds.
void poll_interrupt();

// Installs a check for this thread while it lives. The check must be cheap, and throws to stop.
class ScopedInterrupt {
 public:
  explicit ScopedInterrupt(std::function<void()> check);
  ScopedInterrupt(const ScopedInterrupt&) = delete;
  ScopedInterrupt& operator=(const ScopedInterrupt&) = delete;
  ~ScopedInterrupt();

 private:
  std::function<void()> check_;
  const std::function<void()>* outer_;
};

}  // namespace lenslag
