#include "kernels/sample/delay_proposal.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace lenslag {
namespace {

// The profile is only roughly the posterior, so flatter copies of it share the proposals.
struct ProfileCopy {
  double power;
  double share;
};
constexpr std::array<ProfileCopy, 3> kProfileCopies{{{1, 0.6}, {0.3, 0.3}, {0, 0.1}}};

std::size_t cell_of(const std::vector<double>& edges, double x) {
  return std::upper_bound(edges.begin() + 1, edges.end() - 1, x) - edges.begin() - 1;
}

}  // namespace

DelayProposal::DelayProposal(Interval range, std::span<const double> grid,
                             std::span<const double> log_profile)
    : edges_{range.low}, mass_below_(grid.size() + 1) {
  for (std::size_t i = 1; i < grid.size(); ++i) edges_.push_back((grid[i - 1] + grid[i]) / 2);
  edges_.push_back(range.high);
  const double highest = std::ranges::max(log_profile);
  std::vector<double> below(edges_.size());
  for (const ProfileCopy& copy : kProfileCopies) {
    for (std::size_t i = 0; i < grid.size(); ++i) {
      const double height = std::exp(copy.power * std::fmax(log_profile[i] - highest, -1e3));
      below[i + 1] = below[i] + height * (edges_[i + 1] - edges_[i]);
    }
    for (std::size_t i = 0; i < below.size(); ++i) {
      mass_below_[i] += copy.share * below[i] / below.back();
    }
  }
}

double DelayProposal::density(double delay) const {
  const std::size_t i = cell_of(edges_, delay);
  return (mass_below_[i + 1] - mass_below_[i]) / (edges_[i + 1] - edges_[i]);
}

double DelayProposal::propose(double& delay, RandomStream& random) const {
  const double before = density(delay);
  const std::size_t i = cell_of(mass_below_, random.uniform());
  delay = random.uniform(edges_[i], edges_[i + 1]);
  return std::log(before / density(delay));
}

}  // namespace lenslag
