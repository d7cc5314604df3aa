#include "kernels/model/term_sum.h"

#include <algorithm>
#include <cmath>

#include "kernels/lens/frames.h"
#include "kernels/model/terms/terms.h"

namespace lenslag {

TermSum::TermSum(const Lens& magnitudes, const ModelOptions& options,
                 std::span<const double> surprises)
    : lens_(magnitudes),
      options_(options),
      surprises_(surprises),
      linear_(magnitudes),
      noise_groups_(magnitudes.point_count()),
      gains_(magnitudes.curves.size()) {
  system_.variance_scale.fill(1);
  system_.excess_variances.resize(1);
  system_.walk_lead_days = walk_lead_days(magnitudes);
  for (const TermFactory factory : choose_terms(magnitudes, options)) add_term(factory);
  system_.loadings.resize(magnitudes.curves.size() * system_.dimension());
  system_.band_loadings.resize(magnitudes.bands.size() * system_.dimension());
  values_.resize(parameters_.size());
}

void TermSum::add_term(TermFactory factory) {
  const std::size_t first_decay = decays_.size();
  const std::size_t first_walk = walks_.size();
  const Component component = terms_.emplace_back(factory(*this))->component();
  for (State& state : std::span(decays_).subspan(first_decay)) state.component = component;
  for (State& state : std::span(walks_).subspan(first_walk)) state.component = component;
}

ParameterHandle TermSum::add_parameter(const Quantity& quantity, const std::string& owner,
                                       double typical) {
  const auto coordinate = [&](double value) {
    return quantity.scale == Parameter::Scale::log ? std::log(typical * value) : typical * value;
  };
  const double spread = quantity.spread * (quantity.scale == Parameter::Scale::log ? 1 : typical);
  parameters_.push_back({owner.empty() ? quantity.name : quantity.name + ("_" + owner),
                         quantity.role,
                         quantity.scale,
                         {coordinate(quantity.values.low), coordinate(quantity.values.high)},
                         coordinate(quantity.start),
                         quantity.unit,
                         Prior::normal(coordinate(quantity.median), spread)});
  keys_.push_back({&quantity, owner});
  return ParameterHandle{parameters_.size() - 1};
}

TermSum::State TermSum::state_of(const Loading& loading) const {
  State state;
  for (const Curve& curve : lens_.curves) state.loadings.push_back(loading(curve));
  return state;
}

DecayHandle TermSum::add_decay(const Loading& loading) {
  decays_.push_back(state_of(loading));
  system_.decay_rates.emplace_back();
  system_.decay_variances.emplace_back();
  return DecayHandle{decays_.size() - 1};
}

WalkHandle TermSum::add_walk(const Loading& loading) {
  walks_.push_back(state_of(loading));
  system_.walk_diffusions.emplace_back();
  return WalkHandle{walks_.size() - 1};
}

void TermSum::set_source(std::unique_ptr<SourceProcess> source) {
  source_ = std::move(source);
  system_.source = source_.get();
  parameters_ = source_->parameters();
  source_parameters_ = parameters_.size();
  for (const Parameter& parameter : parameters_) keys_.push_back({nullptr, parameter.name});
}

void TermSum::set_noise_groups(std::vector<int> groups, std::size_t count) {
  noise_groups_ = std::move(groups);
  system_.excess_variances.resize(count);
}

void TermSum::add_frame_noise() {
  system_.frame_correlations.resize(2 * lens_.images.size() * lens_.images.size());
}

bool TermSum::source_only() const {
  return parameters_.size() == source_parameters_ && decays_.empty() && walks_.empty();
}

std::vector<std::string> TermSum::descriptions() const {
  std::vector<std::string> lines;
  lines.reserve(terms_.size());
  for (const auto& term : terms_) lines.push_back(term->description());
  return lines;
}

void TermSum::set_coordinates(std::span<const LaneValues> coordinates,
                              std::span<bool, kLanes> valid) {
  source_->set_coordinates(coordinates.first(source_parameters_), valid);
  if (!source_only()) {
    for (std::size_t lane = kLanes; lane-- > 0;) set_lane(coordinates, lane);
    return;
  }
  // The papers' models are so cheap to filter that a pass over the lanes would show.
  auto loading = system_.loadings.begin();
  for (const Curve& curve : lens_.curves) {
    loading = std::ranges::copy(source_->loading(curve.band), loading).out;
  }
  loading = system_.band_loadings.begin();
  for (int band = 0; band < std::ssize(lens_.bands); ++band) {
    loading = std::ranges::copy(source_->loading(band), loading).out;
  }
}

void TermSum::set_lane(std::span<const LaneValues> coordinates, std::size_t lane) {
  for (std::size_t k = source_parameters_; k < values_.size(); ++k) {
    values_[k] = parameters_[k].value(coordinates[k][lane]);
  }
  const Values values(values_);
  SystemWriter writer(system_, lane);
  std::ranges::fill(gains_, Gains());
  for (const auto& term : terms_) {
    term->set(values, writer);
    term->amplify(values, gains_);
  }
  set_loadings(lane);
}

// A band's source is what the first image that has the band shows of it.
void TermSum::set_loadings(std::size_t lane) {
  const std::size_t size = system_.dimension();
  for (std::size_t c = lens_.curves.size(); c-- > 0;) {
    const int band = lens_.curves[c].band;
    LaneValues* loading = &system_.loadings[c * size];
    LaneValues* of_source = &system_.band_loadings[band * size];
    const auto write = [&](Component part, double weight, std::size_t states) {
      (*loading)[lane] = weight * gains_[c][part];
      if (part == Component::source || part == Component::source_drift) {
        (*of_source)[lane] = (*loading)[lane];
      }
      loading += states;
      of_source += states;
    };
    for (const LaneValues& weight : source_->loading(band)) {
      write(Component::source, weight[lane], 1);
    }
    for (const State& decay : decays_) write(decay.component, decay.loadings[c], 1);
    for (const State& walk : walks_) write(walk.component, walk.loadings[c], 2);
  }
}

std::vector<Observation> TermSum::observations(std::span<const double> delays) const {
  const std::vector<int> frames = frame_numbers(lens_);
  double first_time = INFINITY;
  for (const Curve& curve : lens_.curves) {
    first_time = std::min(first_time, curve.time.front() - delays[curve.image]);
  }
  std::vector<Observation> points;
  for (const Curve& curve : lens_.curves) {
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const std::size_t point = points.size();
      points.push_back({point, curve.image, curve.band, curve.telescope[i], frames[point],
                        curve.time[i] - delays[curve.image] - first_time, curve.error[i],
                        std::sqrt(system_.variance_scale[0]) * curve.error[i],
                        std::sqrt(system_.excess_variances[noise_groups_[point]][0])});
    }
  }
  return points;
}

