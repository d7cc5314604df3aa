// A subcommand, described as data so that one source file alone includes the heavy parser.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "config/settings.h"

namespace lenslag {

enum class ExitStatus { done = 0, failed = 1, usage = 2, lenses_failed = 3, stopped = 75 };

struct Argument {
  enum class Kind {
    flag,      // --force
    value,     // -o FILE, or one positional
    values,    // --truth FILE..., or several positionals
    repeated,  // --column A --column B
  };

  std::string names;  // "-o,--output", or a positional's name such as "INPUT"
  std::string help;
  Kind kind = Kind::value;
  bool required = false;
  std::string option_key = {};  // if given, the argument is short for --set KEY=VALUE
};

// What the user typed. An argument goes by its last name: "--output", "INPUT".
struct Invocation {
  std::map<std::string, std::vector<std::string>> arguments;
  Settings settings;  // from --config, then --set, then the arguments that stand for options

  bool has(const std::string& name) const { return arguments.contains(name); }
  std::vector<std::string> values(const std::string& name) const;
  std::string value(const std::string& name, const std::string& fallback = "") const;
};

struct Command {
  std::string name;
  std::string description;
  std::string examples;
  std::vector<Argument> arguments;
  bool takes_options = false;  // --config and --set
  // UsageError ends the program with status 2, any other exception with status 1.
  std::function<ExitStatus(const Invocation&)> run;
};

// Call it once, to initialise a constant in the command's source file.
bool register_command(Command command);
const std::map<std::string, Command>& registered_commands();

}  // namespace lenslag
