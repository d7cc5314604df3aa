#include "io/survey/survey_writer.h"

#include <fmt/format.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <iterator>
#include <stdexcept>
#include <system_error>
#include <utility>

namespace lenslag {
namespace {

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

// A survey's lenses must agree on their columns, though some have one named telescope.
bool names_telescopes(const Lens& lens) {
  return lens.telescopes.size() > 1 || !lens.telescopes.front().empty();
}

void end_row(std::string& text, const Lens& lens, const Curve& curve, std::size_t point) {
  if (names_telescopes(lens)) text += "," + lens.telescopes[curve.telescope[point]];
  for (const std::vector<double>& covariate : curve.covariates) {
    text += std::isnan(covariate[point]) ? "," : fmt::format(",{:.4g}", covariate[point]);
  }
  text += '\n';
}

std::string header_end(const Lens& lens) {
  std::string text = names_telescopes(lens) ? ",telescope" : "";
  for (const std::string& name : lens.covariates) text += "," + name;
  return text + '\n';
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

}  // namespace

SurveyWriter::SurveyWriter(std::filesystem::path folder, bool one_table, TruthColumns columns)
    : folder_(std::move(folder)), columns_(std::move(columns)) {
  std::error_code error;
  std::filesystem::create_directories(folder_, error);
  if (error) {
    throw std::runtime_error(
        fmt::format("cannot make the folder {}: {}", folder_.string(), error.message()));
  }
  truth_.open(folder_ / kTruthFile);
  require_written(truth_, folder_ / kTruthFile);
  truth_ << truth_header(columns_) << '\n';
  if (!one_table) return;
  table_.open(folder_ / kTableFile);
  require_written(table_, folder_ / kTableFile);
}

void SurveyWriter::add(const MockLens& mock, std::optional<double> years) {
  const Lens& lens = mock.lens;
  // The truth goes first, so that remove_survey finds every file of a survey that was cut short.
  truth_ << truth_rows(mock, columns_, years) << std::flush;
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
  if (!std::getline(truth, line) || !line.starts_with(truth_header({}))) return;
  while (std::getline(truth, line)) {
    const std::filesystem::path file = line.substr(0, line.find(',')) + ".csv";
    std::filesystem::remove(folder / file.filename());
  }
  std::filesystem::remove(folder / SurveyWriter::kTableFile);
  std::filesystem::remove(folder / SurveyWriter::kTruthFile);
}

}  // namespace lenslag
