#include "io/report/page_data.h"

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "io/report/thinning.h"
#include "kernels/lens/sampling.h"
#include "kernels/result/cross_check.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

using Json = nlohmann::json;

constexpr int kDayDecimals = 2;
constexpr int kMagnitudeDecimals = 4;
constexpr std::size_t kShownChains = 4;
constexpr std::size_t kShownDraws = 1200;  // over all shown chains
constexpr std::size_t kShownLags = 40;
constexpr int kOverlapPoints = 250;
constexpr std::size_t kLargestExtraArray = 100'000;

// "<" can only be inside a string, where its escape keeps "</script>" in a name from ending the
// data.
std::string script_safe_dump(const Json& json) {
  std::string safe;
  for (const char c : json.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    if (c == '<') {
      safe += "\\u003c";
    } else {
      safe += c;
    }
  }
  return safe;
}

Json to_decimals(std::span<const double> values, int decimals) {
  const double scale = std::pow(10.0, decimals);
  Json::array_t rounded;
  rounded.reserve(values.size());
  for (const double value : values) rounded.emplace_back(std::round(value * scale) / scale);
  return rounded;
}

Json to_digits(std::span<const double> values, int digits) {
  Json::array_t rounded;
  rounded.reserve(values.size());
  for (const double value : values) {
    const double scale = std::pow(10.0, digits - 1 - std::floor(std::log10(std::abs(value))));
    rounded.emplace_back(std::isnormal(scale) ? std::round(value * scale) / scale : value);
  }
  return rounded;
}

Json estimate_json(const Estimate& e) {
  return {{"mean", e.mean}, {"sd", e.sd},   {"q025", e.q025}, {"q16", e.q16},
          {"q50", e.q50},   {"q84", e.q84}, {"q975", e.q975}};
}

Json curves_json(const Lens& lens) {
  const bool flux = lens.unit == Unit::flux;
  Json curves = Json::array();
  for (const Curve& curve : lens.curves) {
    curves.push_back(
        {{"image", curve.image},
         {"band", curve.band},
         {"time", to_decimals(curve.time, kDayDecimals)},
         {"value", flux ? to_digits(curve.value, 5) : to_decimals(curve.value, kMagnitudeDecimals)},
         {"error", to_digits(curve.error, 2)}});
  }
  return {{"unit", flux ? "flux" : "magnitude"},
          {"images", lens.images},
          {"bands", lens.bands},
          {"curves", std::move(curves)}};
}

Json fit_json(const FittedCurves& fit) {
  const auto part = [](const std::vector<double>& values, std::size_t start, std::size_t count) {
    std::vector<double> slice(count, kUnknown);
    if (start + count <= values.size()) std::copy_n(values.begin() + start, count, slice.begin());
    return to_decimals(slice, kMagnitudeDecimals);
  };
  Json json{{"lens", curves_json(fit.lens)},
            {"delays", fit.delays},
            {"time", to_decimals(fit.time, kDayDecimals)}};
  std::size_t start = 0;
  for (std::size_t i = 0; i < fit.lens.curves.size(); ++i) {
    const Curve& curve = fit.lens.curves[i];
    Json& shown = json["lens"]["curves"][i];
    shown["telescope"] = curve.telescope;
    shown["extrinsic"] = part(fit.extrinsic, start, curve.size());
    shown["residual"] = part(fit.residual, start, curve.size());
    shown["noiseSd"] = part(fit.noise_sd, start, curve.size());
    start += curve.size();
  }
  for (std::size_t band = 0; band < fit.lens.bands.size(); ++band) {
    json["sourceMean"].push_back(part(fit.source_mean, band * fit.time.size(), fit.time.size()));
    json["sourceSd"].push_back(part(fit.source_sd, band * fit.time.size(), fit.time.size()));
  }
  return json;
}

// Of one parameter in all the draws, about their common mean, so that chains apart show too.
Json autocorrelation_json(const Array& draws, std::size_t parameter) {
  const std::size_t length = draws.shape[1];
  std::vector<double> values(draws.shape[0] * length);
  for (std::size_t i = 0; i < values.size(); ++i)
    values[i] = draws.values[i * draws.shape[2] + parameter];
  const double centre = mean(values);
  std::vector<double> sums(std::min(kShownLags + 1, length));
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::size_t lags = std::min(sums.size(), length - i % length);
    for (std::size_t lag = 0; lag < lags; ++lag)
      sums[lag] += (values[i] - centre) * (values[i + lag] - centre);
  }
  const double variance = sums[0];
  for (double& sum : sums) sum /= variance;
  return to_decimals(sums, 2);
}

