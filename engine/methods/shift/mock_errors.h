// From the errors on mocks to a result's error bars.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "engine/method.h"
#include "engine/methods/shift/mock_tasks.h"

namespace lenslag {

// A parameter with a value, but no distribution.
ParameterResult point_parameter(const std::string& name, double value, double sd = kUnknown);
ParameterResult pair_parameter(const std::string& name, const Lens& lens, ImagePair pair,
                               double value);

// Applies the rules that all methods share to `delay` as the only mode, which it returns. The
// status can only fall.
DelayMode judge_as_one_mode(const Problem& problem, PairResult& pair);

// Gives each pair its total error about its `delay.mean`, lowers its status if the mocks call for
// that, and stores the error budget and the covariance in `model`. `tasks` are those of
// measure_mocks. `settings_covariance` [pair, pair] is added to the mocks'; it may be empty.
void apply_mock_errors(const Problem& problem, const MockSetup& setup,
                       std::span<const Record> tasks, std::span<const double> settings_covariance,
                       std::vector<PairResult>& pairs, ModelResult& model);

}  // namespace lenslag
