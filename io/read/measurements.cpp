// Pairs each column of values with its errors, and reads the image and band from their names.
#include <fmt/format.h>

#include <set>

#include "io/read/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using Labels = std::vector<std::string>;

bool same_label(const std::string& a, const std::string& b) { return lower(a) == lower(b); }

bool is_curve_label(const std::string& label) {
  // Blends such as BC or A1A2 count too.
  const bool images =
      std::ranges::all_of(label, [](char c) { return is_digit(c) || (c >= 'A' && c <= 'H'); });
  return images || label.size() == 1 || is_image_name(label) || is_band_name(label);
}

// AV in magAV: an image and a band in one word.
bool is_joined_label(const Labels& labels) {
  return labels.size() == 1 && labels[0].size() >= 2 && is_image_name(labels[0].substr(0, 1)) &&
         is_band_name(labels[0].substr(1));
}

class Pairing {
 public:
  Pairing(const Table& table, const ReadOptions& options, Schema& schema)
      : table_(table), options_(options), schema_(schema) {}

  void run() {
    pair_columns(Role::value);
    // Failing those, any name with errors to match: x and se.x.
    if (pairs().empty()) pair_columns(Role::other);
    if (pairs().empty()) fail_without_pairs();
    // Columns that were mapped as the only curve stand alone; one mapped image joins the others.
    keep_if_any(
        [&](const Measurement& pair) { return name(pair.value).rank < 0 && labels(pair).empty(); });
    keep_if_any([&](const Measurement& pair) { return names_curve(labels(pair)); });
    choose_quantity();
    require_errors();
    assign_labels();
  }

 private:
  std::vector<Measurement>& pairs() { return schema_.measurements; }
  const ColumnName& name(int column) const { return schema_.names[column]; }
  const Labels& labels(const Measurement& pair) const { return name(pair.value).labels; }
  std::string title(int column) const { return quote(schema_.titles[column]); }
  int column_count() const { return static_cast<int>(schema_.names.size()); }
  [[noreturn]] void fail(std::string_view cause) const {
    table_.source->fail(table_.header_line, cause);
  }

  static bool names_curve(const Labels& words) {
    return is_joined_label(words) ||
           (words.size() <= 2 && std::ranges::all_of(words, is_curve_label));
  }

  // The error columns that `accept` takes, among those of the value's quantity.
  template <class Accept>
  std::vector<int> errors_where(int value, Accept accept) const {
    std::vector<int> found;
    for (int i = 0; i < column_count(); ++i) {
      const bool other_quantity = name(i).quantity != StatedUnit::detect &&
                                  name(value).quantity != StatedUnit::detect &&
                                  name(i).quantity != name(value).quantity;
      if (name(i).role == Role::error && !other_quantity && accept(name(i).labels))
        found.push_back(i);
    }
    return found;
  }

  int find_error(int value) const {
    const Labels& own = name(value).labels;
    const auto extends = [&](const Labels& words) {
      return words.size() == own.size() + 1 &&
             std::equal(own.begin(), own.end(), words.begin(), same_label);
    };
    std::vector<int> found = errors_where(value, [&](const Labels& words) {
      return extends(words) && same_label(words.back(), options_.errors);
    });
    if (found.empty())
      found = errors_where(value, [&](const Labels& words) { return words == own; });
    if (found.empty()) {
      found = errors_where(value, [&](const Labels& words) {
        return std::ranges::is_permutation(words, own, same_label);
      });
    }
    if (found.size() == 1) return found[0];
    // In A,err,B,err the place says which is which.
    const int next = value + 1;
    if (next < column_count() && name(next).role == Role::error && name(next).labels.empty() &&
        (found.empty() || repeats_title(next))) {
      return next;
    }
    if (found.empty() && name(value).role == Role::value) found = errors_where(value, extends);
    if (found.size() > 1) ask_which_error(value, found);
    return found.empty() ? kNoColumn : found[0];
  }

  bool repeats_title(int column) const {
    return std::ranges::count(schema_.titles, schema_.titles[column]) > 1;
  }

  [[noreturn]] void ask_which_error(int value, const std::vector<int>& errors) const {
    std::vector<std::string> titles;
    titles.reserve(errors.size());
    for (const int error : errors) titles.push_back(title(error));
    const Labels& last = name(errors.back()).labels;
    const std::string remedy =
        last.size() > name(value).labels.size()
            ? fmt::format("Choose by the ending, as in --set read.errors={}", last.back())
            : fmt::format("Leave out the others, as in --set read.columns=-={}", errors.back() + 1);
    fail(fmt::format("which of {} columns holds the errors of {}: {}? {}", errors.size(),
                     title(value), fmt::join(titles, ", "), remedy));
  }

  void pair_columns(Role role) {
    for (int i = 0; i < column_count(); ++i) {
      if (name(i).role != role || (role == Role::other && name(i).labels.empty())) continue;
      if (const int error = find_error(i); error != kNoColumn)
        pairs().push_back({i, error, "", ""});
    }
  }

