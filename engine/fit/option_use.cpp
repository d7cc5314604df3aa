#include "engine/fit/option_use.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <set>

#include "config/options/model.h"
#include "config/options/run.h"
#include "config/toml_options.h"
#include "engine/fit/lens_fit.h"

namespace lenslag {
namespace {

using KeyPrefixes = std::vector<std::string>;

constexpr std::string_view kWithMocks = "+mocks";

bool has_prefix(const std::string& key, const KeyPrefixes& prefixes) {
  return std::ranges::any_of(prefixes, [&](const std::string& p) { return key.starts_with(p); });
}

bool is_registered(const std::string& method) {
  return std::ranges::count(method_names(), method) > 0;
}

bool shifts_curves(const std::string& method) {
  return method == "spline" || method == "regdiff" || method == "dispersion";
}

// A method uses the section of its own name, the model, the range and the verdict, so a new method
// or option needs no entry here. This adds what methods share. tests/engine/fit compares it with
// the sections that each method really reads.
KeyPrefixes used_prefixes(const std::string& name, const Settings& settings) {
  const std::string method = name.substr(0, name.find(kWithMocks));
  if (method == "unresolved") return {"unresolved.", "delay.range"};
  KeyPrefixes used{method + ".", "delay.range", "verdict."};
  const auto add = [&](const KeyPrefixes& more) {
    used.insert(used.end(), more.begin(), more.end());
  };
  if (!shifts_curves(method)) {
    add({"model."});
    if (method != "auto") add({"check."});
  } else {
    add({"shift.", "mocks.", "spline."});  // all take their mocks from a spline fit
    if (method == "dispersion") add({"model.order"});
  }
  if (method == "profile") add({"delay.step"});
  if (method == "gibbs" || method == "collapsed") {
    add({"delay.step", "sampler."});
    // The inverse-gamma priors are those of the damped random walk.
    const bool drw = settings.get<ModelOptions>().carma == CarmaOrder();
    add(drw ? KeyPrefixes{"prior."} : KeyPrefixes{"prior.mean_", "prior.polynomial_"});
  }
  if (is_registered(method + std::string(kWithMocks))) {
    add({"mocks.count"});
    if (&find_run_method(name, settings) != &find_method(method)) {
      add({"mocks.", "spline.", "shift.start_spread"});
    }
  }
  return used;
}

bool is_general_option(const std::string& key) {
  return has_prefix(key, {"run.", "read.", "job."});
}

bool any_method_uses(const std::string& key, const Settings& settings) {
  const auto options = settings.get<RunOptions>();
  return std::ranges::any_of(options.methods, [&](const std::string& method) {
    return uses_option(method, key, settings);
  });
}

std::string ignored_option_warning(const std::string& key, const std::set<std::string>& chosen) {
  const Settings with_mocks(Settings::Values{{"mocks.count", "1"}});
  std::vector<std::string> users;
  for (const std::string& method : method_names()) {
    if (method.ends_with(kWithMocks)) continue;
    if (uses_option(method, key, {})) {
      users.push_back(method);
    } else if (uses_option(method, key, with_mocks)) {
      users.push_back(method + " with mocks.count");
    }
  }
  const bool others_decide = std::ranges::any_of(
      users, [&](const std::string& method) { return chosen.contains(method); });
  return fmt::format("option '{}' is ignored by {}{}; {}", key, fmt::join(chosen, ", "),
                     others_decide ? " with a CARMA source" : "",
                     users.empty() ? "no method uses it"
                                   : fmt::format("it is used by {}", fmt::join(users, ", ")));
}

// Methods choose their defaults by a lens's shape, and most lenses are doubles in one band.
Lens plain_double() {
  Lens lens;
  lens.images = {"A", "B"};
  for (int image = 0; image < 2; ++image) {
    Curve& curve = lens.curves.emplace_back();
    curve.image = image;
    for (int night = 0; night < 100; ++night) curve.add(3.0 * night, 20, 0.01);
  }
  return lens;
}

}  // namespace

bool uses_option(const std::string& method, const std::string& key, const Settings& settings) {
  return is_general_option(key) || has_prefix(key, used_prefixes(method, settings));
}

std::vector<std::string> ignored_option_warnings(const Settings& settings,
                                                 std::span<const CatalogEntry> lenses,
                                                 const std::string& command) {
  std::set<Settings::Values> variants;
  for (const CatalogEntry& lens : lenses) variants.insert(lens_options(settings.values(), lens));
  if (variants.empty()) variants.insert(settings.values());

  std::map<std::string, std::set<std::string>> ignoring;
  std::set<std::string> used;
  for (const Settings::Values& values : variants) {
    const Settings own(values);
    const auto options = own.get<RunOptions>();
    for (const auto& entry : values) {
      const std::string& key = entry.first;
      if (used.contains(key)) continue;
      if (key.starts_with(command + ".") || any_method_uses(key, own)) {
        used.insert(key);
      } else {
        ignoring[key].insert(options.methods.begin(), options.methods.end());
      }
    }
  }
  std::vector<std::string> warnings;
  for (const auto& [key, methods] : ignoring) {
    if (!used.contains(key)) warnings.push_back(ignored_option_warning(key, methods));
  }
  return warnings;
}

Settings::Values fitted_model_options(const std::string& method, const Problem& problem) {
  if (shifts_curves(method) || method == "unresolved" || !is_registered(method)) return {};
  ModelOptions model = find_method(method).model(problem);
  OptionTable table;
  declare_options(table, model);
  Settings::Values values;
  for (const Option& option : table.options()) {
    const bool searched = method == "nested" && !problem.settings.is_set(option.key) &&
                          (option.key == "model.carma" || option.key == "model.order");
    if (!searched) values[option.key] = option.print();
  }
  return values;
}

std::string effective_options(const Settings& settings) {
  const Problem problem = make_problem(plain_double(), settings.values());
  const auto run = settings.get<RunOptions>();
  std::map<std::string, Settings::Values> models;
  for (const std::string& method : run.methods) {
    models[method] = fitted_model_options(method, problem);
  }
  return format_toml_options(settings, [&](const OptionDescription& option) {
    if (!any_method_uses(option.key, settings)) {
      return std::vector<UnsetValue>{{option.default_value, "not used by this run's methods"}};
    }
    if (!option.key.starts_with("model.")) return std::vector<UnsetValue>{{option.default_value}};
    std::vector<UnsetValue> values;
    for (const auto& [method, model] : models) {
      if (!uses_option(method, option.key, settings)) continue;
      const auto found = model.find(option.key);
      values.push_back(found != model.end()
                           ? UnsetValue{found->second, models.size() > 1 ? method : ""}
                           : UnsetValue{option.default_value, method + " chooses"});
    }
    return values;
  });
}

}  // namespace lenslag
