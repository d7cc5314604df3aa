// The inside of a LensModel, which its two source files share.
#pragma once

#include "kernels/filter/curve_cleaning.h"
#include "kernels/filter/drw_source.h"
#include "kernels/filter/lens_model.h"
#include "kernels/filter/linear_model.h"
#include "kernels/filter/smoother.h"
#include "kernels/filter/state_filter.h"
#include "kernels/filter/stochastic_model.h"

namespace lenslag {

struct LensModel::Parts {
  Parts(const Lens& lens, const ModelOptions& options, LinearTreatment linear_treatment);

  // Puts up to kLanes rows in the lanes; spare lanes repeat the last row.
  void load(std::span<const double> points);
  // Loads the rows, and leaves their sums.
  void filter(std::span<const double> points);
  LaneValues eliminate();
  // By image.
  std::vector<double> delays(std::span<const double> point) const;

  // The observations at a point, less the regression, merged with queries at `times`. Each event's
  // place is its index by point, or the number of points plus its index in `times`.
  struct Timeline {
    std::vector<StateEvent> events;
    std::vector<std::size_t> places;
  };
  Timeline timeline(std::span<const double> point, std::span<const double> coefficients,
                    std::span<const double> times);
  // From rows by event to one row a band at the queried times.
  std::vector<double> at_queries(const Timeline& line, std::span<const double> by_event) const;
  void add_band_means(std::span<const double> coefficients, std::span<double> by_band) const;

  LinearTreatment treatment;
  CleanedLens cleaned;
  LinearModel linear;
  StochasticModel stochastic;
  PointTable table;
  std::vector<Parameter> parameters;
  const DrwSource* plain_drw = nullptr;  // set if the dedicated filter applies

  std::vector<LaneValues> coordinates;
  std::array<bool, kLanes> valid{};
  MergedOrder order;
  FilterScratch scratch;
  FilterSums sums;

 private:
  void merge();
};

}  // namespace lenslag
