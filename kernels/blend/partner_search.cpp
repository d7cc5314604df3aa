#include "kernels/blend/partner_search.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "kernels/blend/single_fit.h"
#include "kernels/support/log_integral.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

// Cells within this depth of the highest are evaluated again after each fit, and are split in nine
// if they are so few that the peak is not resolved.
constexpr double kCellDepth = 12;
constexpr std::size_t kMostSplitCells = 100;

// A square of the plane of the echo's delay and the partner's lag.
struct EchoCell {
  double delay = 0;
  double lag = 0;
  double side = 0;
  double log_mass = 0;
  double best_ratio = 0;
};

// Either image may be the fainter, each with the prior of kFluxRatioRange.
std::vector<double> two_sided_ratios(int count) {
  std::vector<double> ratios = flux_ratio_nodes(count / 2);
  for (int k = count / 2; k-- > 0;) ratios.push_back(1 / ratios[k]);
  return ratios;
}

class LagPlane {
 public:
  LagPlane(BlendModel& model, Interval range) : model_(model), range_(range) {}

  // Keeps the lags of the bands.
  void place(double lag) {
    std::vector<double> lags = model_.lags();
    for (std::size_t c = 0; c < lags.size(); ++c) {
      if (model_.magnitudes().curves[c].image > 0) lags[c] += lag - lag_;
    }
    model_.set_lags(lags);
    lag_ = lag;
  }

  // The prior is uniform in the lag, and in the log of the delay.
  void weigh(const std::vector<double>& point, const std::vector<double>& ratios, EchoCell& cell) {
    place(cell.lag);
    const std::vector<double> heights = echo_heights(model_, point, {&cell.delay, 1}, ratios);
    cell.log_mass = log_sum_exp(heights) -
                    std::log(cell.delay * std::log(range_.high / range_.low)) +
                    std::log(cell.side * cell.side / ratios.size());
    cell.best_ratio = ratios[std::ranges::max_element(heights) - heights.begin()];
  }

  Maximum fit(std::vector<double> point, const EchoCell& cell) {
    place(cell.lag);
    point[BlendModel::kDelay] = cell.delay;
    point[BlendModel::kFluxRatio] = cell.best_ratio;
    return fit_nuisance(model_, point);
  }

 private:
  BlendModel& model_;
  Interval range_;
  double lag_ = 0;
};

// The density over one side of the cells, from their masses.
void cell_marginal(const std::vector<EchoCell>& cells, double EchoCell::*side,
                   std::vector<double>& grid, std::vector<double>& log_density) {
  const double step = std::ranges::min(cells, {}, &EchoCell::side).side;
  const double origin = std::ranges::min(cells, {}, side).*side;
  std::map<long, std::vector<double>> masses;
  for (const EchoCell& cell : cells) {
    const long parts = std::lround(cell.side / step);
    const long first = std::lround((cell.*side - origin) / step) - parts / 2;
    for (long k = 0; k < parts; ++k) masses[first + k].push_back(cell.log_mass - std::log(parts));
  }
  for (const auto& [place, parts] : masses) {
    grid.push_back(origin + step * place);
    log_density.push_back(log_sum_exp(parts));
  }
  const double log_mass = log_integral(grid, log_density);
  for (double& height : log_density) height -= log_mass;
}

double log_evidence_without_echo(BlendModel& model, LagPlane& plane, const Maximum& single,
                                 Interval lags, double step) {
  std::vector<double> heights;
  for (int k = 0; lags.low + k * step <= lags.high; ++k) {
    plane.place(lags.low + k * step);
    heights.push_back(model.evaluate_one(single.point));
  }
  const auto top = std::ranges::max_element(heights);
  plane.place(lags.low + step * (top - heights.begin()));
  return log_sum_exp(heights) + std::log(step) - *top +
         fit_nuisance(model, single.point).log_likelihood;
}

}  // namespace

PartnerSearch search_with_partner(BlendModel& model, Interval range, const Estimate& rough_lag) {
  const std::size_t columns = echo_grid(model.magnitudes(), range).size();
  const double step = range.width() / columns;
  const int margin = 1 + static_cast<int>(std::ceil(std::min(4 * rough_lag.sd, 20.0) / step));
  LagPlane plane(model, range);
  plane.place(rough_lag.mean);
  const Maximum single = fit_without_echo(model);
  const double without = log_evidence_without_echo(
      model, plane, single, {rough_lag.mean - margin * step, rough_lag.mean + margin * step},
      step / 3);

  std::vector<EchoCell> cells;
  for (std::size_t column = 0; column < columns; ++column) {
    const double delay = range.low + step * (column + 0.5);
    for (int row = -margin; row <= margin + std::ceil(delay / step); ++row) {
      cells.push_back({delay, rough_lag.mean + row * step, step});
      plane.weigh(single.point, two_sided_ratios(kLanes), cells.back());
    }
  }
  PartnerSearch search;
  Maximum& best = search.echo.best = single;
  for (const bool last : {false, true}) {
    const EchoCell top = std::ranges::max(cells, {}, &EchoCell::log_mass);
    best = plane.fit(best.point, top);
    const auto is_high = [&](const EchoCell& c) { return c.log_mass > top.log_mass - kCellDepth; };
    const bool split =
        last && std::size_t(std::ranges::count_if(cells, is_high)) <= kMostSplitCells;
    const int reach = split ? 1 : 0;
    const double side = step / (2 * reach + 1);
    std::vector<EchoCell> high;
    std::ranges::copy_if(cells, std::back_inserter(high), is_high);
    std::erase_if(cells, is_high);
    for (const EchoCell& cell : high) {
      for (int i = -reach; i <= reach; ++i) {
        for (int j = -reach; j <= reach; ++j) {
          cells.push_back({cell.delay + i * side, cell.lag + j * side, side});
          plane.weigh(best.point, two_sided_ratios(split ? 2 * kLanes : kLanes), cells.back());
        }
      }
    }
  }

  std::vector<double> masses, lags, lag_density;
  std::ranges::transform(cells, std::back_inserter(masses), &EchoCell::log_mass);
  search.echo.log_bayes_factor = log_sum_exp(masses) - without;
  cell_marginal(cells, &EchoCell::delay, search.echo.grid, search.echo.log_density);
  cell_marginal(cells, &EchoCell::lag, lags, lag_density);
  search.lag = estimate_from_grid(lags, lag_density);

  const EchoCell top = std::ranges::max(
      cells, {}, [](const EchoCell& cell) { return cell.log_mass - 2 * std::log(cell.side); });
  best = plane.fit(best.point, top);
  const std::vector<double> ratios = two_sided_ratios(8 * kLanes);
  std::vector<double> heights = echo_heights(model, best.point, {&top.delay, 1}, ratios);
  for (std::size_t k = 0; k < ratios.size(); ++k)
    heights[k] -= 2 * std::log(std::max(1.0, ratios[k]));
  search.echo.flux_ratio = estimate_from_grid(ratios, heights);
  return search;
}

}  // namespace lenslag
