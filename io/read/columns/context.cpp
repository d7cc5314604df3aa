// What a column's name means only beside the table's other columns.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <limits>
#include <set>

#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr int kLastResort = std::numeric_limits<int>::max();

// astropy keeps the mask of mag in mag.mask, and that of a Time in time.mask.
void find_masks(Schema& schema) {
  for (int i = 0; i < schema.column_count(); ++i) {
    const std::string& name = schema.aliases[i];
    if (!name.ends_with("mask") || words_of(schema.titles[i]).size() < 2) continue;
    const std::string stem = name.substr(0, name.size() - 4);
    const int masked = schema.find_any({stem, stem + "jd1"});
    if (stem.empty() || masked == kNoColumn) continue;
    schema.masks[masked] = i;
    schema.roles[i] = "mask of " + schema.titles[masked];
    schema.names[i] = {};
  }
}

// One for each row of arrays, or a few long numbers that recur, unlike the numbers of rows.
bool has_identifiers(const Table& table, int column) {
  constexpr std::size_t kQuad = 4;
  constexpr std::size_t kArchiveDigits = 9;
  if (table.typed && std::ranges::any_of(table.typed->fields, &Field::array))
    return !table.has_arrays(column);
  std::set<std::string_view> numbers;
  for (const Row& row : table.sample) numbers.insert(row[column]);
  return numbers.size() <= kQuad && 2 * numbers.size() <= table.sample.size() &&
         std::ranges::all_of(numbers, [](std::string_view cell) {
           return cell.size() >= kArchiveDigits && std::ranges::all_of(cell, is_digit);
         });
}

void read_short_names(const Table& table, Schema& schema) {
  const auto has_decimals = [](const std::string& cell) {
    return cell.find('.') != std::string::npos;
  };
  const auto is_word = [](const std::string& cell) {
    return !is_missing(cell) && is_letter(cell[0]);
  };
  const auto is_no_image = [](const std::string& cell) { return !is_image_name(cell); };
  for (int i = 0; i < schema.column_count(); ++i) {
    const std::string& plain = schema.aliases[i];
    ColumnName& name = schema.names[i];
    // Beside a month, a day is no count of days.
    if (plain == "day" && schema.find_any({"month", "mon"}) != kNoColumn) name = {};
    // The CDS's l_mag, f_mag and q_mag qualify mag.
    const std::vector<std::string> words = words_of(schema.titles[i]);
    if (words.size() > 1 && is_one_of(words[0], {"l", "f", "q"}) &&
        schema.find_any({plain.substr(1)}) != kNoColumn && !any_sample(table, i, has_decimals)) {
      name = {};
    }
    if (plain == "f" && any_sample(table, i, is_word)) name = {Role::band, kLastResort};
    if (!is_one_of(plain, {"id", "label", "source", "src", "comp"})) continue;
    if (!any_sample(table, i, is_no_image)) {
      name = {Role::image, kLastResort};
    } else if (has_identifiers(table, i)) {
      name = {Role::identifier, kLastResort};
    }
  }
}

// lightcurver's A_d_flux, or E_AMAG: the letter is no image if the name has no errors of its own
// and, without the letter, is that of a value.
void find_lettered_errors(Schema& schema) {
  const auto has = [&](Role role, const ColumnName& like) {
    return std::ranges::any_of(schema.names, [&](const ColumnName& name) {
      return name.role == role && name.quantity == like.quantity && name.labels == like.labels;
    });
  };
  for (ColumnName& name : schema.names) {
    if (name.role != Role::value || has(Role::error, name)) continue;
    for (std::size_t k = name.labels.size(); k-- > 0;) {
      if (!is_one_of(lower(name.labels[k]), {"d", "e"})) continue;
      ColumnName error = name;
      error.role = Role::error;
      error.labels.erase(error.labels.begin() + static_cast<std::ptrdiff_t>(k));
      if (!has(Role::value, error) || has(Role::error, error)) continue;
      name = std::move(error);
      break;
    }
  }
}

// Beside arrays of times and values, a single time or magnitude describes the whole object.
void demote_scalars(const Table& table, Schema& schema) {
  for (const Role role : {Role::time, Role::value, Role::error}) {
    bool arrays = false;
    for (int i = 0; i < schema.column_count(); ++i)
      arrays |= schema.names[i].role == role && table.has_arrays(i);
    for (int i = 0; arrays && i < static_cast<int>(table.width); ++i) {
      if (schema.names[i].role == role && !table.has_arrays(i)) schema.names[i] = {};
    }
  }
}

}  // namespace

void read_in_context(const Table& table, Schema& schema) {
  find_masks(schema);
  read_short_names(table, schema);
  find_lettered_errors(schema);
  demote_scalars(table, schema);
}

std::vector<std::string> names_for_curve(std::string_view title, const Measurement& curve) {
  const std::string plain = plain_name(title);
  const std::string image = plain_name(curve.image);
  const std::string band = plain_name(curve.band);
  if (image.empty() && band.empty()) return {plain};
  std::vector<std::string> names;
  for (const std::string& label : {image + band, band + image, image, band}) {
    if (label.empty() || label.size() >= plain.size()) continue;
    if (plain.ends_with(label)) names.push_back(plain.substr(0, plain.size() - label.size()));
    if (plain.starts_with(label)) names.push_back(plain.substr(label.size()));
  }
  std::vector<std::string> words = words_of(title);
  if (std::erase(words, image) + std::erase(words, band) > 0)
    names.push_back(fmt::format("{}", fmt::join(words, "")));
  names.push_back(plain);
  return names;
}

int find_for_curve(const Schema& schema, const Measurement& curve,
                   const std::vector<std::string_view>& plain_names) {
  int best = kNoColumn;
  // The curve's own column comes before a common one.
  using Order = std::pair<std::size_t, bool>;
  Order best_order{plain_names.size(), false};
  for (int i = 0; i < schema.column_count(); ++i) {
    if (!schema.is_free(i)) continue;
    for (const std::string& name : names_for_curve(schema.aliases[i], curve)) {
      const Order order{std::ranges::find(plain_names, name) - plain_names.begin(),
                        name == schema.aliases[i]};
      if (order < best_order) std::tie(best, best_order) = std::pair(i, order);
    }
  }
  return best;
}

}  // namespace lenslag::reading
