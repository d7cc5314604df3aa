// From the command line's inputs to lenses.
#pragma once

#include <cstdint>
#include <map>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "config/options/read_options.h"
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
  bool named_by_file = false;                  // and not by a column or a catalog
};

struct Catalog {
  std::vector<CatalogEntry> entries;  // with distinct names, in an order fixed by the inputs
  std::vector<std::string> notices;   // what was passed over, and why
};

// What a column of a lens's tables was taken for: "time", "error of A", "harmless", "not used".
struct ColumnUse {
  std::string column;
  std::string role;
  bool operator==(const ColumnUse&) const = default;
};

struct LoadedLens {
  Lens lens;
  std::uint64_t checksum = 0;        // of this lens's input alone
  std::vector<std::string> notices;  // such as the count of dropped rows
  std::vector<ColumnUse> columns{};
};

// In one line, which starts with kColumnsNotice: "columns: mjd (time), mag (magnitude), ...".
inline constexpr std::string_view kColumnsNotice = "columns: ";
std::string describe_columns(const std::vector<ColumnUse>& columns);

inline constexpr std::string_view kNoPairsAdvice =
    "no lens has two images, so there is no delay between images to measure. If each file holds "
    "one "
    "image, join them with --set read.lens=NAME --set read.group=images; if a column names the "
    "images, give --set read.columns=image=COLUMN";

// An input is a light-curve file, a folder of them or a catalog. Throws InputError for an input
// that does not exist or a catalog that cannot be read. A bad light-curve file still gets its
// entry.
Catalog list_lenses(const std::vector<std::string>& inputs, const ReadOptions& options);

// Throws InputError.
LoadedLens read_lens(const CatalogEntry& entry, const ReadOptions& options);

// Renames the entries whose names an earlier run gave to other files, and gives back to an entry
// the name that its files had then. `earlier` has the files of each lens of that run.
void keep_names(Catalog& catalog, const std::map<std::string, std::vector<std::string>>& earlier);

// The one lens in a file.
Lens read_lens_file(const std::string& path, const ReadOptions& options = {});

}  // namespace lenslag
