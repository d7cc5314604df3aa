// What settles the things that a light-curve file leaves open.
#pragma once

namespace lenslag {

enum class StatedUnit { detect, magnitude, flux };

struct ReadOptions {
  StatedUnit unit = StatedUnit::detect;
};

}  // namespace lenslag
