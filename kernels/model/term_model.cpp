#include "kernels/model/term_model.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "kernels/filter/carma/carma_filter.h"
#include "kernels/filter/drw_filter.h"
#include "kernels/lens/frames.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/interrupt.h"

namespace lenslag {
namespace {

// Beyond these, times lose their order to rounding and variances overflow.
constexpr double kLargestDelay = 1e9;
constexpr double kLargestCoordinate = 100;

double gaussian_log_density(double deviance, std::size_t points) {
  return -(deviance + static_cast<double>(points) * std::log(2 * std::numbers::pi)) / 2;
}

}  // namespace

TermModel::TermModel(const Lens& lens, const ModelOptions& options,
                     LinearTreatment linear_treatment)
    : treatment_(linear_treatment),
      cleaned_(clean_curves(lens, options)),
      terms_(cleaned_.magnitudes, options, cleaned_.surprises),
      table_(make_point_table(cleaned_.magnitudes, linear().series(), terms_.noise_groups())) {
  if (lens.images.size() > kMaxImages) {
    throw std::invalid_argument("a model takes at most " + std::to_string(kMaxImages) + " images");
  }
  if (table_.points < linear().size() + 3) {
    throw std::invalid_argument("too few points: " + std::to_string(table_.points) +
                                ", and the model needs " + std::to_string(linear().size() + 3));
  }
  for (int image = 1; image < static_cast<int>(lens.images.size()); ++image) {
    const Interval feasible = feasible_delays(cleaned_.magnitudes, {0, image});
    parameters_.push_back({"delay_" + lens.images[image], Parameter::Role::delay,
                           Parameter::Scale::linear, feasible,
                           std::clamp(0.0, feasible.low, feasible.high), "d"});
  }
  parameters_.insert(parameters_.end(), terms_.parameters().begin(), terms_.parameters().end());
  coordinates_.resize(parameters_.size());
  if (has_frame_noise()) prepare_frames();
  if (terms_.source_only() && lens.bands.size() == 1 && table_.width <= kDrwFilterMaxWidth) {
    plain_drw_ = dynamic_cast<const DrwSource*>(terms_.system().source);
  }
}

void TermModel::prepare_frames() {
  frame_links_ = link_frames(table_, frame_numbers(cleaned_.magnitudes));
  std::vector<double> off_centre = start();
  for (double& coordinate : off_centre) coordinate += 0.1;
  load(off_centre);
  const std::vector<LaneValues>& correlations = terms_.system().frame_correlations;
  for (std::size_t k = 0; k < correlations.size(); k += 2)
    shares_noise_.push_back(correlations[k][0] != 0);
}

void TermModel::load(std::span<const double> points) {
  const std::size_t size = parameters_.size();
  const std::size_t delay_count = table_.image_rows.size() - 1;
  valid_.fill(true);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const double* row = &points[std::min(lane * size, points.size() - size)];
    for (std::size_t k = 0; k < size; ++k) {
      const bool usable = std::abs(row[k]) < (k < delay_count ? kLargestDelay : kLargestCoordinate);
      coordinates_[k][lane] = usable ? row[k] : parameters_[k].start;
      valid_[lane] = valid_[lane] && usable;
    }
  }
  terms_.set_coordinates(std::span(coordinates_).subspan(delay_count), valid_);
}

void TermModel::merge() {
  const auto lane_delays = std::span(coordinates_).first(table_.image_rows.size() - 1);
  const auto same_in_all_lanes = [](const LaneValues& delay) {
    return std::ranges::count(delay, delay[0]) == kLanes;
  };
  if (!std::ranges::all_of(lane_delays, same_in_all_lanes)) {
    merge_lanes(table_, lane_delays, order_);
    return;
  }
  merge_one(0);
}

void TermModel::merge_one(std::size_t lane) {
  const std::size_t count = table_.image_rows.size() - 1;
  std::array<double, kMaxImages> common{};
  for (std::size_t k = 0; k < count; ++k) common[k] = coordinates_[k][lane];
  merge_shared(table_, std::span(common).first(count), order_);
}

void TermModel::filter(std::span<const double> points) {
  poll_interrupt();
  load(points);
  if (follows_frames()) {
    const std::size_t size = parameters_.size();
    sums_.gram.assign(packed(table_.width, 0), LaneValues{});
    for (std::size_t lane = 0; lane < points.size() / size; ++lane) {
      merge_one(lane);
      filter_frames(table_, frame_links_, order_, terms_.system(), lane, frame_scratch_, sums_);
    }
    return;
  }
  merge();
  if (plain_drw_ != nullptr) {
    filter_drw(table_, order_, plain_drw_->rates()[0], plain_drw_->stationary_covariance()[0],
               sums_);
  } else if (!filter_carma(table_, order_, terms_.system(), scratch_, sums_)) {
    filter_states(table_, order_, terms_.system(), scratch_, sums_);
  }
}

