#include "io/read/column_name.h"

#include <algorithm>
#include <map>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using Words = std::vector<std::string_view>;

bool is_name_character(char c) { return is_letter(c) || is_digit(c) || (c & 0x80) != 0; }

std::string_view take_unit(std::string_view& title) {
  title = trim(title);
  const std::size_t open = title.find_last_of("[(");
  if (open == 0 || open == std::string_view::npos || (title.back() != ']' && title.back() != ')')) {
    return {};
  }
  const std::string_view unit = trim(title.substr(open + 1, title.size() - open - 2));
  // In mag(A) the brackets hold the image.
  if ((is_image_name(unit) || is_band_name(unit)) && !is_one_of(unit, {"d", "h", "D"})) return {};
  if (unit == "D" && plain_name(title.substr(0, open)) != "time") return {};
  title = title.substr(0, open);
  return unit;
}

// Each list is in order of preference.
const std::map<std::string_view, std::pair<Role, int>>& whole_names() {
  static const auto names = [] {
    const std::vector<std::pair<Role, Words>> lists{
        {Role::time, {"mhjd",        "hmjd",        "bmjd",     "mbjd",      "mjd",
                      "bjd",         "hjd",         "jd",       "rjd",       "midpointmjdtai",
                      "midpointtai", "expmidptmjd", "obsmjd",   "obsjd",     "juliandate",
                      "time",        "t",           "times",    "obstime",   "tobs",
                      "days",        "day",         "datetime", "timestamp", "dateobs",
                      "obsdate",     "date",        "epoch"}},
        {Role::lens,
         {"lens", "lensid", "lensname", "system", "systemid", "object", "objectid", "objectname",
          "objid", "target", "targetid", "targetname", "quasar", "qso", "name"}},
        {Role::image, {"image", "img", "imagename", "imagelabel", "component", "imageid"}},
        {Role::band,
         {"band", "filter", "passband", "bandpass", "filt", "filtername", "bandname", "filtercode",
          "filterid", "fid"}},
        {Role::telescope, {"telescope", "tel", "instrument", "observatory", "inst"}},
        {Role::file, {"file", "files", "path", "filename", "filepath", "lightcurve", "lcfile"}}};
    std::map<std::string_view, std::pair<Role, int>> found;
    for (const auto& [role, words] : lists) {
      for (int rank = 0; const std::string_view word : words) found[word] = {role, rank++};
    }
    return found;
  }();
  return names;
}

struct Keyword {
  std::string_view word;
  Role role;
  StatedUnit quantity = StatedUnit::detect;
};

// A word comes before those that it starts with.
constexpr Keyword kKeywords[] = {{"magnitude", Role::value, StatedUnit::magnitude},
                                 {"mag", Role::value, StatedUnit::magnitude},
                                 {"flux", Role::value, StatedUnit::flux},
                                 {"fnu", Role::value, StatedUnit::flux},
                                 {"counts", Role::value, StatedUnit::flux},
                                 {"brightness", Role::value},
                                 {"value", Role::value},
                                 {"lc", Role::value},
                                 {"uncertainty", Role::error},
                                 {"unc", Role::error},
                                 {"error", Role::error},
                                 {"stderr", Role::error},
                                 {"err", Role::error},
                                 {"sigma", Role::error},
                                 {"sig", Role::error},
                                 {"σ", Role::error},
                                 {"std", Role::error}};

void note_keyword(ColumnName& name, const Keyword& keyword) {
  if (name.role != Role::error) name.role = keyword.role;
  if (keyword.quantity != StatedUnit::detect) name.quantity = keyword.quantity;
}

// Takes the keywords off both ends of a word such as magerrA or gmag; what is left is a label.
void parse_word(ColumnName& name, std::string_view word, bool first, bool alone) {
  std::string key = lower(word);
  const bool d_or_e = key[0] == 'd' || key[0] == 'e';
  if (is_one_of(key, {"se", "sd"}) || (key == "e" && first && !alone && word == "e") ||
      (word == "e" && !first && name.role == Role::value && name.labels.size() == 1)) {
    name.role = Role::error;
    return;
  }
  if (first && d_or_e && key.size() > 1) {
    const std::string_view rest = std::string_view(key).substr(1);
    if (rest.starts_with("mag") || rest.starts_with("flux") || rest == "m" || (word == "df") ||
        (is_lower(word[0]) && is_upper(word[1]) && is_image_name(rest))) {
      name.role = Role::error;
      word.remove_prefix(1);
      key.erase(0, 1);
    }
  }
  const bool letter_and_image = word.size() == 2 && is_lower(word[0]) && is_upper(word[1]);
  if ((first && is_one_of(word, {"m", "f"})) ||
      (letter_and_image && (key[0] == 'm' || key[0] == 'f'))) {
    note_keyword(name, {"", Role::value, key[0] == 'm' ? StatedUnit::magnitude : StatedUnit::flux});
    if (letter_and_image) name.labels.emplace_back(word.substr(1));
    return;
  }
  for (bool found = true; found && !word.empty();) {
    found = false;
    for (const Keyword& keyword : kKeywords) {
      const std::size_t size = keyword.word.size();
      if (key.starts_with(keyword.word)) {
        word.remove_prefix(size);
      } else if (key.ends_with(keyword.word)) {
        word.remove_suffix(size);
      } else {
        continue;
      }
      key = lower(word);
      note_keyword(name, keyword);
      found = true;
      break;
    }
  }
  if (!word.empty() && !is_one_of(key, {"image", "img", "band"})) name.labels.emplace_back(word);
}

}  // namespace

