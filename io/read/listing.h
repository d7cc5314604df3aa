// The steps from files to catalog entries.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "io/read/catalog.h"
#include "io/read/locator.h"
#include "io/read/table.h"

namespace lenslag::reading {

// One lens's share of one file.
struct Piece {
  std::string path;
  Part part;
  std::uint64_t bytes = 0;
  bool one_image = false;  // the file does not tell images apart
  bool one_band = false;
};

// A lens before its name has been made distinct.
struct Draft {
  std::string name;
  std::vector<Piece> pieces;
  std::map<std::string, std::string> options;
  bool groupable = false;  // a catalog says itself which files belong together
};

enum class TableKind : std::uint8_t { light_curves, catalog, truth };
TableKind kind_of(const Table& table, const ReadOptions& options);

// One piece for each name in the lens column, or else one for the whole file. Never throws
// InputError: that is left to the reading of the lens.
std::vector<Piece> index_table(const Table& table, const ReadOptions& options);
std::vector<Piece> index_file(const std::string& path, const ReadOptions& options);
Piece failed_piece(const std::string& path, const InputError& error);

// Throws InputError.
std::vector<Draft> read_catalog(const Table& table, const ReadOptions& options,
                                std::vector<std::string>& notices);

// Joins files such as NAME_A and NAME_B, or NAME_g and NAME_r; or all of them, for read.lens.
void group_files(std::vector<Draft>& drafts, const ReadOptions& options,
                 std::vector<std::string>& notices);

// Fills in the image or band of each piece of one lens from what differs in the files' names.
// Where that could be either, the lens fails with the question.
void label_pieces(Draft& draft, FileGrouping grouping);

// The file's name without its folder, its extension and any .gz.
std::string file_stem(const std::string& path);

}  // namespace lenslag::reading
