// Finds each lens's rows in one pass over a long table.
#include <fmt/format.h>

#include <set>
#include <unordered_map>
#include <utility>

#include "io/read/columns/schema.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/listing/listing.h"
#include "io/read/points/source_images.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

struct IndexedLens {
  std::string name;
  SpanList spans{};
  std::uint64_t bytes = 0;
  std::uint64_t rows = 0;
  bool adjacent_rows = false;
  std::string redshift{};
  // These are kept for identifiers alone.
  std::optional<SkyPosition> position{};
  std::string image{};
  bool several_images = false;
};

class Indexer {
 public:
  Indexer(const Table& table, const Schema& schema, int column)
      : table_(table), schema_(schema), column_(column), positions_(schema), rows_(table) {
    const auto found = std::ranges::find_if(schema.aliases, is_redshift_name);
    if (found != schema.aliases.end()) redshift_ = static_cast<int>(found - schema.aliases.begin());
  }

  std::vector<IndexedLens> run() {
    const bool by_element = table_.has_arrays(column_);
    if (by_element)
      table_.fail_header(
          fmt::format("{} must have one name a row", quote(schema_.titles[column_])));
    while (rows_.next_stored()) add_row();
    return std::move(lenses_);
  }

  // Of the first row, for a table of one lens.
  std::string only_redshift() {
    return redshift_ != kNoColumn && rows_.next_stored() ? redshift_value(rows_.cell(redshift_))
                                                         : "";
  }

 private:
  // A row of sums has no image or band, and seldom a time.
  bool is_no_lens() const {
    if (rows_.is_remark(schema_.time)) return true;
    if (!rows_.is_total()) return false;
    const auto lacks = [&](int column) {
      return column != kNoColumn && rows_.cell(column).empty();
    };
    return !is_total_word(rows_.cell(column_)) || lacks(schema_.time) || lacks(schema_.image) ||
           lacks(schema_.band);
  }

  void add_row() {
    const std::string_view cell = rows_.cell(column_);
    const std::size_t previous = last_;
    const bool first = lenses_.empty();
    if (first || cell != last_cell_) {
      std::string name = cell_text(cell);
      auto found = numbers_.find(name);
      if (found == numbers_.end()) {
        // A repeated header or a footer stays with the rows before it.
        if (is_no_lens()) {
          if (!first) lenses_[last_].spans.add(rows_.span(), true);
          return;
        }
        if (name.size() > kMaxNameBytes || lenses_.size() == kMaxLenses) {
          rows_.fail(fmt::format("beyond the limits of {} lenses a file and {} bytes a name",
                                 kMaxLenses, kMaxNameBytes));
        }
        found = numbers_.emplace(name, lenses_.size()).first;
        start_lens(std::move(name));
      }
      last_ = found->second;
      last_cell_ = cell;
    }
    IndexedLens& lens = lenses_[last_];
    const Span span = rows_.span();
    constexpr std::uint64_t kBytesOfCell = 8;  // as text, so that the costs of lenses compare
    lens.spans.add(span, last_ == previous);
    lens.bytes += table_.typed ? kBytesOfCell * table_.width : span.end - span.begin;
    lens.adjacent_rows |= lens.rows++ > 0 && last_ == previous;
    if (column_ == schema_.identifier && schema_.image != kNoColumn) {
      lens.several_images |=
          table_.has_arrays(schema_.image) || rows_.cell(schema_.image) != lens.image;
    }
  }

  void start_lens(std::string name) {
    IndexedLens& lens = lenses_.emplace_back(IndexedLens{std::move(name)});
    lens.redshift = redshift_value(rows_.cell(redshift_));
    if (column_ != schema_.identifier || lenses_.size() > kMaxSources) return;
    lens.position = positions_.read(rows_);
    lens.image = rows_.cell(schema_.image);
  }

  const Table& table_;
  const Schema& schema_;
  int column_;
  int redshift_ = kNoColumn;
  PositionColumns positions_;
  RowReader rows_;
  std::vector<IndexedLens> lenses_;
  std::unordered_map<std::string, std::size_t> numbers_;
  std::string last_cell_;
  std::size_t last_ = 0;
};

// Whether an archive's sources are the images of one lens, or each a lens of its own.
bool are_images(const std::vector<IndexedLens>& sources, const Schema& schema) {
  constexpr double kWidestLens = 30;  // arcseconds
  constexpr std::size_t kQuad = 4;
  constexpr std::size_t kArchiveDigits = 9;
  // These have always named lenses.
  const bool objects = is_one_of(schema.aliases[schema.identifier], {"objectid", "objid"});
  if (sources.size() == 1) return !objects;
  if (sources.size() > kMaxSources || schema.measurements.empty() ||
      !schema.measurements[0].image.empty())
    return false;
  if (schema.image != kNoColumn) {
    return std::ranges::none_of(sources, &IndexedLens::several_images) &&
           std::ranges::count(sources, sources[0].image, &IndexedLens::image) < std::ssize(sources);
  }
  if (std::ranges::all_of(sources,
                          [](const IndexedLens& source) { return source.position.has_value(); })) {
    return std::ranges::all_of(sources, [&](const IndexedLens& source) {
      return source.position->arcseconds_to(*sources[0].position) <= kWidestLens;
    });
  }
  const auto is_numbered = [](const IndexedLens& source) {
    return static_cast<std::size_t>(std::ranges::count_if(source.name, is_digit)) >= kArchiveDigits;
  };
  return sources.size() <= kQuad && (!objects || std::ranges::all_of(sources, is_numbered));
}

