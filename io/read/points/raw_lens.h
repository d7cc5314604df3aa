// The points of one lens as its tables give them, and the steps from there to a Lens.
#pragma once

#include <cmath>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/catalog.h"
#include "io/read/columns/schema.h"

namespace lenslag::reading {

struct Point {
  double time = 0;
  double value = 0;
  double error = 0;
  std::uint32_t axis = 0;  // index into RawLens::axes
  int image = 0;
  int band = 0;
  int telescope = 0;
  std::uint32_t number = 0;  // in the order of reading
};

// The times of one column of one table.
struct TimeAxis {
  std::string title;
  TimeColumn column;
  std::size_t part = 0;
  bool unsure = false;  // the table may belong to another lens, image or band than its neighbours
};

enum class SideUse : std::uint8_t {
  covariate,
  zero_point,
  unclear_flag,
  doubt,  // 1 where a flag marks a point that may yet be good
  unknown,
  harmless,
};

// An empty cell of a side column. NaN stands for a table that lacks the column.
inline constexpr double kBlankCell = -std::numeric_limits<double>::infinity();

// A further column, with a number for each point. Text is numbered by its hash.
struct SideColumn {
  std::string name;
  SideUse use = SideUse::unknown;
  std::vector<double> values{};               // by Point::number, and may end early
  std::map<double, std::string> spellings{};  // of the first few values
  bool text = false;

  double at(const Point& point) const {
    return point.number < values.size() ? values[point.number] : NAN;
  }
};

// Why a point is left out.
enum class Drop : std::uint8_t {
  missing,
  placeholder,
  bad_error,
  no_time,
  limit,
  flagged,
  no_zero_point
};

// All that follows throws std::invalid_argument with the cause alone: the caller knows the place.
struct RawLens {
  std::vector<Point> points;
  std::vector<TimeAxis> axes;
  std::vector<SideColumn> sides;
  std::vector<std::string> images;
  std::vector<std::string> bands;
  std::vector<std::string> telescopes;  // site and camera, apart by kTelescopeJoint
  std::optional<Unit> unit;
  std::optional<double> janskys;
  bool differences = false;
  bool calibrated = true;
  std::string identifier;  // the column whose numbers name the images, if any
  std::vector<ColumnUse> columns;
  std::vector<std::string> notices;
  std::map<std::pair<Drop, std::string>, std::size_t> dropped;  // by reason and column

  // Each gives the number of a name, which is added if it is new.
  int image(std::string_view name);
  int band(std::string_view name);
  int telescope(std::string_view name);
  std::size_t side(const std::string& name, SideUse use);

  void add(Point point);
  void notice(std::string text);
  void drop(Drop reason, const std::string& column = "") { ++dropped[{reason, column}]; }
  template <class Test>
  void drop_if(Drop reason, const std::string& column, Test test) {
    if (const std::size_t count = std::erase_if(points, test)) dropped[{reason, column}] += count;
  }
  void report_drops();

  // Sorts the points, and gives those of each image and band in order of time. A telescope has its
  // own offset, so a series is a curve's points from one of them.
  std::vector<std::span<Point>> curves();
  std::vector<std::span<Point>> series();

 private:
  std::vector<std::size_t> curve_sizes_;
};

inline constexpr char kTelescopeJoint = '\x1F';

// The steps, in order.
void settle_times(RawLens& raw, const ReadOptions& options);
void drop_placeholders(RawLens& raw);
void apply_zero_points(RawLens& raw, const ReadOptions& options);
void apply_unclear_flags(RawLens& raw);
void check_times(RawLens& raw, const ReadOptions& options);
void check_values(RawLens& raw, const ReadOptions& options);
// All of them.
LoadedLens assemble_lens(RawLens raw, const std::string& name, const ReadOptions& options);

// 99, -99.9, 99.999, 9999 and the like.
bool is_nines(double x);

// Refuses the lens, unless read.checks says to warn.
void fail_check(RawLens& raw, const ReadOptions& options, const std::string& cause);

// The argument of --set, quoted for a shell where it must be.
std::string set_option(const std::string& assignment);

}  // namespace lenslag::reading
