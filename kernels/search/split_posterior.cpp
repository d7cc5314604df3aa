#include "kernels/search/split_posterior.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

#include "kernels/model/terms/terms.h"
#include "kernels/optimize/quasi_newton.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr std::size_t kMostFittedBasins = 6;
// A basin this far below the best, were it to gain as much from a fit as any has, is negligible.
constexpr double kNegligibleLogMass = 14;
// Once the best of three basins has less than this share, more precision changes no verdict.
constexpr std::size_t kFewestBasinsToStop = 3;
constexpr double kUndecidedShare = 0.6;
constexpr double kWellOverlappingShare = 0.15;  // a delay, of the campaign

constexpr double kMappedDepth = 11;  // log density below a basin's top that is still resolved
constexpr double kPeakDepth = 5;
constexpr double kGridPointsPerSd = 2.5;
constexpr int kMostGridHalvings = 14;
// Frames that cost more than this many passes a point are taken as independent, and their gain at
// the peak is added: away from zero delay it hardly depends on the parameters.
constexpr double kMostPassesForFrames = 1.2;
// But a mode near zero has had its parameters fitted with the frames. So a rival this close to it
// is fitted again with them, from the gain a point of a correlation of 0.65.
constexpr double kCloseRivalLogMass = 10;
constexpr double kStrongFrameGain = 0.14;
constexpr double kMostPassesForStrongFrames = 12;
// The gap between the campaigns at which the source no longer ties them, in days.
constexpr double kUnrelatedGapDays = 1000;
// Within these, a log Bayes factor is worth a second fit of the unrelated curves; and if it could
// fall below the last, one with their frames, which is dear.
constexpr Interval kDoubtedLogEvidence{0, 40};
constexpr double kSureLogEvidence = 5;

class BasinFitter {
 public:
  BasinFitter(GroupPosterior& posterior, std::span<const double> base, Split split)
      : posterior_(posterior), base_(base), split_(split) {
    for (const std::size_t k : posterior.nuisances()) {
      const ParameterKey& key = posterior.model().terms().keys()[k - posterior.delay_count()];
      if (key.quantity != &kFrameCorrelation && key.quantity != &kExcessCorrelation)
        without_frames_.push_back(k);
      if (posterior.parameters()[k].role != Parameter::Role::noise) weighed_.push_back(k);
    }
  }

  // `rough` is the basin's part of the scan, and `start` is its best point.
  SplitMode fit(const DelayDensity& rough, std::vector<double> start, DelayDensity& refined,
                bool exactly = false) {
    const Interval range{rough.grid.front(), rough.grid.back()};
    const auto peak = std::ranges::lower_bound(rough.grid, rough.peak());
    const double reach = std::max(*peak - peak[peak == rough.grid.begin() ? 0 : -1],
                                  peak[peak + 1 == rough.grid.end() ? 0 : 1] - *peak);
    const IgnoredFrames frames(posterior_, !exactly && frames_are_dear(start));
    SplitMode mode{range, *peak, std::move(start), 0};
    zoom(mode, reach);
    for (int attempt = 0;; ++attempt) {
      mode.point = climb(mode.point).point;
      refined = map(rough, mode);
      // The other parameters must belong to the peak, not to its flank.
      const double rise = refined.at(refined.peak()) - refined.at(mode.shift);
      move(mode, refined.peak());
      if (attempt == 3 || !(rise > 0.7)) break;
    }
    const double offset = log_volume(mode.point);
    for (double& value : refined.log_density) value += offset;
    mode.log_mass = refined.log_mass();
    return mode;
  }

  // For a shift that has one peak, near zero, and a base that is fitted already.
  SplitMode map_only(Interval shifts, DelayDensity& density) {
    SplitMode mode{shifts, 0, {base_.begin(), base_.end()}, 0};
    std::vector<double> grid{0};
    for (std::size_t i = 0; i + 1 < kLanes; ++i)
      grid.push_back(std::lerp(shifts.low, shifts.high, static_cast<double>(i) / (kLanes - 2)));
    density = resolve(mode, std::move(grid));
    move(mode, density.peak());
    mode.log_mass = density.log_mass();
    return mode;
  }

