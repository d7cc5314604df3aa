#include "kernels/shift/image_scan.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <deque>
#include <map>

#include "kernels/lens/sampling.h"
#include "kernels/optimize/modes.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Rates are shares of the rate at which one image varies.
struct MicrolensingForm {
  double knot_step;  // days; never finer than the source's
  double rate;
  double source_rate;
};
// The evidence is averaged over these. In the first, each image varies by itself at any speed, as
// real photometry does. It forgives the most, so it makes the first pass alone.
constexpr std::array<MicrolensingForm, 4> kMicrolensingForms{
    {{0, 0.3, 0.7}, {150, 0.3, 1}, {0, 0.08, 0.92}, {40, 1, 0.8}}};

// Of a Cauchy prior: a fifth of the lenses of Oguri & Marshall (2010) have a delay beyond 120 d.
constexpr double kDelayPriorDays = 60;
constexpr double kScanStepInKnots = 0.4;
// A peak this far below the highest, in log density, could not reach a weight of 1%.
constexpr double kRefinedDepth = 10;
// The highest peaks are always refined, as a narrow one can lie between two grid points.
constexpr std::size_t kAlwaysRefinedPeaks = 4;
constexpr double kResolvedChange = 1;
constexpr int kMostBisections = 6;
// Within this many knot steps, the spline passes an error of one frame from image to image.
constexpr double kSharedNoiseReachInKnots = 1.5;
// Two halves of the nights see the same source, so the sum of their log Bayes factors counts it
// nearly twice: at the published delays of real lenses, the whole has 0.5 to 0.6 of the sum.
constexpr double kWholeOverHalves = 0.6;
constexpr int kNullPhases = 4;

// The Bayes factor of the last image showing the source of the others, against its showing its own.
class SharedSource {
 public:
  SharedSource(Lens lens, RandomWalkSpline variability, Delays delays)
      : lens_(std::move(lens)), delays_(std::move(delays)) {
    const auto [earliest, latest] = std::ranges::minmax(delays_);
    const double step = variability.knot_step;
    // A random walk has independent steps, so an image beyond the end of the others is unrelated.
    const double beyond = campaign(lens_).width() + latest - earliest + 8 * step;
    delays_.push_back(0);
    for (const MicrolensingForm& form : kMicrolensingForms) {
      SplineEvidence& evidence = forms_.emplace_back(
          lens_, RandomWalkSpline{step, form.source_rate * variability.rate},
          RandomWalkSpline{std::max(step, form.knot_step), form.rate * variability.rate});
      std::array<double, kNullPhases> phases{};
      for (int k = 0; k < kNullPhases; ++k) {
        delays_.back() = beyond + step * k / kNullPhases;
        phases[k] = evidence(delays_);
      }
      unrelated_.push_back(log_sum_exp(phases) - std::log(kNullPhases));
    }
  }
  SharedSource(const SharedSource&) = delete;
  SharedSource& operator=(const SharedSource&) = delete;
  ~SharedSource() = default;

  // The evidence for and against is averaged over the first `forms`.
  double log_bayes_factor(double delay, std::size_t forms) {
    delays_.back() = delay;
    std::vector<double> shared(forms);
    for (std::size_t k = 0; k < forms; ++k) shared[k] = forms_[k](delays_);
    const double factor = log_sum_exp(shared) - log_sum_exp(std::span(unrelated_).first(forms));
    return std::isfinite(factor) ? factor : 0.0;
  }

 private:
  Lens lens_;
  Delays delays_;
  std::vector<SplineEvidence> forms_;
  std::vector<double> unrelated_;
};

// The last image keeps every other night, and the others the rest.
Lens on_alternate_nights(Lens lens, int parity) {
  constexpr double kNightDays = 0.5;
  const int last = static_cast<int>(lens.images.size()) - 1;
  std::vector<double> nights;
  for (const double time : image_times(lens, last)) {
    if (nights.empty() || time > nights.back() + kNightDays) nights.push_back(time - 1e-2);
  }
  for (Curve& curve : lens.curves) {
    std::vector<std::size_t> kept;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const auto night = std::ranges::upper_bound(nights, curve.time[i]) - nights.begin();
      if ((night % 2 == parity) == (curve.image == last)) kept.push_back(i);
    }
    if (!kept.empty()) curve = curve.select(kept);
  }
  return lens;
}

class DelayScanner {
 public:
  DelayScanner(const SearchCurves& curves, const std::vector<int>& images, Delays delays)
      : lens_(select_images(curves.lens, images)),
        variability_(curves.variability),
        delays_(std::move(delays)),
        whole_(lens_, variability_, delays_) {
    const int last = static_cast<int>(delays_.size());
    for (int image = 0; image < last; ++image) {
      if (aligns_shared_epochs(lens_, {image, last}, 0)) aligning_.push_back(delays_[image]);
    }
  }

