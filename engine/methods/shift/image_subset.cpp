#include "engine/methods/shift/image_subset.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <string>

namespace lenslag {

std::vector<int> usable_images(const Lens& lens, std::span<const PairResult> search) {
  std::set<int> usable;
  std::set<int> searched;
  for (const PairResult& pair : search) {
    if (pair.status != Status::failed) searched.insert({pair.pair.first, pair.pair.second});
    if (pair.status < Status::unconstrained || pair.flags == std::vector<std::string>{"wide"}) {
      usable.insert({pair.pair.first, pair.pair.second});
    }
  }
  if (!usable.empty()) return {usable.begin(), usable.end()};
  if (!searched.empty()) return {searched.begin(), searched.end()};
  std::vector<int> all(lens.images.size());
  std::iota(all.begin(), all.end(), 0);
  return all;
}

std::vector<PairResult> pairs_among(std::span<const int> images,
                                    std::span<const PairResult> pairs) {
  std::vector<PairResult> kept;
  for (const PairResult& pair : pairs) {
    const auto first = std::ranges::find(images, pair.pair.first);
    const auto second = std::ranges::find(images, pair.pair.second);
    if (first == images.end() || second == images.end()) continue;
    kept.emplace_back(pair).pair = {static_cast<int>(first - images.begin()),
                                    static_cast<int>(second - images.begin())};
  }
  return kept;
}

MethodResult for_all_images(const Lens& lens, const std::vector<int>& images, MethodResult result) {
  for (ModelResult& model : result.models) model.images = images;
  for (PairResult& pair : result.pairs)
    pair.pair = {images[pair.pair.first], images[pair.pair.second]};
  std::vector<PairResult> all;
  for (const ImagePair pair : image_pairs(lens)) {
    const auto found = std::ranges::find(result.pairs, pair, &PairResult::pair);
    all.push_back(
        found != result.pairs.end()
            ? *found
            : PairResult{
                  pair, {}, kUnknown, Status::unconstrained, {"image_left_out"}, {}, {}, {}});
  }
  result.pairs = std::move(all);
  return result;
}

}  // namespace lenslag
