// From the fits of a grid of models to one result.
#pragma once

#include "engine/method.h"

namespace lenslag {

// The delays and spectra are averaged over the models by their evidence. The parameters, draws and
// curves are the best model's. `fits` are those of fit_grid_model.
MethodResult average_models(const Problem& problem, std::span<const ModelOptions> grid,
                            std::span<const Record> fits);

}  // namespace lenslag
