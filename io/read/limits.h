// What the readers refuse. Each limit is far above real use.
#pragma once

#include <cstddef>
#include <cstdint>

namespace lenslag::reading {

inline constexpr std::uint64_t kMiB = 1 << 20;
// Plain text is streamed.
inline constexpr std::uint64_t kMaxFileBytes = 4096 * kMiB;
// A gzip, UTF-16, VOTable or xlsx file is unpacked in memory.
inline constexpr std::uint64_t kMaxUnpackedBytes = 128 * kMiB;
inline constexpr std::uint64_t kMaxXmlBytes = 256 * kMiB;
inline constexpr int kMaxXmlDepth = 64;
inline constexpr std::size_t kMaxTables = 1000;  // in one file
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
inline constexpr std::size_t kMaxSources = 64;  // an archive's numbers for its images
inline constexpr std::size_t kMaxKinds =
    16;  // the values of an unused column that are tested one by one
inline constexpr double kMaxSpanDays = 100'000;

}  // namespace lenslag::reading
