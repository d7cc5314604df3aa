// Whether a delay is a measurement, by the same rules for every method.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "kernels/filter/model_options.h"
#include "kernels/result/result.h"

namespace lenslag {

struct VerdictOptions {
  double max_relative_sd = 0.17;
  double precise_sd_days = 2.5;
  double max_sd_days = 20;
  double min_mode_weight = 0.99;
  double min_overlap = 0.1;
  double min_log_evidence = 2;
  double decisive_log_evidence = 4;
  double max_error_scale = 10;
  double max_microlensing_share = 0.6;  // of 22 real lenses, all but one stay below 0.4
};

// Takes a result with its pair, delay and modes. Fills in each mode's overlap and margin, and sets
// the status and flags.
void judge_pair(const Lens& lens, Interval range, const VerdictOptions& options,
                PairResult& result);

// What a blind fit knows of a pair, besides the posterior of its delay.
struct PosteriorEvidence {
  double log_bayes_factor = 0;  // against unrelated curves
  double noise_ratio = 1;       // of the fitted noise to the stated errors
  std::vector<std::pair<std::string, double>>
      failed_checks;             // the flag, and the error bar's factor
  double odds_beyond_range = 0;  // by the prior; curves with such a delay look unrelated
};

// As judge_pair, and then by the evidence.
void judge_posterior(const Lens& lens, Interval range, VerdictOptions options,
                     const PosteriorEvidence& evidence, PairResult& result);

// Noise that two images have in common at an epoch makes a peak at zero, unless the model fits it.
void judge_zero_delay(const Lens& lens, const ModelOptions& model, PairResult& result);

// Adds a flag, and lowers the status to `status` unless it is lower already.
void demote(PairResult& result, Status status, const std::string& flag);

}  // namespace lenslag
