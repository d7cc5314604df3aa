#include "kernels/support/random.h"

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_int_distribution.hpp>

namespace lenslag {
namespace {

// The counter's second word keeps draws and the keys of child streams apart.
enum class Purpose : std::uint64_t { draw, child };

// Philox4x64-10 (Salmon et al. 2011). It is written out because pip cannot get Random123 for a
// build of the Python package; a test compares the two.
[[gnu::always_inline]] inline std::array<std::uint64_t, 4> philox_block(
    std::array<std::uint64_t, 2> key, Purpose purpose, std::uint64_t counter) {
  __extension__ using Product = unsigned __int128;
  std::array<std::uint64_t, 4> words{counter, static_cast<std::uint64_t>(purpose), 0, 0};
#pragma GCC unroll 10
  for (int round = 0; round < 10; ++round) {
    const Product first = Product{0xD2E7470EE14C6C93} * words[0];
    const Product second = Product{0xCA5A826395121157} * words[2];
    words = {static_cast<std::uint64_t>(second >> 64) ^ words[1] ^ key[0],
             static_cast<std::uint64_t>(second),
             static_cast<std::uint64_t>(first >> 64) ^ words[3] ^ key[1],
             static_cast<std::uint64_t>(first)};
    key = {key[0] + 0x9E3779B97F4A7C15, key[1] + 0xBB67AE8584CAA73B};
  }
  return words;
}

}  // namespace

RandomStream RandomStream::child(std::uint64_t label) const {
  const auto block = philox_block(key_, Purpose::child, label);
  RandomStream stream(0);
  stream.key_ = {block[0], block[1]};
  return stream;
}

RandomStream RandomStream::child(std::string_view label) const {
  RandomStream stream = child(~std::uint64_t{label.size()});
  for (const char letter : label) stream = stream.child(static_cast<unsigned char>(letter));
  return stream;
}

void RandomStream::refill() {
  for (auto* out = buffer_.begin(); out != buffer_.end();) {
    const auto block = philox_block(key_, Purpose::draw, counter_++);
    out = std::copy(block.begin(), block.end(), out);
  }
  next_ = 0;
}

std::size_t RandomStream::index(std::size_t count) {
  return boost::random::uniform_int_distribution<std::size_t>(0, count - 1)(*this);
}

double RandomStream::normal() { return boost::random::normal_distribution<double>()(*this); }

[[gnu::flatten]] void RandomStream::fill_normal(std::span<double> values) {
  for (double& value : values) value = normal();
}

double RandomStream::gamma(double shape) {
  return boost::random::gamma_distribution<double>(shape)(*this);
}

}  // namespace lenslag
