#include "io/read/source.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "io/read/catalog.h"
#include "io/read/gzip.h"
#include "io/read/limits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr std::size_t kSignatureBytes = 512;
constexpr std::size_t kQuotedReach = 2000;
constexpr std::size_t kFirstChunk = 8 << 10;
constexpr std::size_t kLargestChunk = 256 << 10;

std::string system_cause() { return std::generic_category().message(errno); }

Format format_of(std::string_view start) {
  if (start.starts_with("SIMPLE  =")) return Format::fits;
  if (start.starts_with("PK\3\4")) return Format::zip;
  if (start.starts_with("PAR1")) return Format::parquet;
  if (start.starts_with(kUtf8Mark)) start.remove_prefix(kUtf8Mark.size());
  start.remove_prefix(std::min(start.size(), start.find_first_not_of(" \t\r\n")));
  for (const std::string_view opening : {"<?xml", "<!DOCTYPE", "<!--", "<VOTABLE", "<html"}) {
    if (start.starts_with(opening)) return Format::xml;
  }
  return Format::text;
}

// Empty for text.
std::string_view foreign_format(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xD0\xCF\x11\xE0")) return "an old spreadsheet: save it as xlsx or CSV";
  if (start.starts_with("ARROW1")) return "an Arrow file: save it as Parquet";
  if (start.starts_with("\x89HDF")) return "an HDF5 file, not a light curve";
  if (start.starts_with("BZh9") || start.starts_with("\xFD\x37zXZ") ||
      start.starts_with("\x28\xB5\x2F\xFD")) {
    return "compressed with something other than gzip: unpack it";
  }
  // NULs pad the cells of fixed-width exports, so they alone prove little.
  const auto controls = std::ranges::count_if(start, [](unsigned char c) {
    return c != 0 && c < ' ' &&
           "\t\n\f\r\x1A\x1B"sv.find(static_cast<char>(c)) == std::string_view::npos;
  });
  if (start.starts_with('\0') || 50 * controls > std::ssize(start))
    return "binary data, not a table";
  return {};
}

// The first CR or LF, or the size.
std::size_t find_line_end(std::string_view text) {
  // In windows, so that a file with one kind of line end is not searched to its end for the other.
  constexpr std::size_t kWindow = 256;
  for (std::size_t from = 0; from < text.size(); from += kWindow) {
    const std::string_view window = text.substr(from, kWindow);
    const std::size_t feed = window.find('\n');
    const std::size_t first = std::min(feed, window.substr(0, feed).find('\r'));
    if (first != std::string_view::npos) return from + first;
  }
  return text.size();
}

// Whether the line ends inside a quoted cell.
bool ends_in_quotes(std::string_view line) {
  const std::size_t last = line.rfind('"');
  if (last == std::string_view::npos || line[0] == '#') return false;
  return std::ranges::count(line, '"') % 2 == 1 &&
         (last == 0 || std::string_view(",;\t").find(line[last - 1]) != std::string_view::npos);
}

// Where the line ends if its open cell is closed soon after `from`; else `from`. A stray quote must
// not swallow rows, so the cell has to be mostly words.
std::size_t end_of_quoted_line(std::string_view text, std::size_t from) {
  const std::string_view ahead = text.substr(from, kQuotedReach);
  std::size_t close = ahead.find('"');
  while (close != std::string_view::npos && ahead.substr(close).starts_with("\"\"")) {
    close = ahead.find('"', close + 2);
  }
  if (close == std::string_view::npos) return from;
  const std::string_view inside = ahead.substr(0, close);
  const std::string_view after = text.substr(from + close + 1);
  if ((!after.empty() && std::string_view(",;\t\r\n").find(after[0]) == std::string_view::npos) ||
      2 * std::ranges::count_if(inside, is_digit) > std::ssize(inside)) {
    return from;
  }
  return from + close + 1 + find_line_end(after);
}

}  // namespace

Source::Descriptor::~Descriptor() {
  if (number >= 0) close(number);
}

Source::Source(std::string path, std::string place, std::string text, std::uint64_t header_lines)
    : path_(std::move(path)),
      size_(text.size()),
      in_memory_(true),
      place_(std::move(place)),
      header_lines_(header_lines),
      text_(std::move(text)) {}

