#include "engine/methods/shift/shift_result.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/methods/shift/mock_errors.h"
#include "engine/methods/verdict.h"
#include "kernels/shift/error_budget.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kDisagreeingSds = 3;

Array variant_table(const std::vector<Variant>& variants) {
  Array table{{variants.size(), variants.at(0).size()}, {}};
  for (const Variant& v : variants) table.values.insert(table.values.end(), v.begin(), v.end());
  return table;
}

// One pair's delays from the randomised starts.
struct StartScatter {
  double mean = 0;                    // with equal weight for each variant
  double intrinsic_sd = 0;            // about each variant's own mean
  std::vector<double> variant_means;  // NaN for a variant that found nothing
};

StartScatter scatter_of_starts(std::span<const double> delays, std::size_t variants) {
  StartScatter scatter;
  std::vector<double> means;
  std::vector<double> variances;
  for (std::size_t variant = 0; variant < variants; ++variant) {
    std::vector<double> own;
    for (std::size_t k = variant; k < delays.size(); k += variants) {
      if (std::isfinite(delays[k])) own.push_back(delays[k]);
    }
    scatter.variant_means.push_back(mean(own));
    if (!own.empty()) means.push_back(mean(own));
    if (own.size() > 1) variances.push_back(std::pow(standard_deviation(own), 2));
  }

  scatter.mean = mean(means);
  scatter.intrinsic_sd = std::sqrt(mean(variances));
  return scatter;
}

std::vector<ParameterResult> setting_parameters(const std::vector<std::string>& names,
                                                const Array& variants) {
  std::vector<ParameterResult> parameters;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::vector<double> values = column_of(variants, k);
    parameters.push_back(point_parameter(
        names[k], mean(values), values.size() > 1 ? standard_deviation(values) : kUnknown));
  }
  return parameters;
}

// A local fit cannot tell whether another delay fits as well, so the search's doubts stand.
void inherit_from_search(const PairResult& search, double spread, PairResult& pair) {
  if (search.status != Status::accepted) {
    const Status status = std::min(search.status, Status::unconstrained);
    demote(pair, status, "start_" + std::string(status_name(search.status)));
    for (const std::string& flag : search.flags) demote(pair, status, flag);
  }
  pair.grid = search.grid;
  pair.log_density = search.log_density;
  if (search.modes.empty()) return;
  const DelayMode& found = search.modes[0];
  const double moved = std::abs(pair.delay.mean - found.mean);
  if (moved > spread && moved > kDisagreeingSds * std::hypot(found.sd, pair.delay.sd)) {
    demote(pair, Status::ambiguous, "left_start");
  }
  pair.modes[0].weight = found.weight;
  pair.modes.insert(pair.modes.end(), search.modes.begin() + 1, search.modes.end());
}

MethodResult result_without_overlap(const Lens& lens) {
  MethodResult result;
  for (const ImagePair pair : image_pairs(lens)) {
    result.pairs.push_back({pair, {}, kUnknown, Status::unconstrained, {"no_overlap"}, {}, {}, {}});
  }
  return result;
}

}  // namespace

Record to_record(const ShiftPlan& plan) {
  Record record;
  record.nest("setup", to_record(plan.setup));
  record.nest("search", to_record(MethodResult{plan.search, {}}));
  record.arrays["variants"] = variant_table(plan.variants);
  return record;
}

ShiftPlan shift_plan_from_record(const Record& record) {
  ShiftPlan plan{mock_setup_from_record(record.nested("setup")),
                 {},
                 result_from_record(record.nested("search")).pairs};
  const Array& table = record.array("variants");
  const auto width = static_cast<std::ptrdiff_t>(table.shape.at(1));
  for (auto row = table.values.begin(); row != table.values.end(); row += width) {
    plan.variants.emplace_back(row, row + width);
  }
  return plan;
}

MethodResult curve_shifting_result(const Problem& problem, const ShiftPlan& plan,
                                   const std::vector<std::string>& setting_names,
                                   std::span<const Record> starts, std::span<const Record> mocks) {
  const Lens lens = modelled_lens(problem, plan.setup);
  const std::vector<ImagePair> pairs = image_pairs(lens);
  const Array from_starts = join_rows(starts, "delays");
  MethodResult result;
  std::vector<double> intrinsic_sds;
  std::vector<double> variant_means;
  std::vector<std::vector<double>> variant_offsets;
  Delays delays{0.0};
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    const StartScatter scatter = scatter_of_starts(column_of(from_starts, p), plan.variants.size());
    if (std::isnan(scatter.mean)) return result_without_overlap(lens);
    PairResult& pair = result.pairs.emplace_back();
    pair.pair = pairs[p];
    pair.delay.mean = pair.delay.q50 = pair.peak = scatter.mean;
    pair.status = Status::accepted;
    if (pairs[p].first == 0) delays.push_back(scatter.mean);
    intrinsic_sds.push_back(scatter.intrinsic_sd);
    variant_means.insert(variant_means.end(), scatter.variant_means.begin(),
                         scatter.variant_means.end());
    for (double& offset : variant_offsets.emplace_back(scatter.variant_means)) {
      offset -= scatter.mean;
    }
  }

  ModelResult& model = result.models.emplace_back();
  model.images.resize(lens.images.size());
  std::iota(model.images.begin(), model.images.end(), 0);
  model.arrays.arrays["starts/delays"] = from_starts;
  model.arrays.set("starts/intrinsic_sd", intrinsic_sds);
  model.arrays.arrays["variants/settings"] = variant_table(plan.variants);
  model.arrays.set_texts("variants/names", setting_names);
  model.arrays.set("variants/delays", std::move(variant_means),
                   {pairs.size(), plan.variants.size()});
  model.parameters = setting_parameters(setting_names, variant_table(plan.variants));
  store_fitted_curves(fitted_curves(lens, fit_splines_at(lens, delays, plan.setup.splines)),
                      model.arrays);
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    model.parameters.push_back(pair_parameter("intrinsic_sd", lens, pairs[p], intrinsic_sds[p]));
  }
  for (std::size_t c = 0; c < plan.setup.added_flux.size(); ++c) {
    const std::string& band = lens.bands[lens.curves[c].band];
    model.parameters.push_back(point_parameter("added_flux_" + lens.images[lens.curves[c].image] +
                                                   (lens.bands.size() > 1 ? "_" + band : ""),
                                               plan.setup.added_flux[c]));
  }
  if (!mocks.empty()) {
    apply_mock_errors(problem, plan.setup, mocks, error_products(variant_offsets), result.pairs,
                      model);
  }
  for (std::size_t p = 0; p < pairs.size(); ++p) {
    if (mocks.empty()) demote(result.pairs[p], Status::unconstrained, "no_error_bar");
    result.pairs[p].modes = {judge_as_one_mode(problem, result.pairs[p])};
    if (plan.search.empty()) continue;
    inherit_from_search(plan.search[p], plan.setup.natural_spread, result.pairs[p]);
  }
  return result;
}

}  // namespace lenslag
