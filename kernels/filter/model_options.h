// The choice of source process, microlensing model and noise model.
#pragma once

#include <string>
#include <vector>

namespace lenslag {

struct CarmaOrder {
  int p = 1;
  int q = 0;
  bool operator==(const CarmaOrder&) const = default;
};

// How the bands of one source vary together.
enum class BandCoupling {
  full,    // sigma and tau for each band, and a correlation for each pair of bands
  simple,  // a few parameters, however many bands there are
  disc,    // one driver, which each band follows with an amplitude and a lag set by its wavelength
};

enum class ExcessNoise { none, image, telescope };

enum class FluxConversion {
  pointwise,   // -2.5 log10 of each flux; non-positive ones are left out
  linearised,  // about a locally smoothed flux, which keeps faint points unbiased
};

// The defaults are the model of Tak et al. (2017).
struct ModelOptions {
  CarmaOrder carma;
  BandCoupling band_coupling = BandCoupling::full;
  bool fast_source = false;    // a second DRW with a short timescale
  bool smooth_source = false;  // an integrated random walk

  int microlensing_order = 3;             // of the polynomial on each image but the first
  std::vector<std::string> curve_orders;  // exceptions, as "IMAGE=ORDER" or "IMAGE/BAND=ORDER"
  bool slow_microlensing = false;         // an integrated random walk
  bool fast_microlensing = false;         // a DRW

  bool error_scale = false;  // a free factor on the stated errors
  ExcessNoise excess_noise = ExcessNoise::none;
  bool telescope_offsets = false;
  bool shared_noise = false;  // noise that the images have in common at an epoch
  bool outliers = false;      // isolated outliers get larger errors
  FluxConversion flux_conversion = FluxConversion::pointwise;

  // Of the normal prior on each linear coefficient, in magnitudes, where they are integrated out.
  double linear_prior_sd = 10;

  bool source_smoothing = false;  // the source is smooth below some days
  bool image_amplitudes = false;  // a factor on the source for each image
  bool covariates = false;        // a regression on each covariate, by image and telescope
  bool frame_noise = false;       // an exact noise covariance between the images of a frame
  bool heavy_tails = false;       // outliers are weighted as the residuals' own tails suggest

  std::vector<std::string> wavelengths{};      // as "BAND=NANOMETRES", beyond the usual filters
  double redshift = 2;                         // of the source; it sets the prior on band lags
  std::vector<std::string> terms{};            // further terms, by their registered names
  std::vector<std::string> frame_pairs{};      // as "A_B", if frame_noise is not for every pair
  std::vector<std::string> drifting_images{};  // each band of these also drifts by itself
};

}  // namespace lenslag
