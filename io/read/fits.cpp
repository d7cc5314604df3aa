#include <fitsio.h>
#include <fmt/format.h>

#include <array>
#include <iterator>
#include <memory>
#include <vector>

#include "io/read/column_name.h"
#include "io/read/limits.h"
#include "io/read/text.h"
#include "io/read/unpack.h"

namespace lenslag::reading {
namespace {

struct FitsColumn {
  int number = 0;
  std::string title;
  int type = 0;  // negative for an array of variable length
  LONGLONG repeat = 1;
};

class FitsTable {
 public:
  FitsTable(const Source& source, std::string& bytes)
      : source_(source), memory_(bytes.data()), size_(bytes.size()) {
    // From memory, as CFITSIO would take brackets in a path for a filter, or a path for a URL.
    fitsfile* file = nullptr;
    fits_open_memfile(&file, "table", READONLY, &memory_, &size_, 0, nullptr, &status_);
    check();
    file_.reset(file);
  }

  std::string text() {
    int type = 0;
    for (int unit = 2; fits_movabs_hdu(file_.get(), unit, &type, &status_) == 0; ++unit) {
      if (type == IMAGE_HDU) continue;
      const std::vector<FitsColumn> columns = list_columns();
      const bool wanted = std::ranges::any_of(columns, [](const FitsColumn& column) {
        const Role role = parse_column_name(column.title).role;
        return role == Role::time || role == Role::file || role == Role::value;
      });
      if (wanted) return write_rows(columns);
    }
    if (status_ != END_OF_FILE) check();
    source_.fail("the FITS file has no table with a column of times, magnitudes or fluxes");
  }

 private:
  struct Close {
    void operator()(fitsfile* file) const {
      int status = 0;
      fits_close_file(file, &status);
    }
  };

  void check() {
    if (status_ == 0) return;
    std::array<char, FLEN_STATUS> cause{};
    fits_get_errstatus(status_, cause.data());
    fits_clear_errmsg();
    source_.fail(fmt::format("the FITS file is damaged or cut short: {}", cause.data()));
  }

  std::string keyword(std::string_view stem, int column) {
    std::array<char, FLEN_VALUE> value{};
    int absent = 0;
    fits_read_key_str(file_.get(), fmt::format("{}{}", stem, column).c_str(), value.data(), nullptr,
                      &absent);
    return value.data();
  }

  std::vector<FitsColumn> list_columns() {
    int count = 0;
    fits_get_num_cols(file_.get(), &count, &status_);
    std::vector<FitsColumn> columns;
    for (int number = 1; number <= count; ++number) {
      FitsColumn column{number, keyword("TTYPE", number)};
      if (const std::string unit = keyword("TUNIT", number); !unit.empty()) {
        column.title += " [" + unit + "]";
      }
      fits_get_eqcoltypell(file_.get(), number, &column.type, &column.repeat, nullptr, &status_);
      const int kind = std::abs(column.type);
      const bool readable = kind != TBIT && kind != TCOMPLEX && kind != TDBLCOMPLEX;
      // An array that is none of ours, such as a cut-out, must not multiply the rows.
      const bool array = column.type < 0 || (kind != TSTRING && column.repeat != 1);
      if (readable && (!array || parse_column_name(column.title).role != Role::other)) {
        columns.push_back(std::move(column));
      }
    }
    check();
    return columns;
  }

  LONGLONG length(const FitsColumn& column, LONGLONG row) {
    if (std::abs(column.type) == TSTRING) return 1;
    if (column.type > 0) return column.repeat;
    LONGLONG count = 0;
    fits_read_descriptll(file_.get(), column.number, row, &count, nullptr, &status_);
    return count;
  }

  static void append_text(std::string& text, std::string_view cell) {
    text += '"';
    for (const char c : cell) {
      if (c == '"') text += c;
      text += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
    text += '"';
  }

  void append_string(std::string& text, const FitsColumn& column, LONGLONG row) {
    LONGLONG width = column.repeat;
    int shown = 0;
    if (column.type < 0) {
      fits_read_descriptll(file_.get(), column.number, row, &width, nullptr, &status_);
    } else {
      fits_get_col_display_width(file_.get(), column.number, &shown, &status_);
    }
    width = std::max<LONGLONG>(width, shown);
    if (width < 0 || width > static_cast<LONGLONG>(kMaxLineBytes)) fail_unpacked_size(source_);
    std::string cell(width + 1, 0);
    char* start = cell.data();
    int any_null = 0;
    fits_read_col_str(file_.get(), column.number, row, 1, 1, nullptr, &start, &any_null, &status_);
    append_text(text, start);
  }

  void append_cell(std::string& text, const FitsColumn& column, LONGLONG row, LONGLONG element) {
    const auto append = [&](int type, auto value, auto shown) {
      char null = 0;
      int any_null = 0;
      fits_read_colnull(file_.get(), type, column.number, row, element, 1, &value, &null, &any_null,
                        &status_);
      if (null == 0) fmt::format_to(std::back_inserter(text), "{}", decltype(shown)(value));
    };
    switch (std::abs(column.type)) {
      case TSTRING:
        return append_string(text, column, row);
      case TLOGICAL:
        return append(TLOGICAL, char{}, bool{});
      case TFLOAT:  // its shortest spelling is the number that was meant
        return append(TFLOAT, float{}, float{});
      case TLONGLONG:  // object numbers need all 64 bits
        return append(TLONGLONG, LONGLONG{}, LONGLONG{});
      default:
        return append(TDOUBLE, double{}, double{});
    }
  }

  // A row of arrays becomes one line an element, with its scalars repeated.
  std::string write_rows(const std::vector<FitsColumn>& columns) {
    LONGLONG rows = 0;
    LONGLONG data_start = 0;
    LONGLONG data_end = 0;
    fits_get_num_rowsll(file_.get(), &rows, &status_);
    fits_get_hduaddrll(file_.get(), nullptr, &data_start, &data_end, &status_);
    if (data_end > static_cast<LONGLONG>(size_) || rows > data_end - data_start) {
      source_.fail("the FITS file is cut short");
    }
    std::string text;
    for (const FitsColumn& column : columns) {
      append_text(text, column.title);
      text += '\t';
    }
    text.back() = '\n';
    std::vector<LONGLONG> lengths(columns.size());
    for (LONGLONG row = 1; row <= rows; ++row) {
      for (std::size_t i = 0; i < columns.size(); ++i) lengths[i] = length(columns[i], row);
      const LONGLONG longest = std::ranges::max(lengths);
      for (LONGLONG element = 1; element <= longest; ++element) {
        for (std::size_t i = 0; i < columns.size(); ++i) {
          const bool scalar = lengths[i] == 1 && columns[i].type > 0;
          if (scalar || element <= lengths[i]) {
            append_cell(text, columns[i], row, scalar ? 1 : element);
          }
          text += '\t';
        }
        text.back() = '\n';
        check();
        if (text.size() > kMaxUnpackedBytes) fail_unpacked_size(source_);
      }
    }
    return text;
  }

  const Source& source_;
  void* memory_;
  std::size_t size_;
  int status_ = 0;
  std::unique_ptr<fitsfile, Close> file_;
};

}  // namespace

std::string fits_as_text(const Source& source, std::string& bytes) {
  // CFITSIO reads whole blocks, even past the end of its memory.
  constexpr std::size_t kFitsBlock = 2880;
  if (bytes.size() % kFitsBlock != 0) source.fail("the FITS file is cut short");
  return FitsTable(source, bytes).text();
}

}  // namespace lenslag::reading
