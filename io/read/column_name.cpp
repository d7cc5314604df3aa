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
  if (title.size() > 1 && title.back() == '%') {
    title.remove_suffix(1);
    return "%";
  }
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
        {Role::time,
         {"mhjd",
          "hmjd",
          "bmjd",
          "mbjd",
          "mjd",
          "bjd",
          "hjd",
          "jd",
          "rjd",
          "midpointmjdtai",
          "midpointtai",
          "expmidptmjd",
          "obsmjd",
          "obsjd",
          "juliandate",
          "time",
          "t",
          "times",
          "obstime",
          "tobs",
          "days",
          "day",
          "datetime",
          "timestamp",
          "dateobs",
          "obsdate",
          "date",
          "epoch",
          "julianday",
          "modifiedjuliandate",
          "observationtime",
          "observationdate",
          "utdate",
          "unix",
          "unixtime",
          "decimalyear",
          "decyear",
          "jyear",
          "byear",
          "yymmdd",
          "yyyymmdd",
          "night",
          "year",
          "years",
          "yr",
          "hours",
          "minutes",
          "seconds"}},
        {Role::lens,
         {"lens", "lensid", "lensname", "system", "systemid", "object", "objectname", "target",
          "targetid", "targetname", "quasar", "qso", "name"}},
        {Role::image,
         {"image", "img", "imagename", "imagelabel", "component", "imageid", "lensimage",
          "lensedimage", "imgid"}},
        {Role::band,
         {"band", "filter", "passband", "bandpass", "filt", "filtername", "bandname", "filtercode",
          "filterid", "fid", "flt", "fil", "filters", "bands", "waveband", "photband",
          "physicalfilter", "bandid", "pb"}},
        {Role::telescope,
         {"telescope",    "tel",           "instrument",  "observatory", "inst",
          "telescop",     "telescopename", "telescopeid", "telid",       "facility",
          "site",         "siteid",        "sitename",    "sitecode",    "obssite",
          "station",      "survey",        "instrume",    "instr",       "instrumentname",
          "instrumentid", "camera",        "cam",         "cameraid",    "cameraname"}},
        {Role::identifier,
         {"objectid", "objid", "diaobjectid", "oid", "sourceid", "gaiaid", "gaiasourceid", "ztfid",
          "ticid", "asassnid", "srcid", "masterid"}},
        {Role::visit, {"visit", "visitid", "ccdvisitid"}},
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
  // ATLAS names its fluxes by their unit.
  if (alone && is_one_of(key, {"ujy", "dujy", "mjy", "dmjy", "njy", "dnjy"})) {
    note_keyword(name, {"", key[0] == 'd' ? Role::error : Role::value, StatedUnit::flux});
    name.unit = key.substr(key.size() - 3);
    return;
  }
  if (!first && key == "mmag") {
    name.unit = key;
    return;
  }
  // In psfFluxA the keyword is in the middle.
  for (const std::string_view keyword : {"Flux", "Mag"}) {
    const std::size_t at = word.find(keyword);
    const std::size_t last = word.size() - (word.size() > 2 && is_digit(word.back()) ? 2 : 1);
    if (at > 1 && at < last && is_upper(word[last]) && is_image_name(word.substr(last))) {
      parse_word(name, word.substr(0, last), first, false);
      name.labels.emplace_back(word.substr(last));
      return;
    }
  }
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

bool is_curve_word(std::string_view word) {
  return is_image_name(word) || is_band_name(word) ||
         (word.size() <= 2 && std::ranges::all_of(word, is_digit));
}

bool is_time_word(std::string_view word) {
  return is_julian_word(word) || is_one_of(word, {"time", "t", "date", "epoch"});
}

