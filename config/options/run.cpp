#include "config/options/run.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>

#include "config/settings.h"

namespace lenslag {
namespace {

const bool kRunOptionsRegistered = register_options<RunOptions>();
const bool kJobOptionsRegistered = register_options<JobOptions>();

std::optional<double> parse_duration(std::string_view text) {
  if (text.empty()) return std::nullopt;
  constexpr std::array kUnitSeconds{1.0, 60.0, 3600.0, 86400.0};
  const std::size_t unit = std::string_view("smhd").find(text.back());
  try {
    if (unit != std::string_view::npos) {
      text.remove_suffix(1);
      return kUnitSeconds.at(unit) * OptionTable::parse_number(text, {0, 1e9});
    }
    const std::vector<std::string> parts = OptionTable::split(text, ':');
    if (parts.size() == 1 || parts.size() == 3) {
      double seconds = 0;
      for (const std::string& part : parts) {
        seconds = 60 * seconds + OptionTable::parse_number(part, kNotNegative);
      }
      return seconds;
    }
  } catch (const UsageError&) {
    // The rule below says more than that of a number.
  }
  throw UsageError("it must be a time such as 90, 90s, 30m, 12h, 2d or 11:30:00");
}

std::vector<std::string> parse_io_hints(std::string_view text) {
  // The least that any MPI allows.
  constexpr std::size_t kLongestKey = 32;
  constexpr std::size_t kLongestValue = 255;
  if (text.empty()) return {};
  std::vector<std::string> hints = OptionTable::split(text, ',');
  for (const std::string& hint : hints) {
    const std::size_t equals = hint.find('=');
    if (equals == 0 || equals > kLongestKey || equals + 1 == hint.size() ||
        hint.size() - equals > kLongestValue) {
      throw UsageError("it must be a list such as striping_factor=8,striping_unit=4194304");
    }
  }
  return hints;
}

}  // namespace

void declare_options(OptionTable& table, RunOptions& options) {
  table.add("run.method", options.methods, "methods to fit every lens with, as a list");
  table.add("run.seed", options.seed, "seed of all random numbers");
  table.choice("run.detail", options.detail, {"summary", "standard", "full"},
               "what the results keep of each lens: tables alone, rounded curves and draws too, "
               "or every bit");
}

void declare_options(OptionTable& table, JobOptions& options) {
  table.add({"job.time_limit",
             "stop, ready to resume, after this time: 90s, 30m, 12h, 2d or 11:30:00",
             [&options](std::string_view text) { options.time_limit = parse_duration(text); },
             [&options] {
               return options.time_limit ? fmt::format("{}", *options.time_limit) : std::string();
             }});
  table.add("job.task_budget", options.task_budget, {1e-3, 1e8},
            "CPU seconds that one task may use before its lens fails");
  table.add("job.sync_interval", options.sync_interval, {0, 1e5},
            "most seconds between the end of a task and its being safe on disk");
  table.add("job.lease", options.lease, {3, 1e5},
            "seconds of silence after which a run on another host is taken for dead");
  table.choice("job.failed_update", options.failed_update, {"keep", "replace"},
               "what becomes of a finished result when its lens can no longer be read or fitted");
  table.add({"job.io_hints", "MPI-IO hints for the results, as a list of KEY=VALUE",
             [&options](std::string_view text) { options.io_hints = parse_io_hints(text); },
             [&options] { return fmt::format("{}", fmt::join(options.io_hints, ",")); }});
  table.add("job.io_timeout", options.io_timeout, {1, 1e6},
            "seconds that the ranks may take to open or close the results together; by default 20 "
            "s, and 1 s more for every ten ranks");
  table.choice("job.writer", options.writer, {"parallel", "single"},
               "write the results from all ranks through MPI-IO, or from rank 0 alone");
  table.choice("job.progress", options.progress, {"auto", "bar", "lines", "none"},
               "how to show progress; auto is a bar on a terminal and lines in a log");
  table.add("job.verbose", options.verbose, "log every lens and notice, and where the time went");
}

bool is_job_option(std::string_view key) { return key.starts_with("job."); }

}  // namespace lenslag
