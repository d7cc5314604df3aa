#include "kernels/filter/linear_model.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>

#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

int polynomial_order(const Lens& lens, const Curve& curve, const ModelOptions& options) {
  int order = curve.image == 0 ? 0 : options.microlensing_order;
  const std::string& image = lens.images[curve.image];
  // The rule for an image and band wins over that for the image.
  for (const std::string& key : {image + "=", image + "/" + lens.bands[curve.band] + "="}) {
    for (const std::string& rule : options.curve_orders) {
      if (!rule.starts_with(key)) continue;
      const char* end = rule.data() + rule.size();
      if (std::from_chars(rule.data() + key.size(), end, order).ptr != end || order < 0) {
        throw std::invalid_argument("the curve order '" + rule + "' must end in a whole number");
      }
    }
  }
  return order;
}

}  // namespace

LinearModel::LinearModel(const Lens& magnitudes) : first_points_{0} {
  std::vector<double> centred;
  for (const Curve& curve : magnitudes.curves) {
    first_points_.push_back(first_points_.back() + curve.size());
    curve_centres_.push_back(median(curve.value));
    for (const double value : curve.value) centred.push_back(value - curve_centres_.back());
  }
  series_.push_back(std::move(centred));
}

void LinearModel::add_trends(const Lens& magnitudes, const ModelOptions& options) {
  add_means(magnitudes, options.linear_prior_sd);
  for (std::size_t c = 0; c < magnitudes.curves.size(); ++c) {
    add_polynomial(magnitudes, c, polynomial_order(magnitudes, magnitudes.curves[c], options),
                   options.linear_prior_sd);
  }
}

std::span<double> LinearModel::add_column(std::string name, double prior_sd, Effect effect) {
  names_.push_back(std::move(name));
  prior_sds_.push_back(prior_sd);
  effects_.push_back(effect);
  return *series_.emplace(series_.end() - 1, first_points_.back());
}

void LinearModel::add_means(const Lens& lens, double prior_sd) {
  for (int band = 0; band < static_cast<int>(lens.bands.size()); ++band) {
    const std::span<double> column =
        add_column(lens.bands.size() > 1 ? "mu_" + lens.bands[band] : "mu", prior_sd);
    band_centres_.push_back(0);
    for (std::size_t c = lens.curves.size(); c-- > 0;) {
      if (lens.curves[c].band != band) continue;
      std::fill_n(column.begin() + first_points_[c], lens.curves[c].size(), 1);
      band_centres_.back() = curve_centres_[c];
    }
  }
}

void LinearModel::add_polynomial(const Lens& lens, std::size_t c, int order, double prior_sd) {
  const Curve& curve = lens.curves[c];
  // The band's mean is the constant term of its first curve.
  const int lowest = &*std::ranges::find(lens.curves, curve.band, &Curve::band) == &curve ? 1 : 0;
  if (order < lowest) return;
  const PolynomialBasis basis(curve.time, order);
  polynomials_.push_back({basis, curve.image, size(), lowest, order,
                          curve_centres_[c] - band_centres_[curve.band], curve.band});
  const std::string suffix =
      "_" + lens.images[curve.image] + (lens.bands.size() > 1 ? "_" + lens.bands[curve.band] : "");
  const std::vector<std::vector<double>> values = basis.values(curve.time);
  for (int n = lowest; n <= order; ++n) {
    const std::span<double> column = add_column("beta" + std::to_string(n) + suffix, prior_sd);
    std::ranges::copy(values[n], column.begin() + first_points_[c]);
  }
}

double LinearModel::band_mean(int band, std::span<const double> coefficients) const {
  return band_centres_[band] + coefficients[band];
}

std::vector<double> LinearModel::detrended(std::span<const double> coefficients) const {
  std::vector<double> values = series_.back();
  for (std::size_t k = 0; k < size(); ++k) {
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= coefficients[k] * series_[k][i];
  }
  return values;
}

std::vector<double> LinearModel::shared_noise(std::span<const double> coefficients) const {
  std::vector<double> noise(first_points_.back());
  for (std::size_t k = 0; k < size(); ++k) {
    if (effects_[k] != Effect::noise) continue;
    for (std::size_t i = 0; i < noise.size(); ++i) noise[i] += coefficients[k] * series_[k][i];
  }
  return noise;
}

std::vector<double> LinearModel::raw(std::span<const double> coefficients,
                                     std::span<const double> delays) const {
  std::vector<double> converted(coefficients.begin(), coefficients.end());
  for (std::size_t band = 0; band < band_centres_.size(); ++band) {
    converted[band] += band_centres_[band];
  }
  std::vector<double> moved(band_centres_.size());
  for (const Polynomial& polynomial : polynomials_) {
    const auto powers = polynomial.basis.powers(delays[polynomial.image]);
    const auto column = [&](int n) {
      return polynomial.first_column + n - polynomial.lowest_order;
    };
    for (int k = polynomial.lowest_order; k <= polynomial.order; ++k) {
      converted[column(k)] = k == 0 ? polynomial.centre_offset - moved[polynomial.band] : 0;
      for (int n = k; n <= polynomial.order; ++n) {
        converted[column(k)] += coefficients[column(n)] * powers[n][k];
      }
    }
    if (polynomial.lowest_order == 0) continue;
    // A trend on the band's first curve has no constant of its own: it moves the mean instead, and
    // the other curves' offsets make up for that.
    double constant = 0;
    for (int n = 1; n <= polynomial.order; ++n) constant += coefficients[column(n)] * powers[n][0];
    converted[polynomial.band] += constant;
    moved[polynomial.band] = constant;
  }
  return converted;
}

}  // namespace lenslag
