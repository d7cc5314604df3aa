#include "io/results/column_reader.h"

#include <algorithm>
#include <array>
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

ColumnReader::ColumnReader(hid_t file, const ColumnLayout& layout)
    : path_(layout.path), dataset_(H5Dopen2(file, path_.c_str(), H5P_DEFAULT)) {
  const Hdf5Handle stored(H5Dget_type(dataset_));
  type_ = layout.type == ColumnType::text
              ? hdf5_text_type(H5Tget_size(stored))
              : Hdf5Handle(H5Tcopy(layout.type == ColumnType::real       ? H5T_NATIVE_DOUBLE
                                   : layout.type == ColumnType::checksum ? H5T_NATIVE_UINT64
                                                                         : H5T_NATIVE_INT64));
  std::array<hsize_t, H5S_MAX_RANK> shape{};
  const int rank =
      H5Sget_simple_extent_dims(Hdf5Handle(H5Dget_space(dataset_)), shape.data(), nullptr);
  const bool is_range = layout.type == ColumnType::range;
  if (is_range ? rank != 2 || shape[1] != 2 : rank != 1) {
    throw std::runtime_error(path_ + " has the wrong shape");
  }
  rows_ = shape[0];
  row_bytes_ = H5Tget_size(type_) * (is_range ? 2 : 1);
}

std::string_view ColumnReader::read(RowRange rows) {
  if (rows.first > rows.end || rows.end > rows_) {
    throw std::runtime_error("an index points beyond the end of " + path_);
  }
  if (rows.first == rows.end) return {};
  if (rows.first < window_.first || rows.end > window_.end) {
    const std::uint64_t end = std::clamp(rows.first + kWindowBytes / row_bytes_, rows.end, rows_);
    const Hdf5Rows selection(dataset_, rows.first, end - rows.first);
    window_ = {};
    bytes_.resize((end - rows.first) * row_bytes_);
    check_hdf5(H5Dread(dataset_, type_, selection.in_memory, selection.in_file, H5P_DEFAULT,
                       bytes_.data()));
    window_ = {rows.first, end};
  }
  return std::string_view(bytes_).substr((rows.first - window_.first) * row_bytes_,
                                         (rows.end - rows.first) * row_bytes_);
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
