// The tables of a VOTable, with their units and time systems.
#include <fmt/format.h>

#include <utility>

#include "io/read/formats/formats.h"
#include "io/read/formats/votable_cells.h"
#include "io/read/formats/xml.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

class VoTableReader : public XmlHandler {
 public:
  void open(std::string_view element, XmlAttributes attributes) override {
    if (!started_ && element != "VOTABLE")
      throw std::runtime_error("this is XML or HTML, but not a VOTable");
    started_ = true;
    text_.clear();
    if (element == "TD" || element == "TR") {
      if (element == "TR") cell_ = 0;
      return;
    }
    // Whatever else a real file has is a few lines for each column.
    constexpr std::size_t kMostOtherElements = 200'000;
    if (++other_elements_ > kMostOtherElements) {
      throw std::runtime_error(fmt::format(
          "more than the limit of {} XML elements outside the rows", kMostOtherElements));
    }
    if (element == "TABLE") {
      columns_.clear();
      in_field_ = false;
      name_ = attributes["name"].empty() ? attributes["ID"] : attributes["name"];
      keywords_.clear();
    } else if (element == "FIELD") {
      open_field(attributes);
    } else if (element == "VALUES" && in_field_) {
      columns_.back().null_text = attributes["null"];
    } else if (element == "PARAM") {
      keywords_[lower(attributes["name"])] = attributes["value"];
    } else if (element == "TIMESYS") {
      const std::string_view origin = attributes["timeorigin"];
      origins_[std::string(attributes["ID"])] =
          origin == "MJD-origin" ? "MJD" : "JD " + std::string(origin);
    } else if (element == "BINARY" || element == "BINARY2") {
      flagged_ = element == "BINARY2";
    } else if (element == "FITS" || element == "PARQUET" ||
               (element == "STREAM" && attributes["encoding"] != "base64") ||
               (element == "STREAM" && !attributes["href"].empty())) {
      throw std::runtime_error(
          "the VOTable keeps its rows elsewhere, or in another format: save it with TABLEDATA or "
          "BINARY2");
    } else if (element == "INFO" && attributes["name"] == "QUERY_STATUS" &&
               attributes["value"] != "OK") {
      throw std::runtime_error(fmt::format(
          "the archive's query ended with {}, so rows may be missing", quote(attributes["value"])));
    }
    in_stream_ = element == "STREAM";
  }

  void text(std::string_view part) override {
    if (in_stream_) {
      base64_.decode(part, text_);
    } else if (!text_.empty() || part.find_first_not_of(" \t\r\n") != std::string_view::npos) {
      text_ += part;
    }
    if (text_.size() > (in_stream_ ? kMaxUnpackedBytes : 16 * kMiB))
      throw std::runtime_error("a cell or stream is beyond the limit for a VOTable");
  }

  void close(std::string_view element) override {
    if (element == "TD") {
      if (cell_ >= columns_.size())
        throw std::runtime_error("a row has more cells than the table has fields");
      columns_[cell_++].add_text(text_);
    } else if (element == "TR") {
      if (cell_ != columns_.size() || cell_ == 0)
        throw std::runtime_error("a row has fewer cells than the table has fields");
      require_small(columns_);
    } else if (element == "STREAM") {
      read_binary_rows(std::exchange(text_, {}), flagged_, columns_);
      in_stream_ = false;
      base64_ = {};
    } else if (element == "DESCRIPTION" && in_field_) {
      Column& column = columns_.back().column;
      column.unit = with_stated_origin(column.name, column.unit, text_.substr(0, kMaxNameBytes));
    } else if (element == "FIELD") {
      in_field_ = false;
    } else if (element == "TABLE") {
      close_table();
    }
  }

  TypedTables tables;

 private:
  void open_field(XmlAttributes attributes) {
    if (columns_.size() == kMaxColumns)
      throw std::runtime_error(fmt::format("more than the limit of {} columns", kMaxColumns));
    const std::string_view name =
        attributes["name"].empty() ? attributes["ID"] : attributes["name"];
    Column& column =
        columns_.emplace_back(std::string(name), attributes["datatype"], attributes["arraysize"])
            .column;
    column.unit = attributes["unit"];
    if (const auto origin = origins_.find(std::string(attributes["ref"]));
        origin != origins_.end() && origin->second != "JD ") {
      column.unit = with_stated_origin(column.name, column.unit, origin->second);
    }
    in_field_ = true;
  }

  void close_table() {
    in_field_ = false;
    std::vector<Column> columns;
    for (VoColumn& field : std::exchange(columns_, {})) columns.push_back(std::move(field.column));
    TypedTable& table = *tables.emplace_back(table_of_columns(std::move(columns)));
    table.name = name_;
    table.keywords = keywords_;
    if ((bytes_ += table.bytes) > kMaxUnpackedBytes || tables.size() > kMaxTables) {
      throw std::runtime_error(fmt::format("beyond the limits of {} tables and {} MiB", kMaxTables,
                                           kMaxUnpackedBytes / kMiB));
    }
  }

  bool started_ = false;
  bool in_field_ = false;
  bool in_stream_ = false;
  bool flagged_ = false;
  std::size_t cell_ = 0;
  std::size_t other_elements_ = 0;
  std::uint64_t bytes_ = 0;
  std::string text_;
  std::string name_;
  std::map<std::string, std::string> keywords_;
  std::map<std::string, std::string> origins_;  // by the ID of a TIMESYS
  std::vector<VoColumn> columns_;
  Base64 base64_;
};

}  // namespace

TypedTables parse_votable(const std::function<void(std::string&)>& read) {
  VoTableReader reader;
  try {
    parse_xml(read, reader);
  } catch (const std::invalid_argument& error) {
    throw std::runtime_error(error.what());
  }
  return std::move(reader.tables);
}

TypedTables read_votable(const Source& source) {
  if (source.size() > kMaxXmlBytes) {
    source.fail(fmt::format("larger than the limit of {} MiB for XML: save it as FITS or Parquet",
                            kMaxXmlBytes / kMiB));
  }
  std::uint64_t offset = 0;
  try {
    return parse_votable([&](std::string& bytes) {
      source.append_to(bytes, offset, kXmlBlock);
      offset += bytes.size();
    });
  } catch (const std::runtime_error& error) {
    source.fail(error.what());
  }
}

}  // namespace lenslag::reading
