#include "kernels/optimize/profile.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/optimize/rivals.h"

namespace lenslag {
namespace {

constexpr double kMostGridPoints = 1e7;
constexpr double kTrustedError = 0.003;
// Two maxima whose heights differ by less are taken for the same.
constexpr double kSameHeight = 0.01;
// A rival is assumed to gain as fast as the curve has lately changed, and at least this much a
// point.
constexpr double kLeastRivalGain = 2;
constexpr double kRivalGainMemory = 0.99;
// A step in the curve this large says that the likelihood has changed its shape, and may have new
// maxima.
constexpr double kRestartingChange = 40;
// A climb that moves a coordinate this far has reached another maximum.
constexpr double kLongMove = 1;

// Follows the best maximum from one delay to the next, and stops now and then to look for others. A
// rival that has overtaken it is followed back to where that happened.
class ProfileWalk {
 public:
  ProfileWalk(Likelihood& likelihood, std::span<const double> delays)
      : delays_(delays),
        size_(likelihood.dimension()),
        maximiser_(likelihood, {.fixed = 1, .tolerance = 5e-4, .trusted_error = kTrustedError}),
        rivals_(make_rival_search(likelihood)),
        profile_{std::vector<double>(delays.size(), -INFINITY),
                 std::vector<double>(delays.size() * size_)},
        point_(likelihood.start()) {}

  Profile walk() {
    std::size_t next_search = 0;
    double height_at_search = 0;
    for (std::size_t i = 0; i < delays_.size(); ++i) {
      if (i == 0) {
        std::ranges::copy(point_, row(0).begin());
        row(0)[0] = delays_[0];
      } else {
        improve(i, row(i - 1));
        const auto near = [](double a, double b) { return std::abs(a - b) < kLongMove; };
        if (!std::ranges::equal(row(i).subspan(1), row(i - 1).subspan(1), near)) follow_back(i);
        const double change = std::abs(profile_.log_likelihood[i] - profile_.log_likelihood[i - 1]);
        rival_gain_ = std::max(kLeastRivalGain, kRivalGainMemory * rival_gain_);
        if (std::isfinite(change)) rival_gain_ = std::max(rival_gain_, change);
      }
      if (i == next_search || i + 1 == delays_.size() ||
          std::abs(profile_.log_likelihood[i] - height_at_search) > kRestartingChange) {
        next_search = i + search(i);
        height_at_search = profile_.log_likelihood[i];
      }
    }
    return std::move(profile_);
  }

 private:
  std::span<double> row(std::size_t i) {
    return std::span(profile_.points).subspan(i * size_, size_);
  }

  // Climbs at the i-th delay, and returns how much higher than before that ends.
  double improve(std::size_t i, std::span<const double> start) {
    std::ranges::copy(start, point_.begin());
    point_[0] = delays_[i];
    const Maximum& found = maximiser_.climb(point_);
    const double gain = found.log_likelihood - profile_.log_likelihood[i];
    if (!(gain <= 0)) {
      profile_.log_likelihood[i] = found.log_likelihood;
      std::ranges::copy(found.point, row(i).begin());
    }
    return gain;
  }

  void follow_back(std::size_t i) {
    while (i > 0 && improve(i - 1, row(i)) > kSameHeight) --i;
  }

  // Returns the number of grid points until the next search.
  std::size_t search(std::size_t i) {
    const Maximum known{{row(i).begin(), row(i).end()}, profile_.log_likelihood[i], {}, true};
    auto [starts, lead] = rivals_->find(known);
    for (const std::vector<double>& start : starts) {
      const double gain = improve(i, start);
      if (std::abs(gain) > kSameHeight) lead = std::min(lead, std::abs(gain));
      if (gain > kSameHeight) follow_back(i);
    }
    const auto longest = static_cast<double>(rivals_->longest_pause());
    return static_cast<std::size_t>(std::clamp(lead / rival_gain_, longest / 32, longest));
  }

  std::span<const double> delays_;
  std::size_t size_;
  Maximiser maximiser_;
  std::unique_ptr<RivalSearch> rivals_;
  Profile profile_;
  std::vector<double> point_;
  double rival_gain_ = kLeastRivalGain;
};

}  // namespace

std::vector<double> delay_grid(Interval range, double step) {
  const double first = std::ceil(range.low / step - 1e-9);
  const double count = std::floor(range.high / step + 1e-9) - first + 1;
  if (!(count >= 1)) throw std::invalid_argument("no multiple of the step lies in the delay range");
  if (count > kMostGridPoints) {
    throw std::invalid_argument(
        "the grid would have more than 10,000,000 delays: narrow --delay-range or widen --step");
  }
  std::vector<double> grid(static_cast<std::size_t>(count));
  // Dividing by 10 gives the double nearest to 6.3; multiplying by 0.1 does not.
  for (std::size_t i = 0; i < grid.size(); ++i)
    grid[i] = (first + static_cast<double>(i)) / (1 / step);
  return grid;
}

Profile profile_likelihood(Likelihood& likelihood, std::span<const double> delays) {
  return ProfileWalk(likelihood, delays).walk();
}

}  // namespace lenslag
