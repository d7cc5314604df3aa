#include "tests/support/dense_gaussian.h"

#include <hwy/targets.h>

#include <cmath>
#include <numbers>
#include <numeric>
#include <string>

namespace lenslag::testing {
namespace {

long double dense_dot(const std::vector<long double>& a, const std::vector<long double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0L);
}

}  // namespace

std::vector<DensePoint> dense_points(const Lens& lens) {
  std::vector<DensePoint> points;
  for (const Curve& c : lens.curves) {
    for (std::size_t i = 0; i < c.size(); ++i) {
      points.push_back({c.time[i], c.value[i], c.error[i], c.image, c.band, c.telescope[i]});
    }
  }
  return points;
}

DenseGaussian::DenseGaussian(std::size_t size,
                             const std::function<long double(std::size_t, std::size_t)>& kernel)
    : size_(size), factor_(size * size) {
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      long double rest = kernel(i, j);
      for (std::size_t k = 0; k < j; ++k) rest -= factor_[i * size + k] * factor_[j * size + k];
      factor_[i * size + j] = i == j ? std::sqrt(rest) : rest / factor_[j * size + j];
    }
  }
}

std::vector<long double> DenseGaussian::whiten(const std::vector<double>& values) const {
  std::vector<long double> white(values.begin(), values.end());
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t k = 0; k < i; ++k) white[i] -= factor_[i * size_ + k] * white[k];
    white[i] /= factor_[i * size_ + i];
  }
  return white;
}

double DenseGaussian::whitened_log_density(const std::vector<long double>& white) const {
  long double sum = dense_dot(white, white) + size_ * std::log(2 * std::numbers::pi_v<long double>);
  for (std::size_t i = 0; i < size_; ++i) sum += 2 * std::log(factor_[i * size_ + i]);
  return static_cast<double>(-sum / 2);
}

double DenseGaussian::log_density(const std::vector<double>& values) const {
  return whitened_log_density(whiten(values));
}

double DenseGaussian::profile_log_density(const std::vector<double>& values,
                                          const std::vector<std::vector<double>>& columns) const {
  std::vector<std::vector<long double>> basis;
  const auto orthogonal_part = [&](const std::vector<double>& vector) {
    std::vector<long double> rest = whiten(vector);
    for (const std::vector<long double>& axis : basis) {
      const long double share = dense_dot(rest, axis) / dense_dot(axis, axis);
      for (std::size_t i = 0; i < size_; ++i) rest[i] -= share * axis[i];
    }
    return rest;
  };
  for (const std::vector<double>& column : columns) basis.push_back(orthogonal_part(column));
  return whitened_log_density(orthogonal_part(values));
}

double DenseGaussian::product(const std::vector<double>& a, const std::vector<double>& b) const {
  return static_cast<double>(dense_dot(whiten(a), whiten(b)));
}

Lens awkward_lens(RandomStream& random, int images, int bands, int epochs) {
  Lens lens;
  lens.bands.clear();
  for (int band = 0; band < bands; ++band) lens.bands.push_back("b" + std::to_string(band));
  lens.telescopes = {"north", "south"};
  for (int image = 0; image < images; ++image) {
    lens.images.emplace_back(1, static_cast<char>('A' + image));
    for (int band = 0; band < bands; ++band) {
      Curve& curve = lens.curves.emplace_back(Curve{image, band, {}, {}, {}, {}});
      double time = 0;
      for (int i = 0; i < epochs; ++i) {
        const double kind = random.uniform();
        time += kind < 0.1 ? 0 : kind < 0.15 ? 300 : std::ceil(random.uniform(0, 12)) / 2;
        curve.add(time, 19 + image + 0.1 * random.normal(), random.uniform(0.02, 0.1), i % 3 == 0);
      }
    }
  }
  return lens;
}

void on_every_simd_target(const std::function<void()>& check) {
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    check();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace lenslag::testing
