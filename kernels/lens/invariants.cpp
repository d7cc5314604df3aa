// What every Lens must satisfy, however it was built.
#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <tuple>

#include "kernels/lens/lens.h"

namespace lenslag {
namespace {

bool is_index(int index, const std::vector<std::string>& names) {
  return index >= 0 && index < std::ssize(names);
}

// The first thing wrong with a point, or null.
const char* point_fault(const Lens& lens, const Curve& curve, std::size_t i) {
  if (!std::isfinite(curve.time[i])) return "its time is not finite";
  if (i > 0 && curve.time[i] < curve.time[i - 1]) return "the times are not sorted";
  if (!std::isfinite(curve.value[i])) return "its value is not finite";
  if (!(std::isfinite(curve.error[i]) && curve.error[i] > 0)) return "its error is not positive";
  if (!is_index(curve.telescope[i], lens.telescopes)) return "its telescope is not in the list";
  const auto infinite = [i](const std::vector<double>& values) { return std::isinf(values[i]); };
  return std::ranges::any_of(curve.covariates, infinite) ? "a covariate is infinite" : nullptr;
}

bool has_equal_lengths(const Curve& curve) {
  const auto fits = [&](const auto& values) { return values.size() == curve.size(); };
  return fits(curve.value) && fits(curve.error) && fits(curve.telescope) &&
         std::ranges::all_of(curve.covariates, fits);
}

}  // namespace

void Lens::check() const {
  const auto require = [this](bool holds, const std::string& rule) {
    if (!holds) throw std::invalid_argument("lens '" + name + "': " + rule);
  };
  require(!curves.empty(), "it has no light curve");
  require(unit == Unit::flux || !difference_fluxes, "difference fluxes cannot be magnitudes");
  for (std::size_t c = 0; c < curves.size(); ++c) {
    const Curve& curve = curves[c];
    require(is_index(curve.image, images) && is_index(curve.band, bands),
            "curve " + std::to_string(c + 1) + " has an image or band that is not in the lists");
    require(c == 0 || std::tie(curves[c - 1].image, curves[c - 1].band) <
                          std::tie(curve.image, curve.band),
            "the curves must be ordered by image, then band, with one of each");
    const std::string place = "image " + images[curve.image] +
                              (bands[curve.band].empty() ? "" : ", band " + bands[curve.band]);
    require(curve.size() > 0, place + " has no points");
    require(curve.covariates.size() == covariates.size(), place + " lacks a covariate");
    require(has_equal_lengths(curve), place + " has arrays of different lengths");
    for (std::size_t i = 0; i < curve.size(); ++i) {
      if (const char* fault = point_fault(*this, curve, i)) {
        require(false, place + ", point " + std::to_string(i + 1) + ": " + fault);
      }
    }
  }
  for (int image = 0; image < std::ssize(images); ++image) {
    require(std::ranges::count(curves, image, &Curve::image) > 0,
            "image " + images[image] + " has no points");
  }
}

}  // namespace lenslag