  // The same model, with the two sides so far apart that they show unrelated stretches of source.
  Ascent fit_unrelated(std::span<const double> best) {
    const double far = campaign(posterior_.lens()).width() + kUnrelatedGapDays +
                       std::abs(std::ranges::max(best.first(posterior_.delay_count()), {},
                                                 [](double delay) { return std::abs(delay); }));
    // The fewer the later images, the fewer points wait for their frames.
    const double shift = 2 * split_.count() <= posterior_.images().size() ? -far : far;
    const IgnoredFrames frames(posterior_);
    std::vector<double> start = posterior_.shifted(best, split_, shift);
    // Unrelated images may share more noise than a fit at zero delay leaves to the frames.
    for (std::size_t k = posterior_.delay_count(); k < start.size(); ++k) {
      if (!std::ranges::binary_search(without_frames_, k)) start[k] = base_[k];
    }
    return with_volume(climb(start));
  }

  // Strongly correlated frames move the best parameters, and a mode near zero has had that gain.
  Ascent refit_with_frames(const Ascent& unrelated) { return with_volume(climb(unrelated.point)); }

  // That is of second order in the frames' own gain. The factor bounds it on real lenses and mocks.
  double most_refit_gain(const Ascent& unrelated) const {
    return 3 * std::pow(frame_gain(posterior_, unrelated.point), 2) /
           static_cast<double>(posterior_.lens().point_count());
  }

  bool lost_by_ignored_frames(const SplitMode& rival, const SplitMode& best) const {
    const auto points = static_cast<double>(posterior_.lens().point_count());
    return posterior_.aligns_frames(best.point, split_) && frames_are_dear(rival.point) &&
           rival.log_mass > best.log_mass - kCloseRivalLogMass &&
           frame_passes(rival.point) < kMostPassesForStrongFrames &&
           frame_gain(posterior_, rival.point) > kStrongFrameGain * points;
  }

 private:
  Ascent with_volume(Ascent ascent) {
    ascent.height += log_volume(ascent.point);
    return ascent;
  }

  double frame_passes(std::span<const double> point) const {
    return posterior_.model().point_cost(point) / posterior_.model().pass_cost();
  }

  bool frames_are_dear(std::span<const double> point) const {
    return !posterior_.aligns_frames(point, split_) && frame_passes(point) > kMostPassesForFrames;
  }

  Ascent climb(std::span<const double> start) {
    return ascend(posterior_, start,
                  posterior_.model().follows_frames() ? posterior_.nuisances() : without_frames_);
  }

  // Laplace's approximation along each axis, up to a constant. What it leaves out, the noise and
  // the correlations between parameters, is alike in all modes. It adds any gain that was ignored.
  double log_volume(std::span<const double> point) {
    double sum = posterior_.model().follows_frames() ? 0 : frame_gain(posterior_, point);
    for (const double curvature : curvatures(posterior_, point, weighed_))
      sum += std::log(2 * std::numbers::pi / curvature) / 2;
    return sum;
  }

  void move(SplitMode& mode, double shift) const {
    mode.point = posterior_.shifted(mode.point, split_, shift - mode.shift);
    mode.shift = shift;
  }

  std::vector<double> heights_at(const SplitMode& mode, std::vector<double> shifts) {
    for (double& shift : shifts) shift -= mode.shift;
    return posterior_.along(mode.point, split_, shifts);
  }

