#include "config/options/simulate.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cctype>
#include <cmath>

#include "config/options/model.h"

namespace lenslag {
namespace {

constexpr Interval kSimulatedShares{0, 1};
constexpr Interval kSimulatedMagnitudes{-50, 50};
constexpr Interval kSimulatedAmplitudes{0, 10};
constexpr Interval kSimulatedTimescales{0.001, 1e7};
constexpr Interval kSimulatedSlopes{-5, 5};
constexpr double kLongestSimulatedDelay = 1e5;

const bool kSimulateOptionsRegistered = register_options<SimulateOptions>();

void declare_bands(OptionTable& table, BandOptions& bands) {
  table.add("simulate.bands", bands.names, "names of the bands; none for a single-band survey");
  table.add("simulate.wavelengths", bands.wavelengths, {1, 1e6},
            "in nm, by band; by default those of the filters ugrizy and UBVRI");
  table.add("simulate.band_shares", bands.shares, {kPositive.low, 1e6},
            "relative numbers of visits, by band");
  table.add("simulate.depth", bands.depths, kSimulatedMagnitudes,
            "magnitude of a 5 sigma detection in a median visit, by band");
  table.add("simulate.colours", bands.colours, kSimulatedMagnitudes,
            "added to the images' magnitudes, by band");
  table.add("simulate.simultaneous_bands", bands.simultaneous,
            "observe every band at each visit, instead of one");
  table.add("simulate.keep_bands", bands.kept, "write these bands alone, of the very same lenses");
}

void declare_cadence(OptionTable& table, CadenceOptions& cadence) {
  table.add("simulate.seasons", cadence.seasons, {1, 100}, "number of seasons, one a year");
  table.add("simulate.season_length", cadence.season_length, {1, kDaysPerYear}, "days in a season");
  table.add("simulate.cadence", cadence.step, {0.01, kDaysPerYear}, "mean days between visits");
  table.add("simulate.cadence_scatter", cadence.step_scatter, {0, kDaysPerYear},
            "sd of the days between visits");
}

void declare_population(OptionTable& table, PopulationOptions& population) {
  table.add("simulate.images", population.images, {1, kMostSimulatedImages},
            "numbers of images, which the lenses take in turn; 1 is an unlensed quasar");
  table.add("simulate.delay_range", population.delay, {0, kLongestSimulatedDelay},
            "days from the leading image to the last, LOW:HIGH");
  table.add("simulate.delays", population.fixed_delays,
            {-kLongestSimulatedDelay, kLongestSimulatedDelay},
            "fixed delays of B, C, ... behind A; they also set the number of images");
  table.add("simulate.unrelated", population.unrelated, "give each image a quasar of its own");
  table.add("simulate.magnitude", population.magnitude, kSimulatedMagnitudes,
            "magnitude of image A, LOW:HIGH");
  table.add("simulate.magnitude_difference", population.magnitude_difference, kSimulatedMagnitudes,
            "how much fainter than A each other image is, LOW:HIGH");
}

void declare_quasar(OptionTable& table, QuasarOptions& quasar) {
  table.add({"simulate.carma", "orders P,Q of the simulated source; 1,0 is the DRW",
             [&quasar](std::string_view text) { quasar.carma = parse_carma_order(text); },
             [&quasar] { return fmt::format("{},{}", quasar.carma.p, quasar.carma.q); }});
  table.add("simulate.short_timescale", quasar.short_timescale, kSimulatedTimescales,
            "days of each autoregressive root of a CARMA source but the first, LOW:HIGH");
  table.add("simulate.period", quasar.period, kSimulatedTimescales,
            "if given, a CARMA source's roots are complex pairs with such periods, LOW:HIGH");
  table.add("simulate.moving_average", quasar.moving_average, kSimulatedTimescales,
            "days of each moving-average root of a CARMA source, LOW:HIGH");
  table.add("simulate.amplitude", quasar.amplitude, kSimulatedAmplitudes,
            "stationary sd of the source in magnitudes at 620 nm, LOW:HIGH");
  table.add("simulate.timescale", quasar.timescale, kSimulatedTimescales,
            "timescale of the source in observed days at 620 nm, LOW:HIGH");
  table.add("simulate.amplitude_slope", quasar.amplitude_slope, kSimulatedSlopes,
            "power of the wavelength that the source's amplitude follows");
  table.add("simulate.timescale_slope", quasar.timescale_slope, kSimulatedSlopes,
            "power of the wavelength that the source's timescale follows");
  table.add("simulate.band_correlation", quasar.band_correlation, kSimulatedShares,
            "correlation of the source's bands a factor of two apart in wavelength");
}

void declare_microlensing(OptionTable& table, MicrolensingOptions& stars) {
  table.add("simulate.slow_microlensing", stars.slow_amplitude, kSimulatedAmplitudes,
            "stationary sd of each image's slow microlensing in magnitudes, LOW:HIGH");
  table.add("simulate.slow_timescale", stars.slow_timescale, kSimulatedTimescales,
            "timescale of slow microlensing in days");
  table.add("simulate.fast_microlensing", stars.fast_amplitude, kSimulatedAmplitudes,
            "stationary sd of each image's fast microlensing in magnitudes, LOW:HIGH");
  table.add("simulate.fast_timescale", stars.fast_timescale, kSimulatedTimescales,
            "timescale of fast microlensing in days");
  table.add("simulate.microlensing_slope", stars.amplitude_slope, kSimulatedSlopes,
            "power of the wavelength that the amplitude of microlensing follows");
  table.add("simulate.microlensing_correlation", stars.band_correlation, kSimulatedShares,
            "correlation of microlensing in bands a factor of two apart in wavelength");
}

void declare_noise(OptionTable& table, NoiseOptions& noise) {
  table.choice("simulate.unit", noise.unit, {"magnitude", "flux"},
               "what is written and has Gaussian noise; fluxes are in nanomaggies");
  table.add("simulate.depth_scatter", noise.depth_scatter, kSimulatedAmplitudes,
            "sd of the depth from visit to visit, in magnitudes");
  table.add("simulate.error_floor", noise.error_floor, kSimulatedAmplitudes,
            "magnitudes added in quadrature to every error");
  table.add("simulate.contaminated_share", noise.contaminated_share, kSimulatedShares,
            "share of the lenses that each of the three contaminations hits");
  table.add("simulate.error_factor", noise.error_factor, {0, 1000},
            "contamination: the true sd of the noise over the stated error");
  table.add("simulate.calibration_error", noise.calibration_error, kSimulatedAmplitudes,
            "contamination: sd in magnitudes of an error that the images of a visit share");
  table.add("simulate.transparency_rate", noise.transparency_rate, {0, kDaysPerYear},
            "contamination: episodes of lost transparency a year");
  table.add("simulate.transparency_days", noise.transparency_days, {0, kDaysPerYear},
            "length of an episode of lost transparency");
  table.add("simulate.transparency_loss", noise.transparency_loss, kSimulatedAmplitudes,
            "mean dimming in an episode, in magnitudes");
}

bool is_plain_name(const std::string& name) {
  return !name.empty() && std::isalnum(static_cast<unsigned char>(name.front())) != 0 &&
         std::ranges::all_of(name, [](unsigned char letter) {
           return std::isalnum(letter) != 0 || letter == '_' || letter == '-' || letter == '+';
         });
}

}  // namespace

void check_names(const std::string& key, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (is_plain_name(name) && std::ranges::count(names, name) == 1) continue;
    throw UsageError(fmt::format(
        "option '{}' has '{}', but names must be distinct and made of letters, digits and _ - +",
        key, name));
  }
}

