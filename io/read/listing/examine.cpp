#include "io/read/listing/examine.h"

#include <filesystem>

namespace lenslag::reading {

std::string file_identity(const std::string& path) {
  std::error_code error;
  const std::filesystem::path real = std::filesystem::canonical(path, error);
  return error ? path : real.string();
}

ExaminedFile examine_file(const std::string& path, const ReadOptions& options) {
  ExaminedFile file;
  file.identity = file_identity(path);
  try {
    const std::vector<Table> tables = open_tables(path, options);
    file.kind = kind_of(main_table(tables, options), options);
    if (file.kind == TableKind::light_curves) {
      file.drafts = list_tables(tables, options, file.notices);
    }
    file.opened = true;
  } catch (const InputError& error) {
    file.drafts.push_back({file_stem(path), {failed_piece(path, error)}, {}});
  }
  return file;
}

}  // namespace lenslag::reading