  ImageScan scan(Interval range) {
    const auto steps = static_cast<int>(
        std::max(4.0, std::ceil(range.width() / (kScanStepInKnots * variability_.knot_step))));
    for (int k = 0; k <= steps; ++k) {
      const double delay = std::lerp(range.low, range.high, static_cast<double>(k) / steps);
      points_[delay] = {log_density(delay, 1), false};
    }
    for (int round = 0; round < kMostBisections; ++round) {
      complete_high_points();
      bisect(round < 2);
    }
    ImageScan scan = result();
    scan.aligning = aligning_;
    std::vector<double> masses = scan.log_density;
    std::vector<double> prior(masses.size());
    for (std::size_t i = 0; i < masses.size(); ++i) {
      const double width = scan.grid[std::min(i + 1, masses.size() - 1)] - scan.grid[i - (i > 0)];
      const double log_width = std::log(width > 0 ? width / 2 : 1.0);
      masses[i] += log_width;
      prior[i] = log_prior(scan.grid[i]) + log_width;
    }
    scan.log_evidence = log_sum_exp(masses) - log_sum_exp(prior);
    return scan;
  }

 private:
  struct Point {
    double log_density;
    bool complete;  // from every form of microlensing
  };

  double log_prior(double delay) const {
    return -std::log1p(std::pow((delay - mean(delays_)) / kDelayPriorDays, 2));
  }

  // Where frames align, a delay gets no more credit than it earns from separate frames.
  double log_density(double delay, std::size_t forms) {
    double factor = whole_.log_bayes_factor(delay, forms);
    const auto aligned = [&](double at) {
      return std::abs(delay - at) < kSharedNoiseReachInKnots * variability_.knot_step;
    };
    if (std::ranges::any_of(aligning_, aligned)) {
      for (int parity = static_cast<int>(halves_.size()); parity < 2; ++parity) {
        halves_.emplace_back(on_alternate_nights(lens_, parity), variability_, delays_);
      }
      const double halves =
          halves_[0].log_bayes_factor(delay, forms) + halves_[1].log_bayes_factor(delay, forms);
      factor = std::min(factor, std::max(halves, kWholeOverHalves * halves));
    }
    return factor + log_prior(delay);
  }

  ImageScan result() const {
    ImageScan scan;
    for (const auto& [delay, point] : points_) {
      scan.grid.push_back(delay);
      scan.log_density.push_back(point.log_density);
    }
    return scan;
  }

  // By grid point: whether it is near the top, or is one of the highest peaks or next to one.
  std::vector<bool> worth_refining(const std::vector<double>& heights, bool with_peaks) const {
    const double floor = std::ranges::max(heights) - kRefinedDepth;
    std::vector<bool> worth(heights.size());
    for (std::size_t i = 0; i < heights.size(); ++i) worth[i] = heights[i] > floor;
    std::vector<Basin> basins = with_peaks ? find_basins(heights) : std::vector<Basin>();
    std::ranges::stable_sort(basins, std::greater(),
                             [&](const Basin& basin) { return heights[basin.peak]; });
    basins.resize(std::min(basins.size(), kAlwaysRefinedPeaks));
    for (const Basin& basin : basins) worth[basin.peak] = true;
    return worth;
  }

  void complete_high_points() {
    const std::vector<bool> worth = worth_refining(result().log_density, true);
    std::size_t i = 0;
    for (auto& [delay, point] : points_) {
      const bool near = worth[i] || worth[i - (i > 0)] || (i + 1 < worth.size() && worth[i + 1]);
      if (near && !point.complete) point = {log_density(delay, kMicrolensingForms.size()), true};
      ++i;
    }
  }

  void bisect(bool with_peaks) {
    const ImageScan known = result();
    const std::vector<double>& heights = known.log_density;
    const std::vector<bool> worth = worth_refining(heights, with_peaks);
    const auto top = static_cast<std::size_t>(std::ranges::max_element(heights) - heights.begin());
    for (std::size_t i = 0; i + 1 < heights.size(); ++i) {
      const bool steep = std::abs(heights[i + 1] - heights[i]) > kResolvedChange;
      if (!((worth[i] || worth[i + 1]) && steep) && i != top && i + 1 != top) continue;
      const double delay = (known.grid[i] + known.grid[i + 1]) / 2;
      points_[delay] = {log_density(delay, kMicrolensingForms.size()), true};
    }
  }

  Lens lens_;
  RandomWalkSpline variability_;
  Delays delays_;
  SharedSource whole_;
  std::deque<SharedSource> halves_;
  std::vector<double> aligning_;
  std::map<double, Point> points_;
};

}  // namespace

ImageScan scan_image(const SearchCurves& curves, const std::vector<int>& images, Delays delays,
                     Interval range) {
  return DelayScanner(curves, images, std::move(delays)).scan(range);
}

}  // namespace lenslag
