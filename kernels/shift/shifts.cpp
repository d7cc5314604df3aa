#include "kernels/shift/shifts.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/sampling.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

constexpr int kFirstScanSteps = 6;  // each way
constexpr int kLaterScanSteps = 2;
constexpr double kScanRefinement = 3;
constexpr int kMostScanPasses = 4;

using ImageGroup = std::vector<std::size_t>;

// Two images that hold each other tightly would otherwise stall the search.
std::vector<ImageGroup> groups_to_shift(std::size_t images) {
  std::vector<ImageGroup> groups;
  for (std::size_t a = images == 2 ? 1 : 0; a < images; ++a) groups.push_back({a});
  // Of four images, shifting the first with another is shifting the other two.
  for (std::size_t a = images == 4 ? 1 : 0; images >= 4 && a < images; ++a) {
    for (std::size_t b = a + 1; b < images; ++b) groups.push_back({a, b});
  }
  return groups;
}

void count_from_first_image(Delays& delays) {
  const double first = delays.front();
  for (double& delay : delays) delay -= first;
}

struct BestDelays {
  Delays delays;
  double cost;
};

bool scan_group(const std::function<double(const Delays&)>& cost, const ImageGroup& group,
                double stride, int steps, BestDelays& best) {
  poll_interrupt();
  const Delays centre = best.delays;
  Delays trial;
  for (int k = -steps; k <= steps; ++k) {
    if (k == 0) continue;
    trial = centre;
    for (const std::size_t image : group) trial[image] += k * stride;
    count_from_first_image(trial);
    if (const double trial_cost = cost(trial); trial_cost < best.cost) best = {trial, trial_cost};
  }
  return best.delays != centre;
}

}  // namespace

std::vector<double> pair_delays(const Delays& delays) {
  std::vector<double> pairs;
  for (std::size_t a = 0; a < delays.size(); ++a) {
    for (std::size_t b = a + 1; b < delays.size(); ++b) pairs.push_back(delays[b] - delays[a]);
  }
  return pairs;
}

Delays scatter_delays(Delays delays, double spread, RandomStream& random) {
  for (double& delay : delays) delay += spread * random.uniform(-0.5, 0.5);
  count_from_first_image(delays);
  return delays;
}

double finest_cadence(const Lens& lens) {
  double finest = HUGE_VAL;
  for (const Curve& curve : lens.curves) {
    if (curve.size() > 1) finest = std::min(finest, cadence(curve.time));
  }
  return std::isfinite(finest) ? finest : 1.0;
}

std::vector<CurvePair> comparable_curves(const Lens& lens) {
  std::vector<CurvePair> pairs;
  for (std::size_t a = 0; a < lens.curves.size(); ++a) {
    for (std::size_t b = a + 1; b < lens.curves.size(); ++b) {
      if (lens.curves[a].band == lens.curves[b].band) pairs.push_back({a, b});
    }
  }
  return pairs;
}

Interval source_extent(const Lens& lens, int band, const Delays& delays) {
  Interval extent{HUGE_VAL, -HUGE_VAL};
  for (const Curve& curve : lens.curves) {
    if (curve.band != band) continue;
    extent.low = std::min(extent.low, curve.time.front() - delays[curve.image]);
    extent.high = std::max(extent.high, curve.time.back() - delays[curve.image]);
  }
  return extent.low <= extent.high ? extent : campaign(lens);
}

double delay_distance(const Delays& a, const Delays& b) {
  Interval changes{HUGE_VAL, -HUGE_VAL};
  for (std::size_t i = 0; i < a.size(); ++i) {
    changes = {std::min(changes.low, a[i] - b[i]), std::max(changes.high, a[i] - b[i])};
  }
  return changes.width();
}

Delays search_delays(const std::function<double(const Delays&)>& cost, const Delays& start,
                     const DelaySearch& search, double resolution) {
  const std::function<double(const Delays&)> bounded = [&](const Delays& delays) {
    return delay_distance(delays, start) <= search.reach ? cost(delays) : HUGE_VAL;
  };
  const std::vector<ImageGroup> groups = groups_to_shift(start.size());
  BestDelays best{start, cost(start)};
  double stride = std::max(search.radius / kFirstScanSteps, resolution);
  for (int steps = kFirstScanSteps; stride >= resolution; steps = kLaterScanSteps) {
    // Ends once every group has been scanned since the last move.
    std::size_t settled = 0;
    for (std::size_t scan = 0; scan < kMostScanPasses * groups.size(); ++scan) {
      settled =
          scan_group(bounded, groups[scan % groups.size()], stride, steps, best) ? 0 : settled + 1;
      if (settled == groups.size()) break;
    }
    stride /= kScanRefinement;
  }
  if (!std::isfinite(best.cost)) std::ranges::fill(best.delays, std::nan(""));
  return best.delays;
}

}  // namespace lenslag
