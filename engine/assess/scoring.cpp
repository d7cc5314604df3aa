#include "engine/assess/scoring.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <map>
#include <optional>

#include "config/option_table.h"
#include "io/read/catalog.h"
#include "io/read/text.h"
#include "io/survey/named_table.h"
#include "kernels/result/image_names.h"

namespace lenslag {
namespace {

using RowsByLens = std::map<std::string, std::vector<const PairRow*>>;

// The challenge names a lens by its file, and a run by that file's name without the extension.
RowsByLens::const_iterator find_scored_lens(const RowsByLens& lenses, const std::string& name) {
  const auto exact = lenses.find(name);
  return exact != lenses.end() ? exact : lenses.find(std::filesystem::path(name).stem().string());
}

const PairRow* find_scored_pair(const std::vector<const PairRow*>& rows, const TruePair& truth) {
  if (truth.image1.empty()) return rows.front();
  const auto row = std::ranges::find_if(rows, [&](const PairRow* candidate) {
    return std::minmax(candidate->image1, candidate->image2) ==
           std::minmax(truth.image1, truth.image2);
  });
  return row == rows.end() ? nullptr : *row;
}

std::string grouping_cell(const TruePair& truth, const std::string& column) {
  if (column == "delay" || column == "dt") return fmt::format("{}", std::abs(truth.delay));
  if (const auto cell = truth.cells.find(column); cell != truth.cells.end()) return cell->second;
  if (column == "file") return truth.file;
  std::vector<std::string> known{"file"};
  for (const auto& cell : truth.cells) known.push_back(cell.first);
  throw UsageError(fmt::format("--by: {} has no column '{}'; did you mean '{}'?", truth.file,
                               column, nearest_name(column, known)));
}

// Rounded for the reader, but only so far that no two edges merge needlessly.
std::vector<double> even_edges(std::vector<double> numbers) {
  constexpr std::size_t kBins = 5;
  constexpr double kStepsInRange = 30;
  std::ranges::sort(numbers);
  std::vector<double> edges;
  for (std::size_t bin = 1; bin < kBins; ++bin) {
    edges.push_back(numbers[bin * numbers.size() / kBins]);
  }
  if (const double range = edges.back() - edges.front(); range > 0) {
    const double scale = std::pow(10, -std::floor(std::log10(range / kStepsInRange)));
    for (double& edge : edges) edge = std::round(edge * scale) / scale;
  }
  return edges;
}

std::string bin_name(const std::vector<double>& edges, std::size_t bin) {
  if (bin == 0) return fmt::format("below {:g}", edges.front());
  if (bin == edges.size()) return fmt::format("from {:g}", edges.back());
  return fmt::format("{:g} to {:g}", edges[bin - 1], edges[bin]);
}

std::vector<double> parse_edges(const std::string& text) {
  std::vector<double> edges;
  for (const std::string& word : OptionTable::split(text, ',')) {
    const std::optional<double> edge = finite_number(word);
    if (!edge) throw UsageError(fmt::format("--by: the edge '{}' is not a number", word));
    edges.push_back(*edge);
  }
  return edges;
}

}  // namespace

std::vector<MatchedPair> match_truth(const std::vector<TruePair>& truth,
                                     const std::vector<PairRow>& rows) {
  RowsByLens lenses;
  for (const PairRow& row : rows) lenses[row.lens].push_back(&row);
  std::map<std::vector<std::string>, const TruePair*> seen;
  std::vector<MatchedPair> matched;
  for (const TruePair& pair : truth) {
    const auto lens = find_scored_lens(lenses, pair.lens);
    const PairRow* row = lens == lenses.end() ? nullptr : find_scored_pair(lens->second, pair);
    const auto [low, high] = std::minmax(pair.image1, pair.image2);
    const auto [earlier, is_new] =
        seen.emplace(row != nullptr ? std::vector{row->lens, row->image1, row->image2}
                                    : std::vector{pair.lens, low, high},
                     &pair);
    if (!is_new) {
      throw InputError(fmt::format("{}:{}: this pair of '{}' is also at {}:{}", pair.file,
                                   pair.line, pair.lens, earlier->second->file,
                                   earlier->second->line));
    }
    MatchedPair match{pair, false, {pair.delay, false, {}}};
    if (row != nullptr) {
      const bool reversed = std::ranges::count(row->flags, kOrderUnknownFlag) > 0
                                ? pair.delay < 0
                                : !pair.image1.empty() && pair.image1 != row->image1;
      match.scored = {reversed ? -pair.delay : pair.delay, row->status == Status::accepted,
                      row->delay};
    }
    match.found = row != nullptr || (lens != lenses.end() && lens->second[0]->image1.empty());
    matched.push_back(std::move(match));
  }
  return matched;
}

std::vector<PairGroup> group_pairs(const std::vector<MatchedPair>& pairs, const std::string& rule) {
  constexpr std::size_t kMostUnbinnedValues = 10;
  const std::size_t colon = rule.find(':');
  const std::string column = reading::lower(rule.substr(0, colon));
  std::vector<std::string> cells;
  std::vector<double> numbers;
  std::map<std::string, std::size_t> first_seen;
  for (const MatchedPair& pair : pairs) {
    cells.push_back(grouping_cell(pair.truth, column));
    first_seen.emplace(cells.back(), first_seen.size());
    if (const auto number = finite_number(cells.back())) numbers.push_back(*number);
  }
  const auto blanks = static_cast<std::size_t>(std::ranges::count(cells, ""));
  const bool numeric = !numbers.empty() && numbers.size() + blanks == cells.size();

  std::vector<double> edges;
  if (colon != std::string::npos) {
    edges = parse_edges(rule.substr(colon + 1));
    if (!numeric && !pairs.empty()) {
      throw UsageError(fmt::format("--by: '{}' has edges, but is not a column of numbers", column));
    }
  } else if (numeric && first_seen.size() > kMostUnbinnedValues) {
    edges = even_edges(numbers);
  }
  std::ranges::sort(edges);

  std::map<double, PairGroup> ordered;
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    std::string name = cells[i];
    auto place = static_cast<double>(first_seen.at(name));
    if (name.empty()) {
      name = "none";
      place = kNoLimit;
    } else if (numeric) {
      place = finite_number(name).value_or(0);
      if (!edges.empty()) {
        const auto bin = std::ranges::upper_bound(edges, place) - edges.begin();
        name = bin_name(edges, bin);
        place = static_cast<double>(bin);
      }
    }
    ordered.try_emplace(place, PairGroup{name, {}}).first->second.add(pairs[i]);
  }
  std::vector<PairGroup> groups;
  groups.reserve(ordered.size());
  for (auto& entry : ordered) groups.push_back(std::move(entry.second));
  return groups;
}

}  // namespace lenslag
