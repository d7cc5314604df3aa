// From the rows of tables to a lens.
#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "io/read/catalog.h"
#include "io/read/dates.h"
#include "io/read/header.h"
#include "io/read/lens_builder.h"
#include "io/read/limits.h"
#include "io/read/locator.h"
#include "io/read/schema.h"
#include "io/read/text.h"

namespace lenslag {
namespace reading {
namespace {

constexpr double kAbsent = std::numeric_limits<double>::quiet_NaN();

// Turns the cells of a column of names into numbers, without decoding each of them.
class NameColumn {
 public:
  using Lookup = int (LensBuilder::*)(std::string_view);
  NameColumn(LensBuilder& builder, Lookup lookup) : builder_(builder), lookup_(lookup) {}

  int number(std::string_view cell) {
    for (const auto& [spelling, known] : seen_) {
      if (spelling == cell) return known;
    }
    const int added = (builder_.*lookup_)(cell_text(cell));
    if (seen_.size() < kMaxTelescopes) seen_.emplace_back(cell, added);
    return added;
  }

 private:
  LensBuilder& builder_;
  Lookup lookup_;
  std::vector<std::pair<std::string, int>> seen_;
};

class PartReader {
 public:
  PartReader(const std::string& path, const Part& part, const ReadOptions& options,
             LensBuilder& builder)
      : part_(part),
        options_(options),
        builder_(builder),
        table_(open_table(path, options)),
        schema_(name_columns(table_, options)),
        rows_(table_),
        images_(builder, &LensBuilder::image),
        bands_(builder, &LensBuilder::band),
        telescopes_(builder, &LensBuilder::telescope),
        date_order_(options.date_order) {
    find_measurements(table_, options, schema_);
    settle_unit(table_, options, schema_);
    find_covariates(options, schema_);
  }

  void read() {
    try {
      builder_.set_unit(schema_.unit);
      for (const std::string& name : schema_.covariates)
        covariates_.push_back(builder_.covariate(name));
    } catch (const std::invalid_argument& error) {
      table_.source->fail(error.what());
    }
    if (table_.header.empty() && options_.header.empty()) {
      builder_.notice(fmt::format("no header: read as {}", fmt::join(schema_.titles, ",")));
    }
    for (const std::string& text : schema_.notices) builder_.notice(text);
    for (const Span span :
         part_.spans.empty() ? std::vector{table_.rows} : SpanList(part_.spans).spans()) {
      for (rows_.seek(span); rows_.next();) {
        try {
          read_row();
        } catch (const std::invalid_argument& error) {
          rows_.fail(error.what());
        }
      }
    }
    if (text_lines_ > 0) {
      builder_.notice(fmt::format("passed over {} line{} of text, from line {}", text_lines_,
                                  text_lines_ == 1 ? "" : "s", first_text_line_));
    }
    if (unwanted_ > 0) builder_.notice(fmt::format("read.where left out {} rows", unwanted_));
  }

 private:
  [[noreturn]] void fail_cell(int column, std::string_view cause) const {
    rows_.fail(fmt::format("{} in column {} ({}) {}", quote(rows_.cell(column)), column + 1,
                           quote(schema_.titles[column]), cause));
  }

  double settle(const Number& number, int column) const {
    double value = number.value;
    if (number.could_be_thousands && number.mark != table_.decimal) {
      if (options_.decimal == DecimalMark::detect) {
        fail_cell(column,
                  "has another decimal mark than the rest, or separates thousands. Correct it, or "
                  "name the decimal mark with --set read.decimal=point or comma");
      }
      value = std::round(1000 * value);
    }
    return std::ranges::count(options_.missing, value) > 0 ? kAbsent : value;
  }

  double number_at(int column) const {
    const std::string_view cell = rows_.cell(column);
    if (const std::optional<Number> number = parse_number(cell)) return settle(*number, column);
    if (is_missing(cell)) return kAbsent;
    // An upper limit is no measurement.
    if (cell.find_first_of("<>") == 0 && parse_number(trim(cell.substr(1)))) return kAbsent;
    fail_cell(column, "is not a number");
  }

  // From the first date of the file that can be read in only one way.
  DateOrder find_date_order() const {
    for (RowReader rows(table_); rows.next();) {
      const Date date = parse_date(rows.cell(schema_.time));
      if (date && !date.month_first) return DateOrder::day_first;
      if (date && !date.day_first) return DateOrder::month_first;
    }
    fail_cell(schema_.time,
              "could have the day or the month first. Give --set read.date_order=day_first or "
              "month_first");
  }

  double clock_of_row() const { return parse_clock(rows_.cell(schema_.clock)).value_or(0); }

  double time_of_row() {
    const std::string_view cell = rows_.cell(schema_.time);
    if (const std::optional<Number> number = parse_number(cell)) {
      const auto mjd = schema_.time_factor == 1 ? parse_compact_date(number->value) : std::nullopt;
      return mjd ? *mjd + clock_of_row() : settle(*number, schema_.time) * schema_.time_factor;
    }
    const Date date = parse_date(cell);
    if (!date) {
      if (is_missing(cell)) return kAbsent;
      fail_cell(schema_.time, "is not a number or a date");
    }
    if (date.day_first != date.month_first && date_order_ == DateOrder::detect) {
      date_order_ = find_date_order();
    }
    const auto mjd = date_order_ == DateOrder::month_first ? date.month_first : date.day_first;
    if (!mjd)
      fail_cell(schema_.time, "has its day and month in another order than the other dates");
    const bool has_clock = cell.find(':') != std::string_view::npos;
    return *mjd + (has_clock ? 0 : clock_of_row());
  }

