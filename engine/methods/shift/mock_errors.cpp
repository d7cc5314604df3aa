#include "engine/methods/shift/mock_errors.h"

#include <algorithm>
#include <cmath>

#include "config/options/mocks.h"
#include "engine/methods/shift/comparison.h"
#include "engine/methods/shift/mock_residuals.h"
#include "engine/methods/verdict.h"
#include "kernels/shift/error_budget.h"

namespace lenslag {
namespace {

constexpr double kNotableFailureShare = 0.1;
constexpr double kFatalFailureShare = 0.5;
constexpr double kWidestErrorInReaches = 0.3;  // beyond it, the reach cuts the errors short
constexpr std::size_t kFewMocks = 30;          // their sd is then uncertain by more than an eighth

// The usual limits on the sd guard a likelihood's error bar, which fails on weak curves. One from
// mocks does not, so here a delay need only differ clearly from zero or be known to two days.
VerdictOptions mock_verdict_defaults() {
  VerdictOptions options;
  options.max_relative_sd = 0.5;
  options.precise_sd_days = 2;
  return options;
}

void judge_by_mocks(const ErrorBudget& budget, std::span<const double> errors, PairResult& pair) {
  const double failed =
      static_cast<double>(std::ranges::count_if(errors, [](double e) { return std::isnan(e); })) /
      static_cast<double>(errors.size());
  if (failed > kNotableFailureShare) {
    demote(pair, failed > kFatalFailureShare ? Status::unconstrained : Status::accepted,
           "mock_failures");
  }
  if (errors.size() < kFewMocks) demote(pair, Status::accepted, "few_mocks");
  if (budget.insensitive) demote(pair, Status::unconstrained, "insensitive");
  if (std::isfinite(budget.total)) {
    pair.flags.emplace_back(kMockErrorsFlag);
  } else {
    demote(pair, Status::unconstrained, "no_error_bar");
  }
}

// The errors' correlations, on the scale of the quoted error bars.
std::vector<double> scaled_to_error_bars(std::vector<double> covariance,
                                         const std::vector<PairResult>& pairs) {
  const std::size_t count = pairs.size();
  std::vector<double> scale(count);
  for (std::size_t p = 0; p < count; ++p) {
    const double variance = covariance[p * count + p];
    scale[p] = variance > 0 ? pairs[p].delay.sd / std::sqrt(variance) : 0.0;
  }
  for (std::size_t k = 0; k < covariance.size(); ++k) {
    covariance[k] *= scale[k / count] * scale[k % count];
  }
  return covariance;
}

}  // namespace

ParameterResult point_parameter(const std::string& name, double value, double sd) {
  ParameterResult parameter{name, {}};
  parameter.estimate.mean = parameter.estimate.q50 = value;
  parameter.estimate.sd = sd;
  return parameter;
}

ParameterResult pair_parameter(const std::string& name, const Lens& lens, ImagePair pair,
                               double value) {
  return point_parameter(name + "_" + lens.images[pair.first] + "_" + lens.images[pair.second],
                         value);
}

DelayMode judge_as_one_mode(const Problem& problem, PairResult& pair) {
  PairResult alone{pair.pair, pair.delay, pair.peak, Status::accepted, {}, {}, {}, {}};
  alone.delay.sd = std::fmax(pair.delay.sd, 0.0);  // a missing error bar has a flag of its own
  alone.modes = {{pair.delay.mean, pair.delay.mean, alone.delay.sd, 1}};
  judge_pair(problem.lens, search_range(problem, pair.pair),
             problem.settings.get(mock_verdict_defaults()), alone);
  for (const std::string& flag : alone.flags) demote(pair, alone.status, flag);
  alone.modes[0].sd = pair.delay.sd;
  return alone.modes[0];
}

void apply_mock_errors(const Problem& problem, const MockSetup& setup,
                       std::span<const Record> tasks, std::span<const double> settings_covariance,
                       std::vector<PairResult>& pairs, ModelResult& model) {
  const Array true_delays = join_rows(tasks, "true_delay");
  const Array errors = join_rows(tasks, "error");
  const int bin_count = error_bin_count(errors.shape[0], problem.settings.get<MockOptions>().bins);
  const std::size_t count = pairs.size();
  std::vector<std::vector<double>> errors_by_pair;
  std::vector<double> bins;
  std::vector<double> sigmas;
  for (std::size_t p = 0; p < count; ++p) {
    errors_by_pair.push_back(column_of(errors, p));
    const ErrorBudget budget =
        error_budget(column_of(true_delays, p), errors_by_pair[p], bin_count);
    for (const ErrorBin& bin : budget.bins) {
      bins.insert(bins.end(), {bin.true_delays.low, bin.true_delays.high, bin.count, bin.systematic,
                               bin.random});
    }
    const double extra = settings_covariance.empty() ? 0.0 : settings_covariance[p * count + p];
    const double total = std::sqrt(budget.total * budget.total + extra);
    sigmas.insert(sigmas.end(), {budget.random, budget.systematic, total});
    for (const auto& [name, value] :
         {std::pair("sigma_ran", budget.random), std::pair("sigma_sys", budget.systematic),
          std::pair("sigma_tot", total)}) {
      model.parameters.push_back(pair_parameter(name, problem.lens, pairs[p].pair, value));
    }
    const double delay = pairs[p].delay.mean;
    pairs[p].delay = normal_estimate(delay, total);
    pairs[p].delay.q50 = delay;  // even without an error bar
    judge_by_mocks(budget, errors_by_pair[p], pairs[p]);
    if (total > kWidestErrorInReaches * setup.reach)
      demote(pairs[p], Status::unconstrained, "wide");
  }
  std::vector<double> products = error_products(errors_by_pair);
  for (std::size_t k = 0; k < settings_covariance.size(); ++k)
    products[k] += settings_covariance[k];

  Record& arrays = model.arrays;
  arrays.arrays["mocks/true_delay"] = true_delays;
  arrays.arrays["mocks/error"] = errors;
  arrays.set("mocks/bins", std::move(bins), {count, static_cast<std::size_t>(bin_count), 5});
  arrays.set("mocks/sigma", std::move(sigmas), {count, 3});
  arrays.set("mocks/knot_steps", {setup.splines.knot_step, setup.splines.microlensing_step});
  const Record generator = to_record(setup);
  for (const std::string name : {"noise", "fast_source"})
    arrays.arrays["mocks/" + name] = generator.array(name);
  store_mock_residuals(problem, setup, arrays);
  arrays.set("mocks/error_covariance", products, {count, count});
  arrays.set("delay_covariance", scaled_to_error_bars(std::move(products), pairs), {count, count});
}

}  // namespace lenslag
