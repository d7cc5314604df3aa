#include "io/read/formats/votable_cells.h"

#include <fmt/format.h>

#include <bit>
#include <charconv>
#include <cmath>
#include <map>
#include <stdexcept>

#include "io/read/cells.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

std::string_view take_bytes(std::string_view& bytes, std::size_t count) {
  if (count > bytes.size())
    throw std::runtime_error("the binary stream of the VOTable is cut short");
  const std::string_view taken = bytes.substr(0, count);
  bytes.remove_prefix(count);
  return taken;
}

std::uint64_t big_endian(std::string_view bytes) {
  std::uint64_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

}  // namespace

VoColumn::VoColumn(std::string name, std::string_view datatype, std::string_view arraysize)
    : column{std::move(name), Texts()},
      datatype_(datatype),
      strings_(is_one_of(datatype, {"char", "unicodeChar"})) {
  static const std::map<std::string_view, std::size_t> sizes{
      {"bit", 0},         {"boolean", 1}, {"unsignedByte", 1}, {"char", 1},
      {"unicodeChar", 2}, {"short", 2},   {"int", 4},          {"float", 4},
      {"long", 8},        {"double", 8},  {"floatComplex", 8}, {"doubleComplex", 16}};
  const auto size = sizes.find(datatype);
  if (size == sizes.end()) {
    throw std::runtime_error(
        fmt::format("column {} has the unknown datatype {}", quote(column.name), quote(datatype)));
  }
  bytes_each_ = size->second;
  variable_ = arraysize.ends_with('*');
  const bool several = arraysize.find('x') != std::string_view::npos;
  for (std::string_view rest = arraysize; !rest.empty();) {
    const std::string_view dimension = rest.substr(0, rest.find('x'));
    rest.remove_prefix(std::min(rest.size(), dimension.size() + 1));
    if (dimension.ends_with('*')) break;
    std::size_t length = 0;
    std::from_chars(dimension.data(), dimension.data() + dimension.size(), length);
    if (length > kMaxPoints || (fixed_count_ *= length) > kMaxPoints || length == 0) {
      throw std::runtime_error(
          fmt::format("column {} has the arraysize {}", quote(column.name), quote(arraysize)));
    }
    if (strings_ && several && string_width_ == 0) string_width_ = length;
  }
  if (datatype == "double") column.values = std::vector<double>();
  if (strings_ ? several : variable_ || fixed_count_ > 1) column.offsets = {0};
}

void VoColumn::add_value(std::string_view text) {
  text = trim(text);
  if (text == null_text || (datatype_ == "boolean" && text == "?")) text = {};
  if (auto* reals = std::get_if<std::vector<double>>(&column.values)) {
    const std::optional<Number> number = parse_number(text);
    if (!number && !is_missing(text)) {
      throw std::runtime_error(fmt::format("row {}: {} in column {} is not a number",
                                           column.rows() + 1, quote(text), quote(column.name)));
    }
    reals->push_back(number ? number->value : NAN);
  } else {
    std::get<Texts>(column.values).push_back(text);
  }
}

void VoColumn::add_strings(std::string_view text) {
  if (string_width_ == 0) return add_value(text.substr(0, text.find('\0')));
  for (std::size_t at = 0; at < text.size(); at += string_width_)
    add_value(text.substr(at, string_width_));
}

void VoColumn::end_cell() {
  if (!column.offsets.empty()) column.offsets.push_back(column.size());
}

void VoColumn::add_text(std::string_view cell) {
  constexpr std::string_view kGaps = " \t\r\n";
  if (strings_) {
    add_strings(cell);
  } else if (column.offsets.empty()) {
    cell.remove_prefix(std::min(cell.size(), cell.find_first_not_of(kGaps)));
    add_value(cell.substr(0, cell.find_last_not_of(kGaps) + 1));
  } else {
    for (std::size_t at = 0; (at = cell.find_first_not_of(kGaps, at)) != std::string_view::npos;) {
      // Bits need no blanks between them.
      const std::size_t end = datatype_ == "bit" ? at + 1 : cell.find_first_of(kGaps, at);
      add_value(cell.substr(at, end - at));
      at = end;
    }
  }
  end_cell();
}

