#include "kernels/filter/carma/block_form.h"

#include <algorithm>
#include <complex>

namespace lenslag {
namespace {

// How far the parts' variances may exceed the squared variability: the digits lost to cancellation.
constexpr double kLargestCancellation = 1e5;

using StatePair = std::array<double, 2>;

// A function's values at two points and its divided difference, which stays exact as they merge.
struct Divided {
  double first;
  double second;
  double slope;

  Divided operator+(double x) const { return {first + x, second + x, slope}; }
  Divided operator*(double x) const { return {first * x, second * x, slope * x}; }
  Divided operator*(const Divided& g) const {
    return {first * g.first, second * g.second, first * g.slope + slope * g.second};
  }
  Divided operator/(const Divided& g) const {
    const double ratio = first / g.first;
    return {ratio, second / g.second, (slope - ratio * g.slope) / g.second};
  }
};

// Returns the number of states.
std::size_t group_roots(const CarmaProcess& process, std::span<CarmaBlock> blocks) {
  std::array<double, kMaxCarmaOrder> rates{};
  std::size_t reals = 0;
  std::size_t count = 0;
  for (const CarmaRoot& root : process.roots()) {
    if (root.is_pair()) {
      blocks[count++] = {root.rate, root.rate, root.omega};
    } else {
      rates[reals++] = root.rate;
      std::rotate(std::upper_bound(rates.begin(), rates.begin() + reals - 1, root.rate),
                  rates.begin() + reals - 1, rates.begin() + reals);
    }
  }
  for (; reals >= 2; reals -= 2) {
    std::size_t closest = 0;
    for (std::size_t i = 1; i + 1 < reals; ++i) {
      if (rates[i + 1] * rates[closest] < rates[closest + 1] * rates[i]) closest = i;
    }
    blocks[count++] = {rates[closest + 1], rates[closest]};
    std::copy(rates.begin() + closest + 2, rates.begin() + reals, rates.begin() + closest);
  }
  if (reals == 1) blocks[count] = {rates[0], rates[0]};
  return 2 * count + reals;
}

// B(s) over the factors of A that are not block `own`'s.
template <class Number>
Number transfer_without(const CarmaProcess& process, const BlockForm& form, std::size_t states,
                        std::size_t own, Number s) {
  Number numerator = s * 0.0 + process.moving_average[process.q];
  for (std::size_t j = process.q; j-- > 0;) numerator = numerator * s + process.moving_average[j];
  Number denominator = s * 0.0 + 1.0;
  for (std::size_t k = 0; 2 * k < states; ++k) {
    if (k == own) continue;
    const auto [fast, slow, omega] = form.blocks[k];
    denominator =
        denominator * (2 * k + 1 == states ? s + fast : (s + fast) * (s + slow) + omega * omega);
  }
  return numerator / denominator;
}

// How the white noise enters a block's states: the partial fraction in Newton's form.
StatePair block_drive(const CarmaProcess& process, const BlockForm& form, std::size_t states,
                      std::size_t own) {
  const auto [fast, slow, omega] = form.blocks[own];
  if (omega > 0) {
    const auto value = transfer_without(process, form, states, own, std::complex(-slow, omega));
    return {value.imag() / omega, value.real()};
  }
  const Divided value = transfer_without(process, form, states, own, Divided{-fast, -slow, 1});
  if (2 * own + 1 == states) return {value.first, 0};
  return {fast > 2 * slow ? (value.second - value.first) / (fast - slow) : value.slope,
          value.second};
}

// Solves F X + X G' + f g' = 0 for two blocks' drifts F and G. With c the characteristic polynomial
// of G, Cayley-Hamilton gives c(-F) X = -F f g' + f g' (G' - trace G).
std::array<StatePair, 2> block_covariance(const CarmaBlock& a, StatePair f, const CarmaBlock& b,
                                          StatePair g) {
  const double a_square = a.omega * a.omega;
  const double detuning = (b.omega - a.omega) * (b.omega + a.omega);
  const double top = (a.fast + b.fast) * (a.fast + b.slow) + detuning;
  const double bottom = (a.slow + b.fast) * (a.slow + b.slow) + detuning;
  const double rates = a.fast + a.slow + b.fast + b.slow;
  const double inverse = 1 / (top * bottom + rates * rates * a_square);
  const StatePair left{a.fast * f[0] - f[1], a_square * f[0] + a.slow * f[1]};
  const StatePair right{b.slow * g[0] + g[1], b.fast * g[1] - b.omega * b.omega * g[0]};
  std::array<StatePair, 2> covariance{};
  for (std::size_t j = 0; j < 2; ++j) {
    const StatePair side{left[0] * g[j] + f[0] * right[j], left[1] * g[j] + f[1] * right[j]};
    covariance[0][j] = (bottom * side[0] + rates * side[1]) * inverse;
    covariance[1][j] = (top * side[1] - rates * a_square * side[0]) * inverse;
  }
  return covariance;
}

// A block's share of the high-pass variance: the first entry of -F (cut - F)^-1 cross.
double high_pass_variance(const CarmaBlock& block, StatePair cross) {
  constexpr double kCut = 1 / kVariabilityDays;
  const double square = block.omega * block.omega;
  return ((block.fast * (block.slow + kCut) + square) * cross[0] - kCut * cross[1]) /
         ((block.fast + kCut) * (block.slow + kCut) + square);
}

}  // namespace

std::optional<BlockForm> make_block_form(const CarmaProcess& process) {
  BlockForm form{};
  const std::size_t states = group_roots(process, form.blocks);
  const std::size_t blocks = (states + 1) / 2;
  std::array<StatePair, kMaxCarmaOrder / 2> drives{};
  std::array<StatePair, kMaxCarmaOrder / 2> crosses{};
  for (std::size_t k = 0; k < blocks; ++k) {
    drives[k] = block_drive(process, form, states, k);
    for (std::size_t l = 0; l <= k; ++l) {
      const auto part = block_covariance(form.blocks[k], drives[k], form.blocks[l], drives[l]);
      for (std::size_t i = 0; i < 2; ++i) {
        for (std::size_t j = 0; j < 2; ++j) {
          form.covariance[2 * k + i][2 * l + j] = form.covariance[2 * l + j][2 * k + i] =
              part[i][j];
        }
      }
    }
  }
  double parts = 0;
  double variance = 0;
  double high_pass = 0;
  for (std::size_t k = 0; k < blocks; ++k) {
    for (std::size_t l = 0; l < blocks; ++l) {
      for (std::size_t i = 0; i < 2; ++i) crosses[k][i] += form.covariance[2 * k + i][2 * l];
    }
    parts += form.covariance[2 * k][2 * k];
    variance += crosses[k][0];
    high_pass += high_pass_variance(form.blocks[k], crosses[k]);
  }
  if (!(high_pass > 0 && parts < 4 * variance + kLargestCancellation * high_pass)) return {};
  const double scale = process.variability * process.variability / high_pass;
  for (std::size_t i = 0; i < states; ++i) {
    for (std::size_t j = 0; j < states; ++j) form.covariance[i][j] *= scale;
  }
  return form;
}

}  // namespace lenslag
