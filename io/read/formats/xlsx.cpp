// The sheets of an xlsx file, as the text that a spreadsheet would save.
#include <fmt/format.h>

#include <charconv>
#include <chrono>
#include <cmath>
#include <set>
#include <utility>

#include "io/read/formats/formats.h"
#include "io/read/formats/zip.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

std::size_t whole_number(std::string_view text) {
  std::size_t number = 0;
  std::from_chars(text.data(), text.data() + text.size(), number);
  return number;
}

void require_small_sheet(std::size_t bytes) {
  if (bytes <= kMaxUnpackedBytes) return;
  throw std::runtime_error(fmt::format("the spreadsheet has more than the limit of {} MiB of text",
                                       kMaxUnpackedBytes / kMiB));
}

// Whether a number format shows a date or a time, outside its quotes and brackets.
bool shows_dates(std::string_view format) {
  char closing = 0;
  for (std::size_t i = 0; i < format.size(); ++i) {
    if (closing != 0) {
      closing = format[i] == closing ? '\0' : closing;
    } else if (format[i] == '"' || format[i] == '[') {
      closing = format[i] == '"' ? '"' : ']';
    } else if (format[i] == '\\' || format[i] == '_') {
      ++i;
    } else if (std::string_view("yYdDhH").find(format[i]) != std::string_view::npos) {
      return true;
    }
  }
  return false;
}

// All that the parts other than the sheets say.
struct Workbook : XmlHandler {
  std::vector<std::pair<std::string, std::string>> sheets;  // the name and relationship of each
  std::map<std::string, std::string> targets;
  Texts strings;
  std::vector<bool> dated_styles;
  bool from_1904 = false;

  void open(std::string_view element, XmlAttributes attributes) override {
    if (element == "sheet" && sheets.size() < kMaxTables) {
      sheets.emplace_back(attributes["name"], attributes["id"]);
    } else if (element == "workbookPr") {
      from_1904 |= is_one_of(attributes["date1904"], {"1", "true"});
    } else if (element == "Relationship" && targets.size() < 2 * kMaxTables) {
      const std::string_view target = attributes["Target"];
      targets[std::string(attributes["Id"])] =
          target.starts_with('/') ? std::string(target.substr(1)) : "xl/" + std::string(target);
    } else if (element == "numFmt" && shows_dates(attributes["formatCode"])) {
      dated_formats_.insert(whole_number(attributes["numFmtId"]));
    } else if (element == "xf" && in_styles_) {
      const std::size_t format = whole_number(attributes["numFmtId"]);
      dated_styles.push_back((format >= 14 && format <= 22) || dated_formats_.contains(format));
    }
    in_styles_ |= element == "cellXfs";
    phonetic_ |= element == "rPh";
    in_text_ = element == "t" && !phonetic_;
  }

  void text(std::string_view part) override {
    if (in_text_ && string_.size() < kMaxLineBytes) string_ += part;
  }

  void close(std::string_view element) override {
    in_text_ = false;
    in_styles_ &= element != "cellXfs";
    phonetic_ &= element != "rPh";
    if (element != "si") return;
    strings.push_back(std::exchange(string_, {}));
    require_small_sheet(strings.bytes());
  }

 private:
  std::set<std::size_t> dated_formats_;
  std::string string_;
  bool in_styles_ = false;
  bool in_text_ = false;
  bool phonetic_ = false;
};

// A spreadsheet counts days from the end of 1899, or from 1904.
std::string spell_serial_date(double serial, bool from_1904) {
  constexpr long kMicrosecondsADay = 86'400'000'000;
  const long microseconds = std::lround(serial * kMicrosecondsADay);
  const long time = microseconds % kMicrosecondsADay;
  std::string clock =
      fmt::format("{:02}:{:02}:{:09.6f}", time / 3'600'000'000, time / 60'000'000 % 60,
                  static_cast<double>(time % 60'000'000) / 1e6);
  if (serial < 1) return clock;
  const std::chrono::year_month_day date(std::chrono::sys_days(
      std::chrono::days(microseconds / kMicrosecondsADay - (from_1904 ? 24107 : 25569))));
  return fmt::format("{:04}-{:02}-{:02}{}", int(date.year()), unsigned(date.month()),
                     unsigned(date.day()), time == 0 ? "" : "T" + clock);
}

