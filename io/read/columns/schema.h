// Which column of a light-curve table holds what.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "io/read/column_name.h"
#include "io/read/table.h"
#include "kernels/lens/lens.h"

namespace lenslag::reading {

inline constexpr int kNoColumn = -1;

// What a column's name leads one to expect of numbers that have no unit.
enum class TimeName : std::uint8_t { plain, julian, date, year };

struct TimeColumn {
  int column = kNoColumn;
  int month = kNoColumn;  // with these two, `column` has the year
  int day = kNoColumn;
  int clock = kNoColumn;                  // the time of day, where `column` has dates alone
  int fraction = kNoColumn;               // the second part of a Julian date
  std::optional<double> days_per_unit{};  // if the file states it
  TimeOrigin origin{};
  TimeName name = TimeName::plain;
};

enum class ErrorForm : std::uint8_t { sd, fraction, signal_to_noise, variance, inverse_variance };

enum class FlagKind : std::uint8_t {
  bad,      // raised for a bad point
  good,     // raised for a good one
  unclear,  // either, so the curves must show which
  limit,    // raised for a limit, or else the limit itself
  depth,    // the faintest that the exposure could detect
};

struct Flag {
  int column = kNoColumn;
  FlagKind kind = FlagKind::bad;
  // Of a `bad` flag. Other bits only cast doubt, unless the user chose these.
  std::uint64_t bad_bits = ~std::uint64_t{0};
  bool chosen = false;
};

// A curve's columns. The image or band is empty where their names do not give it.
struct Measurement {
  int value = kNoColumn;
  int error = kNoColumn;
  std::string image{};
  std::string band{};
  ErrorForm form = ErrorForm::sd;
  double value_factor = 1;
  double error_factor = 1;
  std::size_t time = 0;  // index into Schema::times
  int zero_point = kNoColumn;
  int sign = kNoColumn;  // of a difference
  std::vector<Flag> flags{};
  std::vector<int> covariates{};  // a column for each of Schema::covariates
};

struct Schema {
  Row titles;
  std::vector<ColumnName> names;
  Row aliases;             // the plain name of each, or the one that read.columns gives it
  Row roles;               // in words, for the user; empty until the column has one
  std::vector<int> masks;  // for each column, the one that says where it is missing
  int time = kNoColumn;    // the preferred one
  int lens = kNoColumn;
  int image = kNoColumn;
  int identifier = kNoColumn;  // an archive's number for a source: a lens, or an image of one
  int band = kNoColumn;
  std::vector<int> telescopes;  // site, camera and so on
  std::vector<TimeColumn> times;
  std::vector<Measurement> measurements;
  Unit unit = Unit::magnitude;    // of the columns
  std::optional<double> janskys;  // in the unit of the fluxes, where that is stated
  bool differences = false;
  bool calibrated = true;  // the names suggest that any zero point has been applied
  std::vector<std::pair<int, std::string>> conditions;  // from read.where
  std::vector<std::string> covariates;
  std::vector<int> unused;    // these are named in a notice
  std::vector<int> harmless;  // and these are not
  std::vector<std::string> notices;

  int column_count() const { return static_cast<int>(titles.size()); }
  // By its name in any spelling, or by its number from 1.
  int find(std::string_view wanted) const;
  // The first of these plain names that a column has.
  int find_any(std::initializer_list<std::string_view> plain_names) const;
  bool is_free(int column) const { return roles[column].empty(); }
  void assign(int column, std::string role);
  bool tells_images_apart() const {
    return image != kNoColumn || !measurements.front().image.empty();
  }
};

// These throw InputError, with the option that settles the matter if there is one.
// The columns' names, and those that label a row. It is enough to find a table's lenses.
Schema name_columns(const Table& table, const ReadOptions& options);
void find_measurements(const Table& table, const ReadOptions& options, Schema& schema);
// The measurements and all the rest but `identifier`, whose role depends on the rows.
void complete_schema(const Table& table, const ReadOptions& options, Schema& schema);
// Last of all: every column then has a role, or is harmless, or is named in a notice.
void list_unused(Schema& schema);

// Their steps.
void read_in_context(const Table& table, Schema& schema);
void find_times(const Table& table, Schema& schema);
void settle_unit(const Table& table, const ReadOptions& options, Schema& schema);
void find_flags(const ReadOptions& options, Schema& schema);
void find_corrections(const ReadOptions& options, Schema& schema);
void find_covariates(const ReadOptions& options, Schema& schema);

template <class Test>
bool any_sample(const Table& table, int column, Test test) {
  return std::ranges::any_of(table.sample, [&](const Row& row) { return bool(test(row[column])); });
}

// The plain names that a title has for this curve: flag_A is "flaga", and also "flag" for image A.
std::vector<std::string> names_for_curve(std::string_view title, const Measurement& curve);
// The free column that has the first of these names for the curve.
int find_for_curve(const Schema& schema, const Measurement& curve,
                   const std::vector<std::string_view>& plain_names);

// NAME=VALUE
std::pair<std::string_view, std::string_view> split_assignment(std::string_view text);

// Names for a table without a header, from its numbers.
Row guess_header(const Table& table);

// Upper case for a name such as a or b1.
std::string image_name(std::string_view label);

}  // namespace lenslag::reading
