#include "io/read/text.h"

#include <array>
#include <unordered_map>

namespace lenslag {
namespace reading {
namespace {

struct WideEncoding {
  std::size_t width = 1;
  bool big_endian = false;
};

WideEncoding detect_wide_encoding(std::string_view start) {
  using namespace std::string_view_literals;
  if (start.starts_with("\xFF\xFE\0\0"sv)) return {4, false};
  if (start.starts_with("\0\0\xFE\xFF"sv)) return {4, true};
  if (start.starts_with("\xFF\xFE")) return {2, false};
  if (start.starts_with("\xFE\xFF")) return {2, true};
  // Without a mark, ASCII text shows as a zero in every other byte.
  if (start.size() < 8) return {};
  for (const std::size_t zero : {0U, 1U}) {
    bool alternates = true;
    for (std::size_t i = 0; i < 8; ++i) alternates &= (start[i] == 0) == (i % 2 == zero);
    if (alternates) return {2, zero == 0};
  }
  return {};
}

void append_utf8(std::string& text, char32_t code) {
  if (code > 0x10FFFF || (code >= 0xD800 && code < 0xE000)) code = 0xFFFD;
  if (code < 0x80) {
    text += static_cast<char>(code);
    return;
  }
  const int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xFF80U >> following) | (code >> (6 * following)));
  for (int i = following - 1; i >= 0; --i) {
    text += static_cast<char>(0x80 | ((code >> (6 * i)) & 0x3F));
  }
}

std::string narrow(std::string_view bytes, WideEncoding encoding) {
  const std::size_t count = bytes.size() / encoding.width;
  const auto unit = [&](std::size_t index) {
    char32_t code = 0;
    for (std::size_t i = 0; i < encoding.width; ++i) {
      const std::size_t byte = encoding.big_endian ? i : encoding.width - 1 - i;
      code = code << 8 | static_cast<unsigned char>(bytes[index * encoding.width + byte]);
    }
    return code;
  };
  std::string text;
  text.reserve(count);
  for (std::size_t i = 0; i < count; ++i) {
    char32_t code = unit(i);
    if (code >> 10 == 0x36 && i + 1 < count && unit(i + 1) >> 10 == 0x37) {
      code = 0x10000 + ((code & 0x3FF) << 10) + (unit(++i) & 0x3FF);
    }
    if (code != 0xFEFF) append_utf8(text, code);
  }
  return text;
}

// Of the UTF-8 sequence that the text starts with; zero if that is not valid.
std::size_t sequence_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7F >> length);
  for (std::size_t i = 1; i < length; ++i) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3F);
  }
  constexpr std::array<char32_t, 5> kSmallest{0, 0, 0x80, 0x800, 0x10000};
  return code < kSmallest[length] || code > 0x10FFFF || code >> 11 == 0x1B ? 0 : length;
}

}  // namespace

bool is_wide_text(std::string_view start) { return detect_wide_encoding(start).width > 1; }

std::string as_utf8(std::string_view text) {
  // Where Windows-1252 differs from Latin-1: the bytes from 0x80 to 0x9F.
  constexpr std::u16string_view kWindows = u"€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) return std::string(text);
  std::string converted;
  while (!text.empty()) {
    const std::size_t length = sequence_length(text);
    const auto byte = static_cast<unsigned char>(text[0]);
    if (length > 0) {
      converted += text.substr(0, length);
    } else {
      append_utf8(converted, byte < 0xA0 ? kWindows[byte - 0x80] : byte);
    }
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return converted;
}

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  if (text.find(from) == std::string::npos) return;
  std::string replaced;
  std::size_t done = 0;
  for (std::size_t at = 0; (at = text.find(from, done)) != std::string::npos;
       done = at + from.size()) {
    replaced.append(text, done, at - done).append(to);
  }
  text = replaced.append(text, done);
}

std::string narrow_text(std::string_view bytes) {
  return narrow(bytes, detect_wide_encoding(bytes));
}

std::string loose_name(std::string_view name) {
  std::string key = lower(name);
  std::erase_if(key, [](char c) { return c == ' ' || c == '_'; });
  while (key.ends_with('.')) key.pop_back();
  return key;
}

std::optional<std::pair<std::string, std::string>> find_alike_names(
    const std::vector<std::string>& names) {
  std::unordered_map<std::string, const std::string*> seen;
  for (const std::string& name : names) {
    const auto [place, added] = seen.try_emplace(loose_name(name), &name);
    if (!added) return std::pair(*place->second, name);
  }
  return {};
}

std::string quote(std::string_view text) {
  constexpr std::size_t kShown = 60;
  std::size_t length = std::min(text.size(), kShown);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown = as_utf8(text.substr(0, length));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return "'" + shown + (length < text.size() ? "...'" : "'");
}

std::string quote_all(const std::vector<std::string>& names) {
  constexpr std::size_t kShown = 40;
  std::string list;
  for (std::size_t i = 0; i < std::min(names.size(), kShown); ++i) {
    list.append(i == 0 ? "" : ", ").append(quote(names[i]));
  }
  return names.size() <= kShown ? list
                                : list + " and " + std::to_string(names.size() - kShown) + " more";
}

std::vector<std::string> words_of(std::string_view text) {
  const auto in_word = [](char c) { return is_letter(c) || is_digit(c); };
  std::vector<std::string> words;
  for (auto at = text.begin(); at != text.end();) {
    const auto start = std::find_if(at, text.end(), in_word);
    at = std::find_if_not(start, text.end(), in_word);
    if (start != at) words.push_back(lower({start, at}));
  }
  return words;
}

std::string_view trim(std::string_view text) {
  for (std::size_t before = 0; before != text.size();) {
    while (!text.empty() && is_space(text.front())) text.remove_prefix(1);
    while (!text.empty() && (is_space(text.back()) || text.back() == 0)) text.remove_suffix(1);
    before = text.size();
    if (text.empty() || ((text.front() | text.back()) & 0x80) == 0) break;
    for (const std::string_view blank : {kNoBreakSpace, kUtf8Mark}) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string lower(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) {
    if (is_upper(c)) c = static_cast<char>(c - 'A' + 'a');
  }
  return lowered;
}

bool natural_less(std::string_view a, std::string_view b) {
  const auto take_number = [](std::string_view& text) {
    while (text.starts_with('0')) text.remove_prefix(1);
    const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
    text.remove_prefix(digits.size());
    return std::pair(digits.size(), digits);
  };
  std::string_view x = a;
  std::string_view y = b;
  while (!x.empty() && !y.empty()) {
    if (is_digit(x.front()) && is_digit(y.front())) {
      const auto first = take_number(x);
      const auto second = take_number(y);
      if (first != second) return first < second;
    } else if (x.front() != y.front()) {
      return x < y;
    } else {
      x.remove_prefix(1);
      y.remove_prefix(1);
    }
  }
  return x.empty() && y.empty() ? a < b : x.empty();
}

}  // namespace reading

std::string decode_text(std::string_view bytes) {
  using namespace reading;
  if (bytes.starts_with(kUtf8Mark)) bytes.remove_prefix(kUtf8Mark.size());
  std::string text = is_wide_text(bytes) ? narrow_text(bytes) : as_utf8(bytes);
  replace_all(text, "\r\n", "\n");
  replace_all(text, "\r", "\n");
  replace_all(text, kNoBreakSpace, " ");
  return text;
}

}  // namespace lenslag