void VoColumn::add_bytes(std::string_view bytes) {
  const std::uint64_t bits = big_endian(bytes);
  if (auto* reals = std::get_if<std::vector<double>>(&column.values)) {
    const auto value = std::bit_cast<double>(bits);
    reals->push_back(
        !null_text.empty() && parse_number(null_text).value_or(Number{NAN}).value == value ? NAN
                                                                                           : value);
  } else if (datatype_ == "float") {
    add_value(fmt::to_string(std::bit_cast<float>(static_cast<std::uint32_t>(bits))));
  } else if (datatype_ == "boolean") {
    add_value(bytes);
  } else if (datatype_.ends_with("Complex")) {
    add_value({});
  } else {
    const auto unused = static_cast<int>(datatype_ == "unsignedByte" ? 0 : 64 - 8 * bytes.size());
    add_value(fmt::to_string(static_cast<std::int64_t>(bits << unused) >> unused));
  }
}

void VoColumn::add_binary(std::string_view& bytes, bool null) {
  const std::size_t count = fixed_count_ * (variable_ ? big_endian(take_bytes(bytes, 4)) : 1);
  const std::string_view cell =
      take_bytes(bytes, bytes_each_ == 0 ? (count + 7) / 8 : count * bytes_each_);
  if (count > kMaxPoints)
    throw std::runtime_error(fmt::format("an array is beyond the limit of {} points", kMaxPoints));
  if (null) return add_text({});
  if (strings_) {
    add_strings(bytes_each_ == 1 ? std::string(cell) : narrow_text("\xFE\xFF" + std::string(cell)));
  } else if (bytes_each_ == 0) {
    // astropy writes a single bit in the middle of its byte.
    for (std::size_t i = 0; i < count; ++i)
      add_value((count == 1 ? cell[0] : cell[i / 8] & 0x80 >> i % 8) != 0 ? "1" : "0");
  } else {
    for (std::size_t i = 0; i < count; ++i) add_bytes(cell.substr(i * bytes_each_, bytes_each_));
  }
  end_cell();
}

void Base64::decode(std::string_view text, std::string& bytes) {
  for (const char c : text) {
    const int digit = is_upper(c)   ? c - 'A'
                      : is_lower(c) ? c - 'a' + 26
                      : is_digit(c) ? c - '0' + 52
                      : c == '+'    ? 62
                      : c == '/'    ? 63
                                    : -1;
    if (c == '=') count_ = 0;
    if (digit < 0) continue;
    bits_ = bits_ << 6 | static_cast<unsigned>(digit);
    if ((count_ += 6) >= 8) bytes += static_cast<char>(bits_ >> (count_ -= 8));
  }
}

void require_small(const std::vector<VoColumn>& columns) {
  std::size_t bytes = 0;
  for (const VoColumn& field : columns) bytes += field.column.bytes();
  if (bytes <= kMaxUnpackedBytes) return;
  throw std::runtime_error(fmt::format(
      "the table is beyond the limit of {} MiB for a VOTable: save it as FITS or Parquet",
      kMaxUnpackedBytes / kMiB));
}

void read_binary_rows(std::string_view bytes, bool flagged, std::vector<VoColumn>& columns) {
  while (!bytes.empty() && !columns.empty()) {
    const std::string_view nulls = take_bytes(bytes, flagged ? (columns.size() + 7) / 8 : 0);
    for (std::size_t i = 0; i < columns.size(); ++i)
      columns[i].add_binary(bytes, flagged && (nulls[i / 8] & 0x80 >> i % 8) != 0);
    require_small(columns);
  }
}

}  // namespace lenslag::reading
