#include "kernels/sample/draw_modes.h"

#include <algorithm>
#include <cmath>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kMostBins = 1e5;
// Added to each bin, so that a few stray draws are no mode.
constexpr double kStrayDraws = 0.5;
constexpr double kEmptyBinDraws = 1e-3;
// Between two modes' means, in the sum of their sds. The halves of a flat density are 1.7 apart,
// and normal peaks with a real valley between them 2.5.
constexpr double kSeparation = 2.2;
// Of the interval that holds 80% of a mode's draws: 11 sds from the centre of a normal one.
constexpr double kStrayWidths = 4;

// The shortest interval that holds a tenth of the draws: a quarter of a normal distribution's sd.
double bin_width(std::span<const double> sorted) {
  const std::size_t reach =
      std::max(sorted.size() / 10, std::min<std::size_t>(30, sorted.size() - 1));
  double width = sorted.back() - sorted.front();
  const double narrowest = std::max(width / kMostBins, 1e-9);
  for (std::size_t i = reach; i < sorted.size(); ++i) {
    width = std::min(width, sorted[i] - sorted[i - reach]);
  }
  return std::max(width, narrowest);
}

// Where the draws between two peaks lie furthest apart.
const double* widest_gap(std::span<const double> sorted, double from, double to) {
  const double* end = sorted.data() + sorted.size();
  const double* widest = std::min(std::upper_bound(sorted.data() + 1, end, from), end - 1);
  for (const double* draw = widest; draw != end && draw[-1] < to; ++draw) {
    if (draw[0] - draw[-1] > widest[0] - widest[-1]) widest = draw;
  }
  return widest;
}

// One draw from a far plateau would otherwise set the width of a narrow mode.
std::span<const double> without_strays(std::span<const double> sorted, double bin) {
  const double low = sorted[sorted.size() / 10];
  const double high = sorted[sorted.size() - 1 - sorted.size() / 10];
  const double reach = kStrayWidths * std::max(high - low, bin);
  return {std::ranges::lower_bound(sorted, low - reach),
          std::ranges::upper_bound(sorted, high + reach)};
}

// Gives each peak, in order, its draws. Bins that suit a narrow mode break a broad one into pieces,
// which are joined again here.
std::vector<DelayMode> share_out(std::span<const double> sorted, std::span<const DelayMode> peaks,
                                 double bin) {
  std::vector<DelayMode> modes;
  std::vector<const double*> edges{sorted.data()};
  for (std::size_t m = 0; m < peaks.size(); ++m) {
    const double* end = m + 1 < peaks.size()
                            ? widest_gap(sorted, peaks[m].delay, peaks[m + 1].delay)
                            : sorted.data() + sorted.size();
    if (end <= edges.back()) continue;
    for (DelayMode mode = peaks[m];; modes.pop_back(), edges.pop_back()) {
      const std::span own = without_strays({edges.back(), end}, bin);
      mode.mean = mean(own);
      mode.sd = own.size() > 1 ? standard_deviation(own) : 0;
      mode.weight = static_cast<double>(own.size()) / static_cast<double>(sorted.size());
      if (modes.empty() ||
          mode.mean - modes.back().mean > kSeparation * (mode.sd + modes.back().sd)) {
        modes.push_back(mode);
        break;
      }
      if (modes.back().log_density > mode.log_density) mode = modes.back();
    }
    edges.push_back(end);
  }
  return modes;
}

}  // namespace

DrawnDensity density_from_draws(std::span<const double> draws) {
  std::vector<double> sorted(draws.begin(), draws.end());
  std::ranges::sort(sorted);
  const double width = bin_width(sorted);
  DrawnDensity density;
  std::vector<double> counts;
  double last_bin = -2;
  const auto open_bin = [&](double bin) {
    density.grid.push_back(sorted.front() + (bin + 0.5) * width);
    counts.push_back(0);
    last_bin = bin;
  };
  for (const double draw : sorted) {
    const double bin = std::floor((draw - sorted.front()) / width);
    if (last_bin < bin - 2) open_bin(last_bin + 1);
    if (last_bin < bin - 1) open_bin(bin - 1);
    if (last_bin < bin) open_bin(bin);
    ++counts.back();
  }
  open_bin(last_bin + 1);

  const double log_total = std::log(static_cast<double>(sorted.size()) * width);
  std::vector<double> padded;
  for (const double count : counts) {
    density.log_density.push_back(std::log(std::max(count, kEmptyBinDraws)) - log_total);
    padded.push_back(std::log(count + kStrayDraws) - log_total);
  }
  std::vector<DelayMode> peaks = find_modes(density.grid, padded);
  std::ranges::sort(peaks, {}, &DelayMode::delay);
  density.modes = share_out(sorted, peaks, width);
  std::ranges::stable_sort(density.modes, std::greater{}, &DelayMode::weight);
  return density;
}

}  // namespace lenslag
