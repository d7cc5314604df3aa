#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>

#include "config/options/rates.h"
#include "engine/assess/scoring.h"
#include "engine/output.h"
#include "io/results/results_file.h"
#include "io/survey/named_table.h"
#include "io/survey/sections.h"

namespace lenslag {
namespace {

Cell score_count(std::size_t count) { return static_cast<std::int64_t>(count); }

Table metrics_table(const std::string& heading, const std::vector<PairGroup>& groups) {
  Table table{{{heading},
               {"pairs"},
               {"accepted"},
               {"f", "", 3},
               {"chi2", "", 3},
               {"P", "", 4},
               {"A", "", 4},
               {"X", "", 4},
               {"coverage68", "", 3},
               {"coverage95", "", 3},
               {"beyond_5sigma"}},
              {}};
  for (const PairGroup& group : groups) {
    const Metrics found = challenge_metrics(group.pairs);
    table.rows.push_back({group.name, score_count(found.pairs), score_count(found.accepted),
                          found.fraction, found.chi2, found.precision, found.accuracy,
                          found.inliers, found.coverage68, found.coverage95,
                          score_count(found.beyond_5sigma)});
  }
  return table;
}

// A survey without outliers is the usual case, and is improper under the default prior.
std::vector<ShrunkRate> shrink_scores(const std::vector<RateGroup>& counts, const std::string& what,
                                      const Settings& settings) {
  constexpr RatePrior kProperPrior{1, 2, 3};
  RatesOptions options = settings.get<RatesOptions>();
  try {
    check_propriety(counts, options.model.prior);
  } catch (const ImproperPosterior& error) {
    spdlog::warn("{}: {}; using dr / (1 + r)^2 and a normal prior of sd {} on the logit instead",
                 what, error.what(), kProperPrior.coefficient_sd.value_or(0));
    options.model.prior = kProperPrior;
  }
  return fit_rates(counts, options.model, RandomStream(options.seed)).groups;
}

Table groups_table(const std::vector<PairGroup>& groups, const Settings& settings) {
  Table table = metrics_table("group", groups);
  std::vector<RateGroup> yields;
  std::vector<RateGroup> outliers;
  for (const PairGroup& group : groups) {
    const Metrics found = challenge_metrics(group.pairs);
    yields.push_back({static_cast<int>(found.accepted), static_cast<int>(found.pairs)});
    outliers.push_back({static_cast<int>(found.outliers), static_cast<int>(found.accepted)});
  }
  const auto add_rates = [&](const std::string& name, const std::vector<RateGroup>& counts) {
    for (const char* ending : {"", "_low", "_high"})
      table.columns.push_back({name + ending, "", 3});
    const std::vector<ShrunkRate> rates = shrink_scores(counts, name, settings);
    for (std::size_t j = 0; j < rates.size(); ++j) {
      table.rows[j].insert(table.rows[j].end(), {rates[j].rate, rates[j].low, rates[j].high});
    }
  };
  add_rates("yield", yields);
  add_rates("outliers", outliers);
  return table;
}

std::string scored_method(const Invocation& invocation, const RunInfo& info) {
  std::string method = invocation.value("--method", info.methods.at(0));
  const std::string all = fmt::format("{}", fmt::join(info.methods, ", "));
  if (std::ranges::count(info.methods, method) == 0) {
    throw UsageError(fmt::format("the run has no method '{}'; it has {}", method, all));
  }
  if (info.methods.size() > 1 && !invocation.has("--method")) {
    spdlog::info("scoring {}; --method picks another of {}", method, all);
  }
  return method;
}

std::vector<MatchedPair> match_run(const Invocation& invocation, std::vector<PairRow> rows,
                                   const std::string& method) {
  std::erase_if(rows, [&](const PairRow& row) { return row.method != method; });
  std::vector<TruePair> truth;
  for (const std::string& path : invocation.values("--truth")) {
    std::ranges::move(read_truth(path), std::back_inserter(truth));
  }
  if (truth.empty()) throw std::runtime_error("the truth has no pairs of images");
  std::vector<MatchedPair> pairs = match_truth(truth, rows);
  const auto missing = std::ranges::count(pairs, false, &MatchedPair::found);
  if (missing == 0) return pairs;
  const TruePair& first = std::ranges::find(pairs, false, &MatchedPair::found)->truth;
  const std::string example = fmt::format("'{}' at {}:{}", first.lens, first.file, first.line);
  if (missing == std::ssize(pairs)) {
    throw std::runtime_error(fmt::format("{} has none of the truth's pairs, such as {}",
                                         invocation.value("RESULTS"), example));
  }
  spdlog::warn("the run lacks {} of the truth's {} pairs, such as {}; they count as not accepted",
               missing, pairs.size(), example);
  return pairs;
}

// Unrelated curves have no delay to score: each one that is accepted is a false alarm.
Table take_unrelated(std::vector<MatchedPair>& pairs) {
  std::int64_t accepted = 0;
  const std::size_t count = std::erase_if(pairs, [&](const MatchedPair& pair) {
    const bool unrelated = std::isnan(pair.truth.delay);
    if (unrelated && pair.scored.accepted) ++accepted;
    return unrelated;
  });
  Table table{{{"pairs"}, {"accepted"}}, {{score_count(count), accepted}}};
  for (TableColumn& column : table.columns) column.name.insert(0, "unrelated_");
  return table;
}

void drop_short_delays(std::vector<MatchedPair>& pairs, const std::string& text) {
  const std::optional<double> least = finite_number(text);
  if (!least || *least < 0) {
    throw UsageError("--min-delay is '" + text + "', but it must be a number of days from 0 up");
  }
  std::erase_if(pairs,
                [&](const MatchedPair& pair) { return std::abs(pair.truth.delay) <= *least; });
}

ExitStatus run_score(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  const ResultsFile results(invocation.value("RESULTS"));
  const std::string method = scored_method(invocation, results.info());
  std::vector<MatchedPair> pairs = match_run(invocation, results.pair_rows(), method);
  if (invocation.has("--min-delay")) drop_short_delays(pairs, invocation.value("--min-delay"));
  Table unrelated = take_unrelated(pairs);

  PairGroup all{"all", {}};
  std::vector<PairGroup> files;
  for (const MatchedPair& pair : pairs) {
    if (files.empty() || files.back().name != pair.truth.file)
      files.push_back({pair.truth.file, {}});
    files.back().pairs.push_back(pair.scored);
    all.pairs.push_back(pair.scored);
  }
  Table groups;
  if (invocation.has("--by") && !pairs.empty()) {
    groups = groups_table(group_pairs(pairs, invocation.value("--by")), invocation.settings);
  }

  if (format == TableFormat::json) {
    all.name = method;
    Table headline = metrics_table("method", {all});
    std::ranges::copy(unrelated.columns, std::back_inserter(headline.columns));
    std::ranges::copy(unrelated.rows[0], std::back_inserter(headline.rows[0]));
    print_output(
        json_sections(headline, {{"files", metrics_table("truth", files)}, {"groups", groups}}));
    return ExitStatus::done;
  }
  if (files.size() == 1) files.clear();
  files.insert(files.begin(), all);
  const Table totals = metrics_table("truth", files);
  if (unrelated.rows[0][0] == score_count(0)) unrelated.rows.clear();
  print_output(format == TableFormat::table
                   ? aligned_sections({{"", totals}, {"", groups}, {"", unrelated}})
                   : format_table(groups.rows.empty() ? totals : groups, format));
  return ExitStatus::done;
}

const bool kScoreRegistered = register_command(
    {"score",
     "Compare a run's delays with the true ones, by the Time Delay Challenge's metrics",
     "lenslag score delays.h5 --truth mocks/truth.csv\n"
     "lenslag score tdc1.h5 --truth tdc1/truth?.txt --min-delay 10 --format json\n"
     "lenslag score delays.h5 --truth mocks/truth.csv --by delay:20,40",
     {{"RESULTS", "the HDF5 file of a run", Argument::Kind::value, true},
      {"--truth", "truth files of the challenge, or tables of lens,image1,image2,delay",
       Argument::Kind::values, true},
      {"--min-delay", "score only true delays that are longer than this, in days"},
      {"--by", "group by file, by a column of the truth, or by COLUMN:EDGE,EDGE,..."},
      {"--method", "which of the run's methods to score; by default its first"},
      format_argument()},
     true,
     run_score});

}  // namespace
}  // namespace lenslag
