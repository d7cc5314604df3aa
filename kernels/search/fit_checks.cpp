#include "kernels/search/fit_checks.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <functional>
#include <numeric>

#include "kernels/lens/frames.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// A right model fails a check once in 100 times.
constexpr double kFailingSds = 2.33;
// Two halves measure a scatter poorly, so the model's own error bar counts as this many parts.
constexpr double kPriorFreedom = 4;
constexpr double kLeastCheckedLogEvidence = 1;
constexpr std::size_t kFewestPointsInPart = 15;  // for each image
constexpr std::size_t kMostParts = 6;
constexpr std::size_t kShiftsTried = 2 * kLanes;
constexpr double kReachInSds = 4;  // of one part
constexpr std::size_t kWhitenessLags = 3;
constexpr double kMicrolensingLagDays = 60;
constexpr double kMostMicrolensingWidening = 2;

using PartOf = std::function<std::size_t(const Curve&, std::size_t)>;

struct Partition {
  std::string name;
  std::size_t count = 0;
  PartOf part_of;
};

// Wilson and Hilferty's cube root.
double chi_squared_in_sds(double chi_squared, double freedom) {
  const double variance = 2 / (9 * freedom);
  return (std::cbrt(chi_squared / freedom) - 1 + variance) / std::sqrt(variance);
}

std::string one_decimal(double value) {
  const long tenths = std::lround(10 * value);
  return std::to_string(tenths / 10) + "." + std::to_string(tenths % 10);
}

// The top of the parabola through the highest of some evenly spaced values.
double interpolated_top(const std::vector<double>& values) {
  const auto top = std::ranges::max_element(values);
  if (top == values.begin() || top + 1 == values.end()) return *top;
  const double bend = 2 * top[0] - top[-1] - top[1];
  return bend > 0 ? *top + std::pow(top[1] - top[-1], 2) / (8 * bend) : *top;
}

class FitChecker {
 public:
  explicit FitChecker(const LensSearch& search)
      : search_(search), group_(*search.posterior), delays_(group_.model().delays(search.best)) {}

  FitChecks run(const FittedCurves& fit, double max_microlensing_share) {
    if (std::ranges::none_of(search_.splits, is_measured)) return {};
    for (const Partition& partition : partitions()) compare_parts(partition);
    check_whiteness(fit);
    check_microlensing(max_microlensing_share);
    return std::move(checks_);
  }

 private:
  Split smaller_side(Split split) const {
    return 2 * split.count() <= delays_.size() ? split
                                               : split ^ Split((1ULL << delays_.size()) - 1);
  }

  // There is nothing to check, or to widen, where the data hardly place the images.
  static bool is_measured(const SplitPosterior& split) {
    return split.main_weight() > 0.5 && split.log_bayes_factor > kLeastCheckedLogEvidence;
  }

  // Parts are cut in the source's time, so that each keeps the points that match one another.
  Partition by_time(std::string name, std::vector<double> cuts) const {
    const std::size_t count = cuts.size() + 1;
    return {
        std::move(name), count, [this, cuts = std::move(cuts)](const Curve& curve, std::size_t i) {
          return static_cast<std::size_t>(
              std::ranges::upper_bound(cuts, curve.time[i] - delays_[curve.image]) - cuts.begin());
        }};
  }

  std::vector<Partition> partitions() const {
    const Lens& lens = group_.lens();
    std::vector<double> times;
    for (const Curve& curve : lens.curves) {
      for (const double time : curve.time) times.push_back(time - delays_[curve.image]);
    }
    std::vector<Partition> found{by_time("halves", {median(times)})};
    const std::vector<Interval> runs = seasons(image_times(lens, 0));
    const std::size_t stride = (runs.size() + kMostParts - 1) / kMostParts;
    std::vector<double> cuts;
    for (std::size_t i = stride; i < runs.size(); i += stride) {
      cuts.push_back((runs[i - 1].high + runs[i].low) / 2 - mean(delays_));
    }
    if (cuts.size() > 1) found.push_back(by_time("seasons", std::move(cuts)));
    if (lens.telescopes.size() > 1) {
      found.push_back({"telescopes", lens.telescopes.size(), [](const Curve& curve, std::size_t i) {
                         return static_cast<std::size_t>(curve.telescope[i]);
                       }});
    }
    return found;
  }

  // Each curve keeps its ends, so that every part has the same bands and the same priors.
  std::unique_ptr<ModelPosterior> posterior_of(const Partition& partition, std::size_t part) const {
    const Lens& lens = group_.lens();
    const std::optional<Lens> points = select_points(lens, [&](const Curve& curve, std::size_t i) {
      return i == 0 || i + 1 == curve.size() || partition.part_of(curve, i) == part;
    });
    if (!points || points->point_count() < kFewestPointsInPart * lens.images.size() +
                                               2 * lens.curves.size() +
                                               group_.model().linear().size()) {
      return nullptr;
    }
    return std::make_unique<ModelPosterior>(*points, search_.model);
  }

  std::vector<double> heights_along(ModelPosterior& part, Split split, double reach) const {
    std::vector<double> base = KnownValues(group_.model(), search_.best).point_for(part.model());
    std::copy(delays_.begin() + 1, delays_.end(), base.begin());
    std::vector<double> points;
    for (std::size_t i = 0; i < kShiftsTried; ++i) {
      const double shift = reach * (2.0 * static_cast<double>(i) / (kShiftsTried - 1) - 1);
      std::ranges::copy(group_.shifted(base, split, shift), std::back_inserter(points));
    }
    std::vector<double> heights(kShiftsTried);
    part.evaluate(points, heights);
    return heights;
  }

