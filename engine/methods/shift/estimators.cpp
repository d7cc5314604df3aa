// The methods spline, regdiff and dispersion (Tewes et al. 2013, sections 4 to 6).
#include <algorithm>
#include <optional>

#include "config/options/model.h"
#include "config/options/shift.h"
#include "engine/methods/shift/estimator.h"
#include "kernels/shift/dispersion.h"
#include "kernels/shift/regdiff.h"

namespace lenslag {
namespace {

constexpr double kRegdiffStepInCadences = 0.1;
// The likeliest amplitude smooths away the fast features that hold the delay.
constexpr double kRegdiffAmplitudeFactor = 2;
constexpr double kLeastMaxGapDays = 30;
constexpr double kMaxGapInCadences = 3;

std::vector<double> listed_or(const std::vector<double>& listed, double chosen) {
  return listed.empty() ? std::vector{chosen} : listed;
}

class SplineEstimator : public ShiftEstimator {
 public:
  std::vector<std::string> setting_names() const override {
    return {"knot_step", "microlensing_step", "min_knot_distance", "stiffness", "rounds"};
  }

  std::vector<Variant> variants(const Settings& settings, const Lens& /*lens*/,
                                const MockSetup& setup) const override {
    const auto options = settings.get<SplineOptions>();
    const SplineSettings& s = setup.splines;
    std::vector<Variant> all;
    for (const double source : listed_or(options.knot_steps, s.knot_step)) {
      for (const double extrinsic : listed_or(options.microlensing_steps, s.microlensing_step)) {
        all.push_back(
            {source, extrinsic, s.min_knot_distance, s.stiffness, static_cast<double>(s.rounds)});
      }
    }
    return all;
  }

  Delays fit(const Lens& lens, const Delays& start, std::span<const double> v,
             const DelaySearch& search) const override {
    return fit_splines(lens, start, {v[0], v[1], v[2], v[3], static_cast<int>(v[4])}, search.reach)
        .delays;
  }
};

class RegdiffEstimator : public ShiftEstimator {
 public:
  std::vector<std::string> setting_names() const override {
    return {"amplitude", "scale", "error_scale", "step"};
  }

  std::vector<Variant> variants(const Settings& settings, const Lens& lens,
                                const MockSetup& /*setup*/) const override {
    const auto options = settings.get<RegdiffOptions>();
    const double step = options.step.value_or(kRegdiffStepInCadences * finest_cadence(lens));
    std::vector<Variant> all;
    for (const double scale : listed_or(options.scales, RegdiffOptions().scales[0])) {
      for (const double amplitude : options.amplitudes) all.push_back({amplitude, scale, 1, step});
      if (!options.amplitudes.empty()) continue;
      const MaternPrior prior = choose_matern_prior(lens, scale);
      all.push_back({kRegdiffAmplitudeFactor * prior.amplitude, scale, prior.error_scale, step});
    }
    return all;
  }

  Delays fit(const Lens& lens, const Delays& start, std::span<const double> v,
             const DelaySearch& search) const override {
    return fit_regdiff(lens, start, {{v[0], v[1], v[2]}, v[3]}, search);
  }
};

class DispersionEstimator : public ShiftEstimator {
 public:
  std::vector<std::string> setting_names() const override {
    return {"per_season", "order", "max_gap"};
  }

  std::vector<Variant> variants(const Settings& settings, const Lens& lens,
                                const MockSetup& setup) const override {
    const auto options = settings.get<DispersionOptions>();
    std::optional<bool> per_season;
    if (options.span != PolynomialSpan::choose) per_season = options.span == PolynomialSpan::season;
    std::vector<std::optional<int>> orders;
    orders.reserve(options.orders.size());
    for (const double order : options.orders) orders.emplace_back(static_cast<int>(order));
    const int model_order = settings.get<ModelOptions>().microlensing_order;
    if (orders.empty() && settings.is_set("model.order")) {
      orders.emplace_back(std::min(model_order, kHighestDispersionOrder));
    }
    if (orders.empty()) orders.emplace_back();
    const double usual_gap = std::max(kLeastMaxGapDays, kMaxGapInCadences * finest_cadence(lens));
    std::vector<Variant> all;
    for (const double gap : listed_or(options.max_gaps, usual_gap)) {
      for (const std::optional<int> order : orders) {
        const DispersionSettings s =
            choose_polynomials(lens, setup.model.fit.delays, gap, per_season, order);
        all.push_back({s.per_season ? 1.0 : 0.0, static_cast<double>(s.order), gap});
      }
    }
    return all;
  }

  Delays fit(const Lens& lens, const Delays& start, std::span<const double> v,
             const DelaySearch& search) const override {
    return fit_dispersion(lens, start, {v[0] != 0, static_cast<int>(v[1]), v[2]}, search);
  }
};

const bool kCurveShiftingRegistered =
    register_method("spline", curve_shifting_method(std::make_unique<SplineEstimator>())) &&
    register_method("regdiff", curve_shifting_method(std::make_unique<RegdiffEstimator>())) &&
    register_method("dispersion", curve_shifting_method(std::make_unique<DispersionEstimator>()));

}  // namespace
}  // namespace lenslag
