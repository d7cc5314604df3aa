#include "engine/run/signals.h"

#include <sys/time.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cmath>
#include <csignal>
#include <string_view>

namespace lenslag {
namespace {

constexpr double kHangGraceSeconds = 10;
constexpr std::array kCrashSignals{SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};

std::atomic<int> received_stop_signal{0};
std::atomic<int> status_on_stop{0};  // none if the run is to save its work first
std::atomic<bool> announces_stop{false};
std::atomic<const std::string*> deadline_message{nullptr};
std::atomic<const std::string*> bus_error_message{nullptr};
struct sigaction earlier_bus_action {};
std::atomic<bool> budget_spent{false};
std::atomic<int> guarded_journal{-1};
std::atomic<const std::string*> guarded_lens{nullptr};
std::atomic<const std::string*> guarded_record{nullptr};
std::array<struct sigaction, NSIG> earlier_crash_actions{};

void write_from_handler(int descriptor, std::string_view text) {
  [[maybe_unused]] const ssize_t ignored = ::write(descriptor, text.data(), text.size());
}

bool record_crash(std::string_view what) {
  const std::string* record = guarded_record.exchange(nullptr);
  if (record == nullptr) return false;
  write_from_handler(guarded_journal, *record);
  for (const std::string_view part :
       {std::string_view("lenslag: "), what, std::string_view(*guarded_lens),
        std::string_view("; --resume will record it as failed and go on\n")}) {
    write_from_handler(STDERR_FILENO, part);
  }
  return true;
}

void exit_if_stopped() {
  if (status_on_stop == 0 || stop_signal() == nullptr) return;
  for (const char* part : {"lenslag: stopped by ", stop_signal(), " before any lens was begun\n"}) {
    if (announces_stop) write_from_handler(STDERR_FILENO, part);
  }
  ::_exit(status_on_stop);
}

void on_stop_signal(int number) {
  received_stop_signal = number;
  exit_if_stopped();
}

void on_fatal_signal(int number) {
  const std::string* message = number == SIGBUS ? bus_error_message : deadline_message;
  if (message == nullptr) return;
  write_from_handler(STDERR_FILENO, *message);
  ::_exit(1);
}

void on_budget_timer(int) {
  if (budget_spent.exchange(true) && record_crash("hung in lens ")) ::_exit(1);
}

void on_crash_signal(int number) {
  record_crash("crashed in lens ");
  ::sigaction(number, &earlier_crash_actions[number], nullptr);
  ::raise(number);
}

void handle_signal(int number, void (*handler)(int), int flags, struct sigaction* earlier) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART | flags;
  ::sigaction(number, &action, earlier);
}

bool install_guard_handlers() {
  // A stack of its own, since the crash may be an overflow of the usual one.
  static std::array<char, 1 << 16> handler_stack;
  stack_t stack{};
  if (::sigaltstack(nullptr, &stack) == 0 && (stack.ss_flags & SS_DISABLE) != 0) {
    stack = {handler_stack.data(), 0, handler_stack.size()};
    ::sigaltstack(&stack, nullptr);
  }
  handle_signal(SIGVTALRM, on_budget_timer, 0, nullptr);
  for (const int number : kCrashSignals) {
    handle_signal(number, on_crash_signal, SA_ONSTACK, &earlier_crash_actions[number]);
  }
  return true;
}

timeval to_timeval(double seconds) {
  return {static_cast<time_t>(seconds), static_cast<suseconds_t>(1e6 * std::fmod(seconds, 1))};
}

void set_timer(int kind, double first, double again) {
  const itimerval timer{to_timeval(again), to_timeval(first)};
  ::setitimer(kind, &timer, nullptr);
}

}  // namespace

void catch_stop_signals() {
  handle_signal(SIGUSR1, on_stop_signal, 0, nullptr);
  handle_signal(SIGTERM, on_stop_signal, 0, nullptr);
  handle_signal(SIGINT, on_stop_signal, SA_RESETHAND, nullptr);
}

const char* stop_signal() {
  const int number = received_stop_signal;
  if (number == 0) return nullptr;
  return number == SIGUSR1 ? "SIGUSR1" : number == SIGTERM ? "SIGTERM" : "SIGINT";
}

ExitOnStop::ExitOnStop(int status, bool says_so) {
  announces_stop = says_so;
  status_on_stop = status;
  exit_if_stopped();
}

ExitOnStop::~ExitOnStop() { status_on_stop = 0; }

Deadline::Deadline(double seconds, std::string message) : message_(std::move(message)) {
  deadline_message = &message_;
  handle_signal(SIGALRM, on_fatal_signal, 0, nullptr);
  set_timer(ITIMER_REAL, seconds, 0);
}

Deadline::~Deadline() {
  set_timer(ITIMER_REAL, 0, 0);
  deadline_message = nullptr;
}

ExplainedBusError::ExplainedBusError(std::string message) : message_(std::move(message)) {
  bus_error_message = &message_;
  handle_signal(SIGBUS, on_fatal_signal, 0, &earlier_bus_action);
}

ExplainedBusError::~ExplainedBusError() {
  ::sigaction(SIGBUS, &earlier_bus_action, nullptr);
  bus_error_message = nullptr;
}

TaskGuard::TaskGuard(double budget_seconds, int journal_descriptor, const std::string& crash_record,
                     const std::string& lens) {
  [[maybe_unused]] static const bool installed = install_guard_handlers();
  guarded_journal = journal_descriptor;
  guarded_lens = &lens;
  guarded_record = &crash_record;
  budget_spent = false;
  set_timer(ITIMER_VIRTUAL, budget_seconds, budget_seconds + kHangGraceSeconds);
}

TaskGuard::~TaskGuard() {
  set_timer(ITIMER_VIRTUAL, 0, 0);
  guarded_record = nullptr;
  budget_spent = false;
}

bool TaskGuard::over_budget() { return budget_spent; }

}  // namespace lenslag
