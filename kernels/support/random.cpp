#include "kernels/support/random.h"

#include <Random123/philox.h>

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/uniform_int_distribution.hpp>

namespace lenslag {
namespace {

// The counter's second word keeps draws and the keys of child streams apart.
enum class Purpose : std::uint64_t { draw, child };

[[gnu::always_inline]] inline r123::Philox4x64::ctr_type philox_block(
    const std::array<std::uint64_t, 2>& key, Purpose purpose, std::uint64_t counter) {
  return r123::Philox4x64()({{counter, static_cast<std::uint64_t>(purpose), 0, 0}},
                            {{key[0], key[1]}});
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
