// From raw points, in any order, to the one order of a Lens.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <numeric>
#include <utility>

#include "io/read/points/raw_lens.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// Leaves out those that never vary, and sorts the rest by name, seeing first.
void order_covariates(Lens& lens) {
  std::vector<std::size_t> order;
  for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
    Interval range{INFINITY, -INFINITY};
    for (const Curve& curve : lens.curves) {
      for (const double x : curve.covariates[k]) {
        range = {std::fmin(range.low, x), std::fmax(range.high, x)};
      }
    }
    if (range.width() > 0) order.push_back(k);
  }
  std::ranges::sort(order, {}, [&](std::size_t k) {
    return std::pair(lens.covariates[k] != "seeing", lens.covariates[k]);
  });
  const auto pick = [&](auto& items) {
    auto all = std::exchange(items, {});
    for (const std::size_t k : order) items.push_back(std::move(all[k]));
  };
  pick(lens.covariates);
  for (Curve& curve : lens.curves) pick(curve.covariates);
}

// The numbers of the wanted names in their order, or else of all names in the order of `less`.
std::vector<int> chosen_order(const std::vector<std::string>& names,
                              const std::vector<std::string>& wanted,
                              bool (*less)(std::string_view, std::string_view)) {
  std::vector<int> order;
  for (const std::string& name : wanted) {
    auto found = std::ranges::find(names, name);
    if (found == names.end()) found = std::ranges::find(names, lower(name), lower);
    const int number = static_cast<int>(found - names.begin());
    if (found != names.end() && std::ranges::count(order, number) == 0) order.push_back(number);
  }
  if (!wanted.empty()) return order;
  order.resize(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, [&](int a, int b) { return less(names[a], names[b]); });
  return order;
}

// A telescope is named by its site alone, unless several of its cameras are there.
void name_telescopes(std::vector<std::string>& names) {
  const std::vector<std::string> joined = names;
  const auto site = [](const std::string& name) {
    return name.substr(0, name.find(kTelescopeJoint));
  };
  for (std::string& name : names) {
    const auto differs = [&](const std::string& other) {
      return loose_name(site(other)) == loose_name(site(name)) &&
             loose_name(other) != loose_name(name);
    };
    if (std::ranges::none_of(joined, differs)) name = site(name);
    std::ranges::replace(name, kTelescopeJoint, '/');
  }
}

// Spellings of one name are one telescope, which takes the commonest.
void order_telescopes(Lens& lens) {
  std::vector<std::size_t> uses(lens.telescopes.size());
  for (const Curve& curve : lens.curves) {
    for (const int telescope : curve.telescope) ++uses[telescope];
  }
  const std::vector<int> order = chosen_order(lens.telescopes, {}, natural_less);
  std::map<std::string, int> commonest;
  for (const int old : order) {
    int& best = commonest.try_emplace(loose_name(lens.telescopes[old]), old).first->second;
    if (uses[old] > uses[best]) best = old;
  }
  std::vector<std::string> names;
  std::map<std::string, int> numbers;
  for (const int old : order) {
    const std::string key = loose_name(lens.telescopes[old]);
    if (uses[old] == 0 || commonest[key] != old) continue;
    numbers[key] = static_cast<int>(names.size());
    names.push_back(lens.telescopes[old]);
  }
  std::vector<int> renumbered;
  renumbered.reserve(uses.size());
  for (const std::string& name : lens.telescopes) renumbered.push_back(numbers[loose_name(name)]);
  lens.telescopes = std::move(names);
  for (Curve& curve : lens.curves) {
    for (int& telescope : curve.telescope) telescope = renumbered[telescope];
    // Points that differ in nothing else must not keep the order of the rows.
    const auto key = [&](std::size_t i) {
      return std::tie(curve.time[i], curve.value[i], curve.error[i], curve.telescope[i]);
    };
    std::vector<std::size_t> points(curve.size());
    std::iota(points.begin(), points.end(), 0);
    if (std::ranges::is_sorted(points, {}, key)) continue;
    std::ranges::sort(points, {}, key);
    curve = curve.select(points);
  }
}

// Of what was read, so that neither a file's dialect nor its other lenses change it.
std::uint64_t lens_checksum(const Lens& lens) {
  std::uint64_t hash = 0xCBF29CE484222325;
  const auto mix = [&](std::uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15;
    hash ^= hash >> 32;
  };
  mix(static_cast<std::uint64_t>(lens.unit));
  if (lens.difference_fluxes) mix(1);
  for (const auto* names : {&lens.images, &lens.bands, &lens.telescopes}) {
    mix(names->size());
    for (const std::string& name : *names) {
      mix(name.size());
      for (const char c : name) mix(static_cast<unsigned char>(c));
    }
  }
  for (const Curve& curve : lens.curves) {
    mix(curve.image);
    mix(curve.band);
    mix(curve.size());
    for (std::size_t i = 0; i < curve.size(); ++i) {
      for (const double x : {curve.time[i], curve.value[i], curve.error[i]}) {
        mix(std::bit_cast<std::uint64_t>(x + 0.0));
      }
      mix(curve.telescope[i]);
    }
    for (const std::vector<double>& covariate : curve.covariates) {
      for (const double x : covariate)
        mix(std::isnan(x) ? 1 : std::bit_cast<std::uint64_t>(x + 0.0));
    }
  }
  return hash;
}

