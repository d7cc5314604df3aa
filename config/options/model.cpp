#include "config/options/model.h"

#include "config/settings.h"

namespace lenslag {
namespace {

constexpr Interval kPolynomialOrders{0, 10};
constexpr Interval kAutoregressiveOrders{1, 8};

const bool kModelOptionsRegistered = register_options<ModelOptions>();

}  // namespace

CarmaOrder parse_carma_order(std::string_view text) {
  const std::vector<std::string> orders = OptionTable::split(text, ',');
  if (orders.size() != 2) throw UsageError("it must be P,Q");
  const int p = OptionTable::parse_integer(orders[0], kAutoregressiveOrders);
  const int q = OptionTable::parse_integer(orders[1], kNotNegative);
  if (q >= p) throw UsageError("it must be P,Q with Q below P");
  return {p, q};
}

void declare_options(OptionTable& table, ModelOptions& options) {
  table.add({"model.carma", "orders P,Q of the source's CARMA process; 1,0 is the DRW",
             [&options](std::string_view text) { options.carma = parse_carma_order(text); },
             [&options] {
               return std::to_string(options.carma.p) + "," + std::to_string(options.carma.q);
             }});
  table.choice("model.band_coupling", options.band_coupling, {"full", "simple", "disc"},
               "free parameters for every band and pair of bands, a few for all, or power laws of "
               "wavelength");
  table.add("model.fast_source", options.fast_source, "add a second, fast DRW to the source");
  table.add("model.smooth_source", options.smooth_source,
            "add an integrated random walk to the source");
  table.add("model.order", options.microlensing_order, kPolynomialOrders,
            "order of the microlensing polynomial on each image but the first");
  table.add("model.curve_orders", options.curve_orders,
            "orders for single curves, as a list of IMAGE=ORDER or IMAGE/BAND=ORDER");
  table.add("model.slow_microlensing", options.slow_microlensing,
            "model microlensing over years as an integrated random walk");
  table.add("model.fast_microlensing", options.fast_microlensing,
            "model microlensing over weeks as a DRW");
  table.add("model.error_scale", options.error_scale, "fit a factor on the stated errors");
  table.choice("model.excess_noise", options.excess_noise, {"none", "image", "telescope"},
               "fit white noise beyond the stated errors, for each image or image and telescope");
  table.add("model.telescope_offsets", options.telescope_offsets,
            "fit a magnitude offset for each telescope and image");
  table.add("model.shared_noise", options.shared_noise,
            "allow for noise that the images share at an epoch");
  table.add("model.outliers", options.outliers, "give isolated outliers larger errors");
  table.choice("model.flux_conversion", options.flux_conversion, {"pointwise", "linearised"},
               "convert each flux alone, or about a locally smoothed flux");
  table.add("model.linear_prior_sd", options.linear_prior_sd, kPositive,
            "prior sd in magnitudes of the means, offsets and polynomial terms");
  table.add("model.source_smoothing", options.source_smoothing,
            "fit a timescale below which the source is smooth");
  table.add("model.image_amplitudes", options.image_amplitudes,
            "fit a factor on the source's variations for each image");
  table.add("model.covariates", options.covariates,
            "regress each image and telescope on seeing, airmass and read.covariates");
  table.add("model.frame_noise", options.frame_noise,
            "fit the exact noise covariance between the images of a frame");
  table.add("model.frame_pairs", options.frame_pairs,
            "the pairs that model.frame_noise is for, as a list such as A_B,A_C; empty for all, "
            "and for auto to choose");
  table.add("model.drifting_images", options.drifting_images,
            "the images whose bands each drift by themselves, as under strong microlensing; empty "
            "for none, and for auto to choose");
  table.add(
      "model.heavy_tails", options.heavy_tails,
      "with model.outliers, weight the points as the tails of each image's residuals suggest");
  table.add("model.wavelengths", options.wavelengths,
            "wavelengths of bands beyond the usual filters, as a list of BAND=NANOMETRES");
  table.add("model.redshift", options.redshift, {0, 15},
            "redshift of the source, which sets the prior on band lags");
  table.add("model.terms", options.terms, "further terms of the model, by their registered names");
}

}  // namespace lenslag
