#include "kernels/filter/smoother.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "kernels/filter/source_draw.h"

namespace lenslag {
namespace {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;

// The first lane of a StateSpace as dense matrices.
class DenseSystem {
 public:
  explicit DenseSystem(const StateSpace& system)
      : system_(system),
        size_(static_cast<Index>(system.dimension())),
        source_(static_cast<Index>(system.source->dimension())),
        stationary_(MatrixXd::Zero(size_, size_)),
        entries_(source_ * (system.source->diagonal() ? 1 : source_)) {
    const std::span<const LaneValues> covariance = system.source->stationary_covariance();
    for (Index k = 0; k < source_ * source_; ++k) {
      stationary_(k / source_, k % source_) = covariance[k][0];
    }
    Index i = source_;
    for (const LaneValues& variance : system.decay_variances)
      stationary_.diagonal()(i++) = variance[0];
  }

  Index size() const { return size_; }

  MatrixXd first_covariance() const {
    MatrixXd covariance = stationary_;
    Index slope = first_walk() + 1;
    for (const LaneValues& q : system_.walk_diffusions) {
      covariance(slope, slope) = q[0] * system_.walk_lead_days;
      slope += 2;
    }
    return covariance;
  }

  // One column a curve.
  MatrixXd curve_loadings() const {
    MatrixXd loadings(size_, static_cast<Index>(system_.loadings.size()) / size_);
    for (Index k = 0; k < loadings.size(); ++k) loadings(k) = system_.loadings[k][0];
    return loadings;
  }

  // One column a band.
  MatrixXd source_loadings(std::size_t bands) const {
    MatrixXd loadings = MatrixXd::Zero(size_, static_cast<Index>(bands));
    if (!system_.band_loadings.empty()) {
      for (Index k = 0; k < loadings.size(); ++k) loadings(k) = system_.band_loadings[k][0];
      return loadings;
    }
    for (int band = 0; band < loadings.cols(); ++band) {
      for (Index k = 0; k < source_; ++k) loadings(k, band) = system_.source->loading(band)[k][0];
      loadings.col(band).segment(source_, static_cast<Index>(system_.source_decays)).setOnes();
    }
    const std::size_t walks = system_.walk_diffusions.size();
    for (std::size_t i = 0; i < bands * walks; ++i) {
      loadings(static_cast<Index>(system_.stationary_dimension() + 2 * (i % walks)),
               static_cast<Index>(i / walks)) = system_.source_walks[i][0];
    }
    return loadings;
  }

  // Walks start at the first observation, however early the first query is.
  void start_walks(std::span<const StateEvent> events) {
    const auto first =
        std::ranges::find_if(events, [](const StateEvent& e) { return e.curve >= 0; });
    if (first != events.end()) walks_begin_ = first->time;
  }

  void transition(double from, double to, MatrixXd& matrix) {
    const double step = to - from;
    LaneValues steps;
    steps.fill(step);
    system_.source->transitions({&steps, 1}, entries_);
    matrix.setIdentity(size_, size_);
    for (Index k = 0; k < static_cast<Index>(entries_.size()); ++k) {
      (system_.source->diagonal() ? matrix(k, k) : matrix(k / source_, k % source_)) =
          entries_[k][0];
    }
    Index i = source_;
    for (const LaneValues& rate : system_.decay_rates) {
      matrix.diagonal()(i++) = std::exp(-rate[0] * step);
    }
    for (; i < size_; i += 2) matrix(i, i + 1) = to > walks_begin_ ? step : 0;
  }

  void predict(const MatrixXd& transition, MatrixXd& covariance) {
    covariance -= stationary_;
    work_.noalias() = transition.lazyProduct(covariance);
    covariance.noalias() = work_.lazyProduct(transition.transpose());
    covariance += stationary_;
    Index i = first_walk();
    for (const LaneValues& q : system_.walk_diffusions) {
      const double step = transition(i, i + 1);
      covariance(i, i) += q[0] * step * step * step / 3;
      covariance(i, i + 1) += q[0] * step * step / 2;
      covariance(i + 1, i) += q[0] * step * step / 2;
      covariance(i + 1, i + 1) += q[0] * step;
      i += 2;
    }
  }