  // The likelihood ratio of a delay for each part against one for all.
  void compare_parts(const Partition& partition) {
    std::vector<std::unique_ptr<ModelPosterior>> parts;
    for (std::size_t part = 0; part < partition.count; ++part) {
      if (auto posterior = posterior_of(partition, part)) parts.push_back(std::move(posterior));
    }
    if (parts.size() < 2) return;
    const std::size_t failed_before = checks_.failures.size();
    for (const SplitPosterior& split : search_.splits) {
      const Split alone = smaller_side(split.split);
      if (alone.count() != 1 || !is_measured(split)) continue;
      const double reach =
          kReachInSds * std::sqrt(parts.size()) * split.density.peak_sd(split.modes.front().shifts);
      std::vector<double> together(kShiftsTried);
      double apart = 0;
      for (const auto& part : parts) {
        const std::vector<double> heights = heights_along(*part, alone, reach);
        apart += interpolated_top(heights);
        std::ranges::transform(together, heights, together.begin(), std::plus());
      }
      const double chi_squared = 2 * (apart - interpolated_top(together));
      const auto freedom = static_cast<double>(parts.size() - 1);
      if (!(chi_squared_in_sds(chi_squared, freedom) > kFailingSds)) continue;
      const int image = std::countr_zero(alone.to_ulong());
      fail(partition.name + "_disagree", image,
           std::sqrt((chi_squared + kPriorFreedom) / (freedom + kPriorFreedom)),
           "The " + partition.name + " disagree on the delay of image ");
    }
    if (checks_.failures.size() == failed_before)
      checks_.notes.push_back("The " + partition.name + " agree on the delays.");
  }

  // A fit takes up the slow part of white noise, so its residuals are, if anything, anticorrelated.
  void check_whiteness(const FittedCurves& fit) {
    std::vector<std::array<double, 3>> sums(delays_.size());  // points, squares, lagged products
    std::size_t point = 0;
    for (const Curve& curve : fit.lens.curves) {
      const auto scaled = [&](std::size_t k) { return fit.residual[k] / fit.noise_sd[k]; };
      for (std::size_t i = 0; i < curve.size(); ++i, ++point) {
        sums[curve.image][0] += 1;
        sums[curve.image][1] += scaled(point) * scaled(point);
        for (std::size_t lag = 1; lag <= std::min(i, kWhitenessLags); ++lag) {
          sums[curve.image][2] += scaled(point) * scaled(point - lag);
        }
      }
    }
    const std::size_t failed_before = checks_.failures.size();
    for (int image = 0; image < std::ssize(sums); ++image) {
      const auto [points, squares, products] = sums[image];
      if (!(products / squares * std::sqrt(points / kWhitenessLags) > kFailingSds)) continue;
      fail("correlated_residuals", image, std::sqrt(1 + 2 * products / squares),
           "The residuals are correlated in time in image ");
    }
    if (checks_.failures.size() == failed_before)
      checks_.notes.emplace_back("The residuals are white.");
  }

  // Where an image varies by itself about as much as the source does, over the weeks that fix a
  // delay, the error bar rests on the form assumed for that variation rather than on the data.
  void check_microlensing(double max_share) {
    TermModel& model = search_.posterior->model();
    model.evaluate_one(search_.best);
    const StateSpace& system = model.terms().system();
    const std::size_t size = system.dimension();
    const std::size_t source = system.source->dimension();
    if (!system.source->diagonal()) return;
    LaneValues lag;
    lag.fill(kMicrolensingLagDays);
    std::vector<LaneValues> decays(source);
    system.source->transitions({&lag, 1}, decays);
    std::vector<double> of_source(delays_.size());  // by image: the variance of a change
    std::vector<double> of_own(delays_.size());
    for (std::size_t c = 0; c < group_.lens().curves.size(); ++c) {
      const Curve& curve = group_.lens().curves[c];
      const LaneValues* loading = &system.loadings[c * size];
      for (std::size_t k = 0; k < source * source; ++k) {
        of_source[curve.image] += loading[k / source][0] * (1 - decays[k / source][0]) *
                                  system.source->stationary_covariance()[k][0] *
                                  loading[k % source][0];
      }
      for (std::size_t k = 0; k < system.decay_rates.size(); ++k) {
        const bool is_source = system.band_loadings[curve.band * size + source + k][0] != 0;
        (is_source ? of_source : of_own)[curve.image] -=
            std::pow(loading[source + k][0], 2) * system.decay_variances[k][0] *
            std::expm1(-system.decay_rates[k][0] * kMicrolensingLagDays);
      }
    }
    for (int image = 0; image < std::ssize(of_own); ++image) {
      const double widening = of_own[image] / of_source[image] / max_share;
      if (widening > 1)
        fail("strong_microlensing", image, std::min(widening, kMostMicrolensingWidening),
             "Variations that are not the source's rival it over weeks in image ");
    }
  }

  void fail(std::string flag, int image, double widening, const std::string& cause) {
    checks_.failures.push_back({std::move(flag), image, widening});
    checks_.notes.push_back(cause + group_.lens().images[image] + ", so its error bar is " +
                            one_decimal(widening) + " times wider.");
  }

  const LensSearch& search_;
  const GroupPosterior& group_;
  std::vector<double> delays_;
  FitChecks checks_;
};

}  // namespace

FitChecks check_fit(const LensSearch& search, const FittedCurves& fit,
                    double max_microlensing_share) {
  return FitChecker(search).run(fit, max_microlensing_share);
}

}  // namespace lenslag
