// The [run] options, which decide the results, and the [job] options, which do not.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "config/option_table.h"

namespace lenslag {

enum class Detail { summary, standard, full };

struct RunOptions {
  std::vector<std::string> methods{"auto"};
  std::uint64_t seed = 1;
  Detail detail = Detail::standard;
};

enum class FailedUpdate { keep, replace };
enum class ResultsWriting { parallel, single };
enum class ProgressStyle { automatic, bar, lines, none };

// Times are in seconds.
struct JobOptions {
  std::optional<double> time_limit;
  double task_budget = 3600;
  double sync_interval = 5;
  double lease = 30;
  FailedUpdate failed_update = FailedUpdate::keep;
  ResultsWriting writer = ResultsWriting::parallel;
  std::vector<std::string> io_hints;  // KEY=VALUE
  std::optional<double> io_timeout;
  ProgressStyle progress = ProgressStyle::automatic;
  bool verbose = false;
};

void declare_options(OptionTable& table, RunOptions& options);
void declare_options(OptionTable& table, JobOptions& options);

// Whether an option may change between a run and its resumption.
bool is_job_option(std::string_view key);

}  // namespace lenslag
