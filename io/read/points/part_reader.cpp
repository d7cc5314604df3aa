#include "io/read/points/part_reader.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numbers>

#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/points/marks.h"
#include "io/read/points/point_marks.h"
#include "io/read/points/source_images.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr double kMagnitudesPerFold = 2.5 / std::numbers::ln10;

// Turns the cells of a column of names into numbers, without decoding each of them.
class NameColumn {
 public:
  using Lookup = int (RawLens::*)(std::string_view);
  NameColumn(RawLens& raw, Lookup lookup) : raw_(raw), lookup_(lookup) {}

  int number(std::string_view cell, bool decoded = false) {
    for (const auto& [spelling, known] : seen_) {
      if (spelling == cell) return known;
    }
    const int added = (raw_.*lookup_)(decoded ? std::string(cell) : cell_text(cell));
    if (seen_.size() < kMaxTelescopes) seen_.emplace_back(cell, added);
    return added;
  }

 private:
  RawLens& raw_;
  Lookup lookup_;
  std::vector<std::pair<std::string, int>> seen_;
};

double standard_error(const Measurement& curve, double value, double error, Unit unit) {
  const double whole = unit == Unit::flux ? std::abs(value) : kMagnitudesPerFold;
  switch (curve.form) {
    case ErrorForm::fraction:
      return whole * error * curve.error_factor;
    case ErrorForm::signal_to_noise:
      return whole / std::abs(error);
    case ErrorForm::variance:
      return std::sqrt(error) * curve.error_factor;
    case ErrorForm::inverse_variance:
      return curve.error_factor / std::sqrt(error);
    case ErrorForm::sd:
      break;
  }
  return error * curve.error_factor;
}

class PartReader {
 public:
  PartReader(Table table, const Part& part, std::size_t number, const ReadOptions& options,
             RawLens& raw)
      : part_(part),
        options_(options),
        raw_(raw),
        table_(std::move(table)),
        join_(join_visits(table_, part.visits, options)),
        schema_(name_columns(table_, options)),
        spans_(part.spans.empty() ? std::vector{table_.rows} : SpanList(part.spans).spans()),
        rows_(table_),
        row_(table_, schema_, join_, rows_, options),
        images_(raw, &RawLens::image),
        bands_(raw, &RawLens::band),
        telescopes_(raw, &RawLens::telescope) {
    complete_schema(table_, options, schema_);
    place_identifier();
    list_unused(schema_);
    // Each column has an axis for its numbers, and one for its dates.
    first_axis_ = raw.axes.size();
    for (const TimeColumn& time : schema_.times) {
      TimeAxis axis{schema_.titles[time.column], time, number, !part.unsure.empty()};
      raw.axes.push_back(axis);
      axis.column = {.column = time.column, .days_per_unit = 1, .origin = kMjdZero};
      raw.axes.push_back(axis);
    }
  }

  void read() {
    std::optional<PointMarks> marks;
    try {
      describe();
      marks.emplace(schema_, row_, raw_);
    } catch (const std::invalid_argument& error) {
      table_.source->fail(error.what());
    }
    for (const Span span : spans_) {
      for (rows_.seek(span); rows_.next();) {
        try {
          read_row(*marks);
        } catch (const std::invalid_argument& error) {
          rows_.fail(error.what());
        }
      }
    }
    if (text_lines_ > 0) {
      raw_.notice(fmt::format("passed over {} line{} of text, from line {}", text_lines_,
                              text_lines_ == 1 ? "" : "s", first_text_line_));
    }
    if (row_.years_first()) raw_.notice("took the dates as yy-mm-dd");
    if (unwanted_ > 0) raw_.notice(fmt::format("read.where left out {} rows", unwanted_));
  }

