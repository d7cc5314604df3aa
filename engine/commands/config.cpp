#include "config/toml_options.h"
#include "engine/command.h"
#include "engine/fit/lens_fit.h"
#include "engine/fit/option_use.h"
#include "engine/output.h"

namespace lenslag {
namespace {

ExitStatus run_config(const Invocation& invocation) {
  const Settings& settings = invocation.settings;
  if (settings.is_set("run.method")) check_methods(settings);
  print_output(settings.is_set("run.method") ? effective_options(settings)
                                             : format_toml_options(settings));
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
