#include "kernels/simulate/processes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "kernels/filter/carma/cascade_form.h"

namespace lenslag {
namespace {

constexpr double kRoundingLevel = 1e-13;

// Cholesky's factor, in the lower triangle. Library versions refuse the singular matrices that
// repeated times and perfectly correlated bands give; here such a column becomes zero.
void factor_semidefinite(std::span<double> matrix, std::size_t size) {
  for (std::size_t column = 0; column < size; ++column) {
    const double variance = matrix[column * size + column];
    for (std::size_t row = column; row < size; ++row) {
      for (std::size_t k = 0; k < column; ++k) {
        matrix[row * size + column] -= matrix[row * size + k] * matrix[column * size + k];
      }
    }
    const double pivot = matrix[column * size + column];
    const double scale = pivot > kRoundingLevel * variance ? 1 / std::sqrt(pivot) : 0;
    for (std::size_t row = column; row < size; ++row) matrix[row * size + column] *= scale;
  }
}

void add_correlated_noise(std::span<double> covariance, std::span<double> state,
                          RandomStream& random) {
  const std::size_t size = state.size();
  factor_semidefinite(covariance, size);
  for (std::size_t column = 0; column < size; ++column) {
    const double noise = random.normal();
    for (std::size_t row = column; row < size; ++row) {
      state[row] += covariance[row * size + column] * noise;
    }
  }
}

// Calls `advance(step, band)` in order of time. The first step is endless, so that the process
// starts from its stationary law.
template <class Advance>
std::vector<double> walk_through(std::span<const Epoch> epochs, Advance advance) {
  std::vector<std::size_t> order(epochs.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return epochs[a].time < epochs[b].time; });
  std::vector<double> values(epochs.size());
  double previous = -std::numeric_limits<double>::infinity();
  for (const std::size_t i : order) {
    values[i] = advance(epochs[i].time - previous, epochs[i].band);
    previous = epochs[i].time;
  }
  return values;
}

// The state is a Matern curve of unit variance and its slope; `step` is in timescales.
void advance_matern(std::array<double, 2>& state, double step, RandomStream& random) {
  constexpr double kForgotten = 50;
  const double x = std::min(step, kForgotten);
  const double decay = std::exp(-x);
  state = {decay * ((1 + x) * state[0] + x * state[1]),
           decay * ((1 - x) * state[1] - x * state[0])};
  const double renewed = -std::expm1(-2 * x);
  const double squared = decay * decay;
  const double cross = 2 * x * x * squared;
  std::array covariance{renewed - 2 * x * (1 + x) * squared, cross, cross,
                        renewed + 2 * x * (1 - x) * squared};
  covariance[0] = std::max(covariance[0], 0.0);
  add_correlated_noise(covariance, state, random);
}

void advance_carma(std::span<double> state, const CascadeForm& form,
                   const CascadeForm::Matrix& transition, RandomStream& random) {
  const std::size_t size = state.size();
  const std::vector<double> before(state.begin(), state.end());
  std::vector<double> renewed(size * size);
  for (std::size_t i = 0; i < size; ++i) {
    state[i] = std::inner_product(before.begin(), before.end(), transition[i].begin(), 0.0);
    CascadeForm::Row kept{};
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t j = 0; j < size; ++j) kept[j] += transition[i][k] * form.covariance()[k][j];
    }
    for (std::size_t j = 0; j <= i; ++j) {
      renewed[i * size + j] =
          form.covariance()[i][j] -
          std::inner_product(kept.begin(), kept.end(), transition[j].begin(), 0.0);
    }
    // After a tiny step a smooth state's share is rounding error, which must not be a pivot.
    if (renewed[i * size + i] < kRoundingLevel * form.covariance()[i][i]) renewed[i * size + i] = 0;
  }
  add_correlated_noise(renewed, state, random);
}

}  // namespace

std::vector<double> draw_damped_walk(const BandedProcess& process, std::span<const Epoch> epochs,
                                     RandomStream& random) {
  const std::vector<double>& tau = process.timescales;
  const std::size_t bands = tau.size();
  std::vector<double> state(bands);  // with unit variances
  std::vector<double> covariance(bands * bands);
  return walk_through(epochs, [&](double step, int band) {
    for (std::size_t j = 0; j < bands; ++j) {
      state[j] *= std::exp(-step / tau[j]);
      for (std::size_t l = 0; l <= j; ++l) {
        const double stationary = process.correlations[j * bands + l] * 2 *
                                  std::sqrt(tau[j] * tau[l]) / (tau[j] + tau[l]);
        covariance[j * bands + l] = -stationary * std::expm1(-step / tau[j] - step / tau[l]);
      }
    }
    add_correlated_noise(covariance, state, random);
    return process.amplitudes[band] * state[band];
  });
}

std::vector<double> draw_smooth_curve(const BandedProcess& process, std::span<const Epoch> epochs,
                                      RandomStream& random) {
  const std::size_t bands = process.amplitudes.size();
  std::vector<double> mixing = process.correlations;
  factor_semidefinite(mixing, bands);
  std::vector<std::array<double, 2>> curves(bands);
  return walk_through(epochs, [&](double step, int band) {
    for (auto& curve : curves) advance_matern(curve, step / process.timescales.front(), random);
    double value = 0;
    for (int k = 0; k <= band; ++k) value += mixing[band * bands + k] * curves[k][0];
    return process.amplitudes[band] * value;
  });
}

std::vector<double> draw_carma_curve(const CarmaProcess& shape, const BandedProcess& process,
                                     std::span<const Epoch> epochs, RandomStream& random) {
  const std::size_t bands = process.amplitudes.size();
  std::vector<double> mixing = process.correlations;
  factor_semidefinite(mixing, bands);
  const CascadeForm form(shape);
  const double sd = std::sqrt(form.autocovariance(0));
  std::size_t order = 0;
  for (const CarmaRoot& root : shape.roots()) order += root.is_pair() ? 2 : 1;
  std::vector<std::vector<double>> states(bands, std::vector<double>(order));
  return walk_through(epochs, [&](double step, int band) {
    const CascadeForm::Matrix transition = form.transition(step);
    for (std::vector<double>& state : states) advance_carma(state, form, transition, random);
    double value = 0;
    for (int k = 0; k <= band; ++k) {
      value += mixing[band * bands + k] *
               std::inner_product(states[k].begin(), states[k].end(), form.loading().begin(), 0.0);
    }
    return process.amplitudes[band] * value / sd;
  });
}

std::vector<double> band_correlations(std::span<const double> wavelengths, double per_octave) {
  std::vector<double> correlations;
  correlations.reserve(wavelengths.size() * wavelengths.size());
  for (const double row : wavelengths) {
    for (const double column : wavelengths) {
      correlations.push_back(std::pow(per_octave, std::abs(std::log2(row / column))));
    }
  }
  return correlations;
}

double draw_scale(double low, double high, RandomStream& random) {
  const double share = random.uniform();
  return low > 0 ? low * std::pow(high / low, share) : high * share;
}

}  // namespace lenslag
