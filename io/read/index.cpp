// Finds each lens's rows in one pass over a long table.
#include <fmt/core.h>

#include <unordered_map>
#include <utility>

#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/listing.h"
#include "io/read/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

struct IndexedLens {
  std::string name;
  SpanList spans;
  std::uint64_t bytes = 0;
};

std::vector<IndexedLens> index_rows(const Table& table, const Schema& schema) {
  std::vector<IndexedLens> lenses;
  std::unordered_map<std::string, std::size_t> numbers;
  std::string last_cell;
  std::size_t last = 0;
  for (RowReader rows(table); rows.next();) {
    const std::string_view cell = rows.cell(schema.lens);
    const bool same_cell = !lenses.empty() && cell == last_cell;
    const std::size_t previous = last;
    if (!same_cell) {
      std::string name = cell_text(cell);
      auto found = numbers.find(name);
      // A repeated header or a footer is no lens. It stays with the rows before it.
      if (found == numbers.end() && rows.is_remark(schema.time)) {
        if (!lenses.empty()) lenses[last].spans.add(rows.span(), true);
        continue;
      }
      if (found == numbers.end()) {
        if (name.size() > kMaxNameBytes || lenses.size() == kMaxLenses) {
          rows.fail(fmt::format("beyond the limits of {} lenses a file and {} bytes a name",
                                kMaxLenses, kMaxNameBytes));
        }
        found = numbers.emplace(name, lenses.size()).first;
        lenses.push_back({std::move(name), {}});
      }
      last = found->second;
      last_cell = cell;
    }
    lenses[last].spans.add(rows.span(), last == previous);
    lenses[last].bytes += rows.span().end - rows.span().begin;
  }
  return lenses;
}

}  // namespace

TableKind kind_of(const Table& table, const ReadOptions& options) {
  const auto has = [&](Role role) {
    return std::ranges::any_of(table.header, [&](const std::string& title) {
      return parse_column_name(title).role == role;
    });
  };
  const bool mapped_time = std::ranges::any_of(options.columns, [&](const std::string& mapping) {
    const std::string column = plain_name(mapping.substr(mapping.find('=') + 1));
    return mapping.starts_with("time=") && std::ranges::count(table.header, column, plain_name) > 0;
  });
  if (mapped_time || (has(Role::time) && (has(Role::error) || !has(Role::file)))) {
    return TableKind::light_curves;
  }
  if (has(Role::file)) return TableKind::catalog;
  const bool delays = std::ranges::any_of(table.header, [](const std::string& title) {
    return is_one_of(plain_name(title), {"dt", "delay", "truedelay", "timedelay", "deltat"});
  });
  if (delays) return TableKind::truth;
  // A bare list of paths.
  const bool paths = table.header.empty() && table.width == 1 && !table.sample.empty() &&
                     std::ranges::all_of(table.sample, [](const Row& row) {
                       return row[0].find_first_of("./") != std::string::npos && !is_datum(row[0]);
                     });
  return paths ? TableKind::catalog : TableKind::light_curves;
}

Piece failed_piece(const std::string& path, const InputError& error) {
  Piece piece{path, {}};
  piece.part.failure = error.what();
  return piece;
}

std::vector<Piece> index_table(const Table& table, const ReadOptions& options) {
  Piece whole{table.source->path(), {}, table.source->size()};
  Schema schema;
  try {
    schema = name_columns(table, options);
    find_measurements(table, options, schema);
    whole.one_image = schema.image == kNoColumn && schema.measurements.front().image.empty();
    whole.one_band = schema.measurements.front().band.empty();
  } catch (const InputError&) {
    // The lens's own options may yet settle it.
    whole.one_band = true;
  }
  if (schema.lens == kNoColumn) return {whole};
  try {
    std::vector<Piece> pieces;
    for (IndexedLens& lens : index_rows(table, schema)) {
      Piece& piece = pieces.emplace_back(whole);
      piece.part.lens = lens.name;
      piece.part.spans = std::exchange(lens.spans, {}).encoded();
      piece.bytes = lens.bytes;
    }
    if (pieces.empty()) return {whole};
    for (Piece& piece : pieces) {
      if (!piece.part.lens.empty() || pieces.size() == 1) continue;
      piece.part.failure = fmt::format("{}:{}: the row names no lens", as_utf8(piece.path),
                                       SpanList(piece.part.spans).spans().front().line);
    }
    return pieces;
  } catch (const InputError& error) {
    return {failed_piece(whole.path, error)};
  }
}

std::vector<Piece> index_file(const std::string& path, const ReadOptions& options) {
  try {
    return index_table(open_table(path, options), options);
  } catch (const InputError& error) {
    return {failed_piece(path, error)};
  }
}

}  // namespace lenslag::reading
