// Pairs each column of values with its errors, and reads the image and band from their names.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <functional>
#include <set>

#include "io/read/columns/error_column.h"
#include "io/read/columns/photometry.h"
#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using Labels = std::vector<std::string>;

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
      : table_(table), options_(options), schema_(schema) {
    for (const ColumnName& column : schema.names) families_.push_back(family_of(column.labels));
  }

  void run() {
    pair_columns(Role::value);
    // Failing those, any name with errors to match: x and se.x.
    if (pairs().empty()) pair_columns(Role::other);
    if (pairs().empty()) fail_without_pairs();
    // Columns that were mapped as the only curve stand alone; one mapped image joins the others.
    keep_if_any([&](const Measurement& pair) {
      return name(pair.value).rank < 0 && name(pair.value).labels.empty();
    });
    keep_if_any([&](const Measurement& pair) { return names_curve(labels(pair)); });
    choose_photometry(options_, families_, schema_);
    require_errors();
    assign_labels();
    assign_roles();
  }

 private:
  std::vector<Measurement>& pairs() { return schema_.measurements; }
  const ColumnName& name(int column) const { return schema_.names[column]; }
  const Labels& labels(const Measurement& pair) const { return families_[pair.value].labels; }
  std::string title(int column) const { return quote(schema_.titles[column]); }
  int column_count() const { return static_cast<int>(schema_.names.size()); }
  [[noreturn]] void fail(std::string_view cause) const {
    table_.source->fail(table_.header_line, cause);
  }

  static bool names_curve(const Labels& words) {
    return is_joined_label(words) ||
           (words.size() <= 2 && std::ranges::all_of(words, is_curve_label));
  }

  Measurement with_error(int value) const {
    return pair_with_error(table_, options_, schema_, value);
  }

  void pair_columns(Role role) {
    for (int i = 0; i < column_count(); ++i) {
      if (name(i).role != role || (role == Role::other && name(i).labels.empty())) continue;
      // ATLAS hides the sign of a flux in that of its magnitude m.
      if (schema_.aliases[i] == "m" && schema_.find_any({"ujy"}) != kNoColumn) continue;
      if (Measurement pair = with_error(i); pair.error != kNoColumn)
        pairs().push_back(std::move(pair));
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
    if (std::ranges::any_of(pairs(), test)) std::erase_if(pairs(), std::not_fn(test));
  }

  void assign_roles() {
    for (const Measurement& pair : pairs()) {
      const std::string curve =
          pair.image + (pair.image.empty() || pair.band.empty() ? "" : " ") + pair.band;
      const std::string of = curve.empty() ? "" : " of " + curve;
      schema_.assign(pair.value, "value" + of);
      schema_.assign(pair.error,
                     (pair.form == ErrorForm::fraction ? "relative error" : "error") + of);
    }
  }

  // An image must not vanish because its errors have an unknown name.
  void require_errors() {
    const Measurement& first = pairs().front();
    if (labels(first).empty()) return;
    for (int i = 0; i < column_count(); ++i) {
      if (name(i).role == Role::value && name(i).quantity == name(first.value).quantity &&
          families_[i].name == families_[first.value].name &&
          families_[i].labels.size() == labels(first).size() && names_curve(families_[i].labels) &&
          with_error(i).error == kNoColumn) {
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
    // Where an archive numbers the sources, the G of a lone G_FLUX is a band.
    const bool lone = pairs().size() == 1 && schema_.identifier != kNoColumn;
    const bool bands =
        all_labels([](const Labels& w) { return w.size() == 1 && is_band_name(w[0]); }) &&
        (lone ||
         !all_labels([](const Labels& w) { return is_upper(w[0][0]) && is_image_name(w[0]); }));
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
  std::vector<Family> families_;  // by column
};

}  // namespace

void find_measurements(const Table& table, const ReadOptions& options, Schema& schema) {
  Pairing(table, options, schema).run();
}

}  // namespace lenslag::reading
