// From the command line's inputs to lenses.
#pragma once

#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#include "io/read/read_options.h"
#include "kernels/lens/lens.h"

namespace lenslag {

// Its message names the file, the line and the cause.
class InputError : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

// Where one lens's light curves are. It holds no curves, and is small enough to send to a rank.
struct CatalogEntry {
  std::string name;
  std::vector<std::string> files;
  std::string locator;  // tells read_lens which part of the files is this lens; opaque to others
  std::map<std::string, std::string> options;  // this lens's own, by option key, not yet checked
  std::uint64_t bytes = 0;                     // of its data, as a guide to its cost
};

struct Catalog {
  std::vector<CatalogEntry> entries;  // with distinct names, in an order fixed by the inputs
  std::vector<std::string> notices;   // what was passed over, and why
};

struct LoadedLens {
  Lens lens;
  std::uint64_t checksum = 0;        // of this lens's input alone
  std::vector<std::string> notices;  // such as the count of dropped rows
};

// An input is a light-curve file, a folder of them or a catalog. Throws InputError for an input
// that does not exist or a catalog that cannot be read. A bad light-curve file still gets its
// entry.
Catalog list_lenses(const std::vector<std::string>& inputs, const ReadOptions& options);

// Throws InputError.
LoadedLens read_lens(const CatalogEntry& entry, const ReadOptions& options);

// The one lens in a file.
Lens read_lens_file(const std::string& path, const ReadOptions& options = {});

}  // namespace lenslag
