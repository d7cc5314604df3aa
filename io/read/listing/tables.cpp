// Which of a file's tables hold light curves, and which of them belong to one lens.
#include <fmt/format.h>

#include <set>

#include "io/read/column_name.h"
#include "io/read/header.h"
#include "io/read/listing/listing.h"
#include "io/read/points/visits.h"
#include "io/read/text.h"

namespace lenslag::reading {
namespace {

bool has_column(const Table& table, Role role) {
  return std::ranges::any_of(table.header, [&](const std::string& title) {
    return parse_column_name(title).role == role;
  });
}

std::string table_label(const std::vector<Table>& tables, std::size_t number) {
  const std::string& name = tables[number].name;
  return name.empty() || std::ranges::count(tables, name, &Table::name) > 1
             ? std::to_string(number + 1)
             : name;
}

std::vector<std::size_t> choose_tables(const std::vector<Table>& tables,
                                       const ReadOptions& options) {
  if (tables.size() == 1) return {0};
  std::vector<std::size_t> chosen;
  const auto choose = [&](auto test) {
    for (std::size_t i = 0; i < tables.size(); ++i) {
      if (test(i, tables[i])) chosen.push_back(i);
    }
    return !chosen.empty();
  };
  if (!options.table.empty()) {
    if (choose([&](std::size_t, const Table& table) {
          return lower(table.name) == lower(options.table);
        }) ||
        choose(
            [&](std::size_t i, const Table&) { return std::to_string(i + 1) == options.table; })) {
      return chosen;
    }
    throw InputError(fmt::format("{}: read.table: there is no table {}",
                                 as_utf8(tables[0].source->path()), quote(options.table)));
  }
  const auto has_curves = [](std::size_t, const Table& table) {
    return !table.sample.empty() && names_light_curves(table.header) && !lists_visits(table);
  };
  const auto has_bare_rows = [](std::size_t, const Table& table) {
    return table.sample.size() > 1 && table.width >= 3 && table.header.empty();
  };
  const auto may_have_curves = [](std::size_t, const Table& table) {
    return has_column(table, Role::time) || has_column(table, Role::file) ||
           has_column(table, Role::value);
  };
  if (!choose(has_curves) && !choose(has_bare_rows))
    return {choose(may_have_curves) ? chosen[0] : 0};
  // Rubin's forced sources repeat its detections, and add the other visits.
  const auto is_named = [&](std::string_view word) {
    return [&tables, word](std::size_t i) {
      return lower(tables[i].name).find(word) != std::string::npos;
    };
  };
  if (std::ranges::any_of(chosen, is_named("forcedsource")))
    std::erase_if(chosen, is_named("diasource"));
  return chosen;
}

// Such as HE0435 or lens2, unlike Sheet2, 2019 or season2019.
bool names_a_lens(const std::string& label) {
  const std::string name = lower(label);
  for (const std::string_view word :
       {"season", "year", "sector", "quarter", "part", "campaign", "run", "sheet", "table", "lc"}) {
    if (name.starts_with(word)) return false;
  }
  for (const std::string_view word : {"lens", "quasar", "qso", "system"}) {
    if (name.starts_with(word)) return true;
  }
  return std::ranges::count_if(name, is_digit) >= 4 && std::ranges::any_of(name, is_letter);
}

class TableJoiner {
 public:
  TableJoiner(const std::vector<Table>& tables, const std::vector<std::size_t>& chosen,
              const ReadOptions& options)
      : tables_(tables),
        chosen_(chosen),
        options_(options),
        objects_(differs({"lens", "object"})) {}

  void label(std::size_t number, Piece& piece) const {
    const Table& table = tables_[number];
    const std::string name = table_label(tables_, number);
    if (piece.one_image && differs({"image", "componen"}))
      piece.part.image = keyword(table, {"image", "componen"});
    if (piece.one_band && differs({"filter", "band"}))
      piece.part.band = keyword(table, {"filter", "band"});
    if (differs({"telescop"})) piece.part.telescope = keyword(table, {"telescop"});
    piece.stem = objects_ ? keyword(table, {"lens", "object"}) : name;
    if (objects_ && (is_image_name(name) || is_band_name(name))) piece.stem += "_" + name;
    if (options_.group == FileGrouping::images) piece.part.image = name;
    if (options_.group == FileGrouping::bands) piece.part.band = name;
    if (options_.group == FileGrouping::telescopes) piece.part.telescope = name;
  }

  // Names such as A and B, or g and r, join tables as they join files.
  std::vector<Draft> join(std::vector<Draft> drafts, const std::string& stem) const {
    if (options_.group == FileGrouping::none) return drafts;
    std::vector<std::string> unsaid;
    if (options_.group == FileGrouping::detect) group_files(drafts, {}, unsaid);
    std::vector<Draft> joined;
    std::map<std::string, std::size_t> numbers;
    const bool apart = options_.group == FileGrouping::detect && drafts.size() > 1 &&
                       (objects_ || std::ranges::all_of(drafts, names_a_lens, &Draft::name));
    for (Draft& draft : drafts) {
      const Piece& first = draft.pieces.front();
      if (first.part.lens.empty() && !apart) draft.name = stem;
      const auto [place, added] = numbers.try_emplace(draft.name, joined.size());
      if (added) {
        joined.push_back(std::move(draft));
        continue;
      }
      std::vector<Piece>& pieces = joined[place->second].pieces;
      pieces.insert(pieces.end(), draft.pieces.begin(), draft.pieces.end());
    }
    return joined;
  }

