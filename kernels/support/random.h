// Counter-based random streams, so that no result depends on which rank drew the numbers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string_view>

namespace lenslag {

// Philox4x64. It is also a standard uniform random bit generator, for Boost.Random; the standard
// library's distributions differ between implementations.
class RandomStream {
 public:
  using result_type = std::uint64_t;

  explicit RandomStream(std::uint64_t seed) : key_{seed, 0} {}

  // An independent stream. It depends on the label alone, not on what has been drawn so far.
  RandomStream child(std::uint64_t label) const;
  RandomStream child(std::string_view label) const;

  result_type operator()() {
    if (next_ == buffer_.size()) refill();
    return buffer_[next_++];
  }
  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  // Strictly between 0 and 1.
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  // One of 0, ..., count - 1.
  std::size_t index(std::size_t count);
  double normal();
  // As normal() would, one after another.
  void fill_normal(std::span<double> values);
  // With unit scale.
  double gamma(double shape);

 private:
  void refill();

  std::array<std::uint64_t, 2> key_;
  std::uint64_t counter_ = 0;
  std::array<std::uint64_t, 16> buffer_{};
  std::size_t next_ = buffer_.size();
};

}  // namespace lenslag
