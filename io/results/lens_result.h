// All that a run knows of one lens, and of itself: what journals and results files hold.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "kernels/result/result.h"

namespace lenslag {

using OptionValues = std::map<std::string, std::string>;  // as Settings::values gives them

struct RunInfo {
  std::string program_version;
  std::string simd_target;
  std::vector<std::string> methods;
  OptionValues options;           // those that the user set
  std::string effective_options;  // every option, as TOML
  std::string command = "run";
  std::string shard = {};  // "I/N", or empty for a whole catalog
};

struct MethodFit {
  std::string method;
  std::string error;    // the cause of a failure, else empty
  MethodResult result;  // after a failure, a failed result for each pair
};

struct LensResult {
  Lens lens;  // as read; only its name if it could not be read
  std::vector<std::string> files;
  std::uint64_t checksum = 0;  // of its input
  OptionValues options;        // the run's, with this lens's own on top: Settings(options)
  std::vector<std::string> notices;
  std::vector<MethodFit> fits;  // in the order of this lens's run.method

  bool failed() const;
};

// One image pair by one method. A fit with no pairs (a single image, or a lens that could not be
// read) has a row only if it failed, and then the images' names are empty.
struct PairRow {
  std::size_t lens_index = 0;
  std::string lens;
  std::string image1;
  std::string image2;
  std::string method;
  Estimate delay;
  double peak = kUnknown;
  Status status = Status::failed;
  std::vector<std::string> flags;
};

std::vector<PairRow> pair_rows(const LensResult& result, std::size_t lens_index);

// Flags as one cell of a table, with semicolons between them.
std::string join_flags(const std::vector<std::string>& flags);
std::vector<std::string> split_flags(const std::string& joined);

// The order of lenses in results: by name, with pair9 before pair10.
struct NaturalOrder {
  bool operator()(const std::string& a, const std::string& b) const;
};

// Lossless.
Record to_record(const LensResult& result);
Record to_record(const RunInfo& info);
LensResult lens_result_from_record(const Record& record);
RunInfo run_info_from_record(const Record& record);

}  // namespace lenslag
