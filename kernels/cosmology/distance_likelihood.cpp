#include "kernels/cosmology/distance_likelihood.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <stdexcept>

#include "kernels/cosmology/distances.h"
#include "kernels/cosmology/matched_pairs.h"
#include "kernels/support/interrupt.h"
#include "kernels/support/log_integral.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// A lens's grid reaches a factor of 20 to either side of its best distance.
constexpr double kDistanceReach = 3;
// Draws end near 3 sd, so this share of the posterior keeps the tails of a normal one.
constexpr double kNormalShare = 0.02;

using Cholesky = Eigen::LLT<Eigen::MatrixXd>;

// Both the delays and the potentials have errors, so the true potentials are maximised over.
// Integrating them under a flat prior would raise H0 by their relative variance, in every lens.
class DelayMatch {
 public:
  DelayMatch(const MatchedPairs& pairs, double microlensing_sd)
      : pairs_(pairs), added_(microlensing_sd * microlensing_sd * pairs.arrival_covariance) {
    const Cholesky stated(pairs.delay_covariance);
    if (stated.info() != Eigen::Success) {
      throw std::invalid_argument("the covariance of the delays is singular");
    }
    const Eigen::Index count = pairs.delay_draws.cols();
    const Eigen::Index size = pairs.delays.size();
    if (count <= size) return;
    // A kernel density estimate of Silverman's width, shrunk to the stated mean and covariance.
    const Eigen::MatrixXd centred =
        pairs.delay_draws.colwise() - pairs.delay_draws.rowwise().mean();
    const Cholesky drawn(Eigen::MatrixXd(centred * centred.transpose() / count));
    if (!centred.allFinite() || drawn.info() != Eigen::Success) return;
    kernel_share_ = std::pow(4.0 / ((size + 2.0) * count), 2 / (size + 4.0));
    centres_ = Eigen::MatrixXd(stated.matrixL()) * drawn.matrixL().solve(centred) *
               std::sqrt(1 - kernel_share_);
    centres_.colwise() += pairs.delays;
  }

  double chi_square(double log_distance) const {
    return squares(factor(log_distance, 1), log_distance, pairs_.delays)[0];
  }

  // The sd of log_distance, were the match linear.
  double width(double log_distance) const {
    const Eigen::MatrixXd predicted = days(log_distance) * pairs_.potentials;
    return 1 / factor(log_distance, 1).matrixL().solve(predicted).norm();
  }

  double log_likelihood(double log_distance) const {
    const double normal = -chi_square(log_distance) / 2;
    if (centres_.size() == 0) return normal;
    const Cholesky kernel = factor(log_distance, kernel_share_);
    const double log_weight = std::log((1 - kNormalShare) / centres_.cols() *
                                       factor(log_distance, 1).matrixLLT().diagonal().prod() /
                                       kernel.matrixLLT().diagonal().prod());
    std::vector<double> terms{std::log(kNormalShare) + normal};
    terms.reserve(centres_.cols() + 1);
    for (const double square : squares(kernel, log_distance, centres_)) {
      terms.push_back(log_weight - square / 2);
    }
    return log_sum_exp(terms);
  }

 private:
  static double days(double log_distance) { return fermat_delay(std::exp(log_distance), 1); }

  Cholesky factor(double log_distance, double delay_share) const {
    const double scale = days(log_distance);
    return Cholesky(Eigen::MatrixXd(delay_share * pairs_.delay_covariance + added_ +
                                    scale * scale * pairs_.potential_covariance));
  }

  Eigen::VectorXd squares(const Cholesky& covariance, double log_distance,
                          const Eigen::MatrixXd& delays) const {
    const Eigen::MatrixXd residuals = delays.colwise() - days(log_distance) * pairs_.potentials;
    return covariance.matrixL().solve(residuals).colwise().squaredNorm();
  }

  const MatchedPairs& pairs_;
  Eigen::MatrixXd added_;
  Eigen::MatrixXd centres_;
  double kernel_share_ = 1;
};

// The true distance is the model's over 1 - kappa. The sum runs over the narrower of the two
// distributions, which then samples the wider one finely.
void add_convergence(const ModelledLens& lens, double centre, double width,
                     DistanceLikelihood& likelihood) {
  const double transmitted = 1 - lens.kappa_ext;
  const double spread = lens.kappa_ext_sd / transmitted;
  for (double& log_distance : likelihood.log_distance) log_distance -= std::log(transmitted);
  if (spread == 0) return;
  const DistanceLikelihood model = likelihood;
  likelihood.log_distance =
      stretched_grid(centre - std::log(transmitted), std::hypot(width, spread), kDistanceReach);
  likelihood.log_density.clear();
  const std::vector<double> sheets = stretched_grid(0, 8 * spread, 8 * spread);
  for (const double log_distance : likelihood.log_distance) {
    const std::vector<double>& nodes = spread < width ? sheets : model.log_distance;
    std::vector<double> terms(nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const double sheet = spread < width ? nodes[k] : nodes[k] - log_distance;
      const double pull = std::expm1(sheet) / spread;
      terms[k] = sheet - pull * pull / 2 +
                 (spread < width ? model.at(log_distance + sheet) : model.log_density[k]);
    }
    likelihood.log_density.push_back(log_integral(nodes, terms));
  }
}

}  // namespace

std::vector<double> stretched_grid(double centre, double width, double reach) {
  constexpr double kStep = 1.0 / 30;
  const double end = std::asinh(reach / width);
  const int half = static_cast<int>(std::ceil(end / kStep));
  std::vector<double> grid;
  grid.reserve(2 * half + 1);
  for (int k = -half; k <= half; ++k) grid.push_back(centre + width * std::sinh(end * k / half));
  return grid;
}

double DistanceLikelihood::at(double log_distance_mpc) const {
  const std::size_t i =
      std::ranges::upper_bound(log_distance, log_distance_mpc) - log_distance.begin();
  if (i == 0) return log_density.front();
  if (i == log_distance.size()) return log_density.back();
  return std::lerp(
      log_density[i - 1], log_density[i],
      (log_distance_mpc - log_distance[i - 1]) / (log_distance[i] - log_distance[i - 1]));
}

DistanceLikelihood distance_likelihood(const ModelledLens& lens, double microlensing_sd) {
  if (!(microlensing_sd >= 0 && std::isfinite(microlensing_sd))) {
    throw std::invalid_argument("microlensing_sd must not be negative");
  }
  const MatchedPairs pairs = match_pairs(lens);
  const DelayMatch match(pairs, microlensing_sd);
  const double guess = std::log(pairs.delays.norm() / fermat_delay(1, pairs.potentials.norm()));
  if (!std::isfinite(match.chi_square(guess))) {
    throw std::invalid_argument("its delays and potentials are out of all proportion");
  }
  const auto [offset, misfit] = boost::math::tools::brent_find_minima(
      [&](double step) { return match.chi_square(guess + step); }, -kDistanceReach, kDistanceReach,
      26);
  const double centre = guess + offset;
  const double width = std::clamp(match.width(centre), 1e-9, 1.0);

  DistanceLikelihood likelihood{stretched_grid(centre, width, kDistanceReach),
                                {},
                                static_cast<int>(pairs.delays.size()),
                                misfit,
                                pairs.notices};
  poll_interrupt();
  for (const double log_distance : likelihood.log_distance) {
    likelihood.log_density.push_back(match.log_likelihood(log_distance));
  }
  add_convergence(lens, centre, width, likelihood);
  const double log_mass = log_integral(likelihood.log_distance, likelihood.log_density);
  for (double& value : likelihood.log_density) value -= log_mass;
  return likelihood;
}

}  // namespace lenslag
