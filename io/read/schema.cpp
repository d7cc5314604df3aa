#include "io/read/schema.h"

#include <fmt/format.h>

#include <charconv>

#include "io/read/dates.h"
#include "io/read/header.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr int kMappedRank = -1;

// By its name, in any spelling, or by its number from 1.
int find_column(const Row& titles, std::string_view wanted) {
  auto found = std::ranges::find(titles, wanted);
  if (found == titles.end()) found = std::ranges::find(titles, plain_name(wanted), plain_name);
  if (found != titles.end()) return static_cast<int>(found - titles.begin());
  std::size_t number = 0;
  const char* end = wanted.data() + wanted.size();
  const bool numbered = std::from_chars(wanted.data(), end, number).ptr == end;
  return numbered && number >= 1 && number <= titles.size() ? static_cast<int>(number) - 1
                                                            : kNoColumn;
}

std::pair<std::string_view, std::string_view> split_assignment(std::string_view text) {
  const std::size_t equals = std::min(text.find('='), text.size());
  return {trim(text.substr(0, equals)), trim(text.substr(std::min(equals + 1, text.size())))};
}

Row column_titles(const Table& table, const ReadOptions& options) {
  // One option serves a whole folder, so it leaves alone the files that explain themselves.
  const bool named = names_light_curves({table.header.begin(), table.header.end()});
  if (options.header.empty() || (named && options.header.size() != table.width)) {
    return table.header.empty() ? guess_header(table) : table.header;
  }
  if (options.header.size() > table.width) {
    table.source->fail(table.rows.line,
                       fmt::format("read.header names {} columns, but there are {}",
                                   options.header.size(), table.width));
  }
  if (named && std::ranges::any_of(table.header, [](const std::string& title) {
        return parse_column_name(title).quantity != StatedUnit::detect;
      })) {
    return table.header;
  }
  Row titles = options.header;
  titles.resize(table.width, "-");
  return titles;
}

void apply_mapping(const ReadOptions& options, Schema& schema) {
  for (const std::string& mapping : options.columns) {
    const auto [name, title] = split_assignment(mapping);
    const int column = find_column(schema.titles, title);
    if (column == kNoColumn) {
      schema.notices.push_back(fmt::format("read.columns: there is no column {}", quote(title)));
      continue;
    }
    ColumnName mapped = parse_column_name(name);
    if (mapped.unit.empty()) mapped.unit = schema.names[column].unit;
    mapped.rank = kMappedRank;
    for (ColumnName& other : schema.names) {
      if (other.rank != kMappedRank && other.role == mapped.role && other.labels == mapped.labels) {
        other = {};
      }
    }
    schema.names[column] = std::move(mapped);
  }
}

template <class Test>
bool any_sample(const Table& table, int column, Test test) {
  return std::ranges::any_of(table.sample, [&](const Row& row) { return bool(test(row[column])); });
}

int preferred_column(const Table& table, const Schema& schema, Role role) {
  int best = kNoColumn;
  const auto order = [&](int column) {
    return std::pair(role == Role::time && !any_sample(table, column, is_datum),
                     schema.names[column].rank);
  };
  for (int i = 0; i < std::ssize(schema.names); ++i) {
    if (schema.names[i].role == role && (best == kNoColumn || order(i) < order(best))) best = i;
  }
  return best;
}

// Pipelines name each exposure's file in `image`; that is no lensed image.
bool names_exposures(const Table& table, int column) {
  return any_sample(table, column, [](const std::string& cell) {
    return lower(cell).find(".fit") != std::string::npos;
  });
}

StatedUnit unit_in_preamble(std::string_view preamble) {
  bool magnitudes = false;
  bool fluxes = false;
  for (auto at = preamble.begin(); at != preamble.end();) {
    const auto start = std::find_if(at, preamble.end(), is_letter);
    at = std::find_if_not(start, preamble.end(), is_letter);
    const std::string word = lower({start, at});
    magnitudes |= is_one_of(word, {"mag", "mags", "magnitude", "magnitudes"});
    fluxes |= is_one_of(word, {"flux", "fluxes", "nanomaggies", "jy", "mjy", "ujy", "njy"});
  }
  if (magnitudes == fluxes) return StatedUnit::detect;
  return fluxes ? StatedUnit::flux : StatedUnit::magnitude;
}

}  // namespace

