#include "kernels/lens/nights.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <span>
#include <utility>

namespace lenslag {
namespace {

using Instrument = std::pair<int, int>;  // band and telescope

// For each time of an exposure in a night, the mean time of that night.
std::map<double, double> night_times(std::vector<double> times, double days) {
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  std::map<double, double> centres;
  for (auto first = times.begin(); first != times.end();) {
    auto end =
        std::adjacent_find(first, times.end(), [&](double a, double b) { return b - a > days; });
    if (end != times.end()) ++end;
    if (end[-1] - *first <= days) {
      const double centre = std::accumulate(first, end, 0.0) / static_cast<double>(end - first);
      for (const double time : std::span(first, end)) centres.emplace(time, centre);
    }
    first = end;
  }
  return centres;
}

// Of the values that are known.
double weighted_mean(const std::vector<double>& values, const Curve& curve,
                     std::span<const std::size_t> points) {
  double sum = 0;
  double weight = 0;
  for (const std::size_t i : points) {
    if (std::isnan(values[i])) continue;
    const double share = std::pow(curve.error[points.front()] / curve.error[i], 2);
    sum += share * values[i];
    weight += share;
  }
  return sum / weight;
}

Curve combine(const Curve& curve, const std::map<Instrument, std::map<double, double>>& centres) {
  std::map<std::pair<double, int>, std::vector<std::size_t>> nights;  // by time and telescope
  std::vector<std::size_t> alone;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const std::map<double, double>& own = centres.at({curve.band, curve.telescope[i]});
    const auto centre = own.find(curve.time[i]);
    (centre == own.end() ? alone : nights[{centre->second, curve.telescope[i]}]).push_back(i);
  }
  Curve combined = curve.select(alone);
  for (const auto& [night, points] : nights) {
    const double unit = curve.error[points.front()];
    double weight = 0;
    for (const std::size_t i : points) weight += std::pow(unit / curve.error[i], 2);
    combined.time.push_back(night.first);
    combined.value.push_back(weighted_mean(curve.value, curve, points));
    combined.error.push_back(unit / std::sqrt(weight));
    combined.telescope.push_back(night.second);
    for (std::size_t k = 0; k < curve.covariates.size(); ++k) {
      combined.covariates[k].push_back(weighted_mean(curve.covariates[k], curve, points));
    }
  }
  combined.sort_by_time();
  return combined;
}

}  // namespace

Lens combine_nights(const Lens& lens, double days) {
  if (!(days > 0)) return lens;
  std::map<Instrument, std::vector<double>> times;
  for (const Curve& curve : lens.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      times[{curve.band, curve.telescope[i]}].push_back(curve.time[i]);
    }
  }
  std::map<Instrument, std::map<double, double>> centres;
  for (auto& [instrument, own] : times) centres[instrument] = night_times(std::move(own), days);
  Lens combined = lens;
  for (Curve& curve : combined.curves) curve = combine(curve, centres);
  return combined.point_count() < lens.point_count() ? combined : lens;
}

}  // namespace lenslag
