// A sum of terms by dense algebra, from the terms' own covariances rather than their states.
#pragma once

#include <vector>

#include "kernels/model/term_model.h"

namespace lenslag::testing {

// With the linear coefficients integrated out.
double dense_log_likelihood(TermModel& model, const std::vector<double>& point);

// The mean chi-squared a point of the model's mocks under that covariance: one, if they have it.
double mean_mock_chi_squared(TermModel& model, const std::vector<double>& point, int mocks,
                             RandomStream& random);

}  // namespace lenslag::testing
