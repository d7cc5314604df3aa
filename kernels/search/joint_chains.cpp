#include "kernels/search/joint_chains.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "kernels/search/nuisance_map.h"

namespace lenslag {
namespace {

// A chain has this many steps for the cube of the dimension, but all chains together cost no more
// vector operations than a budget: some seconds for a monitored lens, and a fraction of one for the
// lenses of a survey in several bands, which come by the thousand.
constexpr double kStepsPerCubedDimension = 0.045;
constexpr double kOperationsPerImage = 1e10;
constexpr double kSurveyOperationsPerImage = 3e8;
constexpr std::size_t kFewestSteps = 64;
constexpr double kWarmUpShare = 0.2;
constexpr double kTargetAcceptance = 0.3;
constexpr double kLargestRefresh = 2;  // then four proposals in five are independent of the chain
// A search's density holds the other parameters fixed, so proposals must be wider than it.
constexpr double kProposalPower = 0.65;
constexpr double kRandomWalkShare = 0.25;
constexpr double kRandomWalkSds = 3;

// A density that is constant within each interval of a grid, so that it is exactly what it draws.
class ShiftProposal {
 public:
  explicit ShiftProposal(const SplitPosterior& split) : grid_(split.density.grid) {
    const std::vector<double>& heights = split.density.log_density;
    const double top = std::ranges::max(heights);
    for (std::size_t i = 1; i < grid_.size(); ++i) {
      // Far modes are many and wide, so they are not flattened further than this.
      const double depth = top - std::max((heights[i - 1] + heights[i]) / 2,
                                          std::max(heights[i - 1], heights[i]) - 1);
      const double flattening = split.modes.front().shifts.contains(grid_[i]) ? 4 : 0.5;
      log_densities_.push_back(
          std::max(-depth + std::min((1 - kProposalPower) * depth, flattening), -60.0));
      cumulative_.push_back(std::exp(log_densities_.back()) * (grid_[i] - grid_[i - 1]));
    }
    std::partial_sum(cumulative_.begin(), cumulative_.end(), cumulative_.begin());
    peak_sd = split.density.peak_sd(split.modes.front().shifts);
  }

  double draw(RandomStream& random) const {
    if (cumulative_.empty()) return 0;
    const auto i = std::ranges::lower_bound(cumulative_, random.uniform() * cumulative_.back()) -
                   cumulative_.begin();
    return random.uniform(grid_[i], grid_[i + 1]);
  }

  double log_density(double shift) const {
    const auto i = std::ranges::upper_bound(grid_, shift) - grid_.begin();
    return i == 0 || i == std::ssize(grid_) ? -INFINITY : log_densities_[i - 1];
  }

  double peak_sd = 0;

 private:
  std::vector<double> grid_;
  std::vector<double> log_densities_;
  std::vector<double> cumulative_;
};

std::vector<ImagePair> choose_gauges(const LensSearch& search) {
  std::vector<double> variances;
  variances.reserve(search.splits.size());
  for (const SplitPosterior& split : search.splits)
    variances.push_back(std::pow(split.density.estimate(0).sd, 2));
  const auto disturbance = [&](ImagePair pair) {
    double sum = 0;
    for (std::size_t s = 0; s < variances.size(); ++s)
      sum += separates(search.splits[s].split, pair) ? variances[s] : 0;
    return sum;
  };
  std::vector<ImagePair> gauges;
  for (const SplitPosterior& split : search.splits) {
    std::vector<ImagePair> across = image_pairs(search.posterior->lens());
    std::erase_if(across, [&](ImagePair pair) { return !separates(split.split, pair); });
    gauges.push_back(std::ranges::min(across, {}, disturbance));
  }
  return gauges;
}

class JointSampler {
 public:
  JointSampler(LensSearch& search, RandomStream& random)
      : search_(search),
        posterior_(*search.posterior),
        random_(random),
        map_(posterior_, search.best),
        draws_{0, {}, map_.curvature(), choose_gauges(search)} {
    for (const SplitPosterior& split : search.splits) proposals_.emplace_back(split);
    for (Chain& chain : chains_) chain = {search.best, std::vector<double>(map_.size()), -INFINITY};
    std::array<double, kLanes> certain{};
    std::array<Chain, kLanes> starts = chains_;
    accept(starts, certain);
  }

  JointDraws run(const BlindOptions& options) {
    const std::size_t size = posterior_.dimension();
    const std::size_t steps = chain_steps(options);
    const auto warm_up = static_cast<std::size_t>(kWarmUpShare * static_cast<double>(steps));
    draws_.length = steps;
    draws_.points.resize(kLanes * steps * size);
    for (std::size_t step = 0; step < warm_up + steps; ++step) {
      move_delays(step);
      const double accepted = move_nuisances();
      if (step < warm_up) {
        refresh_ = std::clamp(
            refresh_ * std::exp((accepted - kTargetAcceptance) * 2 / std::sqrt(step + 4.0)), 0.02,
            kLargestRefresh);
        continue;
      }
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        std::ranges::copy(chains_[lane].point,
                          &draws_.points[(lane * steps + step - warm_up) * size]);
      }
    }
    return std::move(draws_);
  }

 private:
  struct Chain {
    std::vector<double> point;
    std::vector<double> normals;
    double height = 0;  // of the posterior over the delays and `normals`, less the latter's prior
  };

