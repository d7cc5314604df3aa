// What CatalogEntry::locator holds: for each file, the rows of this lens and what the file is.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "io/read/source.h"

namespace lenslag::reading {

// Spans in ascending order, a few printable bytes each: a table in order of time has one a row.
class SpanList {
 public:
  SpanList() = default;
  explicit SpanList(std::string encoded) : encoded_(std::move(encoded)) {}

  // Joins it to the last if no other lens's row came between.
  void add(Span span, bool follows_last);
  std::string encoded() const;
  std::vector<Span> spans() const;

 private:
  std::string encoded_;
  Span written_{0, 0, 0};
  Span open_{0, 0, 0};
};

struct Part {
  std::string image;  // these three are empty unless a catalog or the file's name gives them
  std::string band;
  std::string telescope;
  std::string lens;      // the cell that its rows have in the lens column
  std::string spans;     // an encoded SpanList; empty for the whole file
  std::string failure;   // found while listing, and costly to find again
  std::string table{};   // its number in the file from 0; empty for the first
  std::string visits{};  // an input that has the times of its visits
  std::string notice{};
  std::string unsure{};  // not empty if it must not overlap another such part of its curve

  auto fields() {
    return std::tie(image, band, telescope, lens, spans, failure, table, visits, notice, unsure);
  }
};

std::string encode_parts(const std::vector<Part>& parts);
std::vector<Part> decode_parts(std::string_view locator);

}  // namespace lenslag::reading
