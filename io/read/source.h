// A file as bytes or as lines of narrow text, whatever its packing, encoding and line ends.
#pragma once

#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace lenslag::reading {

// Whole lines of a source.
struct Span {
  std::uint64_t begin = 0;
  std::uint64_t end = std::numeric_limits<std::uint64_t>::max();
  std::uint64_t line = 1;  // the number of the first
  bool operator==(const Span&) const = default;
};

enum class Format : std::uint8_t { text, fits, xml, zip, parquet };

// A file stays on disk unless it is packed, so that a table of any size costs little memory.
// Throws InputError.
class Source {
 public:
  explicit Source(std::string path);
  // One table of a file, which messages name by `place`. They give rows, counted after the first
  // `header_lines` lines.
  Source(std::string path, std::string place, std::string text, std::uint64_t header_lines);
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;

  const std::string& path() const { return path_; }
  std::uint64_t size() const { return size_; }
  std::uint64_t bytes_held() const { return text_.size(); }
  Format format() const { return format_; }
  void append_to(std::string& text, std::uint64_t offset, std::size_t length) const;

  [[noreturn]] void fail(std::string_view cause) const;
  [[noreturn]] void fail(std::uint64_t line, std::string_view cause) const;

 private:
  struct Descriptor {
    int number = -1;
    ~Descriptor();
  };

  void unpack(std::string_view start);

  std::string path_;
  Descriptor file_;
  std::uint64_t size_ = 0;
  bool in_memory_ = false;
  Format format_ = Format::text;
  std::string place_;
  std::optional<std::uint64_t> header_lines_;
  std::string text_;
};

// A line break inside a quoted cell does not end the line.
class LineReader {
 public:
  explicit LineReader(const Source& source, Span span = {});

  void seek(Span span);
  bool next();

  // Valid until the next call of `next`.
  std::string_view text() const { return text_; }
  // With its line end.
  Span span() const { return current_; }

 private:
  const Source& source_;
  std::uint64_t end_ = 0;
  std::string buffer_;
  std::size_t used_ = 0;
  std::size_t chunk_ = 0;
  std::string_view text_;
  Span current_;
  std::uint64_t next_line_ = 1;
};

}  // namespace lenslag::reading
