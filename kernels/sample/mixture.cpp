#include "kernels/sample/mixture.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/sample/choose_index.h"
#include "kernels/sample/triangular.h"
#include "kernels/support/interrupt.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kEvenChance = 0.1;
// What the fit so far is worth against new draws, in independent draws.
constexpr double kWeightMemory = 10;
constexpr double kShapeMemory = 5;

std::size_t pick_by_share(std::span<const double> shares, RandomStream& random) {
  return shares.size() == 1 ? 0 : choose_index(shares, random);
}

// Weighted sums of the points' offsets from a component's centre.
struct OffsetSums {
  explicit OffsetSums(std::size_t size) : first(size), second(size * size), offset(size) {}

  void add(std::span<const double> point, std::span<const double> centre, double weight) {
    count += weight;
    for (std::size_t i = 0; i < point.size(); ++i) {
      offset[i] = point[i] - centre[i];
      const double weighted = weight * offset[i];
      first[i] += weighted;
      for (std::size_t j = 0; j <= i; ++j) second[i * point.size() + j] += weighted * offset[j];
    }
  }

  void update(MixtureComponent& component) {
    const std::size_t size = first.size();
    const double memory = kShapeMemory + static_cast<double>(size);
    for (double& shift : first) shift /= count + memory;
    for (std::size_t i = 0; i < size; ++i) {
      const auto row = component.factor.begin() + i * size;
      for (std::size_t j = 0; j <= i; ++j) {
        const double old = std::inner_product(row, row + size, &component.factor[j * size], 0.0);
        double& entry = second[i * size + j];
        entry = (entry + memory * old) / (count + memory) - first[i] * first[j];
      }
    }
    if (!triangular::factorise(second, size)) return;
    component.factor = second;
    for (std::size_t i = 0; i < size; ++i) component.centre[i] += first[i];
  }

  double count = 0;
  std::vector<double> first;
  std::vector<double> second;
  std::vector<double> offset;
};

}  // namespace

double MixtureComponent::log_volume() const {
  double sum = 0;
  for (std::size_t i = 0; i < centre.size(); ++i) sum += std::log(factor[i * centre.size() + i]);
  return sum;
}

double MixtureComponent::spread(std::size_t coordinate) const {
  const auto row = factor.begin() + coordinate * centre.size();
  return std::sqrt(std::inner_product(row, row + centre.size(), row, 0.0));
}

Mixture::Mixture(std::vector<MixtureComponent> components) : components_(std::move(components)) {
  double total = 0;
  for (const MixtureComponent& component : components_) total += component.weight;
  for (MixtureComponent& component : components_) component.weight /= total;
  prepare();
}

void Mixture::exchange(Archive& archive) {
  archive(components_);
  prepare();
}

void Mixture::prepare() {
  white_.resize(components_.at(0).centre.size());
  // Tails that are heavy enough in three dimensions would waste most proposals in thirty.
  degrees_ = 7 + static_cast<double>(white_.size()) / 3;
  shares_.resize(components_.size());
  chances_.clear();
  log_heights_.clear();
  for (const MixtureComponent& component : components_) {
    chances_.push_back(
        std::lerp(component.weight, 1 / static_cast<double>(components_.size()), kEvenChance));
    log_heights_.push_back(std::log(chances_.back()) - component.log_volume());
  }
}

double Mixture::whiten(const MixtureComponent& component, std::span<const double> point) {
  std::ranges::transform(point, component.centre, white_.begin(), std::minus{});
  triangular::solve(component.factor, white_);
  return std::inner_product(white_.begin(), white_.end(), white_.begin(), 0.0);
}

double Mixture::log_density(std::span<const double> point) {
  const double power = (degrees_ + static_cast<double>(point.size())) / 2;
  for (std::size_t c = 0; c < components_.size(); ++c) {
    shares_[c] = log_heights_[c] - power * std::log(degrees_ + whiten(components_[c], point));
  }
  const double total = shares_.size() == 1 ? shares_[0] : log_sum_exp(shares_);
  for (double& share : shares_) share = std::exp(share - total);
  return total;
}

double Mixture::propose(std::span<double> point, double step, bool any_mode, RandomStream& random) {
  const double before = log_density(point);
  const std::size_t from = pick_by_share(shares_, random);
  const double length = whiten(components_[from], point);
  // A t variable is a normal one with a random variance: draw that given the point, then step.
  const bool independent = step >= 1;
  const double shape = (degrees_ + (independent ? 0 : static_cast<double>(point.size()))) / 2;
  const double sd = std::sqrt((degrees_ + (independent ? 0 : length)) / (2 * random.gamma(shape)));
  const double kept = std::sqrt(1 - step * step);
  for (double& z : white_) z = kept * z + step * sd * random.normal();

  const MixtureComponent& to = components_[any_mode ? pick_by_share(chances_, random) : from];
  triangular::multiply(to.factor, white_);
  std::ranges::transform(to.centre, white_, point.begin(), std::plus{});
  return before - log_density(point);
}

void Mixture::refit(std::span<const double> points, double worth) {
  const std::size_t size = white_.size();
  std::vector<OffsetSums> sums(components_.size(), OffsetSums(size));
  double total = kWeightMemory;
  for (std::size_t first = 0; first < points.size(); first += size) {
    poll_interrupt();
    const auto point = points.subspan(first, size);
    log_density(point);
    for (std::size_t c = 0; c < components_.size(); ++c) {
      if (shares_[c] > 1e-6) sums[c].add(point, components_[c].centre, worth * shares_[c]);
    }
    total += worth;
  }
  for (std::size_t c = 0; c < components_.size(); ++c) {
    components_[c].weight = (sums[c].count + kWeightMemory * components_[c].weight) / total;
    sums[c].update(components_[c]);
  }
  std::ranges::stable_sort(components_, std::greater{}, &MixtureComponent::weight);
  prepare();
}

}  // namespace lenslag