// Such as HJD-2450000, obs_mjd, time_hours or mjd_A; but not exp_time or time_delay.
bool parse_time_name(Words words, ColumnName& name) {
  // mjdA, TimeG, t1 and JD2450000 are two words each.
  for (std::size_t at = 4; words.size() == 1 && at > 0; --at) {
    const std::string_view word = words[0];
    const std::string stem = lower(word.substr(0, at));
    if (at >= word.size() || !is_time_word(stem)) continue;
    const std::string_view rest = word.substr(at);
    const bool label = is_curve_word(rest) && (at > 1 || !is_lower(rest[0]));
    const bool unit = at > 1 && rest.size() > 1 && days_in(lower(rest));
    if (label || unit || (is_julian_word(stem) && (is_digit(rest[0]) || days_per_unit(rest))))
      words = {word.substr(0, at), rest};
  }
  const bool julian = std::ranges::any_of(words, is_julian_word, lower);
  const bool split = words.size() > 1 && is_one_of(lower(words.back()), {"jd1", "jd2"});
  if (!julian && !split && std::ranges::none_of(words, is_time_word, lower)) return false;
  ColumnName time{Role::time, 0, StatedUnit::detect, {}, name.unit};
  for (const std::string_view word : words) {
    const std::string key = lower(word);
    if (is_time_word(key) || split) continue;
    if (is_curve_word(word)) time.labels.emplace_back(word);
    if (days_in(key) && time.unit.empty()) time.unit = key;
    const bool known =
        is_curve_word(word) || days_per_unit(key) ||
        is_one_of(key, {"transit", "in", "start", "elapsed", "rel", "relative", "decimal"});
    if (!julian && !known) return false;
  }
  constexpr int kBeforeDates = 20;
  constexpr int kLast = 60;
  const bool in_days = words.size() == 2 && is_one_of(lower(words[1]), {"d", "day", "days", "utc"});
  time.rank = julian || in_days ? kBeforeDates : kLast + int(split && words.back().back() == '2');
  name = std::move(time);
  return true;
}

// From the title, as in "JD-2450000", or from the unit, as in "time [MJD]".
void add_origin(ColumnName& name, std::string_view title) {
  const std::string plain = plain_name(title);
  const TimeOrigin of_unit = stated_origin(name.unit);
  name.origin = stated_origin(title);
  if (!name.origin && (plain.find("mjd") != std::string::npos ||
                       is_one_of(plain, {"midpointtai", "modifiedjuliandate"}))) {
    name.origin = kMjdZero;
  }
  if (!name.origin && (plain.starts_with("julian") || plain.ends_with("jd"))) name.origin = 0;
  if (name.origin == kMjdZero && !of_unit) name.origin = stated_origin("MJD " + name.unit);
  if (of_unit && name.origin.value_or(0) == 0) name.origin = of_unit;
  if (name.unit.empty() &&
      is_one_of(plain, {"hours", "minutes", "seconds", "years", "days", "day"}))
    name.unit = plain;
  if (name.unit.empty() && plain.starts_with("unix"))
    name.origin = {};  // the numbers show its unit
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
    if (name.role == Role::time) add_origin(name, title);
    return name;
  }
  Words words;
  for (auto at = title.begin(); at != title.end();) {
    const auto start = std::find_if(at, title.end(), is_name_character);
    at = std::find_if_not(start, title.end(), is_name_character);
    if (start != at) words.emplace_back(start, at);
  }
  if (words.size() > 2 && lower(words.back()) == "cent" &&
      lower(words[words.size() - 2]) == "per") {
    words.resize(words.size() - 2);
    name.unit = "%";
  }
  if (words.size() > 2 && is_percent(words.back()) && lower(words[words.size() - 2]) == "in")
    words.erase(words.end() - 2);
  if (words.size() > 1 && name.unit == "%" && lower(words.back()) == "in") words.pop_back();
  for (std::size_t i = 0; i < words.size(); ++i) {
    parse_word(name, words[i], i == 0, words.size() == 1);
  }
  if (name.role == Role::other && parse_time_name(words, name)) {
    add_origin(name, title);
    return name;
  }
  // Whatever its name, a column that astropy or a time system marks as dates has times.
  if (name.role == Role::other && stated_origin(name.unit)) {
    constexpr int kUnnamed = 70;
    return {Role::time, kUnnamed, StatedUnit::detect, {}, name.unit, stated_origin(name.unit)};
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
  static const Words bands{"fuv", "nuv", "u", "b", "g", "v",  "r",  "rc", "i",  "ic",
                           "z",   "y",   "j", "h", "k", "ks", "w1", "w2", "bp", "rp"};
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

bool is_redshift_name(std::string_view name) {
  return is_one_of(name, {"zsource", "zs", "zsrc", "zqso", "zquasar", "redshift", "sourceredshift",
                          "redshiftsource", "sourcez"});
}

}  // namespace lenslag::reading
