// A CARMA process as a sum of parts with two roots each, which makes its transition block-diagonal.
#pragma once

#include <optional>

#include "kernels/filter/carma/carma_process.h"

namespace lenslag {

// Two states with the drift [-fast, 1; -omega^2, -slow], of which the first is observed. Real roots
// have no omega, and a complex pair has equal rates. Nothing is singular where the two cases meet.
struct CarmaBlock {
  double fast = 0;
  double slow = 0;
  double omega = 0;
};

// If p is odd, the last block has only its first state.
struct BlockForm {
  std::array<CarmaBlock, kMaxCarmaOrder / 2> blocks;
  std::array<std::array<double, kMaxCarmaOrder>, kMaxCarmaOrder> covariance;
};

// Nothing if roots of different blocks lie so close that the parts are large and cancel. Close real
// roots share a block, so this takes three close roots, or two close complex pairs.
std::optional<BlockForm> make_block_form(const CarmaProcess& process);

}  // namespace lenslag
