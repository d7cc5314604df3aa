// Compresses the long columns as HDF5's own shuffle and deflate filters would, so that any reader
// opens them. HDF5 would do it on one rank, or else lay out the file by the number of ranks.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "io/results/layout.h"

namespace lenslag {

// About five lenses' points: longer chunks compress no better, and slow the reading of one lens.
inline constexpr std::size_t kChunkRows = 8192;

// `rows` are padded with zeros to a whole chunk.
std::string compress_chunk(std::string_view rows, std::size_t bytes_a_row);

// Consecutive rows of a column. Those that share a chunk with other blocks are left as they are.
struct ChunkedRows {
  std::string head;
  std::vector<std::string> chunks;
  std::string tail;
  std::string
      texts;  // in place of those, since texts cannot be laid out until the longest is known

  auto fields() { return std::tie(head, chunks, tail, texts); }
};

std::vector<std::string> unpack_texts(const std::string& packed);

using ChunkedBlock = std::map<std::string, ChunkedRows>;  // by path

// The long columns of a block of lenses, which is to follow the rows of `before`.
ChunkedBlock compress_block(const ColumnBuffer& block, const Extents& before);

}  // namespace lenslag