class SheetReader : public XmlHandler {
 public:
  explicit SheetReader(const Workbook& book) : book_(book) {}

  void open(std::string_view element, XmlAttributes attributes) override {
    constexpr std::size_t kLastRow = 1 << 20;  // of the format
    if (element == "row") {
      row_ = std::max(row_ + 1, whole_number(attributes["r"]));
      if (row_ > kLastRow)
        throw std::runtime_error(
            fmt::format("a sheet has more than the limit of {} rows", kLastRow));
      column_ = 0;
    } else if (element == "c") {
      std::size_t stated = 0;
      for (const char c : attributes["r"].substr(0, 4))
        stated = is_upper(c) ? 26 * stated + (c - 'A' + 1) : stated;
      column_ = std::max(column_ + 1, stated);
      type_ = attributes["t"];
      const std::size_t style = whole_number(attributes["s"]);
      dated_ = style < book_.dated_styles.size() && book_.dated_styles[style];
      value_.clear();
    }
    in_value_ = element == "v" || element == "t";
  }

  void text(std::string_view part) override {
    if (in_value_ && value_.size() < kMaxLineBytes) value_ += part;
  }

  void close(std::string_view element) override {
    in_value_ = false;
    if (element != "c" || value_.empty()) return;
    if (column_ > kMaxColumns)
      throw std::runtime_error(fmt::format("more than the limit of {} columns", kMaxColumns));
    lines_.resize(std::max<std::size_t>(row_, 1));
    Line& line = lines_.back();
    const std::size_t before = line.text.size();
    line.text.append(column_ - std::min(column_, line.cells), '\t').append(spelling());
    line.cells = column_;
    width_ = std::max(width_, column_);
    bytes_ += line.text.size() - before;
    require_small_sheet(bytes_ + width_ * lines_.size());
  }

  std::string take_text() {
    std::string text;
    for (const Line& line : std::exchange(lines_, {})) {
      text.append(line.text).append(line.text.empty() ? 0 : width_ - line.cells, '\t').append("\n");
    }
    return text;
  }

 private:
  struct Line {
    std::string text;
    std::size_t cells = 1;
  };

  std::string spelling() const {
    constexpr double kLastDate = 2958465;  // in the year 9999
    if (type_ == "b") return value_ == "0" ? "false" : "true";
    if (type_.empty() || type_ == "n") {
      const double serial = dated_ ? parse_number(value_).value_or(Number{-1}).value : -1;
      if (serial >= 0 && serial <= kLastDate) return spell_serial_date(serial, book_.from_1904);
    }
    if (type_ == "s" && whole_number(value_) >= book_.strings.size())
      throw std::runtime_error("the spreadsheet lacks the text of a cell");
    std::string text = cell_text(type_ == "s" ? book_.strings[whole_number(value_)] : value_);
    std::ranges::replace(text, '"', '\'');
    return text;
  }

  const Workbook& book_;
  std::vector<Line> lines_;
  std::size_t row_ = 0;
  std::size_t column_ = 0;
  std::size_t width_ = 0;
  std::size_t bytes_ = 0;
  std::string type_;
  std::string value_;
  bool dated_ = false;
  bool in_value_ = false;
};

}  // namespace

std::vector<Sheet> read_workbook(const Source& source) {
  std::vector<Sheet> sheets;
  try {
    ZipFile zip(source.path());
    Workbook book;
    if (!zip.parse("xl/workbook.xml", book)) {
      throw std::runtime_error(
          "this is a zip archive, or a spreadsheet other than xlsx: unpack it, or save it as xlsx "
          "or CSV");
    }
    for (const char* part : {"xl/_rels/workbook.xml.rels", "xl/styles.xml", "xl/sharedStrings.xml"})
      zip.parse(part, book);
    std::size_t bytes = 0;
    for (const auto& [name, relationship] : book.sheets) {
      SheetReader reader(book);
      if (!zip.parse(book.targets[relationship], reader))
        throw std::runtime_error("the spreadsheet lacks its sheet " + quote(name));
      std::string text = reader.take_text();
      require_small_sheet(bytes += text.size());
      if (!text.empty()) sheets.push_back({cell_text(name), std::move(text)});
    }
  } catch (const std::runtime_error& error) {
    source.fail(error.what());
  }
  return sheets;
}

}  // namespace lenslag::reading
