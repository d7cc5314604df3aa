#include "kernels/sample/nested/sample_modes.h"

#include <algorithm>
#include <optional>

namespace lenslag {
namespace {

constexpr std::size_t kDrawsForGaps = 1000;
// A gap is twice as wide as this many points on either side of it. Within a smooth density, that
// happens by chance about once in a million places.
constexpr std::size_t kNeighboursOfGap = 12;

std::optional<double> middle_of_gap(std::vector<double> values) {
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  for (std::size_t i = kNeighboursOfGap; i + kNeighboursOfGap <= values.size(); ++i) {
    const double neighbours = std::max(values[i - 1] - values[i - kNeighboursOfGap],
                                       values[i + kNeighboursOfGap - 1] - values[i]);
    if (values[i] - values[i - 1] > 2 * neighbours) return (values[i - 1] + values[i]) / 2;
  }
  return {};
}

}  // namespace

std::vector<std::size_t> draw_members(const NestedRun& run, std::span<const std::size_t> members,
                                      std::size_t count, RandomStream& random) {
  std::vector<double> log_weights;
  log_weights.reserve(members.size());
  for (const std::size_t i : members) log_weights.push_back(run.log_weights[i]);
  std::vector<std::size_t> draws = resample(log_weights, count, random);
  for (std::size_t& draw : draws) draw = members[draw];
  return draws;
}

std::vector<std::vector<std::size_t>> split_modes(const NestedRun& run,
                                                  std::vector<std::size_t> members,
                                                  std::span<const std::size_t> coordinates,
                                                  RandomStream& random) {
  const std::vector<std::size_t> draws = draw_members(run, members, kDrawsForGaps, random);
  for (const std::size_t k : coordinates) {
    std::vector<double> values;
    values.reserve(draws.size());
    for (const std::size_t i : draws) values.push_back(run.point(i)[k]);
    const std::optional<double> cut = middle_of_gap(std::move(values));
    if (!cut) continue;
    const auto above = std::stable_partition(members.begin(), members.end(),
                                             [&](std::size_t i) { return run.point(i)[k] < *cut; });
    auto modes = split_modes(run, {members.begin(), above}, coordinates, random);
    std::ranges::move(split_modes(run, {above, members.end()}, coordinates, random),
                      std::back_inserter(modes));
    return modes;
  }
  return {std::move(members)};
}

}  // namespace lenslag
