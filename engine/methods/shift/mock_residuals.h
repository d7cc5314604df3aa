// How like the data the mocks are, for the report (Tewes et al. 2013, figures 5 to 7).
#pragma once

#include "engine/method.h"
#include "engine/methods/shift/mock_tasks.h"

namespace lenslag {

// Fits splines to a few mocks at the fitted delays. Stores one of them beside the data, and the
// distributions of their residuals and runs.
void store_mock_residuals(const Problem& problem, const MockSetup& setup, Record& arrays);

}  // namespace lenslag
