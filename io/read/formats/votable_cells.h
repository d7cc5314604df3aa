// The cells of a VOTable, from its text or its binary stream.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "io/read/column.h"

namespace lenslag::reading {

// Its functions throw std::runtime_error.
class VoColumn {
 public:
  VoColumn(std::string name, std::string_view datatype, std::string_view arraysize);

  void add_text(std::string_view cell);
  // Takes one cell off the front of `bytes`.
  void add_binary(std::string_view& bytes, bool null);

  Column column;
  std::string null_text;

 private:
  void add_value(std::string_view text);
  void add_bytes(std::string_view bytes);
  void add_strings(std::string_view text);
  void end_cell();

  std::string datatype_;
  bool strings_;
  std::size_t bytes_each_ = 0;  // of one value or character; 0 for a bit
  std::size_t fixed_count_ = 1;
  bool variable_ = false;         // the last dimension varies
  std::size_t string_width_ = 0;  // in an array of strings
};

// Appends the bytes of base64 text, which may come in parts.
class Base64 {
 public:
  void decode(std::string_view text, std::string& bytes);

 private:
  unsigned bits_ = 0;
  int count_ = 0;
};

// The rows of BINARY, or with `flagged` of BINARY2.
void read_binary_rows(std::string_view bytes, bool flagged, std::vector<VoColumn>& columns);

void require_small(const std::vector<VoColumn>& columns);

}  // namespace lenslag::reading