// draws[parameter][chain][draw]
Json chains_json(const ModelResult& model) {
  const Array& all = model.arrays.array("chains/draws");
  if (all.values.empty()) return nullptr;
  const std::size_t chains = all.shape.at(0);
  const std::size_t length = all.shape.at(1);
  const std::size_t parameters = all.shape.at(2);
  const std::size_t shown = std::min(chains, kShownChains);
  const std::size_t stride = (length * shown - 1) / kShownDraws + 1;
  Json draws;
  for (std::size_t parameter = 0; parameter < parameters; ++parameter) {
    for (std::size_t i = 0; i < shown; ++i) {
      const std::size_t chain = i * chains / shown;
      std::vector<double> trace;
      for (std::size_t draw = 0; draw < length; draw += stride) {
        trace.push_back(all.values[(chain * length + draw) * parameters + parameter]);
      }
      draws[parameter].push_back(to_digits(trace, 6));
    }
  }
  const bool markov = std::ranges::any_of(
      model.parameters, [](const ParameterResult& p) { return !std::isnan(p.rhat); });
  Json autocorrelation = Json::array();
  for (std::size_t parameter = 0; markov && parameter < parameters; ++parameter) {
    autocorrelation.push_back(autocorrelation_json(all, parameter));
  }
  return {{"autocorrelation", std::move(autocorrelation)},
          {"parameters", model.arrays.text("chains/parameters")},
          {"count", chains},
          {"stride", stride},
          {"ordered", markov || chains > 1},
          {"draws", std::move(draws)}};
}

Json model_json(const ModelResult& model) {
  Json json{{"images", model.images},
            {"parameters", Json::array()},
            {"arrays", Json::object()},
            {"texts", Json::object()}};
  for (const ParameterResult& p : model.parameters) {
    Json row = estimate_json(p.estimate);
    row.update(
        {{"name", p.name}, {"rhat", p.rhat}, {"essBulk", p.ess_bulk}, {"essTail", p.ess_tail}});
    json["parameters"].push_back(std::move(row));
  }
  if (model.arrays.has("fit/delays")) json["fit"] = fit_json(load_fitted_curves(model.arrays));
  if (model.arrays.has("chains/draws")) json["chains"] = chains_json(model);

  const auto is_extra = [](const std::string& name) {
    return !name.starts_with("fit/") && name != "chains/draws" && name != "chains/log_density";
  };
  for (const auto& [name, array] : model.arrays.arrays) {
    if (!is_extra(name) || array.values.empty() || array.values.size() > kLargestExtraArray)
      continue;
    json["arrays"][name] = {{"shape", array.shape}, {"values", to_digits(array.values, 6)}};
  }
  for (const auto& [name, texts] : model.arrays.texts) {
    if (is_extra(name)) json["texts"][name] = texts;
  }
  return json;
}

// A sampler's curve is a histogram of its draws, which says nothing of the rest of the range. The
// blind search has chains too, but joins their peak to its scan.
bool was_scanned(const MethodResult& result, const PairResult& pair) {
  const auto sampled = [&](const ModelResult& model) {
    const auto holds = [&](int image) { return std::ranges::count(model.images, image) > 0; };
    const Record& arrays = model.arrays;
    return holds(pair.pair.first) && holds(pair.pair.second) && arrays.has("chains/draws") &&
           !arrays.has("auto/best_point") &&
           (arrays.array("chains/draws").shape.at(0) > 1 || arrays.has("models/table"));
  };
  return pair.grid.size() > 1 && std::ranges::none_of(result.models, sampled);
}

Json overlap_json(const Lens& lens, const PairResult& pair, bool scanned) {
  const Interval range =
      scanned ? Interval{pair.grid.front(), pair.grid.back()} : feasible_delays(lens, pair.pair);
  const Overlap overlap(lens, pair.pair);
  std::vector<double> delays;
  std::vector<double> fractions;
  for (int i = 0; i <= kOverlapPoints; ++i) {
    delays.push_back(range.low + range.width() * i / kOverlapPoints);
    fractions.push_back(overlap.fraction(delays.back()));
  }
  return {{"delay", to_decimals(delays, kDayDecimals)}, {"fraction", to_decimals(fractions, 3)}};
}

