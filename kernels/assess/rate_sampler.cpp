#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <string>

#include "kernels/assess/rate_posterior.h"
#include "kernels/optimize/maximise.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

// A skewed t distribution for alpha (Jones & Faddy 2003), times a multivariate t for the
// coefficients. Both have heavier tails than the posterior.
class RateEnvelope {
 public:
  RateEnvelope(Eigen::VectorXd centre, const Eigen::MatrixXd& covariance)
      : centre_(std::move(centre)), alpha_scale_(kAlphaWidening * std::sqrt(covariance(0, 0))) {
    const Eigen::Index size = centre_.size() - 1;
    beta_factor_ = covariance.bottomRightCorner(size, size).llt().matrixL();
  }

  // Fills `point`, and returns the log density there up to a constant.
  double draw(Eigen::Ref<Eigen::VectorXd> point, RandomStream& random) const {
    const double mode =
        (kLeft - kRight) * std::sqrt((kLeft + kRight) / ((2 * kLeft + 1) * (2 * kRight + 1)));
    const double left = random.gamma(kLeft);
    const double t = left / (left + random.gamma(kRight));
    const double skewed = std::sqrt(kLeft + kRight) * (t - 0.5) / std::sqrt(t * (1 - t));
    point[0] = centre_[0] + alpha_scale_ * (skewed - mode);

    const Eigen::Index size = beta_factor_.rows();
    const double stretch = std::sqrt(kFreedom / (2 * random.gamma(kFreedom / 2)));
    double squared = 0;
    point.tail(size) = centre_.tail(size);
    for (Eigen::Index c = 0; c < size; ++c) {
      const double step = stretch * random.normal();
      point.tail(size) += step * beta_factor_.col(c);
      squared += step * step;
    }
    return (kLeft + 0.5) * std::log(t) + (kRight + 0.5) * std::log1p(-t) -
           (kFreedom + static_cast<double>(size)) / 2 * std::log1p(squared / kFreedom);
  }

 private:
  static constexpr double kLeft = 1.5;
  static constexpr double kRight = 2.5;
  static constexpr double kAlphaWidening = 1.1;
  static constexpr double kFreedom = 4;

  Eigen::VectorXd centre_;
  double alpha_scale_;
  Eigen::MatrixXd beta_factor_;
};

struct RateProposals {
  Eigen::MatrixXd points;
  Eigen::VectorXd log_weights;

  Eigen::VectorXd weights() const { return (log_weights.array() - log_weights.maxCoeff()).exp(); }

  void extend(Eigen::Index count, const RateEnvelope& envelope, const RatePosterior& posterior,
              RandomStream& random) {
    const Eigen::Index old = log_weights.size();
    points.conservativeResize(static_cast<Eigen::Index>(posterior.dimension()), old + count);
    log_weights.conservativeResize(old + count);
    for (Eigen::Index i = old; i < old + count; ++i) {
      poll_interrupt();
      const double proposed = envelope.draw(points.col(i), random);
      log_weights[i] = posterior.log_density(points.col(i)) - proposed;
    }
  }
};

// The dissertation matches the mode and curvature, and leaves the width to be tuned by hand when
// the weights are extreme. Here pilot rounds move the envelope to the weighted moments instead.
RateEnvelope fit_envelope(RatePosterior& posterior, RandomStream& random) {
  constexpr int kMostRounds = 20;
  constexpr int kPilotDraws = 1000;
  constexpr double kSettled = 0.3;         // the share of pilot draws that is effective
  constexpr double kOldEnvelopeDraws = 5;  // keeps the covariance regular when one weight rules
  const auto size = static_cast<Eigen::Index>(posterior.dimension());
  const Maximum mode = maximise(posterior, posterior.start(), {});
  Eigen::VectorXd centre = Eigen::VectorXd::Map(mode.point.data(), size);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Identity(size, size);
  // A flat direction starts a few units wide.
  const Eigen::LLT<Eigen::MatrixXd> curvature(
      Eigen::MatrixXd::Map(mode.curvature.data(), size, size) + 0.05 * covariance);
  if (curvature.info() == Eigen::Success) curvature.solveInPlace(covariance);

  for (int round = 0; round < kMostRounds; ++round) {
    RateProposals pilot;
    pilot.extend(kPilotDraws, RateEnvelope(centre, covariance), posterior, random);
    Eigen::VectorXd weights = pilot.weights();
    weights /= weights.sum();
    const double effective = 1 / weights.squaredNorm();
    const Eigen::VectorXd moved = pilot.points.lazyProduct(weights);
    const Eigen::MatrixXd offsets =
        (pilot.points.colwise() - centre) * weights.cwiseSqrt().asDiagonal();
    covariance =
        (effective * offsets.lazyProduct(offsets.transpose()) + kOldEnvelopeDraws * covariance) /
        (effective + kOldEnvelopeDraws);
    centre = moved;
    if (round > 0 && effective > kSettled * kPilotDraws) break;
  }
  return {centre, covariance};
}

}  // namespace

Eigen::MatrixXd draw_hyperparameters(RatePosterior& posterior, int count, RandomStream& random) {
  constexpr Eigen::Index kMostProposals = 3'000'000;
  constexpr Eigen::Index kFewestDraws = 500;
  const RateEnvelope envelope = fit_envelope(posterior, random);
  RateProposals proposals;
  std::vector<Eigen::Index> accepted;
  Eigen::Index more = 3 * Eigen::Index{count};
  while (std::ssize(accepted) < count && proposals.log_weights.size() < kMostProposals) {
    proposals.extend(more, envelope, posterior, random);
    // A new largest weight changes every proposal's chance, so all are judged again.
    const Eigen::VectorXd weights = proposals.weights();
    accepted.clear();
    for (Eigen::Index i = 0; i < weights.size() && std::ssize(accepted) < count; ++i) {
      if (random.uniform() < weights[i]) accepted.push_back(i);
    }
    more = weights.size() / 2;
  }
  if (std::ssize(accepted) < std::min<Eigen::Index>(count, kFewestDraws)) {
    throw std::runtime_error("the sampler accepted only " + std::to_string(accepted.size()) +
                             " draws: the data say too little for so wide a prior");
  }
  return proposals.points(Eigen::indexing::all, accepted);
}

}  // namespace lenslag