Source::Source(std::string path) : path_(std::move(path)) {
  // Opening a pipe would otherwise wait for a writer.
  file_.number = ::open(path_.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  struct stat status {};
  if (file_.number < 0 || fstat(file_.number, &status) != 0) fail(system_cause());
  if (!S_ISREG(status.st_mode)) fail("not a regular file: each rank must be able to open it");
  size_ = status.st_size;
  std::string start;
  append_to(start, 0, kSignatureBytes);
  if (is_gzip(start) || is_wide_text(start)) {
    unpack(start);
    start = text_.substr(0, kSignatureBytes);
  }
  if (size_ == 0) fail("the file is empty");
  format_ = format_of(start);
  if (in_memory_ && (format_ == Format::zip || format_ == Format::parquet)) {
    fail("this format has its own compression: unpack the file with gunzip");
  }
  if (format_ != Format::text) return;
  if (size_ > kMaxFileBytes) {
    fail(fmt::format("larger than the limit of {} MiB: split it", kMaxFileBytes / kMiB));
  }
  if (const std::string_view format = foreign_format(start); !format.empty()) {
    fail(fmt::format("this is {}", format));
  }
}

void Source::unpack(std::string_view start) {
  if (size_ > kMaxUnpackedBytes) fail_unpacked_size(*this);
  if (is_gzip(start)) {
    text_ = gunzip(*this);
  } else {
    append_to(text_, 0, size_);
  }
  if (is_wide_text(text_)) text_ = narrow_text(text_);
  close(std::exchange(file_.number, -1));
  size_ = text_.size();
  in_memory_ = true;
}

void Source::append_to(std::string& text, std::uint64_t offset, std::size_t length) const {
  if (offset >= size_) return;
  length = std::min<std::uint64_t>(length, size_ - offset);
  if (in_memory_) {
    text.append(text_, offset, length);
    return;
  }
  const std::size_t start = text.size();
  text.resize(start + length);
  for (std::size_t done = 0; done < length;) {
    const ssize_t count = pread(file_.number, &text[start + done], length - done, offset + done);
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail(count < 0 ? system_cause() : "the file shrank while it was read");
    done += count;
  }
}

void Source::fail(std::string_view cause) const {
  throw InputError(
      fmt::format("{}: {}{}{}", as_utf8(path_), place_, place_.empty() ? "" : ": ", cause));
}

void Source::fail(std::uint64_t line, std::string_view cause) const {
  if (!header_lines_) throw InputError(fmt::format("{}:{}: {}", as_utf8(path_), line, cause));
  fail(line <= *header_lines_ ? std::string(cause)
                              : fmt::format("row {}: {}", line - *header_lines_, cause));
}

LineReader::LineReader(const Source& source, Span span) : source_(source) {
  if (source.format() != Format::text) source.fail("this table must be text, such as CSV");
  seek(span);
}

void LineReader::seek(Span span) {
  end_ = std::min(span.end, source_.size());
  current_ = {span.begin, span.begin, span.line};
  next_line_ = span.line;
  buffer_.clear();
  used_ = 0;
  chunk_ = kFirstChunk;
}

bool LineReader::next() {
  const std::uint64_t begin = current_.end;
  if (begin >= end_) return false;
  std::string_view rest;
  std::size_t length = 0;
  std::size_t first_break = 0;
  while (true) {
    rest = std::string_view(buffer_).substr(used_);
    length = first_break = find_line_end(rest);
    const bool quoted = ends_in_quotes(rest.substr(0, length));
    if (quoted) length = end_of_quoted_line(rest, length);
    if (length > kMaxLineBytes) {
      source_.fail(next_line_,
                   fmt::format("the line is longer than the limit of {} bytes", kMaxLineBytes));
    }
    // The byte after a CR decides whether the line ends there.
    const std::uint64_t unread = end_ - begin - rest.size();
    if (length + 1 + (quoted ? kQuotedReach : 0) < rest.size() || unread == 0) break;
    buffer_.erase(0, std::exchange(used_, 0));
    source_.append_to(buffer_, end_ - unread, std::min<std::uint64_t>(chunk_, unread));
    chunk_ = std::min(2 * chunk_, kLargestChunk);
  }
  const std::size_t taken =
      std::min(rest.size(), length + (rest.substr(length).starts_with("\r\n") ? 2 : 1));
  text_ = rest.substr(0, length);
  used_ += taken;
  current_ = {begin, begin + taken, next_line_};
  next_line_ += 1 + std::ranges::count(text_.substr(first_break), '\n');
  return true;
}

}  // namespace lenslag::reading
