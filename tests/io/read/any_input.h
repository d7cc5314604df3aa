// What must hold for any bytes given as a file. The fuzzer and the tests share it.
#pragma once

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

#include "io/read/catalog.h"
#include "io/read/listing/listing.h"
#include "io/read/text.h"

namespace lenslag::testing {

class InputFolder {
 public:
  InputFolder() {
    std::string name = std::filesystem::temp_directory_path() / "lenslag-input-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    path_ = name;
  }
  InputFolder(const InputFolder&) = delete;
  InputFolder& operator=(const InputFolder&) = delete;
  ~InputFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }

  std::string path() const { return path_; }
  std::string write(const std::string& name, std::string_view bytes) const {
    const std::filesystem::path file = path_ / name;
    std::filesystem::create_directories(file.parent_path());
    std::filesystem::remove(file);
    std::ofstream(file, std::ios::binary) << bytes;
    return file;
  }

 private:
  std::filesystem::path path_;
};

// The promises of kernels/lens/lens.h.
inline bool is_valid_lens(const Lens& lens) {
  const auto finite = [](double x) { return std::isfinite(x); };
  const auto within = [](int index, const auto& names) {
    return index >= 0 && index < std::ssize(names);
  };
  std::pair previous{-1, -1};
  for (const Curve& curve : lens.curves) {
    const std::pair place{curve.image, curve.band};
    const bool valid =
        place > previous && curve.size() > 0 && within(curve.image, lens.images) &&
        within(curve.band, lens.bands) && std::ranges::is_sorted(curve.time) &&
        std::ranges::all_of(curve.time, finite) && std::ranges::all_of(curve.value, finite) &&
        std::ranges::all_of(curve.error, [&](double x) { return x > 0 && finite(x); }) &&
        std::ranges::all_of(curve.telescope, [&](int i) { return within(i, lens.telescopes); });
    if (!valid) return false;
    previous = place;
  }
  return !lens.curves.empty();
}

// A made-up catalog must not lead the reader to files outside the scratch folder.
inline bool may_leave_folder(const std::string& path, const ReadOptions& options) {
  try {
    const reading::Table table = reading::main_table(reading::open_tables(path, options), options);
    if (reading::kind_of(table, options) != reading::TableKind::catalog) return false;
    for (reading::RowReader rows(table); rows.next();) {
      for (int i = 0; i < static_cast<int>(table.width); ++i) {
        const std::string_view cell = rows.cell(i);
        if (cell.find_first_of("/\\") != std::string::npos || cell.find("..") != std::string::npos)
          return true;
      }
    }
    return false;
  } catch (const InputError&) {
    return false;
  }
}

// Whether the file gives valid lenses with distinct names, or else InputError. Others are thrown.
inline bool is_read_or_refused(const std::string& path, const ReadOptions& options) {
  if (may_leave_folder(path, options)) return true;
  Catalog catalog;
  try {
    catalog = list_lenses({path}, options);
  } catch (const InputError& error) {
    return reading::as_utf8(error.what()) == error.what();
  }
  for (const CatalogEntry& entry : catalog.entries) {
    if (entry.name.empty() || reading::as_utf8(entry.name) != entry.name ||
        std::ranges::count(catalog.entries, entry.name, &CatalogEntry::name) != 1) {
      return false;
    }
    try {
      if (!is_valid_lens(read_lens(entry, options).lens)) return false;
    } catch (const InputError& error) {
      if (reading::as_utf8(error.what()) != error.what()) return false;
    }
  }
  return true;
}

}  // namespace lenslag::testing
