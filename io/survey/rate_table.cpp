#include "io/survey/rate_table.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/survey/named_table.h"

namespace lenslag {
namespace {

int read_count(const NamedTable& table, const NamedTable::Row& row, std::size_t column) {
  constexpr double kLargestCount = 2e9;
  const double count = table.number(row, column);
  if (count < 0 || count > kLargestCount || count != std::floor(count)) {
    table.fail(row.line, fmt::format("{} is {}, but it must be a whole number from 0 to {:.0f}",
                                     table.columns[column], count, kLargestCount));
  }
  return static_cast<int>(count);
}

void add_covariate(const NamedTable& table, std::size_t column, RateTable& data) {
  const std::string& name = table.columns[column];
  const bool numeric = std::ranges::any_of(table.rows, [&](const NamedTable::Row& row) {
    return finite_number(row.cells[column]).has_value();
  });
  if (numeric) {
    data.covariates.push_back(name);
    for (std::size_t j = 0; j < table.rows.size(); ++j) {
      data.groups[j].covariates.push_back(table.number(table.rows[j], column));
    }
    return;
  }
  std::vector<std::string> words;
  for (const NamedTable::Row& row : table.rows) {
    const std::string& word = row.cells[column];
    if (word.empty()) table.fail(row.line, name + " is empty");
    if (std::ranges::count(words, word) == 0) words.push_back(word);
  }
  for (std::size_t w = 1; w < words.size(); ++w) {
    data.covariates.push_back(name + "=" + words[w]);
    for (std::size_t j = 0; j < table.rows.size(); ++j) {
      data.groups[j].covariates.push_back(table.rows[j].cells[column] == words[w] ? 1 : 0);
    }
  }
}

}  // namespace

RateTable read_rate_table(const std::string& path) {
  const NamedTable table(path);
  const std::size_t group = table.require({"group"});
  const std::size_t successes = table.require({"successes"});
  const std::size_t trials = table.require({"trials"});
  RateTable data;
  for (const NamedTable::Row& row : table.rows) {
    const RateGroup counts{read_count(table, row, successes), read_count(table, row, trials)};
    if (counts.successes > counts.trials) {
      table.fail(row.line, fmt::format("there are {} successes in only {} trials", counts.successes,
                                       counts.trials));
    }
    data.names.push_back(row.cells[group]);
    data.groups.push_back(counts);
  }
  for (std::size_t column = 0; column < table.columns.size(); ++column) {
    // A column without a name is the row index of a data frame.
    if (column == group || column == successes || column == trials ||
        table.columns[column].empty()) {
      continue;
    }
    add_covariate(table, column, data);
  }
  return data;
}

}  // namespace lenslag
