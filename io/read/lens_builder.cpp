#include "io/read/lens_builder.h"

#include <fmt/format.h>

#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "io/read/column_name.h"
#include "io/read/limits.h"
#include "io/read/schema.h"
#include "io/read/text.h"
#include "kernels/lens/sampling.h"
#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

constexpr double kMjdZero = 2400000.5;
constexpr double kEarliestMjd = 15000;  // the year 1900
constexpr double kLatestMjd = 100000;

int number_of(std::vector<std::string>& names, std::string_view name, std::size_t limit,
              std::string_view kind) {
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  if (name.size() > kMaxNameBytes) {
    throw std::invalid_argument(fmt::format("the name {} is longer than the limit of {} bytes",
                                            quote(name), kMaxNameBytes));
  }
  if (names.size() == limit) {
    throw std::invalid_argument(fmt::format(
        "{0} {1} is one more than the limit of {2} {0}s a lens. If the column is something else, "
        "leave it out with --set read.columns=-=COLUMN",
        kind, quote(name), limit));
  }
  names.emplace_back(name);
  return static_cast<int>(names.size()) - 1;
}

// 99, -99.9, 99.999, 9999 and the like.
bool is_nines(double x) {
  constexpr double kNines[] = {99,    99.9,   99.99,   99.999, 99.9999, 999,
                               999.9, 999.99, 999.999, 9999,   99999};
  return std::abs(x) >= kNines[0] && std::ranges::count(kNines, std::abs(x)) > 0;
}

// A flux may well be 99. It is believed where it lies among the others, and they are as round.
std::vector<bool> flux_placeholders(const std::vector<double>& values) {
  std::vector<bool> marked(values.size());
  if (std::ranges::none_of(values, is_nines)) return marked;
  std::vector<double> others = values;
  std::erase_if(others, is_nines);
  for (std::size_t i = 0; i < values.size(); ++i) marked[i] = is_nines(values[i]);
  if (others.empty()) return marked;
  const auto [low, high] = std::ranges::minmax(others);
  const auto round =
      std::ranges::count_if(others, [](double x) { return std::round(100 * x) / 100 == x; });
  if (2 * round < std::ssize(others)) return marked;
  const Interval usual{low - (high - low) / 4, high + (high - low) / 4};
  for (std::size_t i = 0; i < values.size(); ++i)
    marked[i] = marked[i] && !usual.contains(values[i]);
  return marked;
}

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

// Ties are broken too, so that the order of the rows changes nothing.
void sort_points(Curve& curve) {
  std::vector<std::size_t> order(curve.size());
  std::iota(order.begin(), order.end(), 0);
  const auto key = [&](std::size_t i) {
    return std::tie(curve.time[i], curve.value[i], curve.error[i], curve.telescope[i]);
  };
  if (std::ranges::is_sorted(order, {}, key)) return;
  std::ranges::sort(order, {}, key);
  curve = curve.select(order);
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

}  // namespace

int LensBuilder::image(std::string_view name) {
  const int number = number_of(images_, name.empty() ? "A" : image_name(name), kMaxImages, "image");
  curves_.resize(images_.size() * kMaxBands);
  return number;
}

int LensBuilder::band(std::string_view name) { return number_of(bands_, name, kMaxBands, "band"); }

int LensBuilder::telescope(std::string_view name) {
  return number_of(telescopes_, name, kMaxTelescopes, "telescope");
}

int LensBuilder::covariate(std::string_view name) {
  return number_of(covariates_, name, kMaxCovariates, "covariate");
}

void LensBuilder::set_covariate(int covariate, double value) {
  // Pipelines write 0, -1 or 99 for a seeing or an airmass that they could not measure.
  const bool positive = is_one_of(covariates_[covariate], {"seeing", "airmass"});
  if (!std::isfinite(value) || (positive && (value <= 0 || is_nines(value)))) return;
  Curve& curve = curves_[last_curve_];
  curve.covariates.resize(covariates_.size());
  curve.covariates[covariate].resize(curve.size(), NAN);
  curve.covariates[covariate].back() = value;
}

void LensBuilder::set_unit(Unit unit) {
  if (unit_ && unit_ != unit) {
    throw std::invalid_argument("one file of this lens has magnitudes and another has fluxes");
  }
  unit_ = unit;
}

void LensBuilder::add(int image, int band, int telescope, double time, double value, double error) {
  last_curve_ = image * kMaxBands + band;
  Curve& curve = curves_[last_curve_];
  if (curve.size() == kMaxEpochs) {
    throw std::invalid_argument(
        fmt::format("more than the limit of {} epochs a curve", kMaxEpochs));
  }
  if (++points_ > kMaxPoints) {
    throw std::invalid_argument(fmt::format("more than the limit of {} points a lens", kMaxPoints));
  }
  curve.image = image;
  curve.band = band;
  curve.add(time, value, error, telescope);
}

void LensBuilder::notice(std::string text) {
  if (std::ranges::count(notices_, text) == 0) notices_.push_back(std::move(text));
}