std::vector<double> TermSum::dense_covariance(std::span<const double> delays) const {
  const std::vector<Observation> points = observations(delays);
  std::vector<Gains> gains;
  for (std::size_t c = 0; c < lens_.curves.size(); ++c) {
    gains.insert(gains.end(), lens_.curves[c].size(), gains_[c]);
  }
  std::vector<double> matrix;
  for (const Observation& a : points) {
    for (const Observation& b : points) {
      double sum = a.point == b.point ? a.error * a.error : 0;
      for (const auto& term : terms_) {
        sum += gains[a.point][term->component()] * gains[b.point][term->component()] *
               term->covariance(Values(values_), a, b);
      }
      matrix.push_back(sum);
    }
  }
  return matrix;
}

void SystemWriter::set(DecayHandle decay, double sd, double timescale) {
  system_.decay_rates[static_cast<std::size_t>(decay)][lane_] = 1 / timescale;
  system_.decay_variances[static_cast<std::size_t>(decay)][lane_] = sd * sd;
}

void SystemWriter::set(WalkHandle walk, double diffusion) {
  system_.walk_diffusions[static_cast<std::size_t>(walk)][lane_] = diffusion;
}

void SystemWriter::scale_errors(double factor) { system_.variance_scale[lane_] = factor * factor; }

void SystemWriter::set_excess_noise(std::size_t group, double sd) {
  system_.excess_variances[group][lane_] = sd * sd;
}

void SystemWriter::correlate_frames(ImagePair pair, double of_errors, double of_excess) {
  if (system_.frame_correlations.empty()) return;
  const auto images = std::lround(std::sqrt(system_.frame_correlations.size() / 2));
  for (const auto entry : {pair.first * images + pair.second, pair.second * images + pair.first}) {
    system_.frame_correlations[2 * entry][lane_] = of_errors;
    system_.frame_correlations[2 * entry + 1][lane_] = of_excess;
  }
}

}  // namespace lenslag