  void pass_over_text() {
    const Cells& cells = rows_.cells();
    const auto same = [](std::string_view cell, const std::string& title) {
      return plain_name(cell_text(cell)) == plain_name(title);
    };
    if (names_light_curves(cells) && cells.size() == table_.header.size() &&
        !std::ranges::equal(cells, table_.header, same)) {
      rows_.fail("a second header with other columns: give each table its own file");
    }
    if (text_lines_++ == 0) first_text_line_ = rows_.span().line;
  }

  bool is_wanted() const {
    return std::ranges::all_of(schema_.conditions, [&](const auto& condition) {
      const std::string_view cell = rows_.cell(condition.first);
      const std::optional<Number> number = parse_number(cell);
      const std::optional<Number> wanted = parse_number(condition.second);
      return number && wanted ? number->value == wanted->value
                              : lower(cell_text(cell)) == condition.second;
    });
  }

  // The column's own name comes first, then the row's cell, then what the catalog says.
  std::string_view label(const std::string& of_column, int column,
                         const std::string& of_file) const {
    if (!of_column.empty()) return of_column;
    return column == kNoColumn || rows_.cell(column).empty() ? of_file : rows_.cell(column);
  }

  void read_row() {
    if (rows_.is_remark(schema_.time)) return pass_over_text();
    rows_.require_width();
    const std::string_view lens = rows_.cell(schema_.lens);
    if (!part_.spans.empty() && lens != part_.lens && cell_text(lens) != part_.lens) {
      rows_.fail("the file has changed since its lenses were listed");
    }
    if (!is_wanted()) {
      ++unwanted_;
      return;
    }
    if (schema_.image != kNoColumn && rows_.cell(schema_.image).empty() && part_.image.empty()) {
      fail_cell(schema_.image, "names no image");
    }
    const double time = time_of_row();
    const int telescope = telescopes_.number(label("", schema_.telescope, part_.telescope));
    const bool flagged = is_one_of(lower(rows_.cell(schema_.flag)), {"true", "t", "1"});
    for (const Measurement& columns : schema_.measurements) {
      const int image = images_.number(label(columns.image, schema_.image, part_.image));
      const int band = bands_.number(label(columns.band, schema_.band, part_.band));
      const double value = number_at(columns.value) * columns.value_factor;
      const double error = number_at(columns.error) * columns.error_factor;
      if (flagged) {
        builder_.drop(Drop::flagged);
      } else if (!std::isfinite(time)) {
        builder_.drop(Drop::no_time);
      } else if (!std::isfinite(value) || !std::isfinite(error)) {
        builder_.drop(Drop::missing);
      } else if (error <= 0) {
        builder_.drop(Drop::bad_error);
      } else {
        builder_.add(image, band, telescope, time, value, error);
        for (std::size_t k = 0; k < covariates_.size(); ++k) {
          const std::optional<Number> number = parse_number(rows_.cell(columns.covariates[k]));
          if (number && std::ranges::count(options_.missing, number->value) == 0) {
            builder_.set_covariate(covariates_[k], number->value);
          }
        }
      }
    }
  }

  const Part& part_;
  const ReadOptions& options_;
  LensBuilder& builder_;
  Table table_;
  Schema schema_;
  RowReader rows_;
  NameColumn images_;
  NameColumn bands_;
  NameColumn telescopes_;
  std::vector<int> covariates_;
  DateOrder date_order_;
  std::size_t text_lines_ = 0;
  std::uint64_t first_text_line_ = 0;
  std::size_t unwanted_ = 0;
};

}  // namespace
}  // namespace reading

LoadedLens read_lens(const CatalogEntry& entry, const ReadOptions& options) {
  if (entry.files.empty()) throw InputError(entry.name + ": no file is given");
  std::vector<reading::Part> parts = reading::decode_parts(entry.locator);
  parts.resize(entry.files.size());
  reading::LensBuilder builder;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (!parts[i].failure.empty()) throw InputError(parts[i].failure);
    reading::PartReader(entry.files[i], parts[i], options, builder).read();
  }
  try {
    return builder.finish(entry.name, options);
  } catch (const std::invalid_argument& error) {
    const std::string lens =
        parts[0].lens.empty() ? "" : " lens " + reading::quote(parts[0].lens) + ":";
    throw InputError(fmt::format("{}:{} {}", reading::as_utf8(entry.files[0]), lens, error.what()));
  }
}

Lens read_lens_file(const std::string& path, const ReadOptions& options) {
  const Catalog catalog = list_lenses({path}, options);
  if (catalog.entries.size() != 1) {
    throw InputError(
        fmt::format("{}: it holds {} lenses, but one is needed", path, catalog.entries.size()));
  }
  return read_lens(catalog.entries.front(), options).lens;
}

}  // namespace lenslag
