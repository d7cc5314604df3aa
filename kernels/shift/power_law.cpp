#include "kernels/shift/power_law.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <unsupported/Eigen/FFT>

namespace lenslag {
namespace {

constexpr double kMostNoiseSamples = 1 << 20;

// The least length of 4, 5, 6 or 8 times a power of two, at which the transform is quick.
std::size_t transform_length(std::size_t needed) {
  const std::size_t unit = std::max<std::size_t>(std::bit_ceil(needed) / 8, 4);
  for (const std::size_t multiple : {4, 5, 6}) {
    if (multiple * unit >= needed) return multiple * unit;
  }
  return 8 * unit;
}

}  // namespace

PowerLawNoise::PowerLawNoise(double slope, double duration, const NoiseWindow& window) {
  // The series is periodic: leave room for its two ends to forget each other.
  const double length = duration + window.longest_period;
  step_ = std::max(window.step, length / (kMostNoiseSamples - 4));
  const std::size_t samples = transform_length(static_cast<std::size_t>(length / step_) + 4);
  const double period = static_cast<double>(samples) * step_;
  amplitudes_.resize(samples / 2 + 1);
  const auto lowest = static_cast<std::size_t>(std::ceil(period / window.longest_period));
  double variance = 0;
  for (std::size_t k = std::min(lowest, samples / 2 - 1); k < samples / 2; ++k) {
    amplitudes_[k] = std::pow(static_cast<double>(k), slope / 2);
    variance += 4 * amplitudes_[k] * amplitudes_[k];  // two normal parts at +k and at -k
  }
  for (double& amplitude : amplitudes_) amplitude /= std::sqrt(variance);
}

std::vector<double> PowerLawNoise::draw(std::span<const double> times, RandomStream& random) const {
  std::vector<std::complex<double>> spectrum(amplitudes_.size());
  random.fill_normal({reinterpret_cast<double*>(spectrum.data()), 2 * spectrum.size()});
  for (std::size_t k = 0; k < spectrum.size(); ++k) spectrum[k] *= amplitudes_[k];
  // It keeps its tables of sines between calls.
  thread_local Eigen::FFT<double> fft(
      {},
      Eigen::FFT<double>::Flag(Eigen::FFT<double>::Unscaled | Eigen::FFT<double>::HalfSpectrum));
  std::vector<double> series(2 * (spectrum.size() - 1));
  fft.inv(series.data(), spectrum.data(), std::ssize(series));

  const double origin = times.empty() ? 0.0 : std::ranges::min(times);
  std::vector<double> noise(times.size());
  for (std::size_t i = 0; i < times.size(); ++i) {
    const double position = (times[i] - origin) / step_;
    const auto node = static_cast<std::size_t>(position);
    noise[i] = std::lerp(series[node % series.size()], series[(node + 1) % series.size()],
                         position - std::floor(position));
  }
  return noise;
}

double runs_statistic(std::span<const double> residuals) {
  double runs = 0;
  double positive = 0;
  for (std::size_t i = 0; i < residuals.size(); ++i) {
    if (residuals[i] > 0) ++positive;
    if (i == 0 || (residuals[i] > 0) != (residuals[i - 1] > 0)) ++runs;
  }
  const auto n = static_cast<double>(residuals.size());
  const double expected = 2 * positive * (n - positive) / n + 1;
  const double variance = (expected - 1) * (expected - 2) / (n - 1);
  return variance > 0 ? (runs - expected) / std::sqrt(variance) : 0.0;
}

}  // namespace lenslag
