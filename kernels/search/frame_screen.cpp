#include "kernels/search/frame_screen.h"

#include <cmath>

#include "kernels/lens/frames.h"

namespace lenslag {

FrameScreen screen_frames(const Lens& cleaned, const std::vector<ImageFit>& fits, ImagePair pair) {
  constexpr double kSignificantSds = 2.5;  // one pair in 80 passes by chance
  const std::vector<int> frames = frame_numbers(select_pair(cleaned, pair));
  std::vector<double> first(frames.size());
  auto frame = frames.begin();
  for (const double surprise : fits[pair.first].surprises) first[*frame++] = surprise;
  double count = 0;
  double products = 0;
  double first_squares = 0;
  double second_squares = 0;
  for (const double second : fits[pair.second].surprises) {
    const double partner = first[*frame++];
    if (partner == 0 || second == 0) continue;
    ++count;
    products += partner * second;
    first_squares += partner * partner;
    second_squares += second * second;
  }
  if (count == 0) return {};
  const double correlation = products / std::sqrt(first_squares * second_squares);
  return {correlation, std::abs(correlation) * std::sqrt(count) > kSignificantSds};
}

}  // namespace lenslag