std::string plain_name(std::string_view title) {
  take_unit(title);
  std::string name = lower(title);
  std::erase_if(name, [](char c) { return !is_name_character(c); });
  return name;
}

ColumnName parse_column_name(std::string_view title) {
  ColumnName name;
  constexpr std::size_t kLongestTitle = 100;
  if (title.size() > kLongestTitle) return name;
  name.unit = take_unit(title);
  if (const auto found = whole_names().find(plain_name(title)); found != whole_names().end()) {
    std::tie(name.role, name.rank) = found->second;
    return name;
  }
  Words words;
  for (auto at = title.begin(); at != title.end();) {
    const auto start = std::find_if(at, title.end(), is_name_character);
    at = std::find_if_not(start, title.end(), is_name_character);
    if (start != at) words.emplace_back(start, at);
  }
  for (std::size_t i = 0; i < words.size(); ++i) {
    parse_word(name, words[i], i == 0, words.size() == 1);
  }
  if (name.role == Role::other && !words.empty()) {
    // Such as HJD-2450000, obs_mjd or time_days; but not exp_time or time_delay.
    const auto is_julian = [](std::string_view word) {
      return is_one_of(lower(word), {"mjd", "hjd", "bjd", "jd", "mhjd"});
    };
    const bool in_days = words.size() == 2 && is_one_of(lower(words[0]), {"time", "t"}) &&
                         is_one_of(lower(words[1]), {"d", "day", "days", "utc"});
    constexpr int kBeforeDates = 20;
    if (in_days || std::ranges::any_of(words, is_julian)) {
      return {Role::time, kBeforeDates, {}, {}, name.unit};
    }
  }
  // In flux_A_mJy the last word is the unit.
  if (name.role != Role::other && !name.labels.empty() &&
      quantity_of_unit(name.labels.back()) != StatedUnit::detect) {
    name.unit = name.labels.back();
    name.labels.pop_back();
  }
  if (const StatedUnit stated = quantity_of_unit(name.unit); stated != StatedUnit::detect) {
    name.quantity = stated;
  }
  return name;
}

bool is_image_name(std::string_view name) {
  if (name.empty() || name.size() > 2 || (name.size() == 2 && !is_digit(name[1]))) return false;
  return (name[0] >= 'A' && name[0] <= 'H') || (name[0] >= 'a' && name[0] <= 'h');
}

namespace {

// Past the end if the band is unknown.
std::size_t band_position(std::string_view name) {
  static const Words bands{"fuv", "nuv", "u", "b", "g", "v", "r",  "rc", "i",
                           "ic",  "z",   "y", "j", "h", "k", "ks", "w1", "w2"};
  const auto found = std::ranges::find(bands, lower(name));
  return found == bands.end() ? std::string_view::npos : found - bands.begin();
}

}  // namespace

bool is_band_name(std::string_view name) { return band_position(name) != std::string_view::npos; }

bool band_less(std::string_view a, std::string_view b) {
  const std::size_t first = band_position(a);
  const std::size_t second = band_position(b);
  return first != second ? first < second : natural_less(a, b);
}

StatedUnit quantity_of_unit(std::string_view unit) {
  const std::string name = lower(unit);
  if (name.find("magg") != std::string::npos || name.ends_with("jy") || name.ends_with("mgy") ||
      name.starts_with("erg") || name.starts_with("electron") ||
      is_one_of(name,
                {"adu", "ct", "count", "counts", "e-/s", "ct/s", "ct / s", "adu/s", "flux"})) {
    return StatedUnit::flux;
  }
  return name.find("mag") != std::string::npos ? StatedUnit::magnitude : StatedUnit::detect;
}

double unit_factor(std::string_view unit) {
  static const std::map<std::string_view, double> factors{
      {"s", 1 / 86400.}, {"sec", 1 / 86400.}, {"seconds", 1 / 86400.}, {"min", 1 / 1440.},
      {"h", 1 / 24.},    {"hr", 1 / 24.},     {"hours", 1 / 24.},      {"yr", 365.25},
      {"year", 365.25},  {"years", 365.25},   {"mmag", 1e-3},          {"mjy", 1e-3},
      {"ujy", 1e-6},     {"µjy", 1e-6},       {"μjy", 1e-6},           {"njy", 1e-9}};
  const auto found = factors.find(lower(unit));
  return found == factors.end() ? 1 : found->second;
}

}  // namespace lenslag::reading
