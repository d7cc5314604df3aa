// Images that a method finds within a blend, which have no light curves of their own.
#pragma once

#include "kernels/result/result.h"

namespace lenslag {

// The flag of a delay whose size is measured, but not which image leads.
inline constexpr const char* kOrderUnknownFlag = "order_unknown";

// A model's texts of this name replace Lens::images for the result's pairs and models. The list is
// never shorter than the lens's own.
inline constexpr const char* kImageNames = "image_names";

inline const std::vector<std::string>& image_names(const MethodResult& result, const Lens& lens) {
  for (const ModelResult& model : result.models) {
    if (model.arrays.has(kImageNames)) return model.arrays.text(kImageNames);
  }
  return lens.images;
}

// For the lens that is stored beside the result, not for one that is still to be fitted.
inline void adopt_image_names(const MethodResult& result, Lens& lens) {
  lens.images = image_names(result, lens);
}

}  // namespace lenslag
