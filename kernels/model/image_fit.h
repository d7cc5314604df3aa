// What each image shows by itself, before any delay is tried: its source, noise and outliers.
#pragma once

#include <vector>

#include "kernels/model/model_posterior.h"

namespace lenslag {

struct ImageFit {
  KnownValues values;
  // The other reading of the curve: a source with no smoothing, and all that is smooth as
  // microlensing.
  KnownValues rough_values;
  double information = 0;  // about the source: the curvature in its amplitude
  // By point of the image, its distance from what the others predict, in standard deviations.
  std::vector<double> surprises;
};

// With model.outliers, it also widens the errors of the points that stand out. An image with too
// few points to fit gets no values.
std::vector<ImageFit> fit_each_image(Lens& magnitudes, const ModelOptions& options);

// The options for a lens whose points are cleaned already.
ModelOptions without_cleaning(ModelOptions options);

}  // namespace lenslag
