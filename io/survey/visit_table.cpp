#include "io/survey/visit_table.h"

#include <fmt/format.h>
#include <sqlite3.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <numbers>

#include "io/read/catalog.h"
#include "io/read/cells.h"
#include "io/read/text.h"
#include "io/survey/named_table.h"

namespace lenslag {
namespace {

// Turns the rows of either format into visits, by the names of OpSim's versions and plain ones.
class VisitCollector {
 public:
  VisitCollector(const NamedTable& table, double degrees_per_unit)
      : table_(table),
        degrees_per_unit_(degrees_per_unit),
        time_(table.require({"observationstartmjd", "expmjd", "expmidptmjd", "mjd", "time"})),
        band_(table.find({"band", "filter"})),
        depth_(table.require({"fivesigmadepth", "depth", "m5"})),
        seeing_(table.find({"seeingfwhmeff", "fwhmeff", "finseeing", "seeing", "fwhm"})) {
    if (table.find({"fieldra", "ra", "fielddec", "dec"})) {
      centre_ = {table.require({"fieldra", "ra"}), table.require({"fielddec", "dec"})};
    }
    visits_.has_centres = centre_.has_value();
  }

  std::vector<std::size_t> used_columns() const {
    std::vector<std::size_t> used{time_, depth_};
    if (band_) used.push_back(*band_);
    if (seeing_) used.push_back(*seeing_);
    if (centre_) used.insert(used.end(), {centre_->first, centre_->second});
    return used;
  }

  void add(const NamedTable::Row& row) {
    Pointing& pointing = visits_.pointings.emplace_back();
    ScheduledVisit& visit = pointing.visit;
    visit.time = table_.number(row, time_, {-1e7, 1e7});
    visit.depth = table_.number(row, depth_, {-50, 50});
    if (seeing_ && !reading::is_missing(row.cells[*seeing_])) {
      visit.seeing = table_.number(row, *seeing_, {0, 100});
    }
    const std::string band = band_ ? row.cells[*band_] : "";
    if (band_ && band.empty()) table_.fail(row.line, "the visit has no band");
    std::vector<std::string>& bands = visits_.bands;
    visit.band = static_cast<int>(std::ranges::find(bands, band) - bands.begin());
    if (visit.band == std::ssize(bands)) bands.push_back(band);
    if (!centre_) return;
    pointing.centre = {degrees_per_unit_ * table_.number(row, centre_->first, {-360, 360}),
                       degrees_per_unit_ * table_.number(row, centre_->second, {-90, 90})};
  }

  VisitTable take() { return std::move(visits_); }

 private:
  const NamedTable& table_;
  double degrees_per_unit_;
  std::size_t time_;
  std::optional<std::size_t> band_;
  std::size_t depth_;
  std::optional<std::size_t> seeing_;
  std::optional<std::pair<std::size_t, std::size_t>> centre_;
  VisitTable visits_;
};

bool is_sqlite_file(const std::string& path) {
  constexpr std::string_view kMagic = "SQLite format 3";
  std::string start(kMagic.size(), ' ');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  return start == kMagic;
}

VisitTable read_opsim_rows(const std::string& place, sqlite3_stmt* rows, double degrees_per_unit) {
  std::vector<std::string> columns(sqlite3_column_count(rows));
  for (int c = 0; c < std::ssize(columns); ++c) {
    columns[c] = reading::lower(sqlite3_column_name(rows, c));
  }
  const NamedTable table(place, columns);
  VisitCollector collector(table, degrees_per_unit);
  const std::vector<std::size_t> used = collector.used_columns();
  NamedTable::Row row{0, std::vector<std::string>(columns.size())};
  int status = SQLITE_OK;
  while ((status = sqlite3_step(rows)) == SQLITE_ROW) {
    ++row.line;
    for (const std::size_t column : used) {
      const unsigned char* text = sqlite3_column_text(rows, static_cast<int>(column));
      row.cells[column] = text == nullptr ? "" : reinterpret_cast<const char*>(text);
    }
    collector.add(row);
  }
  if (status != SQLITE_DONE) table.fail(row.line + 1, sqlite3_errstr(status));
  if (row.line == 0) throw InputError(place + ": the table has no rows");
  return collector.take();
}

VisitTable read_opsim(const std::string& path) {
  sqlite3* opened = nullptr;
  int status = sqlite3_open_v2(path.c_str(), &opened, SQLITE_OPEN_READONLY, nullptr);
  const std::unique_ptr<sqlite3, decltype(&sqlite3_close)> database(opened, sqlite3_close);
  // The oldest version, whose table is `Summary`, has its angles in radians.
  for (const std::string_view name : {"observations", "SummaryAllProps", "Summary"}) {
    if (status != SQLITE_OK && status != SQLITE_ERROR) break;
    sqlite3_stmt* prepared = nullptr;
    const std::string query = fmt::format("SELECT * FROM {}", name);
    status = sqlite3_prepare_v2(opened, query.c_str(), -1, &prepared, nullptr);
    const std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> rows(prepared,
                                                                          sqlite3_finalize);
    if (status != SQLITE_OK) continue;
    return read_opsim_rows(fmt::format("{}[{}]", path, name), prepared,
                           name == "Summary" ? 180 / std::numbers::pi : 1);
  }
  throw InputError(fmt::format(
      "{}: {}", path,
      status == SQLITE_ERROR
          ? "the database has none of OpSim's tables: observations, SummaryAllProps or Summary"
          : sqlite3_errstr(status)));
}

}  // namespace

VisitTable read_visits(const std::string& path) {
  if (is_sqlite_file(path)) return read_opsim(path);
  const NamedTable table(path);
  VisitCollector collector(table, 1);
  for (const NamedTable::Row& row : table.rows) collector.add(row);
  return collector.take();
}

}  // namespace lenslag
