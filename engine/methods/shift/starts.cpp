#include "engine/methods/shift/starts.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>
#include <string>

#include "config/option_table.h"

namespace lenslag {
namespace {

struct DelayLink {
  ImagePair pair;
  Status status;
  double delay;
  double sd;
};

std::vector<DelayLink> links_best_first(std::span<const PairResult> pairs) {
  std::vector<DelayLink> links;
  for (const PairResult& pair : pairs) {
    DelayLink link{pair.pair, pair.status, pair.delay.mean, pair.delay.sd};
    if (!pair.modes.empty()) link = {pair.pair, pair.status, pair.modes[0].mean, pair.modes[0].sd};
    if (!std::isfinite(link.sd)) link.sd = 0;
    if (std::isfinite(link.delay)) links.push_back(link);
  }
  std::ranges::stable_sort(links, {},
                           [](const DelayLink& link) { return std::pair(link.status, link.sd); });
  return links;
}

// Kruskal's spanning tree.
Start join_links(const Lens& lens, std::span<const DelayLink> links) {
  Start start{Delays(lens.images.size())};
  std::vector<int> group(lens.images.size());
  std::iota(group.begin(), group.end(), 0);
  for (const DelayLink& link : links) {
    const auto [first, second] = link.pair;
    const int moved = group[second];
    if (moved == group[first]) continue;
    const double shift = start.delays[first] + link.delay - start.delays[second];
    for (std::size_t image = 0; image < group.size(); ++image) {
      if (group[image] != moved) continue;
      group[image] = group[first];
      start.delays[image] += shift;
    }
    start.sd = std::max(start.sd, link.sd);
  }
  const double origin = start.delays[0];
  for (std::size_t image = 0; image < group.size(); ++image) {
    if (group[image] != group[0]) {
      throw std::runtime_error("no delay of image " + lens.images[image] +
                               " was found to start from; give one with shift.guess");
    }
    start.delays[image] -= origin;
  }
  return start;
}

}  // namespace

Start best_start(const Lens& lens, std::span<const PairResult> pairs) {
  return join_links(lens, links_best_first(pairs));
}

Start start_through(const Lens& lens, std::span<const PairResult> pairs, ImagePair pair,
                    const DelayMode& mode) {
  std::vector<DelayLink> links = links_best_first(pairs);
  links.insert(links.begin(), {pair, Status::accepted, mode.mean, mode.sd});
  return join_links(lens, links);
}

Start guessed_start(const Lens& lens, std::span<const double> guess) {
  if (guess.size() + 1 != lens.images.size()) {
    throw UsageError("shift.guess has " + std::to_string(guess.size()) +
                     " delays, but the lens's " + std::to_string(lens.images.size()) +
                     " images need " + std::to_string(lens.images.size() - 1) +
                     ": one for each image after " + lens.images.front());
  }
  Start start{{0.0}};
  start.delays.insert(start.delays.end(), guess.begin(), guess.end());
  return start;
}

}  // namespace lenslag