  [[noreturn]] void fail_without_pairs() const {
    const auto value = std::ranges::find(schema_.names, Role::value, &ColumnName::role);
    if (value != schema_.names.end()) fail_without_error(value - schema_.names.begin());
    fail(
        "which columns hold the magnitudes or fluxes and their errors? Name them, as in --set "
        "read.columns=mag_A=COLUMN,magerr_A=COLUMN");
  }

  [[noreturn]] void fail_without_error(int value) const {
    std::string suffix;
    for (const std::string& label : name(value).labels) suffix += "_" + label;
    fail(
        fmt::format("which column holds the errors of {}? Name it with --set "
                    "read.columns=err{}=COLUMN, or leave "
                    "the values out with --set read.columns=-={}",
                    title(value), suffix, value + 1));
  }

  // Passes over the pairs that fail the test, if any passes it.
  template <class Test>
  void keep_if_any(Test test) {
    if (std::ranges::none_of(pairs(), test)) return;

    std::vector<std::string> titles;
    for (const Measurement& pair : pairs()) {
      if (!test(pair)) titles.push_back(title(pair.value));
    }
    std::erase_if(pairs(), [&](const Measurement& pair) { return !test(pair); });
    if (!titles.empty())
      schema_.notices.push_back(fmt::format("not used: {}", fmt::join(titles, ", ")));
  }

  void choose_quantity() {
    const StatedUnit wanted =
        options_.unit == StatedUnit::flux ? StatedUnit::flux : StatedUnit::magnitude;
    const StatedUnit unwanted =
        wanted == StatedUnit::flux ? StatedUnit::magnitude : StatedUnit::flux;
    const auto has = [&](StatedUnit quantity) {
      return std::ranges::any_of(
          pairs(), [&](const Measurement& pair) { return name(pair.value).quantity == quantity; });
    };
    if (!has(wanted) || !has(unwanted)) return;
    keep_if_any([&](const Measurement& pair) { return name(pair.value).quantity != unwanted; });
  }

  // An image must not vanish because its errors have an unknown name.
  void require_errors() {
    const Measurement& first = pairs().front();
    if (labels(first).empty()) return;
    for (int i = 0; i < column_count(); ++i) {
      if (name(i).role == Role::value && name(i).quantity == name(first.value).quantity &&
          name(i).labels.size() == labels(first).size() && names_curve(name(i).labels) &&
          find_error(i) == kNoColumn) {
        fail_without_error(i);
      }
    }
  }

  template <class Test>
  bool all_labels(Test test) {
    return std::ranges::all_of(pairs(),
                               [&](const Measurement& pair) { return test(labels(pair)); });
  }

  void assign_labels() {
    const bool image_column = schema_.image != kNoColumn;
    const bool band_column = schema_.band != kNoColumn;
    const auto is_image = [](const std::string& word) {
      return is_image_name(word) || std::ranges::all_of(word, is_digit);
    };
    const bool joined =
        !image_column && !band_column && pairs().size() > 1 && all_labels(is_joined_label);
    const bool image_band =
        all_labels([&](const Labels& w) { return w.size() == 2 && is_image(w[0]); });
    const bool band_image =
        all_labels([&](const Labels& w) { return w.size() == 2 && is_image(w[1]); });
    const bool bands =
        all_labels([](const Labels& w) { return w.size() == 1 && is_band_name(w[0]); }) &&
        !all_labels([](const Labels& w) { return is_upper(w[0][0]) && is_image_name(w[0]); });
    const bool known = all_labels(names_curve);
    std::set<std::pair<std::string, std::string>> seen;
    for (Measurement& pair : pairs()) {
      const Labels& words = labels(pair);
      const std::string whole = fmt::format("{}", fmt::join(words, "_"));
      if (joined) {
        pair.image = whole.substr(0, 1);
        pair.band = whole.substr(1);
      } else if (image_band || band_image) {
        pair.image = words[image_band ? 0 : 1];
        if (!band_column) pair.band = words[image_band ? 1 : 0];
      } else if (bands && !band_column) {
        pair.band = whole;
      } else if (!image_column && (known || pairs().size() > 1)) {
        pair.image = whole;
      }
      pair.image = image_name(pair.image);
      const bool unnamed = pairs().size() > 1 && pair.image.empty() && pair.band.empty();
      if (unnamed || !seen.emplace(pair.image, pair.band).second) {
        fail(fmt::format(
            "which image or band is in column {}, {}? Name the columns to use, as in --set "
            "read.columns=mag={},magerr={} (or mag_A, magerr_A, ... for several images)",
            pair.value + 1, title(pair.value), pair.value + 1, pair.error + 1));
      }
    }
    if (!pairs().front().image.empty()) schema_.image = kNoColumn;
  }

  const Table& table_;
  const ReadOptions& options_;
  Schema& schema_;
};

}  // namespace

void find_measurements(const Table& table, const ReadOptions& options, Schema& schema) {
  Pairing(table, options, schema).run();
}

}  // namespace lenslag::reading
