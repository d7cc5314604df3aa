// The models that `nested` compares, and the fit of each as a task's record.
#pragma once

#include <string>
#include <vector>

#include "engine/method.h"

namespace lenslag {

// What the models of the grid have in common.
ModelOptions nested_model(const Problem& problem);

// The costliest come first, so that no rank starts one of them last.
std::vector<ModelOptions> model_grid(const Problem& problem);

// With the sampler's likelihoods guessed from the orders.
double grid_task_cost(const Problem& problem, std::span<const ModelOptions> grid);

// Holds `row` and `modes` [mode, column], with the columns below; `draws` [draw, coordinate],
// `best_point` and `converged`. For a model that the lens is too short for, it has the text
// `error`.
Record fit_grid_model(const Problem& problem, const ModelOptions& model);

enum ModelColumn : std::size_t {
  kProbabilityColumn = 3,
  kLogEvidenceColumn,
  kFullEvidenceColumn = 8
};
inline const std::vector<std::string> kModelColumns{
    "p",     "q",  "m",        "probability",        "ln_z",       "ln_z_error",
    "delay", "sd", "ln_z_all", "spurious_frequency", "evaluations"};
inline const std::vector<std::string> kModeColumns{
    "p",  "q",         "m",         "ln_z",       "ln_z_error",  "delay",
    "sd", "frequency", "power_low", "power_high", "below_noise", "alias"};

}  // namespace lenslag
