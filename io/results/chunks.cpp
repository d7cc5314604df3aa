#include "io/results/chunks.h"

#include <zlib.h>

#include <algorithm>
#include <memory>
#include <stdexcept>

#include "io/journal/bytes.h"

namespace lenslag {
namespace {

// Lenses repeat the same names, so a survey's then fit in one rank's memory.
std::string pack_texts(const std::vector<std::string>& texts) {
  const std::string plain = encode(texts);
  uLongf size = compressBound(plain.size());
  std::vector<Bytef> packed(size);
  if (compress2(packed.data(), &size, reinterpret_cast<const Bytef*>(plain.data()), plain.size(),
                Z_BEST_SPEED) != Z_OK) {
    throw std::bad_alloc();
  }
  packed.resize(size);
  return encode(plain.size(), packed);
}

}  // namespace

std::vector<std::string> unpack_texts(const std::string& packed) {
  ByteReader in(packed);
  uLongf size = in.read<std::size_t>();
  const auto bytes = in.read<std::vector<Bytef>>();
  std::string plain(size, '\0');
  if (uncompress(reinterpret_cast<Bytef*>(plain.data()), &size, bytes.data(), bytes.size()) !=
      Z_OK) {
    throw std::bad_alloc();
  }
  return decode<std::vector<std::string>>(plain);
}

std::string compress_chunk(std::string_view rows, std::size_t bytes_a_row) {
  z_stream stream{};
  // Higher levels take half as long again, to save 4%.
  if (deflateInit(&stream, Z_BEST_SPEED) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&deflateEnd)> ender(&stream, deflateEnd);
  std::string packed(2 * kChunkRows * bytes_a_row, '\0');
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();

  // The first byte of every row, then the second. Each gets its own code, as they differ widely.
  std::vector<Bytef> plane(kChunkRows);
  const std::size_t count = rows.size() / bytes_a_row;
  for (std::size_t byte = 0; byte < bytes_a_row; ++byte) {
    for (std::size_t row = 0; row < count; ++row) plane[row] = rows[row * bytes_a_row + byte];
    stream.next_in = plane.data();
    stream.avail_in = plane.size();
    const bool last = byte + 1 == bytes_a_row;
    if (deflate(&stream, last ? Z_FINISH : Z_BLOCK) != (last ? Z_STREAM_END : Z_OK)) {
      throw std::logic_error("a chunk could not be compressed");
    }
  }
  return packed.substr(0, stream.total_out);
}

ChunkedBlock compress_block(const ColumnBuffer& block, const Extents& before) {
  ChunkedBlock chunked;
  for (const auto& [path, column] : block.columns()) {
    if (!column.compressed) continue;
    if (column.type == ColumnType::text) {
      chunked[path].texts = pack_texts(column.texts);
      continue;
    }
    const std::size_t width = row_bytes(column.type);
    const std::uint64_t first = before.contains(path) ? before.at(path).rows : 0;
    std::string_view rest = column.numbers;
    ChunkedRows& rows = chunked[path];
    rows.head = rest.substr(0, (kChunkRows - first % kChunkRows) % kChunkRows * width);
    rest.remove_prefix(rows.head.size());
    for (; rest.size() >= kChunkRows * width; rest.remove_prefix(kChunkRows * width)) {
      rows.chunks.push_back(compress_chunk(rest.substr(0, kChunkRows * width), width));
    }
    rows.tail = rest;
  }
  return chunked;
}

}  // namespace lenslag
