#include "kernels/sample/transitions.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace lenslag {
namespace {

bool accepts(double log_ratio, RandomStream& random) {
  return log_ratio >= 0 || std::log(random.uniform()) < log_ratio;
}

double accept_each(ChainStates& chains, ChainStates& proposed, std::span<const double> log_ratios,
                   RandomStream& random) {
  double accepted = 0;
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    if (!accepts(log_ratios[chain], random)) continue;
    chains.take(proposed, chain);
    ++accepted;
  }
  return accepted / static_cast<double>(chains.size());
}

// The part of the dissertation's epsilon: two points of zero density are level with each other.
double climb(double from, double to) { return from == to ? 0 : to - from; }

// Where one chain is in a RAM transition.
struct ForcedPath {
  enum Leg { down, up, auxiliary, done };
  int leg = down;
  int failures = 0;
  double log_ratio = 0;
};

}  // namespace

void ChainStates::take(ChainStates& other, std::size_t chain) {
  std::ranges::copy(other.point(chain), point(chain).begin());
  log_densities[chain] = other.log_densities[chain];
}

double Transitions::metropolis(ChainStates& chains, const Proposal& proposal, RandomStream& random,
                               double temperature) {
  trial_ = chains;
  log_factors_.resize(chains.size());
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    log_factors_[chain] = proposal(trial_.point(chain));
  }
  density_(trial_.points, trial_.log_densities);
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    log_factors_[chain] +=
        (trial_.log_densities[chain] - chains.log_densities[chain]) / temperature;
  }
  return accept_each(chains, trial_, log_factors_, random);
}

double Transitions::repelling_attracting(ChainStates& chains, const Walk& walk, int tries,
                                         RandomStream& random) {
  // The auxiliary point is drawn afresh from its conditional, the walk itself: the one left by the
  // last transition is stale once any other update has moved the chain.
  trial_ = chains;
  for (std::size_t chain = 0; chain < chains.size(); ++chain) walk(trial_.point(chain), 1);
  density_(trial_.points, trial_.log_densities);
  std::vector<ForcedPath> paths(chains.size());
  log_factors_.assign(chains.size(), -std::numeric_limits<double>::infinity());
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    const double here = chains.log_densities[chain];
    paths[chain].log_ratio = std::min(0.0, climb(trial_.log_densities[chain], here)) - here;
  }

  ChainStates moving = chains;
  const auto under_way = [](const ForcedPath& path) { return path.leg != ForcedPath::done; };
  while (std::ranges::any_of(paths, under_way)) {
    trial_ = moving;
    for (std::size_t chain = 0; chain < chains.size(); ++chain) {
      if (under_way(paths[chain])) walk(trial_.point(chain), 1);
    }
    density_(trial_.points, trial_.log_densities);
    for (std::size_t chain = 0; chain < chains.size(); ++chain) {
      ForcedPath& path = paths[chain];
      if (!under_way(path)) continue;
      const double rise = climb(moving.log_densities[chain], trial_.log_densities[chain]);
      if (!accepts(path.leg == ForcedPath::up ? rise : -rise, random)) {
        if (++path.failures >= tries) path.leg = ForcedPath::done;
        continue;
      }
      if (path.leg != ForcedPath::auxiliary) {
        moving.take(trial_, chain);
      } else if (std::isfinite(moving.log_densities[chain])) {
        log_factors_[chain] = path.log_ratio + moving.log_densities[chain] - std::min(0.0, -rise);
      }
      ++path.leg;
      path.failures = 0;
    }
  }
  return accept_each(chains, moving, log_factors_, random);
}

double Transitions::tempered(ChainStates& chains, const Walk& walk, const TemperatureLadder& ladder,
                             RandomStream& random) {
  ChainStates moving = chains;
  std::vector<double> log_ratios(chains.size());
  const auto step = [&](int rung) {
    const double stretch = std::pow(ladder.growth, rung - 1);
    const auto proposal = [&](std::span<double> point) {
      walk(point, stretch);
      return 0.0;
    };
    metropolis(moving, proposal, random, std::pow(ladder.base, rung));
  };
  const auto change_rung = [&](int from, int to) {
    const double change = std::pow(ladder.base, -to) - std::pow(ladder.base, -from);
    for (std::size_t chain = 0; chain < chains.size(); ++chain) {
      log_ratios[chain] += change * moving.log_densities[chain];
    }
  };
  for (int rung = 1; rung <= ladder.rungs; ++rung) {
    change_rung(rung - 1, rung);
    step(rung);
  }
  for (int rung = ladder.rungs; rung >= 1; --rung) {
    step(rung);
    change_rung(rung, rung - 1);
  }
  // A round trip that ends where it began is no jump.
  for (std::size_t chain = 0; chain < chains.size(); ++chain) {
    if (std::ranges::equal(moving.point(chain), chains.point(chain))) {
      log_ratios[chain] = -std::numeric_limits<double>::infinity();
    }
  }
  return accept_each(chains, moving, log_ratios, random);
}

}  // namespace lenslag
