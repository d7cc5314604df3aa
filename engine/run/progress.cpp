#include "engine/run/progress.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>

namespace lenslag {
namespace {

constexpr std::size_t kMostLoggedOfAKind = 20;

bool log_is_on_terminal() {
  if (::isatty(STDERR_FILENO) != 0) return true;
  // mpirun gives a rank a pipe, and copies it to its own standard error.
  std::error_code ignored;
  const std::string target =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", ::getppid()), ignored);
  return std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr &&
         (target.starts_with("/dev/pts/") || target.starts_with("/dev/tty"));
}

std::size_t terminal_columns() {
  winsize size{};
  return ::ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : 80;
}

}  // namespace

std::string format_duration(double seconds) {
  if (seconds < 10) return fmt::format("{:.2f} s", seconds);
  const long whole = std::lround(seconds);
  if (whole < 60) return fmt::format("{} s", whole);
  if (whole < 3600) return fmt::format("{} min {:02} s", whole / 60, whole % 60);
  return fmt::format("{} h {:02} min", whole / 3600, whole / 60 % 60);
}

Progress::Progress(ProgressStyle style, std::span<const Assignment> lenses)
    : style_(style), lenses_(lenses.size()) {
  for (const Assignment& lens : lenses) {
    (lens.has_result() ? saved_weight_left_ : new_weight_left_) += lens.weight();
    saved_left_ += lens.has_result() ? 1 : 0;
  }
  if (style_ == ProgressStyle::automatic) {
    style_ = log_is_on_terminal() ? ProgressStyle::bar : ProgressStyle::lines;
  }
}

bool Progress::may_log(std::size_t& count, const char* what) {
  const bool all = spdlog::should_log(spdlog::level::debug);
  if (++count > kMostLoggedOfAKind + 1 && !all) return false;
  clear();
  if (count <= kMostLoggedOfAKind || all) return true;
  spdlog::info("further {} are in the results only; --verbose logs them all", what);
  return false;
}

void Progress::finish_lens(const Assignment& lens, const LensReport& report) {
  const std::string& name = lens.entry.name;
  const double fitted = report.reused ? 0 : lens.weight();
  ++done_;
  weight_fitted_ += fitted;
  (lens.has_result() ? saved_weight_left_ : new_weight_left_) -= lens.weight();
  if (lens.has_result()) {
    --saved_left_;
    saved_weight_done_ += lens.weight();
    saved_weight_fitted_ += fitted;
  }
  if (status_.lens == name) status_ = {};
  for (const std::string& notice : report.notices) {
    if (notice.starts_with(kColumnsNotice)) continue;  // for the results and the report
    if (may_log(notices_, "notices")) spdlog::info("{}: {}", name, notice);
  }
  if (!report.failure.empty()) {
    if (may_log(failed_, "failures")) {
      spdlog::warn("{} {}: {}", name,
                   report.stale ? "keeps its earlier result, as stale" : "failed", report.failure);
    }
  } else if (spdlog::should_log(spdlog::level::debug)) {
    clear();
    spdlog::debug("{}: {}", name,
                  report.reused ? "unchanged" : "fitted in " + format_duration(report.seconds));
  }
}

// Saved lenses are expected to have changed as often as those that were checked so far.
double Progress::share_left() const {
  const double changed = saved_weight_done_ > 0 ? saved_weight_fitted_ / saved_weight_done_ : 0;
  return (new_weight_left_ + changed * saved_weight_left_) / weight_fitted_;
}

std::string Progress::describe() const {
  std::string text = fmt::format("{}/{} lenses", done_, lenses_);
  if (failed_ > 0) text += fmt::format(", {} failed", failed_);
  if (saved_left_ > 0) text += fmt::format(", {} saved to check", saved_left_);
  if (weight_fitted_ > 0 && share_left() > 0) {
    text += ", " + format_duration(elapsed_.seconds() * share_left()) + " left";
  }
  if (status_.tasks > 0) {
    text += fmt::format("; {} {} {}/{}", status_.lens, status_.stage, status_.done, status_.tasks);
    if (status_.seconds_left >= 0) text += ", " + format_duration(status_.seconds_left) + " left";
  }
  return text;
}

void Progress::update() {
  if (style_ == ProgressStyle::lines) {
    // Often at first, and never so often that a long job's log grows large.
    if (since_drawn_.every(std::clamp(elapsed_.seconds() / 5, 5.0, 300.0))) {
      spdlog::info("{}", describe());
    }
  } else if (style_ == ProgressStyle::bar && since_drawn_.every(0.2)) {
    constexpr std::size_t kWidth = 20;
    const std::size_t filled = lenses_ == 1 && status_.tasks > 0
                                   ? kWidth * status_.done / status_.tasks
                                   : kWidth * done_ / std::max<std::size_t>(lenses_, 1);
    std::string line = fmt::format("[{:<{}}] {}", std::string(filled, '#'), kWidth, describe());
    line.resize(std::min(line.size(), terminal_columns() - 1));
    std::fprintf(stderr, "\r%s\033[K", line.c_str());
    bar_shown_ = true;
  }
}

void Progress::clear() {
  if (bar_shown_) std::fputs("\r\033[K", stderr);
  bar_shown_ = false;
}

}  // namespace lenslag
