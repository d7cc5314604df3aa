// A LensModel's likelihood and linear coefficients.
#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "kernels/filter/carma/carma_filter.h"
#include "kernels/filter/drw_filter.h"
#include "kernels/filter/lens_model_parts.h"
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

LensModel::Parts::Parts(const Lens& lens, const ModelOptions& options,
                        LinearTreatment linear_treatment)
    : treatment(linear_treatment),
      cleaned(clean_curves(lens, options)),
      linear(cleaned.magnitudes, options, cleaned.surprises),
      stochastic(cleaned.magnitudes, options),
      table(make_point_table(cleaned.magnitudes, linear.series(), stochastic.noise_groups())) {
  if (lens.images.size() > kMaxImages) {
    throw std::invalid_argument("a model takes at most " + std::to_string(kMaxImages) + " images");
  }
  if (table.points < linear.size() + 3) {
    throw std::invalid_argument("too few points: " + std::to_string(table.points) +
                                ", and the model needs " + std::to_string(linear.size() + 3));
  }
  for (int image = 1; image < static_cast<int>(lens.images.size()); ++image) {
    const Interval feasible = feasible_delays(cleaned.magnitudes, {0, image});
    parameters.push_back({"delay_" + lens.images[image], Parameter::Role::delay,
                          Parameter::Scale::linear, feasible,
                          std::clamp(0.0, feasible.low, feasible.high)});
  }
  parameters.insert(parameters.end(), stochastic.parameters().begin(),
                    stochastic.parameters().end());
  coordinates.resize(parameters.size());
  if (stochastic.source_only() && lens.bands.size() == 1 && table.width <= kDrwFilterMaxWidth) {
    plain_drw = dynamic_cast<const DrwSource*>(stochastic.system().source);
  }
}

void LensModel::Parts::load(std::span<const double> points) {
  const std::size_t size = parameters.size();
  const std::size_t delay_count = table.image_rows.size() - 1;
  valid.fill(true);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const double* row = &points[std::min(lane * size, points.size() - size)];
    for (std::size_t k = 0; k < size; ++k) {
      const bool usable = std::abs(row[k]) < (k < delay_count ? kLargestDelay : kLargestCoordinate);
      coordinates[k][lane] = usable ? row[k] : parameters[k].start;
      valid[lane] = valid[lane] && usable;
    }
  }
  stochastic.set_coordinates(std::span(coordinates).subspan(delay_count), valid);
}

void LensModel::Parts::merge() {
  const auto lane_delays = std::span(coordinates).first(table.image_rows.size() - 1);
  const auto same_in_all_lanes = [](const LaneValues& delay) {
    return std::ranges::count(delay, delay[0]) == kLanes;
  };
  if (!std::ranges::all_of(lane_delays, same_in_all_lanes)) {
    merge_lanes(table, lane_delays, order);
    return;
  }
  std::array<double, kMaxImages> common{};
  for (std::size_t k = 0; k < lane_delays.size(); ++k) common[k] = lane_delays[k][0];
  merge_shared(table, std::span(common).first(lane_delays.size()), order);
}

void LensModel::Parts::filter(std::span<const double> points) {
  poll_interrupt();
  load(points);
  merge();
  if (plain_drw != nullptr) {
    filter_drw(table, order, plain_drw->rates()[0], plain_drw->stationary_covariance()[0], sums);
  } else if (!filter_carma(table, order, stochastic.system(), scratch, sums)) {
    filter_states(table, order, stochastic.system(), scratch, sums);
  }
}

LaneValues LensModel::Parts::eliminate() {
  const bool integrate = treatment == LinearTreatment::integrate;
  return eliminate_linear(sums, linear.size(),
                          std::span(linear.prior_sds()).first(integrate ? linear.size() : 0));
}

std::vector<double> LensModel::Parts::delays(std::span<const double> point) const {
  std::vector<double> by_image(table.image_rows.size());
  std::copy_n(point.begin(), by_image.size() - 1, by_image.begin() + 1);
  return by_image;
}