 private:
  // The listing has decided what names a lens. What else names a source then names an image.
  void place_identifier() {
    if (schema_.lens == kNoColumn && !part_.spans.empty()) {
      schema_.assign(schema_.lens = std::exchange(schema_.identifier, kNoColumn), "lens");
    }
    if (schema_.tells_images_apart() || !part_.image.empty()) return;
    if (schema_.lens != kNoColumn && part_.spans.empty() &&
        any_sample(table_, schema_.lens, is_image_name)) {
      schema_.image = std::exchange(schema_.lens, kNoColumn);
      schema_.roles[schema_.image] = "image";
      schema_.notices.push_back(fmt::format("took the names in {} as the images of one lens",
                                            quote(schema_.titles[schema_.image])));
    } else if (schema_.identifier != kNoColumn) {
      sources_ = images_of_sources(table_, schema_, spans_);
      schema_.assign(schema_.identifier, "image");
      if (sources_.empty() || sources_.begin()->second.empty()) return;
      raw_.identifier = schema_.titles[schema_.identifier];
      schema_.notices.push_back(fmt::format(
          "took the sources in {} as the images of one lens; if each is a lens, give {}",
          quote(raw_.identifier),
          set_option("read.columns=lens=" + schema_.aliases[schema_.identifier])));
    }
  }