 private:
  static std::string keyword(const Table& table, std::initializer_list<const char*> keys) {
    for (const char* key : keys) {
      if (const auto found = table.keywords.find(key); found != table.keywords.end())
        return cell_text(found->second);
    }
    return "";
  }

  bool differs(std::initializer_list<const char*> keys) const {
    std::set<std::string> values;
    for (const std::size_t number : chosen_) values.insert(keyword(tables_[number], keys));
    return values.size() > 1 && !values.contains("");
  }

  const std::vector<Table>& tables_;
  const std::vector<std::size_t>& chosen_;
  const ReadOptions& options_;
  bool objects_;  // each table's header names its own object
};

void describe_tables(Draft& draft, const std::vector<Table>& tables,
                     const std::vector<std::size_t>& chosen) {
  std::vector<std::string> others;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    if (std::ranges::count(chosen, i) == 0 && !tables[i].sample.empty())
      others.push_back(table_label(tables, i));
  }
  std::string& notice = draft.pieces.front().part.notice;
  if (draft.pieces.size() > 1)
    notice = fmt::format("joined {} tables of one file", draft.pieces.size());
  if (!others.empty())
    notice += (notice.empty() ? "" : "; ") + ("passed over the tables " + quote_all(others));
  for (Piece& piece : draft.pieces) piece.part.unsure = draft.pieces.size() > 1 ? "?" : "";
}

}  // namespace

TableKind kind_of(const Table& table, const ReadOptions& options) {
  const auto has = [&](Role role) { return has_column(table, role); };
  if (lists_visits(table)) return TableKind::visits;
  const bool mapped_time = std::ranges::any_of(options.columns, [&](const std::string& mapping) {
    const std::string column = plain_name(mapping.substr(mapping.find('=') + 1));
    return mapping.starts_with("time=") && std::ranges::count(table.header, column, plain_name) > 0;
  });
  const bool delays = std::ranges::any_of(table.header, [](const std::string& title) {
    return is_one_of(plain_name(title), {"dt", "delay", "truedelay", "timedelay", "deltat"});
  });
  // A table of pairs may well list their magnitudes, years and sigma.
  const bool pairs = std::ranges::count(table.header, "image2", plain_name) > 0;
  const bool points = has(Role::value) || has(Role::error);
  if (delays && !mapped_time && (pairs || !points) && !has(Role::file)) return TableKind::truth;
  if (mapped_time || (has(Role::time) && (has(Role::error) || !has(Role::file)))) {
    return TableKind::light_curves;
  }
  if (has(Role::file)) return TableKind::catalog;
  if (delays) return TableKind::truth;
  // A bare list of paths.
  const bool paths = table.header.empty() && table.width == 1 && !table.sample.empty() &&
                     std::ranges::all_of(table.sample, [](const Row& row) {
                       return row[0].find_first_of("./") != std::string::npos && !is_datum(row[0]);
                     });
  return paths ? TableKind::catalog : TableKind::light_curves;
}

const Table& main_table(const std::vector<Table>& tables, const ReadOptions& options) {
  return tables[choose_tables(tables, options).front()];
}

std::vector<Draft> list_tables(const std::vector<Table>& tables, const ReadOptions& options,
                               std::vector<std::string>& notices) {
  const std::vector<std::size_t> chosen = choose_tables(tables, options);
  const std::string stem = file_stem(tables[0].source->path());
  const TableJoiner joiner(tables, chosen, options);
  std::vector<Draft> drafts;
  for (const std::size_t number : chosen) {
    for (Piece& piece : index_table(tables[number], options, notices)) {
      if (number > 0) piece.part.table = std::to_string(number);
      if (chosen.size() > 1) joiner.label(number, piece);
      std::string name = !piece.part.lens.empty() ? piece.part.lens
                         : chosen.size() > 1      ? piece.stem
                                                  : stem;
      if (name.empty()) name = stem;
      drafts.push_back({std::move(name), {std::move(piece)}, {}, true});
    }
  }
  if (chosen.size() > 1) drafts = joiner.join(std::move(drafts), stem);
  for (Draft& draft : drafts) {
    if (tables.size() > 1) describe_tables(draft, tables, chosen);
    draft.groupable = chosen.size() == 1;
  }
  return drafts;
}

std::vector<Draft> list_file(const std::string& path, const ReadOptions& options,
                             std::vector<std::string>& notices) {
  try {
    return list_tables(open_tables(path, options), options, notices);
  } catch (const InputError& error) {
    return {{file_stem(path), {failed_piece(path, error)}, {}}};
  }
}

}  // namespace lenslag::reading
