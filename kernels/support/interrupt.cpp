#include "kernels/support/interrupt.h"

#include <utility>

namespace lenslag {
namespace {

thread_local const std::function<void()>* active_check = nullptr;

}  // namespace

void poll_interrupt() {
  if (active_check != nullptr) (*active_check)();
}

ScopedInterrupt::ScopedInterrupt(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(active_check, &check_)) {}

ScopedInterrupt::~ScopedInterrupt() { active_check = outer_; }

}  // namespace lenslag
