#include "engine/method.h"

#include <map>

#include "config/options/mocks.h"
#include "config/options/model.h"

namespace lenslag {
namespace {

std::map<std::string, std::unique_ptr<Method>>& method_registry() {
  static std::map<std::string, std::unique_ptr<Method>> methods;
  return methods;
}

}  // namespace

ModelOptions Method::model(const Problem& problem) const {
  return problem.settings.get<ModelOptions>();
}

bool register_method(const std::string& name, std::unique_ptr<Method> method) {
  return method_registry().emplace(name, std::move(method)).second;
}

const Method& find_method(const std::string& name) {
  const auto found = method_registry().find(name);
  if (found == method_registry().end()) {
    throw UsageError("unknown method '" + name + "'; did you mean '" +
                     nearest_name(name, method_names()) + "'?");
  }
  return *found->second;
}

const Method& find_run_method(const std::string& name, const Settings& settings) {
  const std::string calibrated = name + "+mocks";
  const bool wanted = settings.is_set("mocks.count") && settings.get<MockOptions>().count > 0;
  return find_method(wanted && method_registry().contains(calibrated) ? calibrated : name);
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const auto& entry : method_registry()) names.push_back(entry.first);
  return names;
}

MethodResult solve(const Method& method, const Problem& problem) {
  Step step = method.start(problem);
  while (const Stage* stage = std::get_if<Stage>(&step)) {
    std::vector<Record> results(stage->tasks);
    for (std::size_t task = 0; task < stage->tasks; ++task) {
      results[task] = method.run(problem, *stage, task);
    }
    step = method.reduce(problem, *stage, results);
  }
  return std::get<MethodResult>(std::move(step));
}

}  // namespace lenslag