void require_points(RawLens& raw) {
  if (!raw.points.empty()) return;
  const bool flagged =
      std::ranges::any_of(raw.dropped, [](const auto& drop) { return !drop.first.second.empty(); });
  raw.report_drops();
  throw std::invalid_argument(fmt::format(
      "no usable points{}{}{}", raw.notices.empty() ? "" : ": ", fmt::join(raw.notices, "; "),
      flagged ? ". To ignore a column, give --set read.columns=-=COLUMN" : ""));
}

Lens gather_curves(RawLens& raw, const std::string& name) {
  Lens lens{name, raw.unit.value_or(Unit::magnitude), raw.images, raw.bands, raw.telescopes, {}};
  lens.difference_fluxes = raw.differences;
  std::erase_if(raw.sides, [](const SideColumn& side) { return side.use != SideUse::covariate; });
  for (const SideColumn& side : raw.sides) lens.covariates.push_back(side.name);
  for (const std::span<Point> points : raw.curves()) {
    Curve& curve = lens.curves.emplace_back();
    curve.image = points[0].image;
    curve.band = points[0].band;
    curve.covariates.resize(raw.sides.size());
    for (const Point& point : points) {
      curve.add(point.time, point.value, point.error, point.telescope);
      for (std::size_t k = 0; k < raw.sides.size(); ++k)
        curve.covariates[k].push_back(raw.sides[k].at(point));
    }
  }
  return lens;
}

// What is allowed, but may be a slip: an image lost, or a name mistyped.
void report_names(RawLens& raw, const Lens& lens, const std::vector<int>& images,
                  const ReadOptions& options) {
  for (const int image : images) {
    if (std::ranges::count(lens.images, raw.images[image]) == 0 && options.bands.empty()) {
      raw.notice(fmt::format("image {} has no usable points", quote(raw.images[image])));
    }
  }
  // It would pass for an unlensed quasar, and its pairs would vanish from the survey's table.
  if (lens.images.size() == 1 && raw.images.size() > 1 && options.images.empty()) {
    throw std::invalid_argument(fmt::format(
        "only image {} has usable points{}; to fit it alone, name it in read.images{}{}",
        quote(lens.images[0]), options.bands.empty() ? "" : " in the bands of read.bands",
        raw.notices.empty() ? "" : ": ", fmt::join(raw.notices, "; ")));
  }
  if (lens.images.size() < options.images.size() || lens.bands.size() < options.bands.size()) {
    raw.notice("read.images or read.bands names some that this lens does not have");
  }
  for (const auto* names : {&lens.images, &lens.bands}) {
    if (const auto alike = find_alike_names(*names)) {
      raw.notice(fmt::format("{} and {} are taken as different", quote(alike->first),
                             quote(alike->second)));
    }
  }
}

}  // namespace

LoadedLens assemble_lens(RawLens raw, const std::string& name, const ReadOptions& options) {
  settle_times(raw, options);
  drop_placeholders(raw);
  require_points(raw);
  const std::vector<int> images = chosen_order(raw.images, options.images, natural_less);
  const std::vector<int> bands = chosen_order(raw.bands, options.bands, band_less);
  std::erase_if(raw.points, [&](const Point& point) {
    return std::ranges::count(images, point.image) == 0 ||
           std::ranges::count(bands, point.band) == 0;
  });
  if (raw.points.empty()) {
    throw std::invalid_argument(
        fmt::format("read.images and read.bands leave nothing of images {} in bands {}",
                    fmt::join(raw.images, ","), fmt::join(raw.bands, ",")));
  }
  apply_zero_points(raw, options);
  raw.drop_if(Drop::missing, "",
              [](const Point& p) { return !std::isfinite(p.value + p.error) || p.error <= 0; });
  apply_unclear_flags(raw);
  require_points(raw);
  raw.report_drops();
  check_times(raw, options);
  check_values(raw, options);

  Lens lens = select_images(gather_curves(raw, name), images);
  lens = select_bands(lens, chosen_order(lens.bands, options.bands, band_less));
  report_names(raw, lens, images, options);
  name_telescopes(lens.telescopes);
  order_telescopes(lens);
  order_covariates(lens);
  const std::uint64_t checksum = lens_checksum(lens);
  return {std::move(lens), checksum, std::move(raw.notices), std::move(raw.columns)};
}

}  // namespace lenslag::reading