LensModel::LensModel(const Lens& lens, const ModelOptions& options, LinearTreatment treatment)
    : parts_(std::make_unique<Parts>(lens, options, treatment)) {}
LensModel::LensModel(LensModel&&) noexcept = default;
LensModel& LensModel::operator=(LensModel&&) noexcept = default;
LensModel::~LensModel() = default;

const std::vector<Parameter>& LensModel::parameters() const { return parts_->parameters; }
const Lens& LensModel::magnitudes() const { return parts_->cleaned.magnitudes; }
const std::vector<std::string>& LensModel::linear_names() const { return parts_->linear.names(); }

void LensModel::evaluate(std::span<const double> points, std::span<double> log_likelihoods) {
  const std::size_t size = dimension();
  if (points.size() != size * log_likelihoods.size()) {
    throw std::logic_error("the points do not have the model's dimension");
  }
  for (std::size_t first = 0; first < log_likelihoods.size(); first += kLanes) {
    const std::size_t rows = std::min(kLanes, log_likelihoods.size() - first);
    parts_->filter(points.subspan(first * size, rows * size));
    const LaneValues deviance = parts_->eliminate();
    for (std::size_t lane = 0; lane < rows; ++lane) {
      log_likelihoods[first + lane] =
          parts_->valid[lane] && std::isfinite(deviance[lane])
              ? gaussian_log_density(deviance[lane], parts_->table.points)
              : -std::numeric_limits<double>::infinity();
    }
  }
}

LinearFit LensModel::linear_fit(std::span<const double> point) {
  parts_->filter(point);
  const FilterSums& sums = parts_->sums;
  const std::size_t columns = parts_->linear.size();
  LinearFit fit;
  fit.log_likelihood_at_zero = gaussian_log_density(
      sums.log_determinant[0] + sums.gram[packed(columns, columns)][0], parts_->table.points);
  for (std::size_t i = 0; i < columns; ++i) {
    fit.score.push_back(sums.gram[packed(columns, i)][0]);
    for (std::size_t j = 0; j < columns; ++j) fit.information.push_back(sums.gram[packed(i, j)][0]);
  }
  return fit;
}

std::vector<double> LensModel::best_linear(std::span<const double> point) {
  parts_->filter(point);
  parts_->eliminate();
  std::vector<double> coefficients(parts_->linear.size());
  solve_linear(parts_->sums, 0, coefficients);
  return coefficients;
}

std::vector<double> LensModel::draw_linear(std::span<const double> points, RandomStream& random) {
  const std::size_t size = dimension();
  const std::size_t columns = parts_->linear.size();
  const std::size_t rows = points.size() / size;
  std::vector<double> draws(rows * columns);
  for (double& draw : draws) draw = random.normal();
  for (std::size_t row = 0; row < rows; ++row) {
    if (row % kLanes == 0) {
      parts_->filter(points.subspan(row * size, std::min(kLanes, rows - row) * size));
      parts_->eliminate();
    }
    solve_linear(parts_->sums, row % kLanes, std::span(draws).subspan(row * columns, columns));
  }
  return draws;
}

std::vector<double> LensModel::draw_linear_at(std::span<const double> point, std::size_t count,
                                              RandomStream& random) {
  const std::size_t columns = parts_->linear.size();
  std::vector<double> draws(count * columns);
  for (double& draw : draws) draw = random.normal();
  parts_->filter(point);
  parts_->eliminate();
  for (std::size_t row = 0; row < count; ++row) {
    solve_linear(parts_->sums, 0, std::span(draws).subspan(row * columns, columns));
  }
  return draws;
}

std::vector<double> LensModel::raw_linear(std::span<const double> point,
                                          std::span<const double> coefficients) const {
  return parts_->linear.raw(coefficients, parts_->delays(point));
}

}  // namespace lenslag
