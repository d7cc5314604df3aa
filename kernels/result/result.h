// What one method finds for one lens.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "kernels/lens/fitted_curves.h"
#include "kernels/lens/lens.h"
#include "kernels/optimize/modes.h"
#include "kernels/result/record.h"

namespace lenslag {

// Only `accepted` is a measurement; the others say why in their flags.
enum class Status { accepted, ambiguous, unconstrained, failed };
std::string_view status_name(Status status);

struct PairResult {
  ImagePair pair;
  Estimate delay;
  double peak = kUnknown;  // the maximum-likelihood or most probable delay
  Status status = Status::failed;
  std::vector<std::string> flags;  // lower_case words; for a failure, its cause
  std::vector<DelayMode> modes;    // heaviest first
  std::vector<double> grid;        // delays of the posterior or profile, if the method has one
  std::vector<double> log_density;
};

struct ParameterResult {
  std::string name;
  Estimate estimate;
  double rhat = kUnknown;
  double ess_bulk = kUnknown;
  double ess_tail = kUnknown;
};

// One model of some of the images: a joint method has one, a pairwise method one for each pair.
// Arrays that all methods name alike:
//   chains/draws [chain, draw, parameter], with the texts chains/parameters
//   delay_covariance [pair, pair], over the pairs of `images`
//   fit/..., see store_fitted_curves
struct ModelResult {
  std::vector<int> images;
  std::vector<ParameterResult> parameters;
  Record arrays;
};

struct MethodResult {
  std::vector<PairResult> pairs;  // in the order of image_pairs; none for a single image
  std::vector<ModelResult> models;
};

void store_fitted_curves(const FittedCurves& fit, Record& arrays);
FittedCurves load_fitted_curves(const Record& arrays);

// Lossless, so that they can travel as or within a record.
Record to_record(const Lens& lens);
Record to_record(const MethodResult& result);
Lens lens_from_record(const Record& record);
MethodResult result_from_record(const Record& record);

}  // namespace lenslag
