// FITS tables through CFITSIO, a few rows of one column at a time.
#include <fitsio.h>
#include <fmt/format.h>

#include <array>
#include <cmath>
#include <filesystem>
#include <utility>

#include "io/read/column_name.h"
#include "io/read/formats/formats.h"
#include "io/read/header.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

void check_fits(int status) {
  if (status == 0) return;
  std::array<char, FLEN_STATUS> cause{};
  fits_get_errstatus(status, cause.data());
  fits_clear_errmsg();
  throw std::runtime_error(fmt::format("the FITS file is damaged or cut short: {}", cause.data()));
}

class FitsFile {
 public:
  explicit FitsFile(const Source& source) : size_(source.size()) {
    int status = 0;
    if (source.bytes_held() > 0) {
      source.append_to(bytes_, 0, size_);
      memory_ = bytes_.data();
      fits_open_memfile(&file_, "table", READONLY, &memory_, &size_, 0, nullptr, &status);
    } else {
      // Unlike fits_open_file, this takes no brackets for a filter and no path for a URL.
      fits_open_diskfile(&file_, std::filesystem::absolute(source.path()).c_str(), READONLY,
                         &status);
    }
    check_fits(status);
  }
  FitsFile(const FitsFile&) = delete;
  FitsFile& operator=(const FitsFile&) = delete;
  ~FitsFile() {
    int status = 0;
    fits_close_file(file_, &status);
  }

  fitsfile* get() const { return file_; }
  LONGLONG size() const { return static_cast<LONGLONG>(size_); }

  // Of the current unit; empty if it is absent.
  std::string keyword(const std::string& name) const {
    std::array<char, FLEN_VALUE> value{};
    int absent = 0;
    fits_read_key_str(file_, name.c_str(), value.data(), nullptr, &absent);
    return value.data();
  }
  std::optional<double> number(const std::string& name) const {
    const std::optional<Number> found = parse_number(keyword(name));
    return found ? std::optional(found->value) : std::nullopt;
  }
  void add_keywords(std::map<std::string, std::string>& keywords) const {
    for (const char* name : {"OBJECT", "LENS", "IMAGE", "COMPONEN", "FILTER", "BAND", "TELESCOP"}) {
      if (const std::string value = keyword(name); !value.empty()) keywords[lower(name)] = value;
    }
  }

 private:
  std::string bytes_;
  void* memory_ = nullptr;
  std::size_t size_;
  fitsfile* file_ = nullptr;
};

struct FitsColumn {
  int number = 0;
  int type = 0;         // negative for an array of variable length
  LONGLONG count = 1;   // of values a row
  LONGLONG width = 0;   // of a string
  bool julian = false;  // two numbers whose sum is a Julian date
};

class FitsTable : public TypedTable {
 public:
  FitsTable(std::shared_ptr<FitsFile> file, int unit) : file_(std::move(file)), unit_(unit) {
    LONGLONG count = 0;
    LONGLONG start = 0;
    LONGLONG end = 0;
    int columns = 0;
    int status = 0;
    fits_get_num_rowsll(file_->get(), &count, &status);
    fits_get_num_cols(file_->get(), &columns, &status);
    fits_get_hduaddrll(file_->get(), nullptr, &start, &end, &status);
    fits_get_rowsize(file_->get(), &buffered_rows_, &status);
    check_fits(status);
    if (end > file_->size() || count > end - start) check_fits(END_OF_FILE);
    if (!file_->keyword("ZTABLE").empty()) {
      throw std::runtime_error("the FITS table is compressed: unpack it with funpack");
    }
    rows = count;
    name = file_->keyword("EXTNAME");
    for (int number = 1; number <= columns; ++number) add_column(number);
  }

  Block block(std::size_t field, std::uint64_t row, std::uint64_t end) const override {
    const FitsColumn& column = columns_[field];
    int status = 0;
    fits_movabs_hdu(file_->get(), unit_, nullptr, &status);
    const auto first = static_cast<LONGLONG>(row) + 1;
    LONGLONG taken = std::min<LONGLONG>(end - row, std::max(1L, buffered_rows_));
    FitsColumn shape = column;
    if (column.type < 0) {
      taken = 1;
      LONGLONG& length = column.type == -TSTRING ? shape.width : shape.count;
      fits_read_descriptll(file_->get(), column.number, first, &length, nullptr, &status);
      if (length < 0 || length > std::min<LONGLONG>(kMaxPoints, file_->size()))
        status = BAD_ELEM_NUM;
    }
    check_fits(status);
    auto read = std::make_shared<Column>(read_values(shape, first, taken * shape.count));
    if (column.julian) return {row, std::make_shared<Column>(sum_julian(*read, column.count / 2))};
    for (LONGLONG i = 0; fields[field].array && i <= taken; ++i) {
      read->offsets.push_back(i * shape.count);
    }
    return {row, std::move(read)};
  }