  void zoom(SplitMode& mode, double reach) {
    std::vector<double> shifts(kLanes);
    for (int level = 0; level < 2; ++level, reach /= 4) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        shifts[lane] = std::clamp(mode.shift + (static_cast<double>(lane) - 3.5) / 4 * reach,
                                  mode.shifts.low, mode.shifts.high);
      }
      const std::vector<double> heights = heights_at(mode, shifts);
      move(mode, shifts[std::ranges::max_element(heights) - heights.begin()]);
    }
  }

  // At the mode's own parameters. Further out the scan's looser microlensing may fit better, and
  // then it counts, at the level that it has relative to its own top.
  DelayDensity map(const DelayDensity& rough, const SplitMode& mode) {
    const double rough_top = std::ranges::max(rough.log_density);
    std::vector<double> shifts{mode.shift};
    for (std::size_t i = 0; i < rough.grid.size(); ++i) {
      const auto near = std::span(rough.log_density).subspan(i - (i > 0));
      if (std::ranges::max(near.first(std::min<std::size_t>(3, near.size()))) >
          rough_top - kMappedDepth) {
        shifts.push_back(rough.grid[i]);
      }
    }
    DelayDensity density = resolve(mode, std::move(shifts));
    const double scan_offset = std::ranges::max(density.log_density) - rough_top - kScanMargin;
    for (std::size_t i = 0; i < rough.grid.size(); ++i) {
      const bool outside =
          rough.grid[i] < density.grid.front() || rough.grid[i] > density.grid.back();
      if (outside || rough.log_density[i] < rough_top - kPeakDepth) {
        density.insert(rough.grid[i], rough.log_density[i] + scan_offset);
      }
    }
    return density;
  }

  DelayDensity resolve(const SplitMode& mode, std::vector<double> shifts) {
    DelayDensity density;
    for (int level = 0; level < kMostGridHalvings && !shifts.empty(); ++level) {
      const std::vector<double> heights = heights_at(mode, shifts);
      for (std::size_t i = 0; i < shifts.size(); ++i) density.insert(shifts[i], heights[i]);
      shifts = midpoints_needed(density);
    }
    return density;
  }

  static std::vector<double> midpoints_needed(const DelayDensity& density) {
    const double top = std::ranges::max(density.log_density);
    if (!std::isfinite(top)) return {};
    const double sd = density.estimate(0.02).sd;
    std::vector<double> midpoints;
    for (std::size_t i = 1; i < density.grid.size(); ++i) {
      const auto [lower, higher] = std::minmax(density.log_density[i - 1], density.log_density[i]);
      const double width = density.grid[i] - density.grid[i - 1];
      const bool in_peak = higher > top - kPeakDepth;
      if (higher < top - kMappedDepth || width < 1e-4) continue;
      if (width > (in_peak ? sd / kGridPointsPerSd : sd) ||
          (in_peak && higher - lower > kPeakDepth)) {
        midpoints.push_back(density.grid[i] - width / 2);
      }
    }
    return midpoints;
  }

  // The scan's top misses the peak and its best parameters, by about this much more than its wings
  // do.
  static constexpr double kScanMargin = 2;

  GroupPosterior& posterior_;
  std::span<const double> base_;
  Split split_;
  std::vector<std::size_t> without_frames_;  // the coordinates but delays and frame correlations
  std::vector<std::size_t> weighed_;
};

struct RoughBasin {
  std::size_t peak = 0;
  DelayDensity rough;  // with the valley on either side
  double rough_mass = 0;
  DelayDensity refined;
};

std::vector<RoughBasin> basins_by_mass(const DelayDensity& rough) {
  std::vector<RoughBasin> basins;
  for (const Basin& basin : find_basins(rough.log_density)) {
    DelayDensity part = rough.slice(basin.begin, std::min(basin.end + 1, rough.grid.size()));
    const double mass = part.log_mass();
    basins.push_back({basin.peak, std::move(part), std::isnan(mass) ? -INFINITY : mass, {}});
  }
  std::ranges::stable_sort(basins, std::greater(), &RoughBasin::rough_mass);
  return basins;
}

// The scan starts from the fits of single images, which suit delays so long that the curves hardly
// meet. Basins where they overlap well gain more from a fit, so the best of these is fitted first.
void promote_overlapping(const GroupPosterior& posterior, const SplitScan& scan, Split split,
                         std::vector<RoughBasin>& basins) {
  const double longest = kWellOverlappingShare * campaign(posterior.lens()).width();
  const auto found = std::ranges::find_if(basins, [&](const RoughBasin& basin) {
    return std::isfinite(basin.rough_mass) &&
           posterior.shortest_delay(scan.points[basin.peak], split) < longest;
  });
  if (found != basins.end()) std::rotate(basins.begin(), found, found + 1);
}

