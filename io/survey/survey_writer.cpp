#include "io/survey/survey_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <iterator>
#include <stdexcept>
#include <system_error>
#include <utility>

#include "kernels/lens/sampling.h"

namespace lenslag {
namespace {

constexpr std::string_view kTruthHeader =
    "lens,image1,image2,delay,images,points,cadence,seasons,season_length,magnitude1,magnitude2,"
    "faint_magnitude,amplitude,tau,sigma,microlensing,ar_timescales,periods,ma_timescales";

void require_written(const std::ofstream& file, const std::filesystem::path& path) {
  if (file) return;
  throw std::runtime_error(
      fmt::format("cannot write {}: {}", path.string(), std::generic_category().message(errno)));
}

std::string_view value_column(const Lens& lens) { return lens.unit == Unit::flux ? "flux" : "mag"; }

void append_measurement(std::string& text, const Curve& curve, std::size_t point) {
  fmt::format_to(std::back_inserter(text), ",{:.8g},{:.5g}", curve.value[point],
                 curve.error[point]);
}

void end_row(std::string& text, const Lens& lens, const Curve& curve, std::size_t point) {
  if (lens.telescopes.size() > 1) text += "," + lens.telescopes[curve.telescope[point]];
  text += '\n';
}

std::string_view header_end(const Lens& lens) {
  return lens.telescopes.size() > 1 ? ",telescope\n" : "\n";
}

std::string long_header(const Lens& lens) {
  return fmt::format("lens,image,band,time,{0},{0}_err{1}", value_column(lens), header_end(lens));
}

std::string long_rows(const Lens& lens) {
  std::string text;
  for (const Curve& curve : lens.curves) {
    const std::string start =
        fmt::format("{},{},{},", lens.name, lens.images[curve.image], lens.bands[curve.band]);
    for (std::size_t i = 0; i < curve.size(); ++i) {
      fmt::format_to(std::back_inserter(text), "{}{:.5f}", start, curve.time[i]);
      append_measurement(text, curve, i);
      end_row(text, lens, curve, i);
    }
  }
  return text;
}

bool fits_wide_table(const Lens& lens) {
  const Curve& first = lens.curves.front();
  return lens.bands == std::vector<std::string>{""} &&
         std::ranges::all_of(lens.curves, [&](const Curve& curve) {
           return curve.time == first.time && curve.telescope == first.telescope;
         });
}

std::string wide_table(const Lens& lens) {
  std::string text = "time";
  for (const std::string& image : lens.images) {
    text += fmt::format(",{0}_{1},{0}err_{1}", value_column(lens), image);
  }
  text += header_end(lens);
  const Curve& first = lens.curves.front();
  for (std::size_t i = 0; i < first.size(); ++i) {
    fmt::format_to(std::back_inserter(text), "{:.5f}", first.time[i]);
    for (const Curve& curve : lens.curves) append_measurement(text, curve, i);
    end_row(text, lens, first, i);
  }
  return text;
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

std::string truth_rows(const MockLens& mock) {
  const auto& [lens, truth] = mock;
  const std::string sampling = sampling_columns(lens);
  const std::string source =
      fmt::format("{:.5g},{:.5g},{}", truth.amplitude, truth.timescale,
                  truth.root_timescales.empty() ? fmt::format("{:.5g}", truth.sigma()) : "");
  const std::string roots =
      fmt::format("{:.5g},{:.5g},{:.5g}", fmt::join(truth.root_timescales, " "),
                  fmt::join(truth.periods, " "), fmt::join(truth.moving_average_timescales, " "));
  if (lens.images.size() == 1) {
    return fmt::format("{0},{1},,,{2},{3:.3f},,{3:.3f},{4},0,{5}\n", lens.name, lens.images.front(),
                       sampling, truth.magnitudes.front(), source, roots);
  }
  std::string text;
  for (const ImagePair pair : image_pairs(lens)) {
    const double delay = truth.delay(pair);
    const double first = truth.magnitudes[pair.first];
    const double second = truth.magnitudes[pair.second];
    text += fmt::format(
        "{},{},{},{},{},{:.3f},{:.3f},{:.3f},{},{:.4f},{}\n", lens.name, lens.images[pair.first],
        lens.images[pair.second], std::isnan(delay) ? "" : fmt::format("{:.5f}", delay), sampling,
        first, second, std::max(first, second), source,
        std::hypot(truth.microlensing[pair.first], truth.microlensing[pair.second]), roots);
  }
  return text;
}

}  // namespace

SurveyWriter::SurveyWriter(std::filesystem::path folder, bool one_table)
    : folder_(std::move(folder)) {
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error) {
    throw std::runtime_error(
        fmt::format("cannot make the folder {}: {}", folder_.string(), error.message()));
  }
  truth_.open(folder_ / kTruthFile);
  require_written(truth_, folder_ / kTruthFile);
  truth_ << kTruthHeader << '\n';
  if (!one_table) return;
  table_.open(folder_ / kTableFile);
  require_written(table_, folder_ / kTableFile);
}

void SurveyWriter::add(const MockLens& mock) {
  const Lens& lens = mock.lens;
  // The truth goes first, so that remove_survey finds every file of a survey that was cut short.
  truth_ << truth_rows(mock) << std::flush;
  require_written(truth_, folder_ / kTruthFile);
  if (table_.is_open()) {
    if (!std::exchange(table_has_header_, true)) table_ << long_header(lens);
    table_ << long_rows(lens);
    require_written(table_, folder_ / kTableFile);
    return;
  }
  const std::filesystem::path path = folder_ / (lens.name + ".csv");
  std::ofstream file(path);
  file << (fits_wide_table(lens) ? wide_table(lens) : long_header(lens) + long_rows(lens));
  file.close();
  require_written(file, path);
}

void SurveyWriter::finish() {
  truth_.close();
  require_written(truth_, folder_ / kTruthFile);
  if (!table_.is_open()) return;
  table_.close();
  require_written(table_, folder_ / kTableFile);
}

void remove_survey(const std::filesystem::path& folder) {
  std::ifstream truth(folder / SurveyWriter::kTruthFile);
  std::string line;
  if (!std::getline(truth, line) || line != kTruthHeader) return;
  while (std::getline(truth, line)) {
    const std::filesystem::path file = line.substr(0, line.find(',')) + ".csv";
    std::filesystem::remove(folder / file.filename());
  }
  std::filesystem::remove(folder / SurveyWriter::kTableFile);
  std::filesystem::remove(folder / SurveyWriter::kTruthFile);
}

}  // namespace lenslag