 private:
  // The unit with the origin that the header states, as the title 'time [h, JD-2457000]' would.
  std::string time_unit(const std::string& title, std::string unit, int number) const {
    if (unit.empty()) unit = file_->keyword(fmt::format("TCUNI{}", number));
    const ColumnName parsed = parse_column_name(with_unit(title, unit));
    if (parsed.role != Role::time || parsed.origin != TimeOrigin{}) return unit;
    if (unit.empty()) unit = file_->keyword("TIMEUNIT");
    for (const auto& [key, zero] : {std::pair{"MJDREF", kMjdZero}, {"JDREF", 0}, {"BJDREF", 0}}) {
      const std::string stem = key;
      const auto whole =
          file_->number(stem + "I") ? file_->number(stem + "I") : file_->number(stem);
      if (!whole) continue;
      return fmt::format("{} since JD {}", unit.empty() ? "d" : unit,
                         zero + *whole + file_->number(stem + "F").value_or(0));
    }
    return unit;
  }

  void add_column(int number) {
    FitsColumn column{number};
    Field field{file_->keyword(fmt::format("TTYPE{}", number)),
                file_->keyword(fmt::format("TUNIT{}", number))};
    int status = 0;
    int kind = 0;
    fits_get_hdu_type(file_->get(), &kind, &status);
    fits_get_eqcoltypell(file_->get(), number, &column.type, &column.count, &column.width, &status);
    check_fits(status);
    const int type = std::abs(column.type);
    if (column.type < 0 || kind == ASCII_TBL) {
      column.count = 1;
    } else if (type == TSTRING) {
      column.count /= std::max<LONGLONG>(column.width, 1);
    }
    constexpr LONGLONG kMostBits = 53;  // that a mask keeps as a number
    if (type == TCOMPLEX || type == TDBLCOMPLEX || column.type == -TBIT || column.count < 1 ||
        column.count > (type == TBIT ? kMostBits : static_cast<LONGLONG>(kMaxPoints)) ||
        column.width < 0 || column.width > static_cast<LONGLONG>(kMaxLineBytes)) {
      unreadable.push_back(field.name);
      return;
    }
    if (type == TBIT) column.width = std::exchange(column.count, 1);
    // This is how astropy writes a Time.
    std::array<LONGLONG, 2> shape{};
    int axes = 0;
    const std::string scale = lower(file_->keyword(fmt::format("TCTYP{}", number)));
    if (column.type == TDOUBLE &&
        is_one_of(scale, {"utc", "tai", "tt", "tdb", "tcb", "tcg", "ut1", "local"})) {
      fits_read_tdimll(file_->get(), number, 2, &axes, shape.data(), &status);
    }
    column.julian = shape[0] == 2 && column.count % 2 == 0 && file_->number("JDREF") == 0.0;
    field.unit = column.julian ? "MJD" : time_unit(field.name, field.unit, number);
    field.array = column.type < 0 ? type != TSTRING : column.count > (column.julian ? 2 : 1);
    columns_.push_back(column);
    fields.push_back(std::move(field));
  }

  static Column sum_julian(const Column& pairs, std::size_t each) {
    const auto& parts = std::get<std::vector<double>>(pairs.values);
    Column sums{"", std::vector<double>(parts.size() / 2)};
    auto& times = std::get<std::vector<double>>(sums.values);
    for (std::size_t i = 0; i < times.size(); ++i) {
      const bool masked = pairs.mask[2 * i] != 0 || pairs.mask[2 * i + 1] != 0;
      times[i] = masked ? NAN : (parts[2 * i] - kMjdZero) + parts[2 * i + 1];
    }
    for (std::size_t at = 0; each > 1 && at <= times.size(); at += each) sums.offsets.push_back(at);
    return sums;
  }

