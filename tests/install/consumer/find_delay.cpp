// An outside program on the installed kernels: it prints the delay of a made-up double, 12 days.
#include <algorithm>
#include <cmath>
#include <cstdio>

#include "kernels/filter/lens_model.h"
#include "kernels/optimize/profile.h"

int main() {
  const auto source = [](double time) {
    return 0.2 * std::sin(time / 17) + 0.1 * std::sin(time / 5);
  };
  lenslag::Lens lens;
  lens.images = {"A", "B"};
  lens.curves.resize(2);
  lens.curves[1].image = 1;
  for (int night = 0; night < 150; ++night) {
    const double time = 2.3 * night;
    lens.curves[0].add(time, 19 + source(time), 0.01);
    lens.curves[1].add(time, 20 + source(time - 12), 0.01);
  }

  lenslag::LensModel model(lens, {}, lenslag::LinearTreatment::maximise);
  const std::vector<double> delays = lenslag::delay_grid({-40, 40}, 0.5);
  const std::vector<double> heights = lenslag::profile_likelihood(model, delays).log_likelihood;
  std::printf("%.1f\n", delays[std::ranges::max_element(heights) - heights.begin()]);
}
