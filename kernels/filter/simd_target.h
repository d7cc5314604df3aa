// Which instruction set the kernels use on this CPU.
#pragma once

#include <string>

namespace lenslag {

// "AVX-512", "AVX2", "NEON" or "portable".
std::string simd_target();

}  // namespace lenslag