void LensBuilder::drop_placeholders(Curve& curve) {
  constexpr double kNoMagnitude = 90;
  constexpr double kNoMagnitudeError = 9.9;
  const bool flux = unit_ == Unit::flux;
  const std::vector<bool> values = flux_placeholders(curve.value);
  const std::vector<bool> errors = flux_placeholders(curve.error);
  const bool julian = median(curve.time) > kEarliestMjd;
  std::vector<std::size_t> kept;
  for (std::size_t i = 0; i < curve.size(); ++i) {
    const bool placeholder =
        flux ? values[i] || errors[i]
             : std::abs(curve.value[i]) >= kNoMagnitude || curve.error[i] >= kNoMagnitudeError;
    if (julian && (curve.time[i] == 0 || is_nines(curve.time[i]))) {
      drop(Drop::no_time);
    } else if (placeholder) {
      drop(Drop::placeholder);
    } else {
      kept.push_back(i);
    }
  }
  if (kept.size() < curve.size()) curve = curve.select(kept);
}

void LensBuilder::unify_julian_dates() {
  constexpr Interval kModified{kEarliestMjd, kLatestMjd};
  bool full = false;
  bool modified = false;
  for (const Curve& curve : curves_) {
    for (const double time : curve.time) {
      full |= kModified.contains(time - kMjdZero);
      modified |= kModified.contains(time);
    }
  }
  if (!full || !modified) return;
  for (Curve& curve : curves_) {
    for (double& time : curve.time) time -= kModified.contains(time - kMjdZero) ? kMjdZero : 0;
  }
  notice("the times mix JD and MJD: all are now MJD");
}

void LensBuilder::report_drops() {
  constexpr std::string_view kReasons[] = {
      "without a value or an error", "with a placeholder such as 99",
      "with an error that is not positive", "without a time", "flagged by psfFlux_flag"};
  for (const auto& [reason, count] : dropped_) {
    notice(fmt::format("dropped {} point{} {}", count, count == 1 ? "" : "s",
                       kReasons[static_cast<std::size_t>(reason)]));
  }
}

// What is allowed, but may be a slip: a column that was not recognised, or a name mistyped.
void LensBuilder::report_oddities(const Lens& lens) {
  std::size_t repeats = 0;
  for (const Curve& curve : lens.curves) {
    for (std::size_t i = 1; i < curve.size(); ++i) repeats += curve.time[i] == curve.time[i - 1];
  }
  if (repeats > 0) notice(fmt::format("kept {} points that repeat a time of their curve", repeats));
  constexpr Interval kYears{1950, 2100};
  if (const Interval span = campaign(lens);
      kYears.contains(span.low) && kYears.contains(span.high) && span.width() < 50) {
    notice(
        "the times are taken as days: if they are years, give --set 'read.columns=time "
        "[yr]=COLUMN'");
  }
  for (const auto* names : {&lens.images, &lens.bands}) {
    if (const auto alike = find_alike_names(*names)) {
      notice(fmt::format("{} and {} are taken as different", quote(alike->first),
                         quote(alike->second)));
    }
  }
}

LoadedLens LensBuilder::finish(const std::string& name, const ReadOptions& options) {
  const auto is_empty = [](const Curve& curve) { return curve.size() == 0; };
  std::erase_if(curves_, is_empty);
  for (Curve& curve : curves_) {
    curve.covariates.resize(covariates_.size());
    for (std::vector<double>& covariate : curve.covariates) covariate.resize(curve.size(), NAN);
    drop_placeholders(curve);
  }
  std::erase_if(curves_, is_empty);
  unify_julian_dates();
  report_drops();
  if (curves_.empty()) {
    throw std::invalid_argument(fmt::format("no usable points{}{}", notices_.empty() ? "" : ": ",
                                            fmt::join(notices_, "; ")));
  }
  for (int i = 0; i < std::ssize(images_); ++i) {
    if (std::ranges::count(curves_, i, &Curve::image) == 0) {
      notice(fmt::format("image {} has no usable points", quote(images_[i])));
    }
  }

  Lens lens{
      name, unit_.value_or(Unit::magnitude), images_, bands_, telescopes_, std::move(curves_)};
  lens.covariates = covariates_;
  lens = select_images(lens, chosen_order(lens.images, options.images, natural_less));
  lens = select_bands(lens, chosen_order(lens.bands, options.bands, band_less));
  if (lens.curves.empty()) {
    throw std::invalid_argument(
        fmt::format("read.images and read.bands leave nothing of images {} in bands {}",
                    fmt::join(images_, ","), fmt::join(bands_, ",")));
  }
  // It would pass for an unlensed quasar, and its pairs would vanish from the survey's table.
  if (lens.images.size() == 1 && images_.size() > 1 && options.images.empty()) {
    throw std::invalid_argument(fmt::format(
        "only image {} has usable points{}; to fit it alone, name it in read.images{}{}",
        quote(lens.images[0]), options.bands.empty() ? "" : " in the bands of read.bands",
        notices_.empty() ? "" : ": ", fmt::join(notices_, "; ")));
  }
  if (lens.images.size() < options.images.size() || lens.bands.size() < options.bands.size()) {
    notice("read.images or read.bands names some that this lens does not have");
  }
  order_telescopes(lens);
  order_covariates(lens);
  for (Curve& curve : lens.curves) sort_points(curve);
  report_oddities(lens);
  if (const Interval span = campaign(lens); span.width() > kMaxSpanDays) {
    throw std::invalid_argument(fmt::format(
        "the times run from {} to {}, beyond the limit of {} days. They must be days from one "
        "origin, or have their unit in the header, as in 'time [s]'",
        span.low, span.high, kMaxSpanDays));
  }
  const std::uint64_t checksum = lens_checksum(lens);
  return {std::move(lens), checksum, std::move(notices_)};
}

}  // namespace lenslag::reading
