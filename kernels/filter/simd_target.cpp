#include "kernels/filter/simd_target.h"

#include <hwy/targets.h>

namespace lenslag {

std::string simd_target() {
  const int64_t target = hwy::SupportedAndGeneratedTargets().front();
  if (target <= HWY_AVX3) return "AVX-512";
  if (target == HWY_AVX2) return "AVX2";
  return target == HWY_SCALAR || target == HWY_EMU128 ? "portable" : hwy::TargetName(target);
}

}  // namespace lenslag