 private:
  Index first_walk() const { return static_cast<Index>(system_.stationary_dimension()); }

  const StateSpace& system_;
  Index size_;
  Index source_;
  MatrixXd stationary_;
  std::vector<LaneValues> entries_;
  MatrixXd work_;
  double walks_begin_ = -INFINITY;
};

// One column a time. The pivoted factorisation copes with the singular noise of a zero step.
MatrixXd draw_prior_states(DenseSystem& dense, std::span<const double> times,
                           RandomStream& random) {
  MatrixXd states(dense.size(), static_cast<Index>(times.size()));
  MatrixXd covariance = dense.first_covariance();
  MatrixXd transition;
  Eigen::LDLT<MatrixXd> factors;
  VectorXd noise(dense.size());
  for (Index i = 0; i < states.cols(); ++i) {
    if (i > 0) {
      dense.transition(times[i - 1], times[i], transition);
      covariance.setZero();
      dense.predict(transition, covariance);
    }
    factors.compute(covariance);
    for (Index k = 0; k < noise.size(); ++k) {
      noise(k) = std::sqrt(std::fmax(factors.vectorD()(k), 0)) * random.normal();
    }
    for (Index k = noise.size(); k-- > 0;) {
      noise(k) += factors.matrixLDLT().row(k).head(k).dot(noise.head(k));
    }
    states.col(i) = factors.transpositionsP().transpose() * noise;
    if (i > 0) states.col(i).noalias() += transition.lazyProduct(states.col(i - 1));
  }
  return states;
}

struct PriorDraw {
  MatrixXd states;
  std::vector<double> observations;
};

PriorDraw draw_prior(DenseSystem& dense, std::span<const StateEvent> events, RandomStream& random) {
  dense.start_walks(events);
  std::vector<double> times;
  for (const StateEvent& event : events) times.push_back(event.time);
  PriorDraw draw{draw_prior_states(dense, times, random), std::vector<double>(events.size())};
  const MatrixXd curves = dense.curve_loadings();
  for (Index i = 0; i < draw.states.cols(); ++i) {
    if (events[i].curve < 0) continue;
    draw.observations[i] = curves.col(events[i].curve).dot(draw.states.col(i)) +
                           std::sqrt(events[i].variance) * random.normal();
  }
  return draw;
}

// What the backward pass needs of the forward one, by event.
struct ForwardPass {
  MatrixXd gains;
  MatrixXd source_cross;  // the predicted state's covariance with each band, side by side
  VectorXd innovations;
};

ForwardPass filter_forward(DenseSystem& dense, std::span<const StateEvent> events,
                           const MatrixXd& curves, const MatrixXd& sources, SmoothedEvents& out) {
  const auto count = static_cast<Index>(events.size());
  const Index bands = sources.cols();
  ForwardPass pass{MatrixXd(dense.size(), count), MatrixXd(dense.size(), count * bands),
                   VectorXd(count)};
  VectorXd mean = VectorXd::Zero(dense.size());
  VectorXd vector;
  MatrixXd covariance = dense.first_covariance();
  MatrixXd transition;
  for (Index i = 0; i < count; ++i) {
    const StateEvent& event = events[i];
    if (i > 0) {
      dense.transition(events[i - 1].time, event.time, transition);
      dense.predict(transition, covariance);
      vector.noalias() = transition.lazyProduct(mean);
      mean.swap(vector);
    }
    for (Index band = 0; band < bands; ++band) {
      auto cross = pass.source_cross.col(i * bands + band);
      cross.noalias() = covariance.lazyProduct(sources.col(band));
      out.source_mean[i * bands + band] = sources.col(band).dot(mean);
      out.source_variance[i * bands + band] = sources.col(band).dot(cross);
    }
    if (event.curve < 0) continue;
    const auto loading = curves.col(event.curve);
    vector.noalias() = covariance.lazyProduct(loading);
    out.precision[i] = 1 / (loading.dot(vector) + event.variance);
    pass.innovations(i) = event.value - loading.dot(mean);
    pass.gains.col(i) = vector * out.precision[i];
    mean += pass.gains.col(i) * pass.innovations(i);
    covariance.noalias() -= pass.gains.col(i).lazyProduct(vector.transpose());
  }
  return pass;
}

}  // namespace

// The backward pass carries the gradient and curvature of the later points' log-likelihood with
// respect to the predicted state (the modified Bryson-Frazier smoother).
SmoothedEvents smooth_events(const StateSpace& system, std::span<const StateEvent> events,
                             std::size_t bands) {
  DenseSystem dense(system);
  dense.start_walks(events);
  const MatrixXd curves = dense.curve_loadings();
  const MatrixXd sources = dense.source_loadings(bands);
  const std::vector<double> by_event(events.size());
  const std::vector<double> by_band(events.size() * bands);
  SmoothedEvents out{by_event, by_event, by_band, by_band};
  const ForwardPass pass = filter_forward(dense, events, curves, sources, out);

  VectorXd gradient = VectorXd::Zero(dense.size());
  MatrixXd curvature = MatrixXd::Zero(dense.size(), dense.size());
  VectorXd vector;
  MatrixXd matrix;
  MatrixXd transition;
  for (auto i = static_cast<Index>(events.size()); i-- > 0;) {
    if (events[i].curve >= 0) {
      const auto loading = curves.col(events[i].curve);
      const auto gain = pass.gains.col(i);
      vector.noalias() = curvature.lazyProduct(gain);
      out.weighted_residual[i] = pass.innovations(i) * out.precision[i] - gain.dot(gradient);
      out.precision[i] += gain.dot(vector);
      gradient += loading * out.weighted_residual[i];
      vector -= loading * (out.precision[i] / 2);
      curvature.noalias() -= vector.lazyProduct(loading.transpose());
      curvature.noalias() -= loading.lazyProduct(vector.transpose());
    }
    for (Index k = i * sources.cols(); k < (i + 1) * sources.cols(); ++k) {
      const auto cross = pass.source_cross.col(k);
      vector.noalias() = curvature.lazyProduct(cross);
      out.source_mean[k] += cross.dot(gradient);
      out.source_variance[k] = std::fmax(out.source_variance[k] - cross.dot(vector), 0);
    }
    if (i == 0) break;
    dense.transition(events[i - 1].time, events[i].time, transition);
    vector.noalias() = transition.transpose().lazyProduct(gradient);
    gradient.swap(vector);
    matrix.noalias() = curvature.lazyProduct(transition);
    curvature.noalias() = transition.transpose().lazyProduct(matrix);
  }
  return out;
}

std::vector<double> draw_observations(const StateSpace& system, std::span<const StateEvent> events,
                                      RandomStream& random) {
  DenseSystem dense(system);
  return draw_prior(dense, events, random).observations;
}

// A draw from the prior, moved by the smoothed difference between the data and that draw's own.
std::vector<double> draw_posterior_source(const StateSpace& system,
                                          std::span<const StateEvent> events, std::size_t bands,
                                          RandomStream& random) {
  DenseSystem dense(system);
  const auto [states, observations] = draw_prior(dense, events, random);
  std::vector<StateEvent> differences(events.begin(), events.end());
  for (std::size_t i = 0; i < events.size(); ++i) differences[i].value -= observations[i];
  std::vector<double> source = smooth_events(system, differences, bands).source_mean;
  Eigen::Map<MatrixXd>(source.data(), static_cast<Index>(bands), states.cols()) +=
      dense.source_loadings(bands).transpose().lazyProduct(states);
  return source;
}

std::vector<double> draw_states(const SourceProcess& source, std::span<const double> sorted_times,
                                RandomStream& random) {
  StateSpace system;
  system.source = &source;
  DenseSystem dense(system);
  const MatrixXd states = draw_prior_states(dense, sorted_times, random);
  return {states.data(), states.data() + states.size()};
}

}  // namespace lenslag
