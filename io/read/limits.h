// What the readers refuse. Each limit is far above real use.
#pragma once

#include <cstddef>
#include <cstdint>

namespace lenslag::reading {

inline constexpr std::uint64_t kMiB = 1 << 20;
// Plain text is streamed.
inline constexpr std::uint64_t kMaxFileBytes = 4096 * kMiB;
// A gzip, UTF-16 or FITS file is turned into plain text in memory.
inline constexpr std::uint64_t kMaxUnpackedBytes = 128 * kMiB;
inline constexpr std::size_t kMaxLineBytes = 64 << 10;
inline constexpr std::size_t kMaxColumns = 2000;
inline constexpr std::size_t kMaxNameBytes = 200;
inline constexpr std::size_t kMaxLenses = 1'000'000;

// For one lens.
inline constexpr std::size_t kMaxEpochs = 200'000;  // of one image in one band
inline constexpr std::size_t kMaxPoints = 1'000'000;
inline constexpr std::size_t kMaxImages = 16;
inline constexpr std::size_t kMaxBands = 16;
inline constexpr std::size_t kMaxTelescopes = 64;
inline constexpr std::size_t kMaxCovariates = 16;
inline constexpr double kMaxSpanDays = 100'000;

}  // namespace lenslag::reading
