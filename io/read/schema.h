// Which column of a light-curve table holds what.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "io/read/column_name.h"
#include "io/read/table.h"
#include "kernels/lens/lens.h"

namespace lenslag::reading {

inline constexpr int kNoColumn = -1;

// A pair of columns. The image or band is empty where the pair's names do not give it.
struct Measurement {
  int value = kNoColumn;
  int error = kNoColumn;
  std::string image;
  std::string band;
  double value_factor = 1;
  double error_factor = 1;
  std::vector<int> covariates{};  // a column for each of Schema::covariates
};

struct Schema {
  Row titles;
  std::vector<ColumnName> names;
  int time = kNoColumn;
  int clock = kNoColumn;  // the time of day, where `time` has dates alone
  int lens = kNoColumn;
  int image = kNoColumn;
  int band = kNoColumn;
  int telescope = kNoColumn;
  double time_factor = 1;
  std::vector<Measurement> measurements;
  Unit unit = Unit::magnitude;
  std::vector<std::pair<int, std::string>> conditions;  // from read.where
  int flag = kNoColumn;                                 // Rubin's psfFlux_flag
  std::vector<std::string> covariates;
  std::vector<std::string> notices;
};

// These throw InputError, with the option that settles the matter if there is one.
// The columns' names and all their roles but the measurements.
Schema name_columns(const Table& table, const ReadOptions& options);
// The measurements, and then their unit.
void find_measurements(const Table& table, const ReadOptions& options, Schema& schema);
void settle_unit(const Table& table, const ReadOptions& options, Schema& schema);
void find_covariates(const ReadOptions& options, Schema& schema);

// Names for a table without a header, from its numbers.
Row guess_header(const Table& table);

// Upper case for a name such as a or b1.
std::string image_name(std::string_view label);

}  // namespace lenslag::reading