// Returns what the basins that are left over would gain from a fit. They are more like the rivals
// than like the winner.
double fit_basins(BasinFitter& fitter, const SplitScan& scan, std::vector<RoughBasin>& basins,
                  std::vector<SplitMode>& modes) {
  std::vector<double> masses;
  std::vector<double> gains;
  for (RoughBasin& basin : basins) {
    if (!masses.empty()) {
      const double best = std::ranges::max(masses);
      const bool undecided = masses.size() >= kFewestBasinsToStop &&
                             best - log_sum_exp(masses) < std::log(kUndecidedShare);
      const bool negligible =
          basin.rough_mass + std::ranges::max(gains) < best - kNegligibleLogMass;
      if (undecided || negligible || masses.size() == kMostFittedBasins) break;
    }
    modes.push_back(fitter.fit(basin.rough, scan.points[basin.peak], basin.refined));
    masses.push_back(modes.back().log_mass);
    gains.push_back(masses.back() - basin.rough_mass);
  }
  const SplitMode best = std::ranges::max(modes, {}, &SplitMode::log_mass);
  for (std::size_t i = 0; i < modes.size(); ++i) {
    if (!fitter.lost_by_ignored_frames(modes[i], best)) continue;
    modes[i] = fitter.fit(basins[i].rough, scan.points[basins[i].peak], basins[i].refined, true);
  }
  if (gains.size() > 1)
    gains.erase(gains.begin() + (std::ranges::max_element(masses) - masses.begin()));
  std::ranges::stable_sort(modes, std::greater(), &SplitMode::log_mass);
  return median(gains);
}

}  // namespace

void SplitPosterior::recentre() {
  const double centre = modes.front().shift;
  for (double& shift : density.grid) shift -= centre;
  for (SplitMode& mode : modes) {
    mode.shift -= centre;
    mode.shifts = {mode.shifts.low - centre, mode.shifts.high - centre};
  }
}

double SplitPosterior::main_weight() const {
  return std::exp(modes.front().log_mass - density.log_mass());
}

SplitPosterior search_split(GroupPosterior& posterior, const SearchStart& start, Split split,
                            const std::optional<SettledShift>& settled) {
  const std::vector<double>& base = start.point;
  const Interval allowed = posterior.allowed_shifts(base, split);
  if (!(allowed.low <= allowed.high && std::isfinite(allowed.width()))) {
    throw std::invalid_argument("the curves do not overlap at any delay in the range");
  }
  Interval shifts = allowed;
  if (settled)
    shifts = {std::max(allowed.low, settled->shifts.low),
              std::min(allowed.high, settled->shifts.high)};
  if (shifts.low >= shifts.high && settled) return search_split(posterior, start, split);
  BasinFitter fitter(posterior, base, split);
  SplitPosterior result{split, {}, {}, 0};
  if (settled && start.fitted && shifts.contains(0)) {
    result.modes = {fitter.map_only(shifts, result.density)};
    result.log_bayes_factor = settled->log_bayes_factor;
    return result;
  }
  const SplitScan scan = scan_split(posterior, start, split, shifts);
  if (!std::isfinite(std::ranges::max(scan.heights.log_density))) {
    throw std::invalid_argument("the likelihood is not finite at any delay");
  }
  std::vector<RoughBasin> basins = basins_by_mass(scan.heights);
  promote_overlapping(posterior, scan, split, basins);
  const double gain = fit_basins(fitter, scan, basins, result.modes);
  std::ranges::sort(basins, {}, &RoughBasin::peak);
  for (const RoughBasin& basin : basins) {
    const bool fitted = !basin.refined.grid.empty();
    const DelayDensity& part = fitted ? basin.refined : basin.rough;
    for (std::size_t i = 0; i < part.grid.size(); ++i) {
      result.density.insert(part.grid[i], part.log_density[i] + (fitted ? 0 : gain));
    }
  }
  if (settled) {
    result.log_bayes_factor = settled->log_bayes_factor;
  } else {
    DelayDensity prior = scan.heights;
    for (std::size_t i = 0; i < prior.grid.size(); ++i)
      prior.log_density[i] = posterior.log_delay_prior(scan.points[i]);
    const double log_evidence = result.density.log_mass() - prior.log_mass();
    const std::vector<double>& best = result.modes.front().point;
    Ascent unrelated = fitter.fit_unrelated(best);
    const auto doubted = [&] {
      return kDoubtedLogEvidence.contains(log_evidence - unrelated.height);
    };
    const auto keep_better = [&](Ascent other) {
      if (other.height > unrelated.height) unrelated = std::move(other);
    };
    // Under strong microlensing, unrelated curves may have a better fit than the one nearest ours.
    if (start.rough != base && doubted()) keep_better(fitter.fit_unrelated(start.rough));
    if (posterior.model().has_frame_noise() && posterior.aligns_frames(best, split) && doubted() &&
        log_evidence - unrelated.height - fitter.most_refit_gain(unrelated) < kSureLogEvidence) {
      keep_better(fitter.refit_with_frames(unrelated));
    }
    result.log_bayes_factor = log_evidence - unrelated.height;
  }
  return result;
}

}  // namespace lenslag
