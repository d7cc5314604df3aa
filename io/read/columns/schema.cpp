#include "io/read/columns/schema.h"

#include <fmt/format.h>

#include <charconv>

#include "io/read/header.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

constexpr int kMappedRank = -1;

Row column_titles(const Table& table, const ReadOptions& options) {
  // One option serves a whole folder, so it leaves alone the files that explain themselves.
  const bool named = names_light_curves(table.header);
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
    const int column = schema.find(title);
    if (column == kNoColumn) {
      schema.notices.push_back(fmt::format("read.columns: there is no column {}", quote(title)));
      continue;
    }
    ColumnName mapped = parse_column_name(name);
    if (mapped.unit.empty()) mapped.unit = schema.names[column].unit;
    if (!mapped.origin) mapped.origin = schema.names[column].origin;
    mapped.rank = kMappedRank;
    for (ColumnName& other : schema.names) {
      if (other.rank != kMappedRank && other.role == mapped.role && other.labels == mapped.labels) {
        other = {};
      }
    }
    // Flags, zero points and covariates are found by their plain names.
    if (mapped.role == Role::other) schema.aliases[column] = plain_name(name);
    if (name == "-") schema.roles[column] = "left out";
    schema.names[column] = std::move(mapped);
  }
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

void find_labels(const Table& table, Schema& schema) {
  schema.time = preferred_column(table, schema, Role::time);
  schema.lens = preferred_column(table, schema, Role::lens);
  schema.image = preferred_column(table, schema, Role::image);
  schema.identifier = preferred_column(table, schema, Role::identifier);
  schema.band = preferred_column(table, schema, Role::band);
  if (schema.image != kNoColumn && schema.names[schema.image].rank != kMappedRank &&
      names_exposures(table, schema.image)) {
    schema.assign(std::exchange(schema.image, kNoColumn), "harmless");
  }
  for (int i = 0; i < schema.column_count(); ++i) {
    if (schema.names[i].role == Role::telescope) schema.telescopes.push_back(i);
  }
  std::ranges::stable_sort(schema.telescopes, {}, [&](int i) { return schema.names[i].rank; });
}

void find_conditions(const ReadOptions& options, Schema& schema) {
  for (const std::string& condition : options.where) {
    const auto [title, value] = split_assignment(condition);
    const int column = schema.find(title);
    if (column == kNoColumn) {
      schema.notices.push_back(fmt::format("read.where: there is no column {}", quote(title)));
      continue;
    }
    schema.conditions.emplace_back(column, lower(value));
    schema.assign(column, "read.where");
  }
}

}  // namespace

std::pair<std::string_view, std::string_view> split_assignment(std::string_view text) {
  const std::size_t equals = std::min(text.find('='), text.size());
  return {trim(text.substr(0, equals)), trim(text.substr(std::min(equals + 1, text.size())))};
}

int Schema::find(std::string_view wanted) const {
  auto found = std::ranges::find(titles, wanted);
  if (found == titles.end()) found = std::ranges::find(titles, plain_name(wanted), plain_name);
  if (found != titles.end()) return static_cast<int>(found - titles.begin());
  std::size_t number = 0;
  const char* end = wanted.data() + wanted.size();
  const bool numbered = std::from_chars(wanted.data(), end, number).ptr == end;
  return numbered && number >= 1 && number <= titles.size() ? static_cast<int>(number) - 1
                                                            : kNoColumn;
}

int Schema::find_any(std::initializer_list<std::string_view> plain_names) const {
  for (const std::string_view name : plain_names) {
    const auto found = std::ranges::find(aliases, name);
    if (found != aliases.end()) return static_cast<int>(found - aliases.begin());
  }
  return kNoColumn;
}

void Schema::assign(int column, std::string role) {
  if (column != kNoColumn && is_free(column)) roles[column] = std::move(role);
}

std::string image_name(std::string_view label) {
  std::string name(label);
  if (is_image_name(name) && is_lower(name[0])) name[0] = static_cast<char>(name[0] - 'a' + 'A');
  return name;
}

Schema name_columns(const Table& table, const ReadOptions& options) {
  if (table.sample.empty()) table.source->fail("the file has no rows of data");
  Schema schema;
  schema.notices = table.notices;
  schema.titles = column_titles(table, options);
  for (const std::string& title : schema.titles) {
    schema.names.push_back(parse_column_name(title));
    schema.aliases.push_back(plain_name(title));
    schema.roles.emplace_back(title == "-" ? "left out" : "");
  }
  schema.masks.resize(schema.titles.size(), kNoColumn);
  read_in_context(table, schema);
  apply_mapping(options, schema);
  find_labels(table, schema);
  return schema;
}

void complete_schema(const Table& table, const ReadOptions& options, Schema& schema) {
  if (schema.time == kNoColumn) {
    const bool visits = std::ranges::count(schema.names, Role::visit, &ColumnName::role) > 0;
    table.fail_header(fmt::format(
        "which column holds the times? There are {}. Name it with --set read.columns=time=COLUMN{}",
        quote_all(schema.titles),
        visits ? ", or name the table of visits with --set read.visits=FILE" : ""));
  }
  find_measurements(table, options, schema);
  settle_unit(table, options, schema);
  find_times(table, schema);
  schema.assign(schema.lens, "lens");
  schema.assign(schema.image, "image");
  schema.assign(schema.band, "band");
  for (const int column : schema.telescopes) schema.assign(column, "telescope");
  find_covariates(options, schema);
  find_conditions(options, schema);
  find_corrections(options, schema);
  find_flags(options, schema);
}

}  // namespace lenslag::reading
