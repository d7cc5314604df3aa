// What a run of several methods needs to know of error bars from mocks.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "kernels/result/result.h"

namespace lenslag {

// The flag of a pair whose sd is the total error that its method made on mocks.
inline constexpr const char* kMockErrorsFlag = "mock_errors";

// The method that Tewes et al. (2013, section 8.5) would quote for one lens, from each method's
// pairs: of those with the most accepted delays, the one with the smallest total errors. Only
// errors from mocks can be compared, so there is none unless two methods ran and one has such.
std::optional<std::size_t> preferred_method(std::span<const std::vector<PairResult>> pairs);

}  // namespace lenslag