  void describe() {
    const Unit unit = schema_.differences ? Unit::flux : schema_.unit;
    if (raw_.unit && raw_.unit != unit) {
      throw std::invalid_argument("one file of this lens has magnitudes and another has fluxes");
    }
    raw_.unit = unit;
    raw_.differences |= schema_.differences;
    raw_.calibrated &= schema_.calibrated;
    if (!raw_.janskys) raw_.janskys = schema_.janskys;
    if (raw_.janskys && schema_.janskys) flux_factor_ = *schema_.janskys / *raw_.janskys;
    if (table_.header.empty() && options_.header.empty()) {
      raw_.notice(fmt::format("no header: read as {}", fmt::join(schema_.titles, ",")));
    }
    if (!part_.notice.empty()) raw_.notice(part_.notice);
    for (const std::string& text : schema_.notices) raw_.notice(text);
    for (int i = 0; i < schema_.column_count(); ++i) {
      ColumnUse use{schema_.titles[i], schema_.roles[i]};
      if (use.role.starts_with("value"))
        use.role.replace(0, 5, schema_.unit == Unit::flux ? "flux" : "magnitude");
      if (std::ranges::count(raw_.columns, use) == 0) raw_.columns.push_back(std::move(use));
    }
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

  // The column's own name comes first, then the row's cell, then what the catalog says.
  std::string_view label(const std::string& of_column, int column,
                         const std::string& of_file) const {
    if (!of_column.empty()) return of_column;
    const std::string_view cell = row_.cell(column);
    return cell.empty() ? of_file : cell;
  }

  int image_of(const Measurement& curve) {
    const auto source =
        sources_.empty() ? sources_.end() : sources_.find(rows_.cell(schema_.identifier));
    return images_.number(
        source != sources_.end() ? source->second : label(curve.image, schema_.image, part_.image));
  }

  int telescope_of_row() {
    const std::vector<int>& columns = schema_.telescopes;
    const std::string_view first =
        label("", columns.empty() ? kNoColumn : columns[0], part_.telescope);
    if (columns.size() < 2) return telescopes_.number(first);
    std::string name = cell_text(first);
    for (std::size_t i = 1; i < columns.size(); ++i)
      name.append(1, kTelescopeJoint).append(cell_text(row_.cell(columns[i])));
    return telescopes_.number(name, true);
  }

  void require_matching_arrays(const Measurement& curve) const {
    const std::size_t length = rows_.length(curve.value);
    const auto require = [&](int column, bool may_be_scalar) {
      if (column == kNoColumn || rows_.length(column) == length ||
          (may_be_scalar && !table_.has_arrays(column)))
        return;
      rows_.fail(
          fmt::format("{} has {} values in this row, but {} has {}: give each image, band or "
                      "aperture its own row or column",
                      quote(schema_.titles[curve.value]), length, quote(schema_.titles[column]),
                      rows_.length(column)));
    };
    require(schema_.times[curve.time].column, false);
    for (const int column : {curve.error, schema_.image, schema_.band, curve.zero_point})
      require(column, true);
    for (const Flag& flag : curve.flags) {
      if (rows_.length(flag.column) > 0) require(flag.column, true);
    }
  }

  void read_point(std::size_t index, RowValues::Time time, int telescope, PointMarks& marks) {
    const Measurement& curve = schema_.measurements[index];
    if (table_.has_arrays(curve.value) || table_.has_arrays(schema_.times[curve.time].column))
      require_matching_arrays(curve);
    const double given = row_.number(curve.value);
    // The end of a shorter curve, beside longer ones.
    if (schema_.times.size() > 1 && std::isnan(time.value) && std::isnan(given)) return;
    Point point{time.value,
                given * curve.value_factor,
                0,
                static_cast<std::uint32_t>(first_axis_ + 2 * curve.time + time.dated),
                image_of(curve),
                bands_.number(label(curve.band, schema_.band, part_.band)),
                telescope};
    point.error = standard_error(curve, point.value, row_.number(curve.error), schema_.unit);
    if (schema_.differences && schema_.unit == Unit::magnitude) {
      constexpr double kMicrojansky = 23.9;  // in AB magnitudes
      constexpr double kNoMagnitude = 50;
      const bool placeholder = point.value <= 0 || point.value > kNoMagnitude;
      point.value =
          placeholder ? kAbsent : std::exp((kMicrojansky - point.value) / kMagnitudesPerFold);
      point.error *= point.value / kMagnitudesPerFold;
    }
    if (curve.sign != kNoColumn && says_negative(row_.cell(curve.sign)))
      point.value = -std::abs(point.value);
    point.value *= flux_factor_;
    point.error *= flux_factor_;
    if (!std::isfinite(point.time)) return raw_.drop(Drop::no_time);
    if (marks.rejects(index, given)) return;
    if (!std::isfinite(point.value) || !std::isfinite(point.error)) {
      return raw_.drop(row_.is_limit(curve.value) || row_.is_limit(curve.error) ? Drop::limit
                                                                                : Drop::missing);
    }
    if (point.error <= 0) return raw_.drop(Drop::bad_error);
    raw_.add(point);
    marks.record(index);
  }

  void read_row(PointMarks& marks) {
    const std::string_view lens = rows_.cell(schema_.lens);
    const bool own = part_.spans.empty() || lens == part_.lens || cell_text(lens) == part_.lens;
    const bool named_total = own && !part_.spans.empty() && is_total_word(lens);
    if (rows_.is_remark(schema_.time) || (!named_total && rows_.is_total()))
      return pass_over_text();
    rows_.require_width();
    if (!own) rows_.fail("the file has changed since its lenses were listed");
    if (!row_.meets_conditions()) {
      ++unwanted_;
      return;
    }
    if (schema_.image != kNoColumn && row_.cell(schema_.image).empty() && part_.image.empty()) {
      // Padding, or a masked row, has no measurement either.
      if (table_.typed && (std::isnan(row_.number(schema_.measurements[0].value)) ||
                           schema_.masks[schema_.image] != kNoColumn)) {
        return raw_.drop(Drop::missing);
      }
      row_.fail(schema_.image, "names no image");
    }
    const int telescope = telescope_of_row();
    times_.clear();
    for (const TimeColumn& time : schema_.times) times_.push_back(row_.time(time));
    for (std::size_t i = 0; i < schema_.measurements.size(); ++i) {
      read_point(i, times_[schema_.measurements[i].time], telescope, marks);
    }
  }

  const Part& part_;
  const ReadOptions& options_;
  RawLens& raw_;
  Table table_;
  VisitJoin join_;
  Schema schema_;
  std::vector<Span> spans_;
  RowReader rows_;
  RowValues row_;
  NameColumn images_;
  NameColumn bands_;
  NameColumn telescopes_;
  std::map<std::string, std::string, std::less<>> sources_;
  std::vector<RowValues::Time> times_;
  std::size_t first_axis_ = 0;
  double flux_factor_ = 1;
  std::size_t text_lines_ = 0;
  std::uint64_t first_text_line_ = 0;
  std::size_t unwanted_ = 0;
};

}  // namespace

void read_part(Table table, const Part& part, std::size_t number, const ReadOptions& options,
               RawLens& raw) {
  PartReader(std::move(table), part, number, options, raw).read();
}

}  // namespace lenslag::reading
