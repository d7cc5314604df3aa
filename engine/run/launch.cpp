#include "engine/run/launch.h"

#include <fmt/format.h>
#include <mpi.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "config/option_table.h"
#include "engine/run/cluster.h"
#include "engine/run/signals.h"
#include "engine/run/stopwatch.h"

namespace lenslag {
namespace {

// One other task has to have started by then, not all of them.
constexpr double kRollCallSeconds = 10;
constexpr std::array kRankVariables{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};

std::string launch_variable(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

long launch_number(const char* name) { return std::atol(launch_variable(name).c_str()); }

bool is_defined(const char* name) { return std::getenv(name) != nullptr; }

// mpirun's daemons are tasks of a step too, and their ranks inherit its variables.
bool is_under_mpirun() {
  return is_defined("OMPI_COMM_WORLD_SIZE") || is_defined("MPI_LOCALNRANKS");
}

std::filesystem::path roll_call_mark(const std::string& output) {
  return fmt::format("{}.step-{}.{}.journal/{}", output.empty() ? ".lenslag" : output,
                     launch_variable("SLURM_JOB_ID"), launch_variable("SLURM_STEP_ID"),
                     launch_number("SLURM_PROCID"));
}

// Each task leaves a mark beside its output, and looks for another's.
bool another_task_answers(const std::string& output) {
  const std::filesystem::path mark = roll_call_mark(output);
  std::error_code error;
  std::filesystem::create_directories(mark.parent_path(), error);
  // The run will say what is wrong with its output.
  if (!std::ofstream(mark)) return false;
  const Stopwatch waited;
  for (Backoff backoff; waited.seconds() < kRollCallSeconds && stop_signal() == nullptr;) {
    for (const auto& entry : std::filesystem::directory_iterator(mark.parent_path(), error)) {
      if (entry.path().filename() != mark.filename()) return true;
    }
    backoff.sleep();
  }
  remove_roll_call(output);
  spdlog::info(
      "no other task of this step joined in, so this run is alone; LENSLAG_MPI=0 skips "
      "the wait, and LENSLAG_MPI=1 waits for all tasks");
  return false;
}

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  std::string name = text.data();
  name.resize(std::min(name.size(), name.find_first_of(",\n")));
  std::ranges::replace(name, '\t', ' ');
  name.erase(
      std::unique(name.begin(), name.end(), [](char a, char b) { return a == ' ' && b == ' '; }),
      name.end());
  return name;
}

}  // namespace

bool is_rank_of_job(const std::string& output) {
  if (const std::string wish = launch_variable("LENSLAG_MPI"); !wish.empty()) {
    if (wish != "0" && wish != "1") throw UsageError("LENSLAG_MPI must be 0 or 1");
    return wish == "1";
  }
#ifdef OPEN_MPI
  // Under MPICH's launcher in a SLURM job, Open MPI would abort and blame srun.
  if (is_defined("MPI_LOCALNRANKS") && !is_defined("OMPI_COMM_WORLD_SIZE")) {
    check_launcher(1);
    return false;
  }
#endif
  if (is_under_mpirun()) return true;
  if (std::ranges::none_of(kRankVariables, is_defined)) return false;
  if (!is_defined("SLURM_STEP_NUM_TASKS")) return true;
  if (launch_number("SLURM_STEP_NUM_TASKS") == 1) return false;
  if (launch_number("SLURM_TASK_PID") == ::getpid()) return true;
  // From the shell of `srun --pty`, which task 0 alone has.
  if (is_defined("SLURM_PTY_PORT")) return false;
  // From a wrapper, which may start the same run in every task, or not.
  return another_task_answers(output);
}

void check_launcher(int ranks) {
  long announced = std::max(launch_number("OMPI_COMM_WORLD_SIZE"), launch_number("PMI_SIZE"));
  if (announced == 0 && !is_under_mpirun()) announced = launch_number("SLURM_STEP_NUM_TASKS");
  if (ranks > 1 || announced <= 1) return;
  throw UsageError(fmt::format(
      "the launcher started {} processes, but they cannot reach each other: it belongs to another "
      "MPI than this lenslag, which uses {}. Start it with that MPI's mpirun, or with the `srun "
      "--mpi=` that suits it",
      announced, mpi_library()));
}

void remove_roll_call(const std::string& output) {
  if (!is_defined("SLURM_STEP_NUM_TASKS") || launch_number("SLURM_TASK_PID") == ::getpid()) return;
  const std::filesystem::path mark = roll_call_mark(output);
  std::error_code ignored;
  if (std::filesystem::remove(mark, ignored)) std::filesystem::remove(mark.parent_path(), ignored);
}

void forget_launcher() {
  for (const char* name : kRankVariables) ::unsetenv(name);
}

std::string launch_advice() {
  if (launch_number("SLURM_STEP_NUM_TASKS") <= 1 ||
      std::ranges::any_of(kRankVariables, is_defined)) {
    return "";
  }
  return "; if the tasks of this step are meant to share one run, start them with `srun "
         "--mpi=pmix`, or the like from `srun --mpi=list`";
}

}  // namespace lenslag
