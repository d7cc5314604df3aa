#include "io/read/listing/locator.h"

#include <array>

namespace lenslag::reading {
namespace {

// Five bits a character, lowest first; the last of a number comes from another range.
constexpr char kMoreDigits = '@';
constexpr char kLastDigit = ' ';

void put_count(std::string& text, std::uint64_t count) {
  for (; count >= 32; count >>= 5) text += static_cast<char>(kMoreDigits + (count & 31));
  text += static_cast<char>(kLastDigit + count);
}

std::uint64_t take_count(std::string_view& text) {
  std::uint64_t count = 0;
  for (int shift = 0; !text.empty() && shift < 64; shift += 5) {
    const char digit = text.front();
    text.remove_prefix(1);
    count |= static_cast<std::uint64_t>(digit & 31) << shift;
    if (digit < kMoreDigits) break;
  }
  return count;
}

void put_span(std::string& text, Span span, Span previous) {
  put_count(text, span.begin - previous.end);
  put_count(text, span.end - span.begin);
  put_count(text, span.line - previous.line);
}

constexpr std::array kPartFields{&Part::image,  &Part::band,    &Part::telescope, &Part::lens,
                                 &Part::spans,  &Part::failure, &Part::table,     &Part::visits,
                                 &Part::notice, &Part::unsure};

}  // namespace

void SpanList::add(Span span, bool follows_last) {
  if (open_.end > 0 && follows_last) {
    open_.end = span.end;
    return;
  }
  if (open_.end > 0) put_span(encoded_, open_, written_);
  written_ = open_;
  open_ = span;
}

std::string SpanList::encoded() const {
  std::string text = encoded_;
  if (open_.end > 0) put_span(text, open_, written_);
  return text;
}

std::vector<Span> SpanList::spans() const {
  const std::string text = encoded();
  std::vector<Span> all;
  Span span{0, 0, 0};
  for (std::string_view rest = text; !rest.empty();) {
    span.begin = span.end + take_count(rest);
    span.end = span.begin + take_count(rest);
    span.line += take_count(rest);
    all.push_back(span);
  }
  return all;
}

std::string encode_parts(const std::vector<Part>& parts) {
  std::string text;
  for (const Part& part : parts) {
    for (const auto field : kPartFields) {
      put_count(text, (part.*field).size());
      text += part.*field;
    }
  }
  return text;
}

std::vector<Part> decode_parts(std::string_view locator) {
  std::vector<Part> parts;
  while (!locator.empty()) {
    Part& part = parts.emplace_back();
    for (const auto field : kPartFields) {
      const std::uint64_t size = take_count(locator);
      part.*field = locator.substr(0, size);
      locator.remove_prefix((part.*field).size());
    }
  }
  return parts;
}

}  // namespace lenslag::reading