// The log density is given relative to its peak.
void add_delay_curve(const PairResult& pair, Json& json) {
  double peak = -HUGE_VAL;
  for (const double value : pair.log_density) peak = std::fmax(peak, value);
  std::vector<double> grid;
  std::vector<double> log_density;
  for (const std::size_t i : outline_indices(pair.grid, pair.log_density)) {
    grid.push_back(pair.grid[i]);
    log_density.push_back(pair.log_density[i] - peak);
  }
  json["grid"] = to_decimals(grid, 4);
  json["logDensity"] = to_decimals(log_density, 3);
}

Json pair_json(const Lens& lens, const MethodResult& result, const PairResult& pair) {
  Json json{{"first", pair.pair.first},
            {"second", pair.pair.second},
            {"delay", estimate_json(pair.delay)},
            {"status", status_name(pair.status)},
            {"flags", pair.flags},
            {"modes", Json::array()}};
  if (pair.status == Status::failed) return json;
  for (const DelayMode& m : pair.modes) {
    json["modes"].push_back({{"delay", m.delay},
                             {"mean", m.mean},
                             {"sd", m.sd},
                             {"weight", m.weight},
                             {"overlap", m.overlap},
                             {"margin", m.margin}});
  }
  json["rivals"] = rival_delays(pair).size();  // the first so many of the modes
  add_delay_curve(pair, json);
  const bool scanned = was_scanned(result, pair);
  json["scanned"] = scanned;
  json["overlap"] = overlap_json(lens, pair, scanned);
  return json;
}

Json disagreements_json(const LensResult& result) {
  Json found = Json::array();
  for (auto a = result.fits.begin(); a != result.fits.end(); ++a) {
    for (auto b = a + 1; b != result.fits.end(); ++b) {
      for (const PairResult& pair : a->result.pairs) {
        const auto other = std::ranges::find(b->result.pairs, pair.pair, &PairResult::pair);
        if (other == b->result.pairs.end() || !disagree(pair, *other)) continue;
        found.push_back({{"first", pair.pair.first},
                         {"second", pair.pair.second},
                         {"methods", Json::array({a->method, b->method})},
                         {"sds", separation_in_sds(pair, *other)}});
      }
    }
  }
  return found;
}

}  // namespace

std::string survey_json(const SurveyPage& survey) {
  // Rows share their few kinds of pair, method, status and flags.
  std::map<Json, std::size_t> kind_numbers;
  Json kinds = Json::array();
  Json rows = Json::array();
  for (const PairRow& row : survey.rows) {
    const Json kind{{"image1", row.image1},
                    {"image2", row.image2},
                    {"method", row.method},
                    {"status", row.method.empty() ? "" : status_name(row.status)},
                    {"flags", row.flags}};
    const auto [known, is_new] = kind_numbers.try_emplace(kind, kinds.size());
    if (is_new) kinds.push_back(kind);
    const Estimate& delay = row.delay;
    rows.push_back(
        {row.lens_index, known->second, delay.mean, delay.sd, delay.q16, delay.q50, delay.q84});
  }
  return script_safe_dump({{"title", survey.title},
                           {"version", survey.run.program_version},
                           {"options", survey.run.options},
                           {"folder", survey.folder},
                           {"lenses", survey.lenses},
                           {"pages", survey.pages},
                           {"kinds", std::move(kinds)},
                           {"rows", std::move(rows)}});
}

std::string lens_json(const LensResult& result) {
  Json json{{"lens", curves_json(result.lens)},
            {"notices", result.notices},
            {"disagreements", disagreements_json(result)},
            {"failures", Json::array()},
            {"results", Json::array()}};
  for (const MethodFit& fit : result.fits) {
    if (!fit.error.empty()) json["failures"].push_back(fit.method + " failed: " + fit.error);
    Json shown{{"method", fit.method}, {"pairs", Json::array()}, {"models", Json::array()}};
    for (const PairResult& pair : fit.result.pairs) {
      shown["pairs"].push_back(pair_json(result.lens, fit.result, pair));
    }
    for (const ModelResult& model : fit.result.models) shown["models"].push_back(model_json(model));
    json["results"].push_back(std::move(shown));
  }
  return script_safe_dump(json);
}

}  // namespace lenslag
