#include "io/read/points/visits.h"

#include <charconv>
#include <filesystem>

#include "io/read/catalog.h"
#include "io/read/columns/schema.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

namespace fs = std::filesystem;

std::uint64_t visit_key(std::string_view cell) {
  if (cell.ends_with(".0")) cell.remove_suffix(2);
  std::uint64_t number = 0;
  const char* end = cell.data() + cell.size();
  const auto [stop, error] = std::from_chars(cell.data(), end, number);
  return stop == end && error == std::errc{} ? number : std::hash<std::string_view>()(cell);
}

bool has_role(const Row& header, Role role) {
  return std::ranges::any_of(
      header, [&](const std::string& title) { return parse_column_name(title).role == role; });
}

int key_column(const Row& header, bool by_detector) {
  const auto found = std::ranges::find_if(header, [&](const std::string& title) {
    return parse_column_name(title).role == Role::visit &&
           plain_name(title).starts_with("ccd") == by_detector;
  });
  return found == header.end() ? kNoColumn : static_cast<int>(found - header.begin());
}

std::optional<Table> visits_in(const std::string& path, const ReadOptions& options) {
  for (const Table& table : open_tables(path, options)) {
    if (lists_visits(table)) return table;
  }
  return {};
}

std::optional<Table> find_visits(const std::string& path, const std::string& listed,
                                 const ReadOptions& options) {
  if (!options.visits.empty()) {
    if (std::optional<Table> table = visits_in(options.visits, options)) return table;
    throw InputError(as_utf8(options.visits) +
                     ": read.visits needs a table of visits and their times, with no photometry");
  }
  if (!listed.empty()) return visits_in(listed, options);
  std::vector<std::string> paths;
  std::error_code error;
  if (!fs::exists(path, error)) return {};  // a table in memory
  for (fs::directory_iterator at(fs::absolute(path).parent_path(), error), end; !error && at != end;
       at.increment(error)) {
    if (lower(at->path().filename().string()).find("visit") != std::string::npos)
      paths.push_back(at->path());
  }
  std::ranges::sort(paths, natural_less);
  paths.insert(paths.begin(), path);
  for (const std::string& candidate : paths) {
    try {
      if (std::optional<Table> table = visits_in(candidate, options)) return table;
    } catch (const InputError&) {
      continue;  // it only had the word in its name
    }
  }
  return {};
}

std::shared_ptr<const Visits> load_visits(const Table& table, int key, const ReadOptions& options) {
  // Every lens of a survey needs the same table.
  thread_local std::pair<std::string, std::shared_ptr<const Visits>> last;
  std::error_code ignored;
  const std::string& path = table.source->path();
  std::string version =
      path + '\n' + table.name + '\n' + std::to_string(key) + '\n' +
      std::to_string(fs::last_write_time(path, ignored).time_since_epoch().count()) + '\n' +
      std::to_string(table.rows.end);
  for (const std::string& name : options.covariates) version.append("\n").append(name);
  if (last.first == version) return last.second;

  Schema schema = name_columns(table, {});
  schema.measurements.emplace_back();
  find_covariates(options, schema);
  std::vector<int> wanted = schema.measurements[0].covariates;
  wanted.insert(wanted.begin(), {schema.time, schema.band});
  std::erase(wanted, kNoColumn);
  auto visits = std::make_shared<Visits>(Visits{path, {}, std::vector<Texts>(wanted.size()), {}});
  for (const int column : wanted) visits->titles.push_back(schema.titles[column]);
  for (RowReader rows(table); rows.next();) {
    if (rows.is_remark(schema.time)) continue;
    rows.require_width();
    visits->rows.emplace_back(visit_key(rows.cell(key)), visits->rows.size());
    for (std::size_t i = 0; i < wanted.size(); ++i)
      visits->columns[i].push_back(rows.cell(wanted[i]));
  }
  std::ranges::sort(visits->rows);
  last = {version, visits};
  return visits;
}

}  // namespace

bool lists_visits(const Table& table) {
  const auto has = [&](Role role) { return has_role(table.header, role); };
  if (!has(Role::visit) || !has(Role::time) || has(Role::identifier) || has(Role::lens))
    return false;
  try {
    Schema schema = name_columns(table, {});
    // The sky's brightness and its noise make no light curve.
    for (ColumnName& name : schema.names) {
      if (name.role == Role::other) name = {};
    }
    find_measurements(table, {}, schema);
    return false;
  } catch (const InputError&) {
    return !table.sample.empty() && !has(Role::image);
  }
}

std::string_view Visits::cell(std::string_view visit, std::size_t column) const {
  const std::uint64_t key = visit_key(visit);
  const auto found = std::ranges::lower_bound(rows, std::pair<std::uint64_t, std::size_t>(key, 0));
  return found == rows.end() || found->first != key ? std::string_view()
                                                    : columns[column][found->second];
}

VisitJoin join_visits(Table& table, const std::string& listed, const ReadOptions& options) {
  if (!has_role(table.header, Role::visit) || name_columns(table, options).time != kNoColumn)
    return {};
  const std::optional<Table> found = find_visits(table.source->path(), listed, options);
  if (!found) return {};
  const bool by_detector =
      key_column(table.header, false) == kNoColumn || key_column(found->header, false) == kNoColumn;
  const int key = key_column(table.header, by_detector);
  const int other_key = key_column(found->header, by_detector);
  if (key == kNoColumn || other_key == kNoColumn) return {};
  VisitJoin join{load_visits(*found, other_key, options), key};
  // The table's own band or seeing comes first.
  for (const std::string& title : join.visits->titles) {
    const bool own = std::ranges::count(table.header, plain_name(title), plain_name) > 0;
    table.header.push_back(own ? "-" : title);
  }
  for (Row& row : table.sample) {
    const std::string visit = row[key];
    for (std::size_t i = 0; i < join.visits->titles.size(); ++i)
      row.emplace_back(join.visits->cell(visit, i));
  }
  table.notices.push_back("took the times of the visits from " +
                          as_utf8(fs::path(join.visits->path).filename().string()));
  return join;
}

}  // namespace lenslag::reading
