#include "kernels/filter/carma/carma_source.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "kernels/filter/carma/block_form.h"
#include "kernels/filter/drw_source.h"
#include "kernels/filter/log_parameter.h"

namespace lenslag {
namespace {

constexpr Interval kCarmaTimescales{1e-3, 1e5};
constexpr Interval kCarmaQualities{1e-5, 1e4};
// Far outside the bounds, where products of rates would overflow.
constexpr double kLargestCarmaCoordinate = 25;

// The start is a DRW with faster and faster corrections, each nearly cancelled by a root of B.
std::vector<Parameter> carma_parameters(const Lens& lens, CarmaOrder order) {
  constexpr auto kShape = Parameter::Role::shape;
  // With q = p - 1 a very fast root is white noise. Otherwise it has no effect, and gives an
  // optimiser no slope to follow.
  const double fastest = order.q == order.p - 1 ? 0.1 : 3;
  const auto timescale = [&](int root) {
    return 200 * std::pow(fastest / 200, root / std::max(order.p - 1.0, 1.0));
  };
  const double sigma = std::exp(DrwSource(lens, BandCoupling::simple).parameters()[0].start);
  std::vector<Parameter> parameters{log_parameter("variability", kShape, {1e-5, 10},
                                                  carma_from_drw(sigma, timescale(0)).variability)};
  for (int root = 0; root < order.p; root += 2) {
    const std::string name = "ar" + std::to_string(root / 2 + 1);
    const auto [time, quality] =
        factor_of_timescales(std::log(timescale(root)), std::log(timescale(root + 1)));
    const bool quadratic = root + 1 < order.p;
    parameters.push_back(log_parameter(name + "_timescale", kShape, kCarmaTimescales,
                                       quadratic ? std::exp(time) : timescale(root)));
    if (quadratic) {
      parameters.push_back(
          log_parameter(name + "_quality", kShape, kCarmaQualities, std::exp(quality)));
    }
  }
  for (int j = 1; j <= order.q; ++j) {
    parameters.push_back(log_parameter("ma" + std::to_string(j) + "_timescale", kShape,
                                       kCarmaTimescales, 2 * timescale(order.p - 1 - order.q + j)));
  }
  for (std::size_t band = 1; band < lens.bands.size(); ++band) {
    parameters.push_back(
        log_parameter("variability_ratio_" + lens.bands[band], kShape, {0.05, 20}, 1));
  }
  return parameters;
}

}  // namespace

CarmaSource::CarmaSource(const Lens& magnitudes, CarmaOrder order) : order_(order) {
  if (order.q < 0 || order.q >= order.p || order.p > static_cast<int>(kMaxCarmaOrder)) {
    throw std::invalid_argument("CARMA orders must have 0 <= q < p <= " +
                                std::to_string(kMaxCarmaOrder));
  }
  parameters_ = carma_parameters(magnitudes, order);
  const std::size_t size = order.p;
  blocks_.resize((size + 1) / 2);
  covariance_.resize(size * size);
  loadings_.resize(magnitudes.bands.size() * size);
  lane_coordinates_.resize(parameters_.size());
}

bool CarmaSource::set_lane(std::span<const double> coordinates, std::size_t lane) {
  if (!std::ranges::all_of(coordinates,
                           [](double x) { return std::abs(x) < kLargestCarmaCoordinate; })) {
    return false;
  }
  const CarmaProcess process = carma_from_coordinates(order_, coordinates);
  const std::optional<BlockForm> form = make_block_form(process);
  std::optional<CascadeForm>& cascade = cascades_[lane];
  cascade.reset();
  if (!form) cascade.emplace(process);
  for (std::size_t k = 0; k < blocks_.size(); ++k) {
    const CarmaBlock block = form ? form->blocks[k] : CarmaBlock{1, 1, 0};
    blocks_[k].slow[lane] = block.slow;
    blocks_[k].omega[lane] = block.omega;
    // A gap too small to matter spares equal roots a case of their own.
    blocks_[k].gap[lane] = std::max(block.fast - block.slow, 1e-20 * block.slow);
  }
  const std::size_t size = dimension();
  bool finite = true;
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      const double entry = cascade ? cascade->covariance()[i][j] : form->covariance[i][j];
      covariance_[i * size + j][lane] = entry;
      finite = finite && std::isfinite(entry);
    }
    loadings_[i][lane] = cascade ? cascade->loading()[i] : static_cast<double>(i % 2 == 0);
    for (std::size_t band = 1; band * size < loadings_.size(); ++band) {
      loadings_[band * size + i][lane] =
          loadings_[i][lane] * std::exp(coordinates[order_.p + order_.q + band]);
    }
  }
  return finite;
}

void CarmaSource::set_coordinates(std::span<const LaneValues> coordinates,
                                  std::span<bool, kLanes> valid) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    std::ranges::transform(coordinates, lane_coordinates_.begin(),
                           [lane](const LaneValues& values) { return values[lane]; });
    if (set_lane(lane_coordinates_, lane)) continue;
    valid[lane] = false;
    std::ranges::transform(parameters_, lane_coordinates_.begin(), &Parameter::start);
    set_lane(lane_coordinates_, lane);
  }
}

std::span<const LaneValues> CarmaSource::loading(int band) const {
  return std::span(loadings_).subspan(band * dimension(), dimension());
}

void CarmaSource::transitions(std::span<const LaneValues> steps, std::span<LaneValues> out) const {
  const std::size_t size = dimension();
  block_transitions(blocks_, size, steps, out);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const std::optional<CascadeForm>& cascade = cascades_[lane];
    if (!cascade) continue;
    for (std::size_t n = 0; n < steps.size(); ++n) {
      const CascadeForm::Matrix matrix = cascade->transition(steps[n][lane]);
      for (std::size_t i = 0; i < size; ++i) {
        for (std::size_t j = 0; j < size; ++j) out[(n * size + i) * size + j][lane] = matrix[i][j];
      }
    }
  }
}

std::unique_ptr<SourceProcess> make_carma_source(const Lens& magnitudes, CarmaOrder order) {
  return std::make_unique<CarmaSource>(magnitudes, order);
}

}  // namespace lenslag
