#include "engine/run/run.h"

namespace lenslag {
namespace {

std::vector<Argument> run_command_arguments() {
  std::vector<Argument> arguments = run_arguments();
  arguments.insert(arguments.begin() + 1,
                   {"-o,--output", "HDF5 file for the results", Argument::Kind::value, true});
  return arguments;
}

const bool kRunRegistered = register_command(
    {"run", "Measure the delays of lenses, alone or under mpirun or srun",
     "lenslag run J1206.rdb -o J1206.h5\n"
     "lenslag run pair81.txt -o pair81.h5 --method profile --delay-range -200:200\n"
     "mpirun -n 64 lenslag run survey/ -o survey.h5 --resume --time-limit 11h",
     run_command_arguments(), true,
     [](const Invocation& invocation) { return run_catalog(run_request(invocation)); }});

}  // namespace
}  // namespace lenslag