std::string image_name(std::string_view label) {
  std::string name(label);
  if (is_image_name(name) && is_lower(name[0])) name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

Schema name_columns(const Table& table, const ReadOptions& options) {
  if (table.sample.empty()) table.source->fail("the file has no rows of data");
  Schema schema;
  schema.titles = column_titles(table, options);
  for (const std::string& title : schema.titles) schema.names.push_back(parse_column_name(title));
  // Beside a month, a day is no count of days.
  if (const int day = find_column(schema.titles, "day");
      day != kNoColumn && find_column(schema.titles, "month") != kNoColumn) {
    schema.names[day] = {};
  }
  apply_mapping(options, schema);

  schema.time = preferred_column(table, schema, Role::time);
  schema.lens = preferred_column(table, schema, Role::lens);
  schema.image = preferred_column(table, schema, Role::image);
  schema.band = preferred_column(table, schema, Role::band);
  schema.telescope = preferred_column(table, schema, Role::telescope);
  if (schema.time == kNoColumn) {
    std::vector<std::string> shown;
    for (std::size_t i = 0; i < std::min<std::size_t>(schema.titles.size(), 12); ++i) {
      shown.push_back(quote(schema.titles[i]));
    }
    table.source->fail(table.header_line,
                       fmt::format("which column holds the times? There are {}. Name it with --set "
                                   "read.columns=time=COLUMN",
                                   fmt::join(shown, ", ")));
  }
  schema.time_factor = unit_factor(schema.names[schema.time].unit);
  for (int i = 0; i < std::ssize(schema.names); ++i) {
    const bool timed = schema.names[i].role == Role::time ||
                       is_one_of(plain_name(schema.titles[i]), {"ut", "utc", "timeobs"});
    if (timed && any_sample(table, i, parse_clock)) schema.clock = i;
  }
  if (schema.image != kNoColumn && schema.names[schema.image].rank != kMappedRank &&
      names_exposures(table, schema.image)) {
    schema.image = kNoColumn;
  }
  for (const std::string& condition : options.where) {
    const auto [title, value] = split_assignment(condition);
    const int column = find_column(schema.titles, title);
    if (column == kNoColumn) {
      schema.notices.push_back(fmt::format("read.where: there is no column {}", quote(title)));
    } else {
      schema.conditions.emplace_back(column, lower(value));
    }
  }
  schema.flag = find_column(schema.titles, "psfFlux_flag");
  if (std::ranges::count(schema.conditions, schema.flag, &std::pair<int, std::string>::first) > 0) {
    schema.flag = kNoColumn;
  }
  const int flag = find_column(schema.titles, "flag");
  if (flag != kNoColumn && options.where.empty()) {
    schema.notices.push_back(fmt::format(
        "the column {} is not used: --set read.where={}=VALUE keeps only the rows with that value",
        quote(schema.titles[flag]), plain_name(schema.titles[flag])));
  }
  return schema;
}

void settle_unit(const Table& table, const ReadOptions& options, Schema& schema) {
  const Measurement& first = schema.measurements.front();
  StatedUnit unit = schema.names[first.value].quantity;
  if (unit == StatedUnit::detect) unit = schema.names[first.error].quantity;
  // A word in a comment is weaker than the option, unless it is a statement such as [lc]=flux.
  if (unit == StatedUnit::detect &&
      (options.unit == StatedUnit::detect || table.preamble.find("]=") != std::string::npos)) {
    unit = unit_in_preamble(table.preamble);
  }
  if (unit == StatedUnit::detect) unit = options.unit;
  if (unit == StatedUnit::detect) {
    table.source->fail(
        "are the values magnitudes or fluxes? The file does not say. Give --set "
        "read.unit=magnitude or --set read.unit=flux");
  }
  schema.unit = unit == StatedUnit::flux ? Unit::flux : Unit::magnitude;
  if (options.unit != StatedUnit::detect && options.unit != unit) {
    schema.notices.push_back(fmt::format("read.unit is not used: the file says that it has {}",
                                         unit == StatedUnit::flux ? "fluxes" : "magnitudes"));
  }
  for (Measurement& measurement : schema.measurements) {
    const std::string& error_unit = schema.names[measurement.error].unit;
    measurement.value_factor = unit_factor(schema.names[measurement.value].unit);
    measurement.error_factor =
        error_unit.empty() ? measurement.value_factor : unit_factor(error_unit);
  }
  // Fluxes keep the unit of their first column.
  if (schema.unit == Unit::flux) {
    const double base = first.value_factor;
    for (Measurement& measurement : schema.measurements) {
      const bool stated = !schema.names[measurement.value].unit.empty();
      measurement.value_factor = stated ? measurement.value_factor / base : 1;
      measurement.error_factor = stated ? measurement.error_factor / base : 1;
    }
  }
}

}  // namespace lenslag::reading
