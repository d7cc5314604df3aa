#include "io/results/column_reader.h"

#include <algorithm>
#include <cstring>
#include <stdexcept>

namespace lenslag {
namespace {

constexpr std::size_t kWindowBytes = 32768;

template <class Number>
std::vector<Number> numbers_in(std::string_view bytes) {
  std::vector<Number> numbers(bytes.size() / sizeof(Number));
  if (!bytes.empty()) std::memcpy(numbers.data(), bytes.data(), bytes.size());
  return numbers;
}

}  // namespace

std::string_view ColumnReader::read(RowRange rows) {
  if (rows.first > rows.end || rows.end > source_.rows) {
    throw std::runtime_error("an index points beyond the end of " + path_);
  }
  if (rows.first == rows.end) return {};
  if (rows.first < window_.first || rows.end > window_.end) {
    const std::uint64_t end =
        std::clamp(rows.first + kWindowBytes / source_.row_bytes, rows.end, source_.rows);
    window_ = {};
    bytes_.resize((end - rows.first) * source_.row_bytes);
    source_.read({rows.first, end}, bytes_);
    window_ = {rows.first, end};
  }
  return std::string_view(bytes_).substr((rows.first - window_.first) * source_.row_bytes,
                                         (rows.end - rows.first) * source_.row_bytes);
}

std::vector<double> ColumnReader::reals(RowRange rows) { return numbers_in<double>(read(rows)); }

std::vector<std::int64_t> ColumnReader::integers(RowRange rows) {
  return numbers_in<std::int64_t>(read(rows));
}

std::vector<std::string> ColumnReader::texts(RowRange rows) {
  read(rows);
  std::vector<std::string> texts;
  texts.reserve(rows.end - rows.first);
  for (std::uint64_t row = rows.first; row < rows.end; ++row) texts.push_back(text(row));
  return texts;
}

std::string ColumnReader::text(std::uint64_t row) {
  const std::string_view padded = read({row, row + 1});
  return std::string(padded.substr(0, padded.find_last_not_of('\0') + 1));
}

}  // namespace lenslag
