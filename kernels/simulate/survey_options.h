// What a simulated survey observes, and how. The defaults are a small, easy survey.
#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// A list has one entry a band, or one for all bands.
struct BandOptions {
  std::vector<std::string> names;   // none: one band without a name
  std::vector<double> wavelengths;  // nm; none: those of the usual filters with these names
  std::vector<double> shares{1};    // of the visits
  std::vector<double> depths{25};   // magnitude of a 5 sigma detection in a median visit
  std::vector<double> colours{0};   // added to the magnitudes of the population
  bool simultaneous = false;        // every band at every visit, not one
  std::vector<std::string> kept;    // none: all. The other bands are drawn, then dropped
};

struct CadenceOptions {
  int seasons = 2;  // one a year
  double season_length = 240;
  double step = 3;  // the mean, in days
  double step_scatter = 1;
  int fewest_seasons = 0;  // if positive, each lens has from this many seasons to `seasons`
  bool nightly = false;    // visits fall in the nights of one site, at most one in each
};

struct SiteOptions {
  int most_telescopes = 1;       // each lens has from one to this many
  double seeing = 0;             // the median, in arcseconds; 0: the seeing is not simulated
  double seeing_scatter = 0.26;  // of its logarithm
};

struct ScheduledVisit {
  double time = 0;
  int band = 0;
  double depth = 0;   // magnitude of a 5 sigma detection
  double seeing = 0;  // arcseconds; 0 if unknown
  int telescope = 0;
};

struct ImagePosition {
  double x = 0;  // arcseconds
  double y = 0;

  double distance(ImagePosition other) const { return std::hypot(x - other.x, y - other.y); }
};

// The lists are by image.
struct LensSystem {
  std::string name;            // in its catalog
  std::vector<double> delays;  // behind the first image
  std::vector<double> magnitudes;
  std::vector<ImagePosition> positions;  // none: they are drawn
  std::optional<double> source_redshift;
};

// Each lens draws from the intervals: magnitudes uniformly, scales uniformly in their logarithm.
struct PopulationOptions {
  std::vector<double> images{2, 2, 2, 4};  // lenses take these counts in turn
  Interval delay{15, 60};                  // from the leading image to the last
  std::vector<double> fixed_delays;        // of B, C, ... behind A; overrides the two above
  bool unrelated = false;                  // each image shows a quasar of its own
  Interval magnitude{18.5, 19.5};          // of image A
  Interval magnitude_difference{0, 1};     // of each other image from A
  Interval separation{0.8, 3};             // diameter of the ring of images, in arcseconds
  std::vector<LensSystem> catalog{};       // if any, lenses take these in turn instead
};

// Amplitudes and timescales hold at kReferenceWavelength, and follow powers of the wavelength.
struct QuasarOptions {
  CarmaOrder carma;
  Interval amplitude{0.15, 0.3};  // the stationary sd in magnitudes
  Interval timescale{80, 300};
  // A CARMA source's first root has `timescale`, and the others draw from these.
  Interval short_timescale{2, 20};
  std::optional<Interval> period;  // if given, the roots come in complex pairs
  Interval moving_average{0.5, 5};
  double amplitude_slope = -0.48;  // both slopes are from MacLeod et al. (2010)
  double timescale_slope = 0.17;
  double band_correlation = 0.9;  // of bands a factor of two apart in wavelength
  // If given, all bands echo one driving curve through a thin disc with this mean lag in days,
  // and the timescale's slope and the bands' correlation go unused.
  std::optional<Interval> disc_lag{};
  Interval image_amplitude{1, 1};  // each image's factor on the variation
  Interval host_light{0, 0};       // each image's constant flux, over the quasar's
};

// Each image draws its own amplitudes: stationary sds in magnitudes.
struct MicrolensingOptions {
  Interval slow_amplitude{0.02, 0.05};
  double slow_timescale = 2000;
  Interval fast_amplitude{0, 0};
  double fast_timescale = 40;
  double amplitude_slope = -0.7;  // the disc is larger in the red, which averages more caustics
  double band_correlation = 0.9;
  double caustic_rate = 0;          // crossings an image and year
  Interval caustic_days{20, 200};   // to travel the disc's radius
  Interval caustic_peak{0.1, 0.6};  // magnitudes
};

struct NoiseOptions {
  Unit unit = Unit::magnitude;
  double depth_scatter = 0.2;  // from visit to visit, in magnitudes
  double error_floor = 0.005;  // in magnitudes, added in quadrature

  // What the stated errors do not tell. Each fault hits its own random share of the lenses.
  double contaminated_share = 1;
  double error_factor = 1;       // the true sd over the stated one
  double calibration_error = 0;  // sd in magnitudes, shared by the images of a visit
  double transparency_rate = 0;  // episodes a year
  double transparency_days = 3;
  double transparency_loss = 0.2;  // the mean, in magnitudes

  // These hit every lens.
  Interval scale{1, 1};                    // a further factor on the noise
  std::optional<Interval> tail_degrees{};  // if given, the noise is Student's t of the same sd
};

// All but the offset are in units of a curve's stated errors.
struct SystematicsOptions {
  double telescope_offset = 0;  // sd in magnitudes, by curve and telescope
  double seeing_trend = 0;      // sd of the slope against relative seeing, by curve and telescope
  Interval flux_swap{0, 0};     // sd of the flux that two coincident images would swap
  Interval red_noise{0, 0};
  double red_timescale = 5;
};

struct SurveyOptions {
  BandOptions bands;
  CadenceOptions cadence;
  PopulationOptions population;
  QuasarOptions quasar;
  MicrolensingOptions microlensing;
  NoiseOptions noise;
  SiteOptions site{};
  SystematicsOptions systematics{};
  // If any, each lens has the visits of one of these, which are in order of time.
  std::vector<std::vector<ScheduledVisit>> fields{};
};

inline constexpr double kReferenceWavelength = 620;  // nm, the r band
inline constexpr double kReferenceRedshift = 2;      // of a source whose catalog gives none
inline constexpr double kDaysPerYear = 365.25;
inline constexpr int kMostSimulatedImages = 26;  // A to Z

}  // namespace lenslag
