#include "io/survey/truth_rows.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "io/table/table.h"
#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

std::string optional_cell(std::optional<double> value) {
  return value ? fmt::format(",{:.5g}", *value) : ",";
}

// The columns from `images` to `season_length`, measured on the curves so that they also describe
// a schedule that was copied from a file.
std::string sampling_columns(const Lens& lens) {
  const std::vector<double> times = image_times(lens, 0);
  const std::vector<Interval> runs = seasons(times);
  double days = 0;
  for (const Interval& run : runs) days += run.width();
  return fmt::format("{},{},{:.2f},{},{:.0f}", lens.images.size(), times.size(), cadence(times),
                     runs.size(), days / static_cast<double>(runs.size()));
}

// Behind the bluest band that the lens has.
std::optional<double> band_lag(const MockLens& mock, const std::string& name) {
  const auto band = std::ranges::find(mock.lens.bands, name);
  if (band == mock.lens.bands.end()) return std::nullopt;
  const std::vector<double>& lags = mock.truth.band_lags;
  return lags.at(band - mock.lens.bands.begin()) - std::ranges::min(lags);
}

std::string further_columns(const MockLens& mock, const TruthColumns& columns,
                            std::optional<double> years, std::optional<double> separation) {
  std::string text;
  if (columns.years) text += optional_cell(years);
  if (columns.separation) text += optional_cell(separation);
  if (columns.catalog) {
    text += "," + csv_text(mock.truth.system.name);
    text += optional_cell(mock.truth.system.source_redshift);
  }
  for (const std::string& band : columns.lag_bands) text += optional_cell(band_lag(mock, band));
  return text;
}

}  // namespace

std::string truth_header(const TruthColumns& columns) {
  std::string text =
      "lens,image1,image2,delay,images,points,cadence,seasons,season_length,magnitude1,magnitude2,"
      "faint_magnitude,amplitude,tau,sigma,microlensing,ar_timescales,periods,ma_timescales";
  if (columns.years) text += ",years";
  if (columns.separation) text += ",separation";
  if (columns.catalog) text += ",catalog_name,z_source";
  for (const std::string& band : columns.lag_bands) text += ",lag_" + band;
  return text;
}

std::string truth_rows(const MockLens& mock, const TruthColumns& columns,
                       std::optional<double> years) {
  const auto& [lens, truth] = mock;
  const std::string sampling = sampling_columns(lens);
  const std::string source =
      fmt::format("{:.5g},{:.5g},{}", truth.amplitude, truth.timescale,
                  truth.root_timescales.empty() ? fmt::format("{:.5g}", truth.sigma()) : "");
  const std::string roots =
      fmt::format("{:.5g},{:.5g},{:.5g}", fmt::join(truth.root_timescales, " "),
                  fmt::join(truth.periods, " "), fmt::join(truth.moving_average_timescales, " "));
  if (lens.images.size() == 1) {
    return fmt::format("{0},{1},,,{2},{3:.3f},,{3:.3f},{4},0,{5}{6}\n", lens.name,
                       lens.images.front(), sampling, truth.magnitudes.front(), source, roots,
                       further_columns(mock, columns, years, std::nullopt));
  }
  std::string text;
  for (const ImagePair pair : image_pairs(lens)) {
    const double delay = truth.delay(pair);
    const double first = truth.magnitudes[pair.first];
    const double second = truth.magnitudes[pair.second];
    const std::vector<ImagePosition>& positions = truth.system.positions;
    const double separation = positions.at(pair.first).distance(positions.at(pair.second));
    text += fmt::format("{},{},{},{},{},{:.3f},{:.3f},{:.3f},{},{:.4f},{}{}\n", lens.name,
                        lens.images[pair.first], lens.images[pair.second],
                        std::isnan(delay) ? "" : fmt::format("{:.5f}", delay), sampling, first,
                        second, std::max(first, second), source,
                        std::hypot(truth.microlensing[pair.first], truth.microlensing[pair.second]),
                        roots, further_columns(mock, columns, years, separation));
  }
  return text;
}

}  // namespace lenslag
