#include "engine/command.h"

namespace lenslag {
namespace {

std::map<std::string, Command>& command_registry() {
  static std::map<std::string, Command> commands;
  return commands;
}

}  // namespace

std::vector<std::string> Invocation::values(const std::string& name) const {
  return has(name) ? arguments.at(name) : std::vector<std::string>();
}

std::string Invocation::value(const std::string& name, const std::string& fallback) const {
  const std::vector<std::string> given = values(name);
  return given.empty() ? fallback : given.back();
}

bool register_command(Command command) {
  const std::string name = command.name;
  return command_registry().emplace(name, std::move(command)).second;
}

const std::map<std::string, Command>& registered_commands() { return command_registry(); }

}  // namespace lenslag
