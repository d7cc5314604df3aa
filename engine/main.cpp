// The command line: builds the parser from the commands' descriptions, and maps errors to statuses.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include <CLI/CLI.hpp>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <fstream>

#include "config/toml_options.h"
#include "engine/command.h"
#include "io/read/text.h"
#include "kernels/filter/simd_target.h"

namespace lenslag {
namespace {

using Words = std::vector<std::string>;

constexpr const char* kProgramFooter =
    R"(Examples:
  lenslag simulate -o mocks
  mpirun -n 2 lenslag run mocks -o delays.h5
  lenslag summary delays.h5
  lenslag run --help

delay(A, B) > 0 means that A leads: B(t) = A(t - delay). PyCS uses the opposite sign.
Exit status: 0 done, 1 failed, 2 bad usage, 3 some lenses failed, 75 stopped and resumable.)";

std::vector<Argument> all_arguments(const Command& command) {
  std::vector<Argument> arguments = command.arguments;
  if (command.takes_options) {
    arguments.push_back({"--config", "TOML file of options", Argument::Kind::repeated});
    arguments.push_back(
        {"--set", "KEY=VALUE: one option; `lenslag config` lists them", Argument::Kind::repeated});
  }
  return arguments;
}

std::string last_name(const Argument& argument) {
  return OptionTable::split(argument.names, ',').back();
}

void add_argument(CLI::App& app, const Argument& argument) {
  std::string help = argument.help;
  if (!argument.option_key.empty()) help += " [" + argument.option_key + "]";
  if (argument.kind == Argument::Kind::flag) {
    app.add_flag(argument.names, std::as_const(help))->disable_flag_override();
    return;
  }
  CLI::Option* option = app.add_option(argument.names, CLI::callback_t(), help);
  option->required(argument.required)->type_name(argument.names.starts_with('-') ? "VALUE" : "");
  if (argument.kind == Argument::Kind::values) {
    option->expected(1, -1)->allow_extra_args()->take_all();
  } else if (argument.kind == Argument::Kind::repeated) {
    option->take_all();
  } else {
    option->take_last();
  }
}

void add_command(CLI::App& program, const Command& command) {
  CLI::App& app = *program.add_subcommand(command.name, command.description);
  for (const Argument& argument : all_arguments(command)) add_argument(app, argument);
  if (command.examples.empty()) return;
  std::string footer = "Examples:";
  for (const std::string& line : OptionTable::split(command.examples, '\n')) {
    footer += "\n  " + line;
  }
  app.footer(footer);
}

// The parser would complain of what is missing, where the cause is a misspelt name.
void check_spelling(const Words& words) {
  if (words.empty() || words[0].starts_with('-')) return;
  const auto command = registered_commands().find(words[0]);
  Words known;
  if (command == registered_commands().end()) {
    for (const auto& entry : registered_commands()) known.push_back(entry.first);
    throw UsageError(fmt::format("unknown command '{}'; did you mean '{}'?", words[0],
                                 nearest_name(words[0], known)));
  }
  known.emplace_back("--help");
  for (const Argument& argument : all_arguments(command->second)) {
    for (const std::string& name : OptionTable::split(argument.names, ',')) known.push_back(name);
  }
  for (const std::string& word : words) {
    if (word == "--") break;
    const std::string name = word.substr(0, word.find('='));
    if (name.starts_with("--") && std::ranges::find(known, name) == known.end()) {
      throw UsageError(fmt::format("'{}' has no flag '{}'; did you mean '{}'?", words[0], name,
                                   nearest_name(name, known)));
    }
  }
}

std::string read_options_file(const std::string& path) {
  constexpr std::size_t kMostBytes = 1 << 20;
  std::string bytes(kMostBytes, '\0');
  std::ifstream in(path, std::ios::binary);
  if (!in.is_open() || in.read(bytes.data(), kMostBytes).bad()) {
    throw UsageError(fmt::format("cannot read {}: {}", path, std::strerror(errno)));
  }
  if (!in.eof()) throw UsageError(path + " is too large for a file of options");
  bytes.resize(in.gcount());
  return decode_text(bytes);
}

Invocation make_invocation(const CLI::App& app, const Command& command) {
  Invocation invocation;
  for (const Argument& argument : all_arguments(command)) {
    const CLI::Option& option = *app.get_option(last_name(argument));
    if (option.count() > 0) invocation.arguments[last_name(argument)] = option.results();
  }
  for (const std::string& path : invocation.values("--config")) {
    load_toml_options(read_options_file(path), path, invocation.settings);
  }
  for (const std::string& assignment : invocation.values("--set")) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos) {
      throw UsageError("--set takes KEY=VALUE, but was given '" + assignment + "'");
    }
    invocation.settings.set(assignment.substr(0, equals), assignment.substr(equals + 1));
  }
  for (const Argument& argument : command.arguments) {
    const std::string name = last_name(argument);
    if (argument.option_key.empty() || !invocation.has(name)) continue;
    invocation.settings.set(argument.option_key,
                            argument.kind == Argument::Kind::flag ? "true"
                            : argument.kind == Argument::Kind::value
                                ? invocation.value(name)
                                : fmt::format("{}", fmt::join(invocation.values(name), ",")));
  }
  return invocation;
}

// Every rank meets the same usage error, and one of them should say so.
bool is_first_process() {
  for (const char* name : {"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"}) {
    if (const char* rank = std::getenv(name)) return std::string_view(rank) == "0";
  }
  return true;
}

ExitStatus dispatch(const Words& words) {
  CLI::App program("Time delays of gravitationally lensed quasars", "lenslag");
  program.set_version_flag("--version",
                           fmt::format("lenslag {} (SIMD: {})", LENSLAG_VERSION, simd_target()));
  program.require_subcommand(0, 1);
  for (const auto& entry : registered_commands()) add_command(program, entry.second);
  program.footer(kProgramFooter);

  check_spelling(words);
  try {
    program.parse(Words(words.rbegin(), words.rend()));
  } catch (const CLI::Success& request) {
    program.exit(request);
    return ExitStatus::done;
  } catch (const CLI::ParseError& error) {
    const bool named = !program.get_subcommands().empty();
    throw UsageError(
        fmt::format("{}; see 'lenslag {}--help'", error.what(), named ? words[0] + " " : ""));
  }
  if (program.get_subcommands().empty()) {
    fmt::print(stderr, "{}", program.help());
    return ExitStatus::usage;
  }
  const CLI::App& app = *program.get_subcommands().front();
  const Command& command = registered_commands().at(app.get_name());
  return command.run(make_invocation(app, command));
}

ExitStatus run_program(const Words& words) {
  try {
    spdlog::set_default_logger(spdlog::stderr_color_mt("lenslag"));
    spdlog::set_pattern("%Y-%m-%d %T %^%l%$: %v");
    // A write beyond a limit on file size should fail with a message, as on a full disk.
    std::signal(SIGXFSZ, SIG_IGN);
    return dispatch(words);
  } catch (const UsageError& error) {
    if (is_first_process()) std::fprintf(stderr, "lenslag: %s\n", error.what());
    return ExitStatus::usage;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "lenslag: %s\n", error.what());
    return ExitStatus::failed;
  }
}

}  // namespace
}  // namespace lenslag

int main(int argc, char** argv) {
  return static_cast<int>(lenslag::run_program({argv + 1, argv + argc}));
}