LaneValues TermModel::eliminate() {
  const bool integrate = treatment_ == LinearTreatment::integrate;
  return eliminate_linear(sums_, linear().size(),
                          std::span(linear().prior_sds()).first(integrate ? linear().size() : 0));
}

std::vector<double> TermModel::delays(std::span<const double> point) const {
  std::vector<double> by_image(table_.image_rows.size());
  std::copy_n(point.begin(), by_image.size() - 1, by_image.begin() + 1);
  return by_image;
}

std::optional<std::size_t> TermModel::find(const Quantity& quantity,
                                           const std::string& owner) const {
  const auto found = std::ranges::find(terms_.keys(), ParameterKey{&quantity, owner});
  if (found == terms_.keys().end()) return std::nullopt;
  return delay_count() + (found - terms_.keys().begin());
}

std::vector<double> TermModel::dense_covariance(std::span<const double> point) {
  load(point);
  return terms_.dense_covariance(delays(point));
}

double TermModel::pass_cost() const {
  const auto states = static_cast<double>(terms_.system().dimension());
  const auto width = static_cast<double>(table_.width);
  return static_cast<double>(table_.points) *
         (states * (1.5 * states + 2 * width) + width * width / 2 + 40);
}

double TermModel::point_cost(std::span<const double> point) const {
  if (!follows_frames()) return pass_cost() / kLanes;
  const std::vector<double> by_image = delays(point);

  double waiting = 0;
  for (std::size_t image = 0; image < by_image.size(); ++image) {
    double latest = by_image[image];
    for (std::size_t other = 0; other < by_image.size(); ++other) {
      if (shares_noise_[image * by_image.size() + other])
        latest = std::max(latest, by_image[other]);
    }
    const double* first = &table_.time[table_.image_rows[image]];
    const double* last = std::find(first, table_.time.data() + table_.time.size(), INFINITY);
    for (const double* time = first; time < last; time += (last - first + 7) / 8) {
      waiting += static_cast<double>(
                     std::lower_bound(time, last, *time + latest - by_image[image]) - time) /
                 8;
    }
  }
  const auto states = static_cast<double>(terms_.system().dimension());
  const double size = states + static_cast<double>(table_.width) + waiting;
  return static_cast<double>(table_.points) *
         (size * (size / 16 + states / 4 + 3) + 6 * states + 80);
}

void TermModel::evaluate(std::span<const double> points, std::span<double> log_likelihoods) {
  const std::size_t size = dimension();
  if (points.size() != size * log_likelihoods.size()) {
    throw std::logic_error("the points do not have the model's dimension");
  }
  for (std::size_t first = 0; first < log_likelihoods.size(); first += kLanes) {
    const std::size_t rows = std::min(kLanes, log_likelihoods.size() - first);
    filter(points.subspan(first * size, rows * size));
    const LaneValues deviance = eliminate();
    for (std::size_t lane = 0; lane < rows; ++lane) {
      log_likelihoods[first + lane] = valid_[lane] && std::isfinite(deviance[lane])
                                          ? gaussian_log_density(deviance[lane], table_.points)
                                          : -std::numeric_limits<double>::infinity();
    }
  }
}

LinearFit TermModel::linear_fit(std::span<const double> point) {
  filter(point);
  const std::size_t columns = linear().size();
  LinearFit fit;
  fit.log_likelihood_at_zero = gaussian_log_density(
      sums_.log_determinant[0] + sums_.gram[packed(columns, columns)][0], table_.points);
  for (std::size_t i = 0; i < columns; ++i) {
    fit.score.push_back(sums_.gram[packed(columns, i)][0]);
    for (std::size_t j = 0; j < columns; ++j)
      fit.information.push_back(sums_.gram[packed(i, j)][0]);
  }
  return fit;
}

std::vector<double> TermModel::best_linear(std::span<const double> point) {
  filter(point);
  eliminate();
  std::vector<double> coefficients(linear().size());
  solve_linear(sums_, 0, coefficients);
  return coefficients;
}

std::vector<double> TermModel::draw_linear(std::span<const double> points, RandomStream& random) {
  const std::size_t size = dimension();
  const std::size_t columns = linear().size();
  const std::size_t rows = points.size() / size;
  std::vector<double> draws(rows * columns);
  for (double& draw : draws) draw = random.normal();
  for (std::size_t row = 0; row < rows; ++row) {
    if (row % kLanes == 0) {
      filter(points.subspan(row * size, std::min(kLanes, rows - row) * size));
      eliminate();
    }
    solve_linear(sums_, row % kLanes, std::span(draws).subspan(row * columns, columns));
  }
  return draws;
}

std::vector<double> TermModel::draw_linear_at(std::span<const double> point, std::size_t count,
                                              RandomStream& random) {
  const std::size_t columns = linear().size();
  std::vector<double> draws(count * columns);
  for (double& draw : draws) draw = random.normal();
  filter(point);
  eliminate();
  for (std::size_t row = 0; row < count; ++row) {
    solve_linear(sums_, 0, std::span(draws).subspan(row * columns, columns));
  }
  return draws;
}

}  // namespace lenslag
