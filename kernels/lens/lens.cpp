#include "kernels/lens/lens.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <tuple>

namespace lenslag {
namespace {

// Keeps the curves whose `index` is listed, and drops the names that no curve uses any more.
Lens select_curves(const Lens& lens, std::span<const int> wanted, int Curve::*index) {
  Lens selected{lens.name, lens.unit, {}, {}, lens.telescopes, {}};
  selected.covariates = lens.covariates;
  selected.difference_fluxes = lens.difference_fluxes;
  for (const Curve& curve : lens.curves) {
    if (std::ranges::count(wanted, curve.*index) > 0) selected.curves.push_back(curve);
  }
  const auto renumber = [&](int Curve::*field, const std::vector<std::string>& names) {
    std::vector<int> order(names.size());
    std::iota(order.begin(), order.end(), 0);
    if (field == index) order.assign(wanted.begin(), wanted.end());
    std::erase_if(order, [&](int i) { return std::ranges::count(selected.curves, i, field) == 0; });
    for (Curve& curve : selected.curves) {
      curve.*field = static_cast<int>(std::ranges::find(order, curve.*field) - order.begin());
    }
    std::vector<std::string> kept;
    kept.reserve(order.size());
    for (const int i : order) kept.push_back(names.at(i));
    return kept;
  };
  selected.images = renumber(&Curve::image, lens.images);
  selected.bands = renumber(&Curve::band, lens.bands);
  std::sort(selected.curves.begin(), selected.curves.end(), [](const Curve& a, const Curve& b) {
    return std::tie(a.image, a.band) < std::tie(b.image, b.band);
  });
  return selected;
}

}  // namespace

void Curve::add(double at, double measured, double sd, int telescope_index) {
  time.push_back(at);
  value.push_back(measured);
  error.push_back(sd);
  telescope.push_back(telescope_index);
}

void Curve::sort_by_time() {
  std::vector<std::size_t> order(size());
  std::iota(order.begin(), order.end(), 0);
  // Ties are ordered too, so that the order of a file's rows changes no result.
  std::sort(order.begin(), order.end(), [this](std::size_t a, std::size_t b) {
    return std::tie(time[a], value[a], error[a]) < std::tie(time[b], value[b], error[b]);
  });
  *this = select(order);
}

Curve Curve::select(std::span<const std::size_t> points) const {
  Curve selected{image, band, {}, {}, {}, {}};
  for (const std::size_t i : points) selected.add(time[i], value[i], error[i], telescope[i]);
  for (const std::vector<double>& covariate : covariates) {
    std::vector<double>& kept = selected.covariates.emplace_back();
    for (const std::size_t i : points) kept.push_back(covariate[i]);
  }
  return selected;
}

std::size_t Lens::point_count() const {
  std::size_t count = 0;
  for (const Curve& curve : curves) count += curve.size();
  return count;
}

std::vector<ImagePair> image_pairs(const Lens& lens) {
  std::vector<ImagePair> pairs;
  const int images = static_cast<int>(lens.images.size());
  for (int first = 0; first < images; ++first) {
    for (int second = first + 1; second < images; ++second) pairs.push_back({first, second});
  }
  return pairs;
}

Lens select_images(const Lens& lens, std::span<const int> images) {
  return select_curves(lens, images, &Curve::image);
}

Lens select_pair(const Lens& lens, ImagePair pair) {
  return select_images(lens, std::array{pair.first, pair.second});
}

Lens select_bands(const Lens& lens, std::span<const int> bands) {
  return select_curves(lens, bands, &Curve::band);
}

}  // namespace lenslag
