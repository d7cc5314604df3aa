// The dispersion method (Tewes et al. 2013, section 6).
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "kernels/lens/lens.h"
#include "kernels/shift/shifts.h"

namespace lenslag {

inline constexpr int kHighestDispersionOrder = 5;

struct DispersionSettings {
  bool per_season = false;  // a microlensing polynomial for each season, or one for each curve
  int order = 1;
  double max_gap = 30;  // the longest interpolation in days
};

// The mean dispersion (equations 6 and 7) at the best microlensing polynomials, which it finds by
// linear least squares. The lens must outlive it.
class Dispersion {
 public:
  Dispersion(const Lens& lens, const DispersionSettings& settings);

  struct Value {
    double dispersion = 0;  // infinite if no points can be compared
    double comparisons = 0;
  };
  // Delays count to the nearest multiple of `resolution()`.
  Value operator()(const Delays& delays);
  double resolution() const { return resolution_; }
  // The polynomial coefficients, less those that the source could take.
  double free_parameters() const;

 private:
  struct Polynomials {
    std::vector<Interval> spans;
    int first = 0;               // of this curve's polynomials, among all
    std::vector<int> of_point;   // among all
    std::vector<double> terms;   // [point, power]
    std::vector<double> values;  // by point, about the curve's mean
  };
  // The normal equations of one curve interpolated at another's times, not yet divided by `count`.
  struct Comparison {
    std::vector<std::pair<int, int>> polynomials;  // by block: the interpolated one, the other
    std::vector<double> blocks;  // the lower triangles of sum(w r r'), r = (terms, terms, value)
    double count = 0;
  };
  struct OrderedPair {
    std::size_t interpolated = 0;
    std::size_t sampled = 0;
    std::unordered_map<std::int64_t, Comparison> known;  // by delay in units of the resolution
  };

  const Comparison& comparison(OrderedPair& pair, std::int64_t lag) const;
  template <int kTerms>
  Comparison compare(const OrderedPair& pair, double delay) const;
  template <int kTerms>
  double minimise(const std::vector<const Comparison*>& comparisons, const Delays& delays) const;

  const Lens& lens_;
  DispersionSettings settings_;
  double resolution_;
  std::vector<Polynomials> curves_;
  std::vector<OrderedPair> pairs_;
};

Delays fit_dispersion(const Lens& lens, const Delays& start, const DispersionSettings& settings,
                      const DelaySearch& search);

// What is not given is chosen by the Bayesian information criterion at these delays.
DispersionSettings choose_polynomials(const Lens& lens, const Delays& delays, double max_gap,
                                      std::optional<bool> per_season, std::optional<int> order);

}  // namespace lenslag
