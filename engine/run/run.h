// Fits a catalog on all ranks, from the inputs to the results file.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "config/settings.h"
#include "engine/command.h"
#include "engine/method.h"
#include "io/results/results_file.h"

namespace lenslag {

// The method behind a name in run.method, given one lens's settings. It must outlive the run.
using MethodFinder = std::function<const Method&(const std::string& name, const Settings&)>;

struct RunRequest {
  std::string command = "run";  // a run resumes only what the same command began
  std::vector<std::string> inputs;
  std::string output;  // if empty, the results are only given to `report`
  Settings settings;
  std::string shard;  // "I/N", or empty for the whole catalog
  bool resume = false;
  bool force = false;
  MethodFinder find_method;                        // by default, the registered methods
  std::function<void(const ResultsFile&)> report;  // called on rank 0 when all is written
};

// INPUT, --method, --delay-range and the other arguments of a command that fits lenses, without -o.
std::vector<Argument> run_arguments();
// From those and from --output, if it was given.
RunRequest run_request(const Invocation& invocation);

// Call it on every rank, once in a process: it starts and ends MPI. Rank 0 returns the run's status
// or throws its error; the other ranks return `done`.
ExitStatus run_catalog(const RunRequest& request);

}  // namespace lenslag
