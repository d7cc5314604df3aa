// The functions of <lenslag/lenslag.h>.
#include <fmt/format.h>

#include <algorithm>

#include "config/options/read.h"
#include "config/options/run.h"
#include "engine/fit/option_use.h"
#include "engine/fit/threaded_fit.h"
#include "engine/library/public_result.h"
#include "lenslag/lenslag.h"

namespace lenslag {
namespace {

// A caller cannot name UsageError.
Settings checked_settings(const Options& options) {
  try {
    Settings settings;
    settings.set("run.method", options.method);
    settings.set("run.seed", std::to_string(options.seed));
    settings.set("run.detail", "full");  // the rounding is for the files of a survey
    for (const auto& [key, value] : options.values) settings.set(key, value);
    check_methods(settings);
    if (settings.get<RunOptions>().methods.size() > 1) throw UsageError("give one method a call");
    return settings;
  } catch (const UsageError& error) {
    throw std::invalid_argument(error.what());
  }
}

int index_of_name(std::vector<std::string>& names, const std::string& name) {
  if (std::ranges::count(names, name) == 0) names.push_back(name);
  return static_cast<int>(std::ranges::find(names, name) - names.begin());
}

void check_points(const LightCurve& curve) {
  const std::string name = curve.band.empty() ? curve.image : curve.image + "/" + curve.band;
  if (curve.value.size() != curve.time.size() || curve.error.size() != curve.time.size()) {
    throw std::invalid_argument(fmt::format("image {} has {} times, {} values and {} errors", name,
                                            curve.time.size(), curve.value.size(),
                                            curve.error.size()));
  }
  // Before the sort, which needs finite times and changes the points' numbers.
  for (std::size_t i = 0; i < curve.time.size(); ++i) {
    if (std::isfinite(curve.time[i]) && std::isfinite(curve.value[i]) &&
        std::isfinite(curve.error[i]) && curve.error[i] > 0) {
      continue;
    }
    throw std::invalid_argument(fmt::format(
        "image {}, point {}: time {}, value {} and error {} must be finite, and the error positive",
        name, i + 1, curve.time[i], curve.value[i], curve.error[i]));
  }
}

}  // namespace

Lens make_lens(const std::string& name, const std::vector<LightCurve>& curves, Unit unit) {
  Lens lens;
  lens.name = name;
  lens.unit = unit;
  lens.bands.clear();
  std::map<std::pair<int, int>, Curve> sorted;
  for (const LightCurve& given : curves) {
    check_points(given);
    const int image = index_of_name(lens.images, given.image);
    const int band = index_of_name(lens.bands, given.band);
    Curve& curve = sorted[{image, band}];
    curve.image = image;
    curve.band = band;
    for (std::size_t i = 0; i < given.time.size(); ++i) {
      curve.add(given.time[i], given.value[i], given.error[i]);
    }
  }
  for (auto& entry : sorted) lens.curves.emplace_back(std::move(entry.second)).sort_by_time();
  lens.check();
  return lens;
}

Lens read_lens(const std::string& path, const Options& options, std::vector<std::string>* notices) {
  const Settings settings = checked_settings(options);
  const Catalog catalog = list_lenses({path}, settings.get<ReadOptions>());
  if (catalog.entries.size() != 1) {
    throw InputError(
        fmt::format("{}: it holds {} lenses, but one is needed", path, catalog.entries.size()));
  }
  const CatalogEntry& entry = catalog.entries.front();
  LoadedLens loaded =
      read_lens(entry, Settings(lens_options(settings.values(), entry)).get<ReadOptions>());
  if (notices != nullptr) {
    notices->insert(notices->end(), catalog.notices.begin(), catalog.notices.end());
    notices->insert(notices->end(), loaded.notices.begin(), loaded.notices.end());
  }
  loaded.lens.name = entry.name;
  return std::move(loaded.lens);
}

Result measure(const Lens& lens, const Options& options) {
  const Settings settings = checked_settings(options);
  lens.check();
  PendingLens pending;
  pending.entry.name = lens.name;
  pending.read = [&](const CatalogEntry& /*entry*/, const ReadOptions& /*options*/) {
    LoadedLens loaded;
    loaded.lens = lens;
    return loaded;
  };
  const auto watch = [observer = options.observer](const FitProgress& progress) {
    if (observer == nullptr) return;
    if (observer->stop_requested()) throw Stopped();
    if (progress.tasks > 0) observer->progress(progress.stage, progress.tasks_done, progress.tasks);
  };
  LensResult fitted = std::move(fit_on_threads({pending}, settings, options.threads, watch).at(0));
  Result result = public_result(fitted.lens, std::move(fitted.fits.at(0)));
  result.warnings = ignored_option_warnings(settings);
  return result;
}

}  // namespace lenslag
