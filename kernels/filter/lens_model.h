// A lens's likelihood: a source process seen through delays, microlensing and noise.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kernels/filter/likelihood.h"
#include "kernels/filter/model_options.h"
#include "kernels/lens/fitted_curves.h"
#include "kernels/support/random.h"

namespace lenslag {

// What becomes of the coefficients that enter linearly: means, polynomials and offsets.
enum class LinearTreatment { maximise, integrate };

// The log-likelihood at one point, as a quadratic in the linear coefficients b:
// log_likelihood_at_zero + score . b - b' information b / 2.
struct LinearFit {
  double log_likelihood_at_zero = 0;
  std::vector<double> score;
  std::vector<double> information;  // by rows
};

// Coordinates are the delays, then the source's, then those of microlensing and noise. For the DRW
// in a double they are delay, ln sigma and ln tau. Any number of images from one up is valid.
class LensModel final : public Likelihood {
 public:
  // `lens` is as read, in either unit. Throws std::invalid_argument if it has too few points.
  LensModel(const Lens& lens, const ModelOptions& options, LinearTreatment treatment);
  LensModel(LensModel&&) noexcept;
  LensModel& operator=(LensModel&&) noexcept;
  ~LensModel() override;

  const std::vector<Parameter>& parameters() const override;
  void evaluate(std::span<const double> points, std::span<double> log_likelihoods) override;

  // The points as they are fitted: in magnitudes, outliers with larger errors.
  const Lens& magnitudes() const;

  // A line for each term of the model.
  std::vector<std::string> terms() const;

  // "mu", "beta0_B", "beta1_B", ..., with "_BAND" appended if there are several bands.
  const std::vector<std::string>& linear_names() const;
  LinearFit linear_fit(std::span<const double> point);
  // The maximum or posterior mean of the linear coefficients at a point, and exact posterior draws:
  // one row of coefficients for each row of `points`.
  std::vector<double> best_linear(std::span<const double> point);
  std::vector<double> draw_linear(std::span<const double> points, RandomStream& random);
  std::vector<double> draw_linear_at(std::span<const double> point, std::size_t count,
                                     RandomStream& random);
  // The coefficients above are for centred magnitudes and polynomials orthonormal over a curve.
  // This gives the paper's: mu, and the coefficients of powers of (t - delay).
  std::vector<double> raw_linear(std::span<const double> point,
                                 std::span<const double> coefficients) const;

  // The fit at a point and the best linear coefficients, on a grid that follows the cadence.
  FittedCurves smooth(std::span<const double> point);
  // The source's mean and sd given all parameters, and an exact draw: at sorted times of the first
  // image, one row a band.
  struct SourceBand {
    std::vector<double> mean;
    std::vector<double> sd;
  };
  SourceBand source_band(std::span<const double> point, std::span<const double> coefficients,
                         std::span<const double> times);
  std::vector<double> draw_source(std::span<const double> point,
                                  std::span<const double> coefficients,
                                  std::span<const double> times, RandomStream& random);

  // A fresh draw of the whole model at the points' times: in magnitudes, with the stated errors.
  Lens simulate(std::span<const double> point, std::span<const double> coefficients,
                RandomStream& random);

  // By point, against its prediction from all the others: the difference in standard deviations,
  // and that standard deviation.
  struct LeftOut {
    std::vector<double> surprise;
    std::vector<double> sd;
  };
  LeftOut leave_one_out(std::span<const double> point);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace lenslag
