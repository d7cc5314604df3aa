#include "engine/methods/profile_stage.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/profile.h"

namespace lenslag {
namespace {

constexpr std::size_t kBlockDelays = 512;
// A peak this far below the top of its block has no weight, so its point need not be kept.
constexpr double kDeepestKeptPeak = 30;

struct ProfileBlock {
  std::size_t pair = 0;
  std::size_t begin = 0;
  std::size_t end = 0;
};

// Blocks of nearly equal size. A pair with no grid gets one empty block, which reports why.
std::vector<ProfileBlock> profile_blocks(const Stage& stage) {
  std::vector<ProfileBlock> blocks;
  const std::vector<double>& sizes = stage.shared.values("grid_sizes");
  for (std::size_t pair = 0; pair < sizes.size(); ++pair) {
    const auto size = static_cast<std::size_t>(sizes[pair]);
    const std::size_t count = std::max<std::size_t>(1, (size + kBlockDelays - 1) / kBlockDelays);
    for (std::size_t k = 0; k < count; ++k) {
      blocks.push_back({pair, size * k / count, size * (k + 1) / count});
    }
  }
  return blocks;
}

std::vector<double> peak_points(const Profile& profile) {
  const std::vector<double>& heights = profile.log_likelihood;
  const std::size_t size = profile.points.size() / heights.size();
  const double floor = std::ranges::max(heights) - kDeepestKeptPeak;
  std::vector<double> kept;
  for (std::size_t i = 0; i < heights.size(); ++i) {
    if (heights[i] < floor || (i > 0 && heights[i - 1] > heights[i]) ||
        (i + 1 < heights.size() && heights[i + 1] > heights[i])) {
      continue;
    }
    kept.insert(kept.end(), &profile.points[i * size], &profile.points[i * size] + size);
  }
  return kept;
}

PairProfile join_pair(const Problem& problem, ImagePair pair, double step,
                      std::span<const Record> blocks) {
  PairProfile profile;
  PairResult& result = profile.result;
  result.pair = pair;
  std::map<double, std::vector<double>> peaks;
  for (const Record& block : blocks) {
    if (block.has("error")) {
      result.flags = block.text("error");
      return profile;
    }
    const std::vector<double>& heights = block.values("log_likelihood");
    result.log_density.insert(result.log_density.end(), heights.begin(), heights.end());
    const Array& points = block.array("peaks");
    for (auto row = points.values.begin(); row != points.values.end(); row += points.shape[1]) {
      peaks[*row].assign(row, row + points.shape[1]);
    }
  }
  if (!std::isfinite(std::ranges::max(result.log_density))) {
    result.log_density.clear();
    result.flags = {"the likelihood is not finite at any delay"};
    return profile;
  }
  const Interval range = search_range(problem, pair);
  result.grid = delay_grid(range, step);
  result.delay = estimate_from_grid(result.grid, result.log_density);
  result.modes = find_modes(result.grid, result.log_density);
  result.peak =
      result.grid[std::ranges::max_element(result.log_density) - result.log_density.begin()];
  for (const DelayMode& mode : result.modes) profile.mode_points.push_back(peaks.at(mode.delay));
  judge_pair(problem.lens, range, problem.settings.get<VerdictOptions>(), result);
  // A peak between two grid points has no width on the grid.
  if (result.modes.front().sd < step / 3) demote(result, Status::ambiguous, "narrower_than_step");
  return profile;
}

}  // namespace

Stage plan_profile(const Problem& problem, double step) {
  std::vector<double> sizes;
  for (const ImagePair pair : image_pairs(problem.lens)) {
    try {
      sizes.push_back(static_cast<double>(delay_grid(search_range(problem, pair), step).size()));
    } catch (const std::invalid_argument&) {
      sizes.push_back(0);
    }
  }
  const double pair_points = 2.0 * problem.lens.point_count() / problem.lens.images.size();
  Stage stage{"profile", 0, kBlockDelays * kLanes * pair_points, {}};
  stage.shared.set("step", step);
  stage.shared.set("grid_sizes", sizes);
  stage.tasks = profile_blocks(stage).size();
  return stage;
}

Record run_profile_task(const Problem& problem, const ModelOptions& model, const Stage& stage,
                        std::size_t task) {
  const ProfileBlock block = profile_blocks(stage).at(task);
  const ImagePair pair = image_pairs(problem.lens)[block.pair];
  Record record;
  try {
    const std::vector<double> grid =
        delay_grid(search_range(problem, pair), stage.shared.number("step"));
    LensModel likelihood(select_pair(problem.lens, pair), model, LinearTreatment::maximise);
    Profile profile = profile_likelihood(
        likelihood, std::span(grid).subspan(block.begin, block.end - block.begin));
    const std::vector<double> peaks = peak_points(profile);
    record.set("peaks", peaks, {peaks.size() / likelihood.dimension(), likelihood.dimension()});
    record.set("log_likelihood", std::move(profile.log_likelihood));
  } catch (const std::invalid_argument& error) {
    record.set_texts("error", {error.what()});
  }
  return record;
}

std::vector<PairProfile> join_profile(const Problem& problem, const Stage& stage,
                                      std::span<const Record> results) {
  const std::vector<ProfileBlock> blocks = profile_blocks(stage);
  std::vector<PairProfile> profiles;
  for (const ImagePair pair : image_pairs(problem.lens)) {
    const std::size_t count = std::ranges::count(blocks, profiles.size(), &ProfileBlock::pair);
    profiles.push_back(join_pair(problem, pair, stage.shared.number("step"), results.first(count)));
    results = results.subspan(count);
  }
  if (std::ranges::all_of(profiles, [](const PairProfile& p) { return p.result.modes.empty(); })) {
    throw std::invalid_argument(profiles.front().result.flags.front());
  }
  return profiles;
}

}  // namespace lenslag
