// What cosmography needs of one lens: its measured delays, and what the user's mass model predicts.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "kernels/result/image_names.h"

namespace lenslag {

// Image2's arrival time or Fermat potential, minus image1's.
struct PairDifference {
  std::string image1;
  std::string image2;
  double value = 0;
  double sd = 0;
};

// Any of a lens's pairs, each in either order.
struct PairDifferences {
  std::vector<PairDifference> pairs;
  // [pair, pair]. If it is empty, the sds imply it where every pair of the images is given, and
  // otherwise the pairs are independent.
  std::vector<double> covariance{};
};

struct MeasuredDelays : PairDifferences {
  // [draw, pair]: the shape of the posterior. If it is empty, the posterior is normal.
  std::vector<double> draws{};
  bool order_known = true;  // false for a blend, whose delay then takes the potential's sign
};

struct ModelledLens {
  std::string name;
  double z_lens = 0;
  double z_source = 0;
  MeasuredDelays delays;       // days
  PairDifferences potentials;  // arcsec^2
  double kappa_ext = 0;        // the external convergence, which the potentials leave out
  double kappa_ext_sd = 0;
  std::optional<double> microlensing_sd{};  // days, in place of HubbleOptions::microlensing_sd
};

// The accepted delays of a fit, with their covariance and the shape of their posterior.
MeasuredDelays accepted_delays(const std::vector<std::string>& images, const MethodResult& result);

// For a forecast: the lens with a perfect mass model for the `true_delays` at H0 = `h0`, but for an
// error of scale of relative size `precision`. Its redshifts must be set.
ModelledLens with_forecast_model(ModelledLens lens, const std::vector<PairDifference>& true_delays,
                                 double precision, double h0, double omega_m);

}  // namespace lenslag
