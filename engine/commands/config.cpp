#include "config/toml_options.h"
#include "engine/command.h"
#include "engine/output.h"

namespace lenslag {
namespace {

ExitStatus run_config(const Invocation& invocation) {
  print_output(format_toml_options(invocation.settings));
  return ExitStatus::done;
}

const bool kConfigRegistered =
    register_command({"config",
                      "Print every option with its default and meaning, as TOML",
                      "lenslag config > survey.toml\n"
                      "lenslag config --config survey.toml --set delay.step=0.5",
                      {},
                      true,
                      run_config});

}  // namespace
}  // namespace lenslag