  template <class Value>
  std::vector<Value> read_as(int type, int number, LONGLONG first, Column& column) const {
    std::vector<Value> values(column.mask.size());
    int any_null = 0;
    int status = 0;
    fits_read_colnull(file_->get(), type, number, first, 1, std::ssize(values), values.data(),
                      reinterpret_cast<char*>(column.mask.data()), &any_null, &status);
    check_fits(status);
    return values;
  }

  Texts read_strings(const FitsColumn& column, LONGLONG first, LONGLONG count) const {
    const std::size_t stride = column.width + 1;
    std::string characters(stride * count, 0);
    std::vector<char*> starts(count);
    for (LONGLONG i = 0; i < count; ++i) starts[i] = &characters[i * stride];
    int any_null = 0;
    int status = 0;
    if (column.width > 0) {
      fits_read_col_str(file_->get(), column.number, first, 1, count, nullptr, starts.data(),
                        &any_null, &status);
    }
    check_fits(status);
    Texts texts;
    for (const char* start : starts) texts.push_back(start);
    return texts;
  }

  // The first bit is the lowest.
  std::vector<std::int64_t> read_bits(const FitsColumn& column, LONGLONG first,
                                      LONGLONG count) const {
    std::vector<std::int64_t> masks(count);
    std::vector<char> bits(column.width);
    int status = 0;
    for (LONGLONG i = 0; i < count; ++i) {
      fits_read_col_bit(file_->get(), column.number, first + i, 1, column.width, bits.data(),
                        &status);
      for (std::size_t bit = 0; bit < bits.size(); ++bit)
        masks[i] |= std::int64_t(bits[bit] != 0) << bit;
    }
    check_fits(status);
    return masks;
  }

  Column read_values(const FitsColumn& column, LONGLONG first, LONGLONG count) const {
    Column read;
    read.mask.resize(count);
    if (count == 0) return read;
    switch (std::abs(column.type)) {
      case TSTRING:
        read.values = read_strings(column, first, count);
        break;
      case TBIT:
        read.values = read_bits(column, first, count);
        break;
      case TLOGICAL: {
        const std::vector<char> truths = read_as<char>(TLOGICAL, column.number, first, read);
        read.values = std::vector<bool>(truths.begin(), truths.end());
        break;
      }
      case TFLOAT:
        read.values = read_as<float>(TFLOAT, column.number, first, read);
        break;
      case TDOUBLE:
        read.values = read_as<double>(TDOUBLE, column.number, first, read);
        break;
      case TULONGLONG:
        read.values = read_as<std::uint64_t>(TULONGLONG, column.number, first, read);
        break;
      default:
        read.values = read_as<std::int64_t>(TLONGLONG, column.number, first, read);
    }
    return read;
  }

  std::shared_ptr<FitsFile> file_;
  int unit_;
  long buffered_rows_ = 1;
  std::vector<FitsColumn> columns_;
};

}  // namespace

TypedTables read_fits(const SourcePointer& source) {
  // CFITSIO reads whole blocks, even past the end of its memory.
  constexpr std::size_t kFitsBlock = 2880;
  if (source->size() % kFitsBlock != 0) source->fail("the FITS file is cut short");
  TypedTables tables;
  try {
    const auto file = std::make_shared<FitsFile>(*source);
    std::map<std::string, std::string> primary;
    file->add_keywords(primary);
    int type = 0;
    int status = 0;
    for (int unit = 2; fits_movabs_hdu(file->get(), unit, &type, &status) == 0; ++unit) {
      if (type == IMAGE_HDU) continue;
      if (tables.size() == kMaxTables) {
        throw std::runtime_error(fmt::format("more than the limit of {} tables", kMaxTables));
      }
      TypedTable& table = *tables.emplace_back(std::make_shared<FitsTable>(file, unit));
      table.keywords = primary;
      file->add_keywords(table.keywords);
    }
    if (status != END_OF_FILE) check_fits(status);
  } catch (const std::runtime_error& error) {
    source->fail(error.what());
  }
  if (tables.empty()) source->fail("the FITS file has no table");
  // Its header is read once for all its lenses.
  tables.front()->bytes = std::max(source->bytes_held(), std::min(source->size(), kMiB));
  return tables;
}

}  // namespace lenslag::reading
