#include "io/hubble/lens_tables.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/survey/named_table.h"

namespace lenslag {
namespace {

using TableRow = NamedTable::Row;

const std::string& text_cell(const NamedTable& table, const TableRow& row, std::string_view name) {
  const std::string& cell = row.cells[table.require({name})];
  if (cell.empty()) table.fail(row.line, fmt::format("{} is empty", name));
  return cell;
}

std::optional<double> optional_cell(const NamedTable& table, const TableRow& row,
                                    std::string_view name) {
  const std::optional<std::size_t> column = table.find({name});
  if (!column || row.cells[*column].empty()) return std::nullopt;
  return table.number(row, *column);
}

// The pair's place, and -1 as its sign if it is there in the other order.
std::optional<std::pair<std::size_t, int>> find_pair(const PairDifferences& differences,
                                                     const std::string& a, const std::string& b) {
  for (std::size_t k = 0; k < differences.pairs.size(); ++k) {
    const PairDifference& pair = differences.pairs[k];
    if (std::minmax(pair.image1, pair.image2) == std::minmax(a, b)) {
      return std::pair{k, pair.image1 == a ? 1 : -1};
    }
  }
  return std::nullopt;
}

void add_pair(const NamedTable& table, const TableRow& row, std::string_view value,
              std::string_view sd, PairDifferences& differences) {
  const PairDifference pair{text_cell(table, row, "image1"), text_cell(table, row, "image2"),
                            table.number(row, table.require({value})),
                            table.number(row, table.require({sd}))};
  if (pair.image1 == pair.image2) table.fail(row.line, "a pair needs two different images");
  if (pair.sd < 0) table.fail(row.line, fmt::format("{} is negative", sd));
  if (find_pair(differences, pair.image1, pair.image2)) {
    table.fail(row.line, fmt::format("lens '{}' has the pair {}-{} twice",
                                     text_cell(table, row, "lens"), pair.image1, pair.image2));
  }
  differences.pairs.push_back(pair);
}

}  // namespace

std::vector<ModelledLens> read_lens_models(const std::string& path) {
  const NamedTable table(path);
  std::vector<ModelledLens> lenses;
  std::map<std::string, std::size_t> places;
  for (const TableRow& row : table.rows) {
    const ModelledLens stated{text_cell(table, row, "lens"),
                              table.number(row, table.require({"z_lens"})),
                              table.number(row, table.require({"z_source"})),
                              {},
                              {},
                              optional_cell(table, row, "kappa_ext").value_or(0),
                              optional_cell(table, row, "kappa_ext_sd").value_or(0),
                              optional_cell(table, row, "microlensing_sd")};
    const auto [place, is_new] = places.emplace(stated.name, lenses.size());
    if (is_new) lenses.push_back(stated);
    ModelledLens& lens = lenses[place->second];
    const auto whole_lens = [](const ModelledLens& l) {
      return std::tie(l.z_lens, l.z_source, l.kappa_ext, l.kappa_ext_sd, l.microlensing_sd);
    };
    if (whole_lens(lens) != whole_lens(stated)) {
      table.fail(row.line, fmt::format("the rows of lens '{}' differ in their redshifts, kappa_ext "
                                       "or microlensing_sd",
                                       lens.name));
    }
    add_pair(table, row, "fermat", "fermat_sd", lens.potentials);
  }
  return lenses;
}

DelaysByLens read_delay_table(const std::string& path, const std::string& method) {
  const NamedTable table(path);
  const auto status = table.find({"status"});
  const auto methods = table.find({"method"});
  const auto flags = table.find({"flags"});
  DelaysByLens lenses;
  std::map<std::string, std::string> chosen;
  for (const TableRow& row : table.rows) {
    const std::string& name = text_cell(table, row, "lens");
    MeasuredDelays& delays = lenses[name];
    if (methods) {
      const std::string& own = row.cells[*methods];
      if (own != chosen.emplace(name, method.empty() ? own : method).first->second) continue;
    }
    if (status && row.cells[*status] != status_name(Status::accepted)) continue;
    add_pair(table, row, "delay", "sd", delays);
    if (flags && row.cells[*flags].find(kOrderUnknownFlag) != std::string::npos) {
      delays.order_known = false;
    }
  }
  return lenses;
}

void read_pair_covariances(const std::string& path,
                           const std::map<std::string, PairDifferences*>& lenses) {
  const NamedTable table(path);
  for (const TableRow& row : table.rows) {
    const std::string& name = text_cell(table, row, "lens");
    if (!lenses.contains(name)) table.fail(row.line, fmt::format("there is no lens '{}'", name));
    PairDifferences& lens = *lenses.at(name);
    const auto place = [&](std::string_view first, std::string_view second) {
      const std::string& a = text_cell(table, row, first);
      const std::string& b = text_cell(table, row, second);
      const auto found = find_pair(lens, a, b);
      if (!found) table.fail(row.line, fmt::format("lens '{}' has no pair {}-{}", name, a, b));
      return *found;
    };
    const auto [i, first_sign] = place("image1", "image2");
    const auto [j, second_sign] = place("image3", "image4");
    const std::size_t size = lens.pairs.size();
    if (lens.covariance.empty()) {
      lens.covariance.resize(size * size);
      for (std::size_t k = 0; k < size; ++k) {
        lens.covariance[k * size + k] = std::pow(lens.pairs[k].sd, 2);
      }
    }
    lens.covariance[i * size + j] = lens.covariance[j * size + i] =
        first_sign * second_sign * table.number(row, table.require({"covariance"}));
  }
}

}  // namespace lenslag
