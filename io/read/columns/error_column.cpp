#include "io/read/columns/error_column.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <functional>

#include "io/read/text.h"

namespace lenslag::reading {
namespace {

using Words = std::vector<std::string>;

bool same_word(const std::string& a, const std::string& b) { return lower(a) == lower(b); }

bool says_fraction(const std::string& word) {
  return is_one_of(lower(word), {"rel", "relative", "frac", "fractional", "fraction"});
}

class ErrorSearch {
 public:
  ErrorSearch(const Table& table, const ReadOptions& options, const Schema& schema, int value)
      : table_(table),
        options_(options),
        schema_(schema),
        value_(value),
        own_(name(value).labels) {}

  Measurement run() const {
    Measurement pair{value_, find_error()};
    if (pair.error == kNoColumn) return other_form();
    const Words& words = name(pair.error).labels;
    // In rel_flux and rel_flux_err the word belongs to the value.
    const auto added = [&](auto test) {
      return std::ranges::count_if(words, test) > std::ranges::count_if(own_, test);
    };
    if (in_percent(pair.error) || added(is_percent)) {
      pair.form = ErrorForm::fraction;
      pair.error_factor = 0.01;
    } else if (added(says_fraction)) {
      pair.form = ErrorForm::fraction;
    } else if (added([](const std::string& word) { return lower(word) == "over"; })) {
      pair.form = ErrorForm::signal_to_noise;
    }
    return pair;
  }

 private:
  const ColumnName& name(int column) const { return schema_.names[column]; }
  bool in_percent(int column) const {
    return is_percent(name(column).unit) && !is_percent(name(value_).unit);
  }

  // The error columns that `accept` takes, among those of the value's quantity.
  template <class Accept>
  std::vector<int> errors_where(Accept accept) const {
    const StatedUnit quantity = name(value_).quantity;
    std::vector<int> found;
    for (int i = 0; i < schema_.column_count(); ++i) {
      const bool other_quantity = name(i).quantity != StatedUnit::detect &&
                                  quantity != StatedUnit::detect && name(i).quantity != quantity;
      if (name(i).role == Role::error && !other_quantity && accept(name(i).labels))
        found.push_back(i);
    }
    const auto prefer = [&](auto test) {
      if (std::ranges::any_of(found, test)) std::erase_if(found, std::not_fn(test));
    };
    prefer([&](int i) { return !in_percent(i); });
    // Beside uJy and duJy, ATLAS's err is a code.
    if (plain_name(schema_.titles[value_]).ends_with("jy")) {
      prefer([&](int i) { return name(i).quantity == quantity; });
    }
    return found;
  }

  int find_error() const {
    const auto extends = [&](const Words& words) {
      return words.size() == own_.size() + 1 &&
             std::equal(own_.begin(), own_.end(), words.begin(), same_word);
    };
    std::vector<int> found = errors_where([&](const Words& words) {
      return extends(words) && same_word(words.back(), options_.errors);
    });
    if (found.empty()) found = errors_where([&](const Words& words) { return words == own_; });
    if (found.empty()) {
      found = errors_where(
          [&](const Words& words) { return std::ranges::is_permutation(words, own_, same_word); });
    }
    if (found.size() == 1) return found[0];
    // In A,err,B,err the place says which is which.
    const int next = value_ + 1;
    if (next < schema_.column_count() && name(next).role == Role::error &&
        name(next).labels.empty() &&
        (found.empty() || std::ranges::count(schema_.titles, schema_.titles[next]) > 1)) {
      return next;
    }
    if (found.empty() && name(value_).role == Role::value) {
      found = errors_where([&](Words words) {
        const bool longer = extends(words);
        std::erase_if(
            words, [](const std::string& word) { return says_fraction(word) || is_percent(word); });
        return longer || std::ranges::is_permutation(words, own_, same_word);
      });
    }
    if (found.size() > 1) ask_which(found);
    return found.empty() ? kNoColumn : found[0];
  }

  // Such as flux_ivar or snr.
  Measurement other_form() const {
    if (name(value_).role != Role::value) return {value_};
    const std::string own = plain_name(schema_.titles[value_]);
    const std::string labels = plain_name(fmt::format("{}", fmt::join(own_, "")));
    using enum ErrorForm;
    for (const auto& [word, form] : {std::pair{"ivar", inverse_variance},
                                     {"var", variance},
                                     {"variance", variance},
                                     {"snr", signal_to_noise}}) {
      const int column = schema_.find_any({own + word, word + own, labels + word, word + labels});
      if (column != kNoColumn && column != value_) return {value_, column, "", "", form};
    }
    return {value_};
  }

  [[noreturn]] void ask_which(const std::vector<int>& errors) const {
    std::vector<std::string> titles;
    titles.reserve(errors.size());
    for (const int error : errors) titles.push_back(schema_.titles[error]);
    const Words& last = name(errors.back()).labels;
    const std::string remedy =
        last.size() > own_.size()
            ? fmt::format("Choose by the ending, as in --set read.errors={}", last.back())
            : fmt::format("Leave out the others, as in --set read.columns=-={}", errors.back() + 1);
    table_.fail_header(fmt::format("which of {} columns holds the errors of {}: {}? {}",
                                   errors.size(), quote(schema_.titles[value_]), quote_all(titles),
                                   remedy));
  }

  const Table& table_;
  const ReadOptions& options_;
  const Schema& schema_;
  int value_;
  const Words& own_;
};

}  // namespace

Measurement pair_with_error(const Table& table, const ReadOptions& options, const Schema& schema,
                            int value) {
  return ErrorSearch(table, options, schema, value).run();
}

}  // namespace lenslag::reading
