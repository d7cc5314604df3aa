// The light curves of one lens: n images in k bands, each curve with its own times.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

namespace lenslag {

enum class Unit { magnitude, flux };

// One image in one band. The four arrays have one entry a point, sorted by time. Times may repeat.
// Every number is finite and every error is positive; a flux may be zero or negative.
struct Curve {
  int image = 0;             // index into Lens::images
  int band = 0;              // index into Lens::bands
  std::vector<double> time;  // days
  std::vector<double> value;
  std::vector<double> error;
  std::vector<int> telescope;  // index into Lens::telescopes
  // One array for each of Lens::covariates, with an entry a point. NaN where it is unknown.
  std::vector<std::vector<double>> covariates{};

  std::size_t size() const { return time.size(); }
  void add(double at, double measured, double sd, int telescope_index = 0);
  void sort_by_time();
  // These points alone, in this order.
  Curve select(std::span<const std::size_t> points) const;
  bool operator==(const Curve&) const = default;
};

// Curves are not empty, and are ordered by image, then band. A band or telescope that the data do
// not name has the empty name. Arrays "by point" run through the curves in this order.
struct Lens {
  std::string name;
  Unit unit = Unit::magnitude;
  std::vector<std::string> images;
  std::vector<std::string> bands{""};
  std::vector<std::string> telescopes{""};
  std::vector<Curve> curves;
  std::vector<std::string> covariates{};  // conditions of each exposure, such as "seeing"
  bool difference_fluxes = false;         // each curve lacks an unknown constant flux

  std::size_t point_count() const;
  // Throws std::invalid_argument, naming the curve and point, unless all of the above holds.
  void check() const;
  bool operator==(const Lens&) const = default;
};

// A positive delay means that the first image leads: second(t) = first(t - delay).
struct ImagePair {
  int first = 0;
  int second = 1;
  bool operator==(const ImagePair&) const = default;
};

struct Interval {
  double low = 0;
  double high = 0;

  double width() const { return high - low; }
  bool contains(double x) const { return x >= low && x <= high; }
  bool operator==(const Interval&) const = default;
};

// A-B, A-C, ..., B-C, ...: the order of every list of pairs.
std::vector<ImagePair> image_pairs(const Lens& lens);

// The given images or bands alone, renumbered in the given order.
Lens select_images(const Lens& lens, std::span<const int> images);
Lens select_pair(const Lens& lens, ImagePair pair);
Lens select_bands(const Lens& lens, std::span<const int> bands);

}  // namespace lenslag
