#include "kernels/sample/latent_curve.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace lenslag {
namespace {

// Shifted times can coincide, and then the latent curve has no density. Points are therefore at
// least a tenth of a second apart, in which no quasar varies.
constexpr double kShortestStepDays = 1e-6;

// A sum of logarithms that takes few.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ > 1e-200 && product_ < 1e200) return;
    logs_ += std::log(product_);
    product_ = 1;
  }
  double log() const { return logs_ + std::log(product_); }

 private:
  double product_ = 1;
  double logs_ = 0;
};

}  // namespace

void MergedCurve::merge(const Lens& pair, double new_delay) {
  constexpr double kNever = std::numeric_limits<double>::infinity();
  const std::vector<double>& first = pair.curves[0].time;
  const std::vector<double>& second = pair.curves[1].time;
  delay = new_delay;
  points.resize(first.size() + second.size());
  steps.resize(points.size());
  double previous = -kNever;
  for (std::size_t i = 0, a = 0, b = 0; i < points.size(); ++i) {
    const double first_time = a < first.size() ? first[a] : kNever;
    const double second_time = b < second.size() ? second[b] - delay : kNever;
    const std::size_t second_is_next = second_time < first_time;
    const double now = std::min(first_time, second_time);
    points[i] = static_cast<std::uint32_t>(a + second_is_next * (first.size() + b - a));
    steps[i] = std::max(now - previous, kShortestStepDays);
    previous = now;
    a += 1 - second_is_next;
    b += second_is_next;
  }
}

void MergedCurve::set_timescale(double new_timescale) {
  timescale = new_timescale;
  decay.resize(steps.size());
  renewal.resize(steps.size());
  const double rate = 1 / timescale;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    // The series is faster than expm1, and nearly every step is short against the timescale.
    const double x = steps[i] * rate;
    const double loss =
        x < 0.02
            ? x * (1 - x * (1.0 / 2 -
                            x * (1.0 / 6 - x * (1.0 / 24 - x * (1.0 / 120 - x * (1.0 / 720))))))
            : 1 - std::exp(-std::min(x, 50.0));
    decay[i] = 1 - loss;
    renewal[i] = loss * (2 - loss);
  }
}

double FilteredCurve::filter(const MergedCurve& curve, double stationary_variance,
                             std::span<const double> values, std::span<const double> noise) {
  mean.resize(curve.points.size());
  variance.resize(curve.points.size());
  LogProduct determinant;
  double squares = 0;
  double level = 0;
  double spread = 0;
  for (std::size_t i = 0; i < curve.points.size(); ++i) {
    const double decay = curve.decay[i];
    const double error = noise[curve.points[i]];
    const double predicted = decay * decay * spread + stationary_variance * curve.renewal[i];
    const double precision = 1 / (predicted + error);
    const double innovation = values[curve.points[i]] - decay * level;
    determinant.multiply(predicted + error);
    squares += innovation * innovation * precision;
    mean[i] = level = values[curve.points[i]] - error * precision * innovation;
    variance[i] = spread = predicted * error * precision;
  }
  return -(squares + determinant.log()) / 2;
}

void FilteredCurve::draw(const MergedCurve& curve, double stationary_variance,
                         std::span<double> latent, RandomStream& random) const {
  for (double& value : latent) value = random.normal();
  latent.back() = mean.back() + std::sqrt(variance.back()) * latent.back();
  for (std::size_t i = latent.size() - 1; i-- > 0;) {
    const double decay = curve.decay[i + 1];
    const double drive = stationary_variance * curve.renewal[i + 1];
    const double share = variance[i] / (decay * decay * variance[i] + drive);
    latent[i] = mean[i] + std::sqrt(share * drive) * latent[i] +
                share * decay * (latent[i + 1] - decay * mean[i]);
  }
}

double innovation_squares(const MergedCurve& curve, std::span<const double> latent) {
  double squares = 0;
  double previous = 0;
  for (std::size_t i = 0; i < latent.size(); ++i) {
    const double innovation = latent[i] - curve.decay[i] * previous;
    squares += innovation * innovation / curve.renewal[i];
    previous = latent[i];
  }
  return squares;
}

double log_renewal_product(const MergedCurve& curve) {
  LogProduct product;
  for (const double renewal : curve.renewal) product.multiply(renewal);
  return product.log();
}

}  // namespace lenslag
