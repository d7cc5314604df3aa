// Runs a sampling method in the test's own process, and reads its result.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/method.h"

namespace lenslag::testing {

inline MethodResult sample(const std::string& method, const Lens& lens,
                           const Settings::Values& options = {}, std::uint64_t seed = 1) {
  return solve(find_method(method), {lens, Settings(options), RandomStream(seed)});
}

inline const ParameterResult& parameter(const MethodResult& result, const std::string& name) {
  const std::vector<ParameterResult>& all = result.models.at(0).parameters;
  return all.at(std::ranges::find(all, name, &ParameterResult::name) - all.begin());
}

inline std::vector<double> draws_of(const MethodResult& result, const std::string& name) {
  const Array& draws = result.models.at(0).arrays.array("chains/draws");
  std::vector<double> column;
  for (std::size_t i = &parameter(result, name) - result.models[0].parameters.data();
       i < draws.values.size(); i += draws.shape[2]) {
    column.push_back(draws.values[i]);
  }
  return column;
}

inline double share_below(const std::vector<double>& draws, double limit) {
  const auto below = std::ranges::count_if(draws, [limit](double x) { return x < limit; });
  return static_cast<double>(below) / static_cast<double>(draws.size());
}

}  // namespace lenslag::testing
