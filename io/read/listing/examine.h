// The costly part of listing, which opens and indexes a file. Each file's is independent of the
// others', so that other processes can do it.
#pragma once

#include <functional>
#include <string>
#include <tuple>
#include <vector>

#include "io/read/listing/listing.h"

namespace lenslag::reading {

struct ExaminedFile {
  std::string identity;  // the same by any link
  bool opened = false;   // else its one draft has the failure
  TableKind kind = TableKind::light_curves;
  std::vector<Draft> drafts;
  std::vector<std::string> notices;

  auto fields() { return std::tie(identity, opened, kind, drafts, notices); }
};

ExaminedFile examine_file(const std::string& path, const ReadOptions& options);
std::string file_identity(const std::string& path);

// Gives what examine_file would for each path, with the options of the listing.
using Examiner = std::function<std::vector<ExaminedFile>(const std::vector<std::string>& paths)>;

// As lenslag::list_lenses, which has no examiner.
Catalog list_inputs(const std::vector<std::string>& inputs, const ReadOptions& options,
                    const Examiner& examiner);

// Throws InputError.
std::vector<Draft> read_catalog(const Table& table, const ReadOptions& options,
                                const Examiner& examiner, std::vector<std::string>& notices);

}  // namespace lenslag::reading
