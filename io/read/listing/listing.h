// The steps from files to catalog entries.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "io/read/catalog.h"
#include "io/read/listing/locator.h"
#include "io/read/table.h"

namespace lenslag::reading {

// One lens's share of one file.
struct Piece {
  std::string path;
  Part part;
  std::uint64_t bytes = 0;
  bool one_image = false;  // the file does not tell images apart
  bool one_band = false;
  bool by_identifier = false;  // the whole file is one source of an archive
  bool needs_visits = false;
  std::string stem{};  // the name of the file, or of its table
  std::string redshift{};

  auto fields() {
    return std::tie(path, part, bytes, one_image, one_band, by_identifier, needs_visits, stem,
                    redshift);
  }
};

// A lens before its name has been made distinct.
struct Draft {
  std::string name;
  std::vector<Piece> pieces;
  std::map<std::string, std::string> options;
  bool groupable = false;  // a catalog says itself which files belong together
  bool named_by_file = false;

  auto fields() { return std::tie(name, pieces, options, groupable, named_by_file); }
};

enum class TableKind : std::uint8_t { light_curves, catalog, truth, visits };
TableKind kind_of(const Table& table, const ReadOptions& options);

// The first of the file's tables that has light curves, or else lists files. Throws InputError.
const Table& main_table(const std::vector<Table>& tables, const ReadOptions& options);

// One piece for each name in the lens column, or else one for the whole table. Never throws
// InputError: that is left to the reading of the lens.
std::vector<Piece> index_table(const Table& table, const ReadOptions& options,
                               std::vector<std::string>& notices);
// The lenses of one file. The first throws InputError if read.table names none of its tables.
std::vector<Draft> list_tables(const std::vector<Table>& tables, const ReadOptions& options,
                               std::vector<std::string>& notices);
std::vector<Draft> list_file(const std::string& path, const ReadOptions& options,
                             std::vector<std::string>& notices);
// Of a table that is no file.
Catalog list_table(const std::vector<Table>& tables, const ReadOptions& options);
Piece failed_piece(const std::string& path, const InputError& error);

// Joins files such as NAME_A and NAME_B, or NAME_g and NAME_r; or all of them, for read.lens.
void group_files(std::vector<Draft>& drafts, const ReadOptions& options,
                 std::vector<std::string>& notices);

// Fills in the image or band of each piece of one lens from what differs in the files' names.
// Where that could be either, the lens fails with the question.
void label_pieces(Draft& draft, FileGrouping grouping);

void make_names_distinct(std::vector<Draft>& drafts, std::vector<std::string>& notices);

inline constexpr std::string_view kRedshiftKey = "model.redshift";
// As the option takes it; empty for a placeholder.
std::string redshift_value(std::string_view cell);

// The file's name without its folder, its extension and any .gz.
std::string file_stem(const std::string& path);

}  // namespace lenslag::reading