void declare_options(OptionTable& table, SimulateOptions& options) {
  table.add({"simulate.preset",
             fmt::format("the survey that the other keys start from ({})",
                         fmt::join(preset_names(), ", ")),
             [&options](std::string_view text) {
               options.preset = preset_names()[OptionTable::parse_choice(text, preset_names())];
             },
             [&options] { return options.preset; }});
  table.add("simulate.lenses", options.lenses, {1, 1e8}, "number of lenses");
  table.add("simulate.seed", options.seed, "seed of the survey");
  table.add("simulate.name", options.name, "what the names of the lenses start with");
  table.choice("simulate.layout", options.layout, {"files", "table"},
               "one file a lens, or one long table of all");
  table.add("simulate.like", options.like,
            "a light-curve file whose images, bands, times, errors and brightness the mocks take");
  declare_bands(table, options.survey.bands);
  declare_cadence(table, options.survey.cadence);
  declare_population(table, options.survey.population);
  declare_quasar(table, options.survey.quasar);
  declare_microlensing(table, options.survey.microlensing);
  declare_noise(table, options.survey.noise);
  declare_realism(table, options);
}

SimulateOptions simulate_options(const Settings& settings) {
  SimulateOptions options = settings.get<SimulateOptions>();
  const bool has_tables = !options.population.empty() || !options.visits.empty();
  if (has_tables && !settings.is_set("simulate.preset")) options.preset = "rubin";
  options = settings.get(preset_options(options.preset));
  for (const double years : options.years) {
    if (std::ranges::count(options.years, years) == 1) continue;
    throw UsageError(fmt::format("option 'simulate.years' has {} twice", years));
  }
  check_names("simulate.name", {options.name});
  check_names("simulate.bands", options.survey.bands.names);
  if (options.survey.quasar.period && options.survey.quasar.carma.p < 2) {
    throw UsageError("option 'simulate.period' needs a CARMA source, such as --carma 2,1");
  }
  const PopulationOptions& population = options.survey.population;
  if (population.images.empty() ||
      std::ranges::any_of(population.images, [](double n) { return n != std::floor(n); })) {
    throw UsageError("option 'simulate.images' must be a list of whole numbers");
  }
  const double fixed_images = static_cast<double>(population.fixed_delays.size()) + 1;
  if (fixed_images > kMostSimulatedImages) {
    throw UsageError(fmt::format("option 'simulate.delays' may have at most {} entries",
                                 kMostSimulatedImages - 1));
  }
  if (fixed_images > 1 && settings.is_set("simulate.images") &&
      population.images != std::vector{fixed_images}) {
    throw UsageError(
        fmt::format("option 'simulate.delays' makes {} images, which 'simulate.images' contradicts",
                    fixed_images));
  }
  return options;
}

void check_bands(const BandOptions& options, const std::vector<std::string>& bands) {
  const std::size_t count = std::max<std::size_t>(bands.size(), 1);
  const auto check_list = [&](const char* key, const std::vector<double>& list) {
    if (list.size() == 1 || list.size() == count) return;
    throw UsageError(fmt::format(
        "option '{}' has {} entries, but it must have one for all bands or one for each of the {}",
        key, list.size(), count));
  };
  if (!options.wavelengths.empty()) check_list("simulate.wavelengths", options.wavelengths);
  check_list("simulate.band_shares", options.shares);
  check_list("simulate.depth", options.depths);
  check_list("simulate.colours", options.colours);
  for (const std::string& kept : options.kept) {
    if (std::ranges::count(bands, kept) > 0) continue;
    throw UsageError(fmt::format("option 'simulate.keep_bands' has '{}', but the bands are '{}'",
                                 kept, fmt::join(bands, ",")));
  }
}

}  // namespace lenslag
