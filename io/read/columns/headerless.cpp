#include <fmt/format.h>

#include <cmath>

#include "io/read/columns/schema.h"
#include "io/read/dates.h"
#include "io/read/text.h"
#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

// More pairs than a quad has are more likely to be bands, stars or a second reduction.
constexpr std::size_t kMostGuessedImages = 4;

struct SampledColumn {
  std::size_t index = 0;
  std::vector<double> numbers;
  std::vector<std::string_view> words;
  bool dates = false;

  double typical_size() const {
    std::vector<double> sizes = numbers;
    for (double& size : sizes) size = std::abs(size);
    return median(sizes);
  }
  bool is_julian() const {
    const double size = typical_size();
    return (size > 4e4 && size < 8e4) || (size > 2.4e6 && size < 2.5e6);
  }
  bool is_ordered() const {
    return numbers.size() >= 8 && numbers.front() != numbers.back() &&
           (std::ranges::is_sorted(numbers) || std::ranges::is_sorted(numbers, std::greater()));
  }
};

std::vector<SampledColumn> sample_columns(const Table& table) {
  std::vector<SampledColumn> columns;
  for (std::size_t i = 0; i < table.width; ++i) {
    SampledColumn column{i, {}, {}};
    bool filled = false;
    for (const Row& row : table.sample) {
      filled |= !row[i].empty();
      if (const std::optional<Number> number = parse_number(row[i])) {
        column.numbers.push_back(number->value);
      } else if (parse_date(row[i])) {
        column.dates = true;
      } else if (!is_missing(row[i])) {
        column.words.push_back(row[i]);
      }
    }
    if (filled) columns.push_back(std::move(column));
  }
  return columns;
}

// The first, unless another is the only one with dates, with Julian dates, or in order.
std::size_t guess_time(const std::vector<SampledColumn>& numeric) {
  using Test = bool (*)(const SampledColumn&);
  for (const Test test : std::initializer_list<Test>{
           [](const SampledColumn& c) { return c.dates; },
           [](const SampledColumn& c) { return c.is_ordered() && c.is_julian(); },
           [](const SampledColumn& c) { return c.is_ordered(); },
           [](const SampledColumn& c) { return c.is_julian(); }}) {
    if (test(numeric.front())) return 0;
    if (std::ranges::count_if(numeric, test) == 1) {
      return std::ranges::find_if(numeric, test) - numeric.begin();
    }
  }
  return 0;
}

bool is_error_of(const SampledColumn& error, const SampledColumn& value) {
  constexpr double kLargeMagnitudeError = 0.3;
  const double size = median(error.numbers);
  return size > 0 && size < std::max(kLargeMagnitudeError, 0.5 * value.typical_size());
}

}  // namespace

Row guess_header(const Table& table) {
  const auto ask = [&](std::string_view doubt) {
    table.source->fail(
        table.rows.line,
        fmt::format(
            "what are the {} columns? The file has no header, and {}. Name them in order, as "
            "in --set read.header=time,band,mag_A,magerr_A,mag_B,magerr_B (- skips one; the "
            "rest are left out)",
            table.width, doubt));
  };
  Row titles(table.width, "-");
  std::vector<SampledColumn> numeric;
  for (SampledColumn& column : sample_columns(table)) {
    if (column.words.size() <= column.numbers.size() || column.dates) {
      numeric.push_back(std::move(column));
      continue;
    }
    const bool bands = std::ranges::all_of(column.words, is_band_name);
    const bool images = std::ranges::all_of(column.words, is_image_name);
    const std::string title = bands ? "band" : "image";
    if (bands == images || std::ranges::count(titles, title) > 0) {
      ask(fmt::format("column {} has text such as {}", column.index + 1, quote(column.words[0])));
    }
    titles[column.index] = title;
  }
  if (numeric.size() < 3) {
    table.source->fail(table.rows.line,
                       "no light curve here: one needs columns of times, values and errors");
  }
  const std::size_t time = guess_time(numeric);
  titles[numeric[time].index] = "time";
  numeric.erase(numeric.begin() + time);
  const std::size_t pairs = numeric.size() / 2;
  if (numeric.size() % 2 != 0) ask("its numbers are not a time and pairs of value and error");
  if (pairs > kMostGuessedImages) ask(fmt::format("its {} pairs need not all be images", pairs));
  for (std::size_t i = 0; i < pairs; ++i) {
    const SampledColumn& value = numeric[2 * i];
    const SampledColumn& error = numeric[2 * i + 1];
    if (!is_error_of(error, value)) {
      ask(fmt::format("column {} does not look like the errors of column {}", error.index + 1,
                      value.index + 1));
    }
    const std::string image = pairs == 1 ? "" : fmt::format("_{}", static_cast<char>('A' + i));
    titles[value.index] = "value" + image;
    titles[error.index] = "error" + image;
  }
  return titles;
}

}  // namespace lenslag::reading
