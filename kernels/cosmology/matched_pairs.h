// A lens's delays and potentials, brought to the same independent pairs of images.
#pragma once

#include <Eigen/Core>
#include <string>
#include <vector>

#include "kernels/cosmology/modelled_lens.h"

namespace lenslag {

struct MatchedPairs {
  Eigen::VectorXd delays;
  Eigen::MatrixXd delay_covariance;
  Eigen::MatrixXd delay_draws;  // a column a draw; none for a normal posterior
  Eigen::VectorXd potentials;
  Eigen::MatrixXd potential_covariance;
  // Of the pairs, if each image's arrival time has an independent error of one day.
  Eigen::MatrixXd arrival_covariance;
  std::vector<std::string> notices;
};

// Throws std::invalid_argument, with the cause, for values that no lens can have, for signs that
// contradict each other, and if no pair has both a delay and a potential.
MatchedPairs match_pairs(const ModelledLens& lens);

}  // namespace lenslag
