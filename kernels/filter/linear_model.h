// The part of a model that is a regression: means, polynomials, and the terms' own columns.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/filter/polynomial_basis.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// No column depends on a delay: the polynomials in t - delay are the polynomials in t.
class LinearModel {
 public:
  enum class Effect { trend, noise };

  // Without any column: the terms of a model add them.
  explicit LinearModel(const Lens& magnitudes);
  // Superseded, and only in the installed kernels: the columns of the terms that the options
  // choose.
  LinearModel(const Lens& magnitudes, const ModelOptions& options,
              std::span<const double> surprises);

  // Each band's mean, and the curves' polynomials. They must be the first columns.
  void add_trends(const Lens& magnitudes, const ModelOptions& options);
  // Returns the column, which is by point and all zero.
  std::span<double> add_column(std::string name, double prior_sd, Effect effect = Effect::trend);

  std::size_t size() const { return names_.size(); }
  const std::vector<std::string>& names() const { return names_; }
  const std::vector<double>& prior_sds() const { return prior_sds_; }
  // Arrays by point: each column, then the magnitudes less the centre of their curve.
  const std::vector<std::vector<double>>& series() const { return series_; }

  // The source's mean magnitude in a band.
  double band_mean(int band, std::span<const double> coefficients) const;
  // By point, the centred magnitudes less the regression.
  std::vector<double> detrended(std::span<const double> coefficients) const;
  // By point, the part of the regression that is noise rather than a trend.
  std::vector<double> shared_noise(std::span<const double> coefficients) const;
  // Means in magnitudes, and polynomials in powers of t - delay. `delays` are by image.
  std::vector<double> raw(std::span<const double> coefficients,
                          std::span<const double> delays) const;

 private:
  struct Polynomial {
    PolynomialBasis basis;
    int image = 0;
    std::size_t first_column = 0;
    int lowest_order = 0;
    int order = 0;
    double centre_offset = 0;  // of its curve from its band
    int band = 0;
  };

  void add_means(const Lens& lens, double prior_sd);
  void add_polynomial(const Lens& lens, std::size_t curve, int order, double prior_sd);

  std::vector<std::size_t> first_points_;  // by curve, then the number of points
  std::vector<double> curve_centres_;
  std::vector<double> band_centres_;
  std::vector<Polynomial> polynomials_;
  std::vector<Effect> effects_;
  std::vector<std::string> names_;
  std::vector<double> prior_sds_;
  std::vector<std::vector<double>> series_;
};

}  // namespace lenslag
