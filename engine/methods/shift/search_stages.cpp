#include "engine/methods/shift/search_stages.h"

#include <algorithm>
#include <stdexcept>

#include "engine/methods/verdict.h"
#include "kernels/lens/photometry.h"
#include "kernels/lens/sampling.h"
#include "kernels/shift/blind_search.h"

namespace lenslag {
namespace {

constexpr const char* kPairSearchStage = "shift_pair_search";
constexpr const char* kJointSearchStage = "shift_joint_search";
constexpr double kSearchCostPerDay = 20;  // of campaign, in points filtered for each point

double search_cost(const Lens& lens) {
  return kSearchCostPerDay * campaign(lens).width() * static_cast<double>(lens.point_count());
}

PairResult searched_pair(const Problem& problem, const SearchCurves& curves, ImagePair pair) {
  try {
    return search_pair(curves, pair, search_range(problem, pair),
                       problem.settings.get<VerdictOptions>());
  } catch (const std::invalid_argument& error) {
    return {pair, {}, kUnknown, Status::failed, {error.what()}, {}, {}, {}};
  }
}

}  // namespace

Stage first_search_stage(const Problem& problem) {
  return {kPairSearchStage, image_pairs(problem.lens).size(), search_cost(problem.lens), {}};
}

Record run_search_task(const Problem& problem, const Stage& stage, std::size_t task) {
  const SearchCurves curves = prepare_search_curves(linearised_magnitudes(problem.lens));
  if (stage.name == kPairSearchStage) {
    return to_record(
        MethodResult{{searched_pair(problem, curves, image_pairs(problem.lens).at(task))}, {}});
  }
  const std::vector<PairResult> pairs = result_from_record(stage.shared).pairs;
  std::vector<Interval> ranges;
  ranges.reserve(pairs.size());
  for (const PairResult& pair : pairs) {
    ranges.push_back(pair.status == Status::failed ? Interval{} : search_range(problem, pair.pair));
  }
  return to_record(MethodResult{
      search_jointly(curves, pairs, ranges, problem.settings.get<VerdictOptions>()), {}});
}

Step reduce_search(const Problem& problem, const Stage& stage, std::span<const Record> results) {
  if (stage.name == kJointSearchStage) return result_from_record(results[0]);
  MethodResult found;
  for (const Record& result : results)
    found.pairs.push_back(result_from_record(result).pairs.at(0));
  if (std::ranges::min(found.pairs, {}, &PairResult::status).status == Status::failed) {
    throw std::invalid_argument(found.pairs[0].flags.at(0));
  }
  if (found.pairs.size() == 1) return found;
  return Stage{kJointSearchStage, 1, 2 * search_cost(problem.lens), to_record(found)};
}

}  // namespace lenslag
