// The check of error bars that every method with a fixed model makes last.
#pragma once

#include "engine/method.h"

namespace lenslag {

// Flags each pair with a delay whose residuals show that its error bar is too small, and adds a
// note on each to the model that holds it.
void check_residuals(const Problem& problem, const ModelOptions& model, MethodResult& result);

}  // namespace lenslag
