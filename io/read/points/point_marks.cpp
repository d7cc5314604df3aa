#include "io/read/points/point_marks.h"

#include <fmt/format.h>

#include "io/read/limits.h"
#include "io/read/points/marks.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

// A column that matters shows within these, and no table can fill the memory with the rest.
constexpr std::size_t kMostWatchedColumns = 64;
constexpr std::size_t kMostWatchedPoints = 50'000;

}  // namespace

PointMarks::PointMarks(const Schema& schema, const RowValues& row, RawLens& raw)
    : schema_(schema), row_(row), raw_(raw) {
  if (schema.covariates.size() > kMaxCovariates) {
    throw std::invalid_argument(
        fmt::format("more than the limit of {} covariates", kMaxCovariates));
  }
  std::vector<Side> watched;
  for (const auto& [columns, use] :
       {std::pair{&schema.unused, SideUse::unknown}, {&schema.harmless, SideUse::harmless}}) {
    for (const int column : *columns) {
      if (watched.size() == kMostWatchedColumns) break;
      watched.push_back({column, raw.side(schema.titles[column], use)});
      if (use == SideUse::unknown) remarks_.push_back(column);
    }
  }
  for (const Measurement& curve : schema.measurements) {
    CurveSides& sides = curves_.emplace_back(CurveSides{{}, watched});
    for (const Flag& flag : curve.flags) {
      const SideUse use = flag.kind == FlagKind::unclear ? SideUse::unclear_flag : SideUse::doubt;
      sides.flags.push_back({flag.column, raw.side(schema.titles[flag.column], use)});
    }
    for (std::size_t k = 0; k < curve.covariates.size(); ++k) {
      sides.others.push_back(
          {curve.covariates[k], raw.side(schema.covariates[k], SideUse::covariate)});
    }
    if (curve.zero_point != kNoColumn) {
      // The zero points of a lens are one column, whatever each file or image calls them.
      const auto first = std::ranges::find(raw.sides, SideUse::zero_point, &SideColumn::use);
      const std::string name =
          first == raw.sides.end() ? schema.titles[curve.zero_point] : first->name;
      sides.others.push_back({curve.zero_point, raw.side(name, SideUse::zero_point)});
    }
  }
}

bool PointMarks::rejects(std::size_t curve, double value) {
  const auto drops = [&](Mark mark, int column) {
    if (mark != Mark::bad && mark != Mark::limit) return false;
    raw_.drop(mark == Mark::bad ? Drop::flagged : Drop::limit, quote(schema_.titles[column]));
    return true;
  };
  const std::vector<Flag>& flags = schema_.measurements[curve].flags;
  for (std::size_t k = 0; k < flags.size(); ++k) {
    const Mark mark = mark_of_flag(flags[k], row_.cell(flags[k].column), value, schema_.unit);
    if (drops(mark, flags[k].column)) return true;
    curves_[curve].flags[k].doubted = mark == Mark::doubt;
  }
  return std::ranges::any_of(
      remarks_, [&](int column) { return drops(mark_of_word(row_.cell(column)), column); });
}

double PointMarks::side_value(const Side& side) {
  SideColumn& column = raw_.sides[side.index];
  if (column.use == SideUse::doubt) return side.doubted ? 1 : 0;
  const std::optional<double> number = row_.optional_number(side.column);
  if (column.use == SideUse::zero_point) return number.value_or(kBlankCell);
  if (column.use == SideUse::covariate) {
    // Pipelines write 0, -1 or 99 for a seeing or an airmass that they could not measure.
    const bool positive = is_one_of(column.name, {"seeing", "airmass"});
    return !number || (positive && (*number <= 0 || is_nines(*number))) ? NAN : *number;
  }
  // A double cannot tell 64-bit identifiers apart.
  const bool exact = number && std::abs(*number) < 1e15;
  if (exact && column.spellings.size() > kMaxKinds) return *number;
  const std::string_view cell = row_.cell(side.column);
  double value = kBlankCell;
  if (column.use == SideUse::unclear_flag) {
    value = code_of_flag(cell);
  } else if (exact) {
    value = *number;
  } else if (!is_missing(cell)) {
    value = code_of_word(cell);
    column.text = true;
  }
  if (column.spellings.size() <= kMaxKinds && !column.spellings.contains(value))
    column.spellings[value] = cell_text(cell);
  return value;
}

void PointMarks::record(std::size_t curve) {
  const std::size_t number = raw_.points.back().number;
  for (const auto* sides : {&curves_[curve].flags, &curves_[curve].others}) {
    for (const Side& side : *sides) {
      SideColumn& column = raw_.sides[side.index];
      const bool watched = column.use == SideUse::unknown || column.use == SideUse::harmless;
      // Most flags never cast doubt, and then cost no memory.
      if ((watched && number >= kMostWatchedPoints) ||
          (column.use == SideUse::doubt && !side.doubted))
        continue;
      column.values.resize(number + 1, NAN);
      column.values[number] = side_value(side);
    }
  }
}

}  // namespace lenslag::reading