  std::size_t chain_steps(const BlindOptions& options) const {
    // An image with no place of its own spends its time at long delays, where frames cost more.
    double cost = posterior_.model().point_cost(search_.best);
    RandomStream random(0);
    for (std::size_t s = 0; s < proposals_.size(); ++s) {
      double sum = 0;
      for (std::size_t n = 0; n < kLanes; ++n) {
        sum += posterior_.model().point_cost(
            posterior_.shifted(search_.best, search_.splits[s].split, proposals_[s].draw(random)));
      }
      cost = std::max(cost, sum / kLanes);
    }
    const auto size = static_cast<double>(posterior_.dimension());
    const double budget =
        (posterior_.lens().bands.size() > 1 ? kSurveyOperationsPerImage : kOperationsPerImage);
    const double affordable =
        budget * static_cast<double>(posterior_.images().size()) / (2 * kLanes * cost);
    const double wanted = std::min(kStepsPerCubedDimension * size * size * size, affordable);
    return std::max({kFewestSteps, (options.draws + kLanes - 1) / kLanes,
                     static_cast<std::size_t>(options.effort * wanted)});
  }

  // Sets the other parameters from the normals, about the maxima of the modes that the delays are
  // in.
  double place(Chain& chain) const {
    const std::size_t first = posterior_.delay_count();
    std::copy(search_.best.begin() + first, search_.best.end(), chain.point.begin() + first);
    for (std::size_t s = 0; s < search_.splits.size(); ++s) {
      const std::vector<SplitMode>& modes = search_.splits[s].modes;
      const double shift = shift_of(search_, draws_, s, chain.point);
      const auto mode =
          std::ranges::find_if(modes, [&](const SplitMode& m) { return m.shifts.contains(shift); });
      for (std::size_t k = first; mode != modes.end() && k < chain.point.size(); ++k) {
        chain.point[k] += mode->point[k] - modes.front().point[k];
      }
    }
    const double log_jacobian = map_.displace(chain.normals, std::span(chain.point).subspan(first));
    for (std::size_t k = first; k < chain.point.size(); ++k) {
      if (!posterior_.parameters()[k].bounds.contains(chain.point[k])) return -INFINITY;
    }
    return posterior_.log_delay_prior(chain.point) + log_jacobian +
           std::inner_product(chain.normals.begin(), chain.normals.end(), chain.normals.begin(),
                              0.0) /
               2;
  }

  // Returns the share that was accepted.
  double accept(std::array<Chain, kLanes>& proposed, const std::array<double, kLanes>& log_ratios) {
    std::vector<double> points;
    for (Chain& chain : proposed) {
      chain.height = place(chain);
      if (std::isfinite(chain.height))
        points.insert(points.end(), chain.point.begin(), chain.point.end());
    }
    std::vector<double> heights(points.size() / posterior_.dimension());
    posterior_.evaluate(points, heights);
    auto height = heights.begin();
    double accepted = 0;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (std::isfinite(proposed[lane].height)) proposed[lane].height += *height++;
      if (!(std::log(random_.uniform()) <
            proposed[lane].height - chains_[lane].height + log_ratios[lane]))
        continue;
      std::swap(chains_[lane], proposed[lane]);
      ++accepted;
    }
    return accepted / kLanes;
  }

  void move_delays(std::size_t step) {
    const std::size_t s = step % proposals_.size();
    const ShiftProposal& proposal = proposals_[s];
    std::array<Chain, kLanes> proposed = chains_;
    std::array<double, kLanes> log_ratios{};
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      double move = kRandomWalkSds * proposal.peak_sd * random_.normal();
      if (random_.uniform() > kRandomWalkShare) {
        const double from = shift_of(search_, draws_, s, chains_[lane].point);
        const double to = proposal.draw(random_);
        move = to - from;
        log_ratios[lane] = proposal.log_density(from) - proposal.log_density(to);
      }
      proposed[lane].point = posterior_.shifted(chains_[lane].point, search_.splits[s].split, move);
    }
    accept(proposed, log_ratios);
  }

  double move_nuisances() {
    std::array<Chain, kLanes> proposed = chains_;
    for (Chain& chain : proposed) {
      // A chain in a long tail leaves it only by small steps.
      const double refresh = std::min(1.0, refresh_ * std::sqrt(random_.uniform(0.05, 1)));
      const double kept = std::sqrt(1 - refresh * refresh);
      for (double& normal : chain.normals) normal = kept * normal + refresh * random_.normal();
    }
    return accept(proposed, {});
  }

  const LensSearch& search_;
  GroupPosterior& posterior_;
  RandomStream& random_;
  NuisanceMap map_;
  JointDraws draws_;
  std::vector<ShiftProposal> proposals_;
  std::array<Chain, kLanes> chains_;
  double refresh_ = 1.2;
};

}  // namespace

double shift_of(const LensSearch& search, const JointDraws& draws, std::size_t split,
                std::span<const double> point) {
  const ImagePair gauge = draws.gauges[split];
  return direction(search.splits[split].split, gauge) *
         (pair_delay(point, gauge) - pair_delay(search.best, gauge));
}

JointDraws draw_jointly(LensSearch& search, const BlindOptions& options, RandomStream random) {
  return JointSampler(search, random).run(options);
}

}  // namespace lenslag
