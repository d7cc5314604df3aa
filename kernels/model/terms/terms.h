// The terms that the [model] options switch on, and the formulas that several of them share.
#pragma once

#include <vector>

#include "kernels/model/term.h"

namespace lenslag {

// In the order of their parameters and columns.
std::vector<TermFactory> choose_terms(const Lens& magnitudes, const ModelOptions& options);

// One file each.
extern const TermFactory kSourceTerm, kFastSourceTerm, kSmoothSourceTerm, kImageAmplitudeTerm;
extern const TermFactory kFastMicrolensingTerm, kSlowMicrolensingTerm, kColourDriftTerm;
extern const TermFactory kMicrolensingRatioTerm, kMicrolensingSlopeTerm, kColourSlopeTerm;
extern const TermFactory kBandDriftTerm, kCurveDriftTerm;
extern const TermFactory kErrorScaleTerm, kExcessNoiseTerm, kFrameNoiseTerm;
extern const TermFactory kTrendTerm, kTelescopeOffsetTerm, kCovariateTerm, kSharedNoiseTerm;

// The quantities that a blind search sets before it has fitted them.
extern const Quantity kFastMicrolensing, kFastMicrolensingTimescale, kSlowMicrolensing;
extern const Quantity kFrameCorrelation, kExcessCorrelation;
extern const Quantity kMicrolensingSlope, kColourSlopeDrift, kBandDrift, kCurveDrift;

// Of the slow drifts of single bands: about as long as a star takes to cross the disc. From 1,000
// days up, a fit hardly depends on it.
inline constexpr double kDriftDays = 2000;

// An integrated random walk's amplitude is its rms departure from a straight line after one year.
double walk_diffusion(double amplitude);
// Its level starts at zero, when its slope has been wandering for this long.
double walk_lead_days(const Lens& lens);
double walk_covariance(double amplitude, double lead_days, const Observation& a,
                       const Observation& b);
double decay_covariance(double sd, double timescale, const Observation& a, const Observation& b);

ModelBuilder::Loading only_image(int image);
// As model.frame_pairs and the correlations' names have it.
std::string frame_pair_name(const Lens& lens, ImagePair pair);

}  // namespace lenslag
