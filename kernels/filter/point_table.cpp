#include "kernels/filter/point_table.h"

#include <algorithm>
#include <limits>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

// Keeps a product of eight innovation variances within the range of a double.
constexpr Interval kVarianceLimits{1e-20, 1e20};

struct TableRow {
  double time = std::numeric_limits<double>::infinity();
  double error = 1;
  std::size_t curve = 0;
  std::size_t point = 0;
};

std::vector<TableRow> rows_of_image(const Lens& lens, int image) {
  std::vector<TableRow> rows;
  std::size_t first_point = 0;
  for (std::size_t c = 0; c < lens.curves.size(); first_point += lens.curves[c++].size()) {
    const Curve& curve = lens.curves[c];
    if (curve.image != image) continue;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      rows.push_back({curve.time[i], curve.error[i], c, first_point + i});
    }
    std::inplace_merge(rows.begin(), rows.end() - curve.size(), rows.end(),
                       [](const TableRow& a, const TableRow& b) { return a.time < b.time; });
  }
  rows.emplace_back();
  return rows;
}

}  // namespace

PointTable make_point_table(const Lens& lens, const std::vector<std::vector<double>>& series,
                            const std::vector<int>& noise_groups) {
  PointTable table;
  table.points = lens.point_count();
  table.origin = campaign(lens).low;
  table.width = series.size();
  for (int image = 0; image < static_cast<int>(lens.images.size()); ++image) {
    table.image_rows.push_back(table.time.size());
    for (const TableRow& row : rows_of_image(lens, image)) {
      table.time.push_back(row.time - table.origin);
      table.variance.push_back(
          std::clamp(row.error * row.error, kVarianceLimits.low, kVarianceLimits.high));
      table.curve.push_back(static_cast<double>(row.curve));
      table.noise_group.push_back(noise_groups[row.point]);
      table.point.push_back(row.point);
      for (const std::vector<double>& values : series) table.series.push_back(values[row.point]);
    }
  }
  table.time.resize(table.time.size() + PointTable::kLookAhead - 1, table.time.back());
  return table;
}

}  // namespace lenslag
