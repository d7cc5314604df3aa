#include "io/read/gzip.h"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <memory>

#include "io/read/limits.h"

namespace lenslag::reading {
namespace {

// Hands each unpacked block to `take`.
template <class Take>
void inflate_all(const Source& source, Take take) {
  constexpr std::size_t kBlock = 64 << 10;
  constexpr int kGzipWindow = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> guard(&stream, inflateEnd);
  std::string input;
  std::string output(kBlock, 0);
  std::uint64_t offset = 0;
  while (true) {
    input.clear();
    source.append_to(input, offset, kBlock / 4);
    stream.next_in = reinterpret_cast<Bytef*>(input.data());
    stream.avail_in = input.size();
    int status = Z_OK;
    do {
      stream.next_out = reinterpret_cast<Bytef*>(output.data());
      stream.avail_out = kBlock;
      status = inflate(&stream, Z_NO_FLUSH);
      take(std::string_view(output).substr(0, kBlock - stream.avail_out));
    } while (status == Z_OK && stream.avail_out == 0);
    offset += input.size() - stream.avail_in;
    if (status == Z_STREAM_END) {
      // Files that were joined with cat have several members.
      input.clear();
      source.append_to(input, offset, 2);
      if (!is_gzip(input)) return;
      inflateReset(&stream);
    } else if (input.empty()) {
      source.fail("the gzip file is cut short");
    } else if (status != Z_OK && status != Z_BUF_ERROR) {
      source.fail(fmt::format("the gzip file is damaged: {}", stream.msg ? stream.msg : "no data"));
    }
  }
}

// The trailer's count: of the last member only, modulo 2^32, and not to be trusted.
std::uint64_t stated_size(const Source& source) {
  std::string trailer;
  if (source.size() >= 4) source.append_to(trailer, source.size() - 4, 4);
  std::uint64_t size = 0;
  for (auto byte = trailer.rbegin(); byte != trailer.rend(); ++byte) {
    size = size << 8 | static_cast<unsigned char>(*byte);
  }
  return size;
}

}  // namespace

void fail_unpacked_size(const Source& source) {
  source.fail(fmt::format(
      "it unpacks to more than the limit of {} MiB for gzip, UTF-16, VOTable and xlsx: split it, "
      "or save it as plain UTF-8 text, FITS or Parquet",
      kMaxUnpackedBytes / kMiB));
}

std::string gunzip(const Source& source) {
  constexpr std::uint64_t kLargestRatio = 1032;  // of the deflate format
  std::string text;
  text.reserve(std::min({stated_size(source), kLargestRatio * source.size(), kMaxUnpackedBytes}));
  inflate_all(source, [&](std::string_view block) {
    if (text.size() + block.size() > kMaxUnpackedBytes) fail_unpacked_size(source);
    text += block;
  });
  return text;
}

}  // namespace lenslag::reading
