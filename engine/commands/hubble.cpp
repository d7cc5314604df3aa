#include "config/options/hubble.h"

#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "engine/methods/shift/comparison.h"
#include "engine/output.h"
#include "io/export/output_files.h"
#include "io/hubble/hubble_output.h"
#include "io/hubble/lens_tables.h"
#include "io/results/results_file.h"
#include "io/survey/sections.h"
#include "io/survey/truth_table.h"

namespace lenslag {
namespace {

// A forecast's universe. With omega_m fixed, its precision does not depend on these.
constexpr double kForecastH0 = 70;
constexpr double kForecastLensRedshift = 0.5;
constexpr double kForecastSourceRedshift = 2;

bool is_results_file(const std::string& path) {
  constexpr std::string_view kSignature = "\x89HDF";
  std::string start(kSignature.size(), '\0');
  if (std::filesystem::is_regular_file(path)) {
    std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  }
  return start == kSignature;
}

const MethodFit* quoted_fit(const LensResult& lens, const std::string& method) {
  if (!method.empty()) {
    const auto fit = std::ranges::find(lens.fits, method, &MethodFit::method);
    return fit == lens.fits.end() ? nullptr : &*fit;
  }
  std::vector<std::vector<PairResult>> pairs;
  pairs.reserve(lens.fits.size());
  for (const MethodFit& fit : lens.fits) pairs.push_back(fit.result.pairs);
  return lens.fits.empty() ? nullptr : &lens.fits[preferred_method(pairs).value_or(0)];
}

// Lenses that are not `wanted` are listed, but not loaded.
DelaysByLens read_result_delays(const std::string& path, const std::string& method,
                                const std::function<bool(const std::string&)>& wanted) {
  const ResultsFile results(path);
  if (!method.empty() && std::ranges::count(results.info().methods, method) == 0) {
    throw UsageError(fmt::format("{} has no method '{}', only {}", path, method,
                                 fmt::join(results.info().methods, ", ")));
  }
  DelaysByLens lenses;
  for (std::size_t i = 0; i < results.lens_names().size(); ++i) {
    MeasuredDelays& delays = lenses[results.lens_names()[i]];
    if (!wanted(results.lens_names()[i])) continue;
    const LensResult lens = results.load(i);
    if (const MethodFit* fit = quoted_fit(lens, method)) {
      delays = accepted_delays(lens.lens.images, fit->result);
    }
  }
  return lenses;
}

void warn_of_lenses(const std::vector<std::string>& names, std::string_view reason) {
  constexpr std::size_t kMostNames = 10;
  if (names.empty()) return;
  spdlog::warn("left out for {} ({}): {}{}", reason, names.size(),
               fmt::join(std::span(names).first(std::min(names.size(), kMostNames)), ", "),
               names.size() > kMostNames ? ", ..." : "");
}

std::map<std::string, PairDifferences*> by_name(std::vector<ModelledLens>& lenses) {
  std::map<std::string, PairDifferences*> named;
  for (ModelledLens& lens : lenses) named[lens.name] = &lens.potentials;
  return named;
}

DelaysByLens read_delays(const Invocation& invocation,
                         const std::function<bool(const std::string&)>& wanted) {
  const std::string path = invocation.value("DELAYS");
  const std::string method = invocation.value("--method");
  if (is_results_file(path)) {
    if (invocation.has("--delay-covariance")) {
      throw UsageError("--delay-covariance is for a table; a results file holds its own");
    }
    return read_result_delays(path, method, wanted);
  }
  DelaysByLens lenses = read_delay_table(path, method);
  if (invocation.has("--delay-covariance")) {
    std::map<std::string, PairDifferences*> named;
    for (auto& [name, delays] : lenses) named[name] = &delays;
    read_pair_covariances(invocation.value("--delay-covariance"), named);
  }
  return lenses;
}

std::vector<ModelledLens> modelled_sample(const Invocation& invocation, bool skip_bad) {
  if (!invocation.has("--lenses")) throw UsageError("give --lenses FILE, or --forecast PRECISION");
  const std::string models_path = invocation.value("--lenses");
  const std::string delays_path = invocation.value("DELAYS");
  std::vector<ModelledLens> lenses = read_lens_models(models_path);
  const auto modelled = by_name(lenses);
  if (invocation.has("--covariance")) {
    read_pair_covariances(invocation.value("--covariance"), modelled);
  }
  const DelaysByLens delays =
      read_delays(invocation, [&](const std::string& name) { return modelled.contains(name); });

  std::vector<std::string> unmodelled, unmeasured, unaccepted;
  for (const auto& entry : delays) {
    if (!modelled.contains(entry.first)) unmodelled.push_back(entry.first);
  }
  for (ModelledLens& lens : lenses) {
    const auto found = delays.find(lens.name);
    if (found == delays.end()) {
      unmeasured.push_back(lens.name);
      continue;
    }
    lens.delays = found->second;
    if (lens.delays.pairs.empty()) unaccepted.push_back(lens.name);
  }
  const auto missing = [](const std::string& name, const std::string& in, const std::string& from,
                          const std::string& similar) {
    return std::runtime_error(
        fmt::format("lens '{}' of {} is missing from {}{}; --skip-bad leaves such lenses out", name,
                    in, from, similar.empty() ? "" : fmt::format(", which has '{}'", similar)));
  };
  if (!skip_bad && !unmeasured.empty()) {
    throw missing(unmeasured[0], models_path, delays_path, nearest_name(unmeasured[0], unmodelled));
  }
  // Few of a survey's lenses have a model, but a table is written for the purpose.
  if (!skip_bad && !unmodelled.empty() && !is_results_file(delays_path)) {
    throw missing(unmodelled[0], delays_path, models_path, "");
  }
  warn_of_lenses(unmodelled, "want of a model");
  warn_of_lenses(unmeasured, "want of delays");
  warn_of_lenses(unaccepted, "want of an accepted delay");
  std::erase_if(lenses, [](const ModelledLens& lens) { return lens.delays.pairs.empty(); });
  return lenses;
}

// Without a truth table, the measured delays stand for the true ones.
std::vector<ModelledLens> forecast_sample(const Invocation& invocation, double omega_m) {
  double precision = 0;
  try {
    precision = OptionTable::parse_number(invocation.value("--forecast"), {0, 0.3});
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("--forecast, a relative error, {}", error.what()));
  }
  const DelaysByLens delays = read_delays(invocation, [](const std::string&) { return true; });
  std::map<std::string, std::vector<PairDifference>> truths;
  if (invocation.has("--lenses")) {
    for (const TruePair& pair : read_truth(invocation.value("--lenses"))) {
      auto lens = delays.find(pair.lens);
      if (lens == delays.end()) lens = delays.find(std::filesystem::path(pair.lens).stem());
      if (lens == delays.end() || lens->second.pairs.empty() || std::isnan(pair.delay)) continue;
      const PairDifference& first = lens->second.pairs.front();
      const bool named = !pair.image1.empty();
      truths[lens->first].push_back(
          {named ? pair.image1 : first.image1, named ? pair.image2 : first.image2, pair.delay, 0});
    }
  } else {
    for (const auto& [name, measured] : delays) {
      if (!measured.pairs.empty()) truths[name] = measured.pairs;
    }
  }
  std::vector<ModelledLens> lenses;
  lenses.reserve(truths.size());
  for (const auto& [name, truth] : truths) {
    lenses.push_back(with_forecast_model(
        {name, kForecastLensRedshift, kForecastSourceRedshift, delays.at(name), {}}, truth,
        precision, kForecastH0, omega_m));
  }
  return lenses;
}

ExitStatus run_hubble(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  auto options = invocation.settings.get<HubbleOptions>();
  if (invocation.has("--blind") && options.blind.empty()) {
    throw UsageError("--blind needs a phrase that is not empty");
  }
  const bool forecast = invocation.has("--forecast");
  if (forecast && (options.omega_m.width() > 0 || invocation.has("--covariance"))) {
    throw UsageError("--forecast takes a fixed --omega-m, and no --covariance");
  }
  options.skip_bad |= forecast;
  const HubbleResult result =
      measure_hubble(forecast ? forecast_sample(invocation, options.omega_m.low)
                              : modelled_sample(invocation, options.skip_bad),
                     options);
  for (const std::string& notice : result.notices) spdlog::warn("{}", notice);
  if (invocation.has("--plot")) write_whole_file(invocation.value("--plot"), hubble_plot(result));

  const Table headline = hubble_headline(result);
  const Section lenses{"lenses", hubble_lens_table(result)};
  if (format == TableFormat::json) {
    print_output(json_sections(headline, {lenses}));
  } else if (format != TableFormat::table) {
    print_output(format_table(lenses.table, format));
  } else if (forecast) {
    print_output(format_table(headline, format));
    print_output(fmt::format(
        "\nA forecast for H0 = {}, if the mass models' errors are independent.\n", kForecastH0));
  } else {
    print_output(aligned_sections({lenses, {"sample", headline}}));
    print_output(
        "\nH0 rests on your mass models. Delays cannot reveal a mass sheet, which scales it by\n"
        "1 - kappa, and an error that the models share does not average out.\n");
  }
  return ExitStatus::done;
}

const bool kHubbleRegistered = register_command(
    {"hubble",
     "Give time-delay distances and H0 from delays and your lens models",
     "lenslag hubble delays.h5 --lenses models.csv --plot h0.svg\n"
     "lenslag hubble delays.csv --lenses models.csv --omega-m free --blind 'our phrase'\n"
     "lenslag hubble forecast.h5 --forecast 0.05 --lenses mocks/truth.csv",
     {{"DELAYS", "a results file, or a table of lens,image1,image2,delay,sd", Argument::Kind::value,
       true},
      {"--lenses", "a table of lens,image1,image2,z_lens,z_source,fermat,fermat_sd"},
      {"--covariance", "of the potentials: a table of lens,image1,image2,image3,image4,covariance"},
      {"--delay-covariance", "the same for a table of delays"},
      {"--method", "whose delays to use; by default the preferred method, or the first"},
      {"--omega-m", "a number, LOW:HIGH or free", Argument::Kind::value, false, "hubble.omega_m"},
      {"--microlensing-sd", "rms delay in days that microlensing adds to each image",
       Argument::Kind::value, false, "hubble.microlensing_sd"},
      {"--blind", "hide H0 and the distances behind a factor that this phrase sets",
       Argument::Kind::value, false, "hubble.blind"},
      {"--skip-bad", "leave out missing or faulty lenses", Argument::Kind::flag, false,
       "hubble.skip_bad"},
      {"--forecast", "expect mass models of this relative error; --lenses is then a truth table"},
      {"--plot", "write each lens's H0 to this SVG file"},
      format_argument()},
     true,
     run_hubble});

}  // namespace
}  // namespace lenslag
