#include "kernels/simulate/fields.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <utility>

namespace lenslag {
namespace {

constexpr double kRadiansPerDegree = std::numbers::pi / 180;

double declination(const Pointing& pointing) { return pointing.centre.dec; }

double cosine_between(SkyPosition a, SkyPosition b) {
  const double first = a.dec * kRadiansPerDegree;
  const double second = b.dec * kRadiansPerDegree;
  return std::sin(first) * std::sin(second) +
         std::cos(first) * std::cos(second) * std::cos((a.ra - b.ra) * kRadiansPerDegree);
}

// `pointings` are in order of declination.
std::vector<ScheduledVisit> visits_at(SkyPosition place, const std::vector<Pointing>& pointings,
                                      double radius) {
  const auto south = std::ranges::lower_bound(pointings, place.dec - radius, {}, declination);
  const auto north = std::ranges::upper_bound(pointings, place.dec + radius, {}, declination);
  const double least_cosine = std::cos(radius * kRadiansPerDegree);
  std::vector<ScheduledVisit> visits;
  for (auto pointing = south; pointing != north; ++pointing) {
    if (cosine_between(place, pointing->centre) >= least_cosine) visits.push_back(pointing->visit);
  }
  // Older schedulers list a visit once for each programme that it serves.
  const auto exposure = [](const ScheduledVisit& v) { return std::pair(v.time, v.band); };
  std::ranges::stable_sort(visits, {}, exposure);
  const auto same = [&](const auto& a, const auto& b) { return exposure(a) == exposure(b); };
  visits.erase(std::unique(visits.begin(), visits.end(), same), visits.end());
  return visits;
}

// One pointing in each square degree that has any.
std::vector<SkyPosition> footprint(const std::vector<Pointing>& pointings) {
  std::map<std::pair<long, long>, SkyPosition> cells;
  for (const Pointing& pointing : pointings) {
    const SkyPosition centre = pointing.centre;
    const double height = std::sin(centre.dec * kRadiansPerDegree) / kRadiansPerDegree;
    cells.try_emplace({std::lround(centre.ra), std::lround(height)}, centre);
  }
  std::vector<SkyPosition> places;
  places.reserve(cells.size());
  for (const auto& cell : cells) places.push_back(cell.second);
  return places;
}

}  // namespace

std::vector<std::vector<ScheduledVisit>> choose_fields(std::vector<Pointing> pointings,
                                                       const FieldOptions& options,
                                                       RandomStream random) {
  std::vector<SkyPosition> places =
      options.position ? std::vector{*options.position} : footprint(pointings);
  shuffle_items(places, random);
  std::ranges::stable_sort(pointings, {}, declination);
  std::vector<std::vector<ScheduledVisit>> fields;
  for (const SkyPosition place : places) {
    std::vector<ScheduledVisit> visits = visits_at(place, pointings, options.radius);
    if (std::ssize(visits) >= options.min_visits) fields.push_back(std::move(visits));
    if (std::ssize(fields) == options.count) break;
  }
  return fields;
}

}  // namespace lenslag