// Rows of sums after each lens, and rows of a lens that were commented out, are no lenses.
void pass_over_false_lenses(std::vector<IndexedLens>& lenses, const Table& table,
                            std::vector<std::string>& notices) {
  if (table.typed || lenses.size() < 2) return;
  std::unordered_map<std::string, std::uint64_t> rows;
  if (table.marked_names) {
    for (const IndexedLens& lens : lenses) rows[lens.name] = lens.rows;
  }
  const std::size_t count = lenses.size();
  std::erase_if(lenses, [&](const IndexedLens& lens) {
    const bool marked = table.marked_names && comment_text(lens.name);
    const auto unmarked = marked ? rows.find(lens.name.substr(1)) : rows.end();
    const bool commented = unmarked != rows.end() && 2 * lens.rows <= unmarked->second;
    const bool sums = is_total_word(lens.name) && !lens.adjacent_rows && lens.rows <= count;
    if (commented || sums) {
      notices.push_back(fmt::format(
          "{}: passed over {} row{} of {}, as {}", as_utf8(table.source->path()), lens.rows,
          lens.rows == 1 ? "" : "s", quote(lens.name), sums ? "sums" : "comments"));
    }
    return commented || sums;
  });
}

std::vector<Piece> split_table(const Table& table, const Schema& schema, Piece whole,
                               std::vector<std::string>& notices) {
  const int column = schema.lens != kNoColumn ? schema.lens : schema.identifier;
  whole.redshift = Indexer(table, schema, column).only_redshift();
  if (column == kNoColumn) return {whole};
  std::vector<IndexedLens> lenses = Indexer(table, schema, column).run();
  pass_over_false_lenses(lenses, table, notices);
  if (lenses.empty()) return {whole};
  whole.by_identifier = column == schema.identifier && lenses.size() == 1;
  // Such as an `object` column of A and B.
  const bool image_names = whole.one_image && lenses.size() > 1 &&
                           !schema.aliases[column].starts_with("lens") &&
                           schema.names[column].rank >= 0 &&
                           std::ranges::all_of(lenses, is_image_name, &IndexedLens::name);
  if (column == schema.identifier ? are_images(lenses, schema) : image_names) {
    whole.one_image &= lenses.size() == 1 || (lenses[0].position && column == schema.identifier);
    return {whole};
  }
  std::vector<Piece> pieces;
  pieces.reserve(lenses.size());
  for (IndexedLens& lens : lenses) {
    Piece& piece = pieces.emplace_back(whole);
    piece.part.lens = lens.name;
    piece.part.spans = std::exchange(lens.spans, {}).encoded();
    piece.bytes = lens.bytes;
    piece.redshift = std::move(lens.redshift);
    if (!lens.name.empty() || lenses.size() == 1) continue;
    try {
      table.source->fail(SpanList(piece.part.spans).spans().front().line, "the row names no lens");
    } catch (const InputError& error) {
      piece.part.failure = error.what();
    }
  }
  return pieces;
}

}  // namespace

std::string redshift_value(std::string_view cell) {
  constexpr double kBeyondAnyQuasar = 15;
  const std::optional<Number> number = parse_number(cell);
  return number && number->value > 0 && number->value < kBeyondAnyQuasar
             ? fmt::format("{}", number->value)
             : "";
}

Piece failed_piece(const std::string& path, const InputError& error) {
  Piece piece{path, {}};
  piece.part.failure = error.what();
  return piece;
}

std::vector<Piece> index_table(const Table& table, const ReadOptions& options,
                               std::vector<std::string>& notices) {
  const std::string& path = table.source->path();
  Piece whole{path, {}, table.typed ? 8 * table.width * table.typed->rows : table.source->size()};
  whole.stem = file_stem(path);
  Schema schema;
  try {
    schema = name_columns(table, options);
    whole.needs_visits = schema.time == kNoColumn;
    find_measurements(table, options, schema);
    whole.one_image = !schema.tells_images_apart();
    whole.one_band = schema.measurements.front().band.empty();
  } catch (const InputError&) {
    // The lens's own options may yet settle it.
    schema.measurements.clear();
    whole.one_band = true;
  }
  try {
    return split_table(table, schema, whole, notices);
  } catch (const InputError& error) {
    return {failed_piece(path, error)};
  }
}

}  // namespace lenslag::reading
