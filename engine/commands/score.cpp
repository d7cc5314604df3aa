#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>

#include "config/options/rates.h"
#include "engine/assess/scoring.h"
#include "engine/output.h"
#include "io/results/results_file.h"
#include "io/survey/named_table.h"
#include "io/survey/sections.h"
#include "kernels/assess/sample.h"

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

// `population` is the number of lenses that each group stands for.
Table sample_table(const std::string& heading, const std::vector<PairGroup>& groups,
                   std::optional<double> population) {
  Table table{{{heading},
               {"lenses"},
               {"measured_lenses"},
               {"precise_lenses"},
               {"median_P", "", 4},
               {"beyond_4sigma"},
               {"A_se", "", 4},
               {"bias", "", 4},
               {"bias_se", "", 4}},
              {}};
  if (population) {
    for (const char* name : {"expected_lenses", "expected_precise", "expected_delays"}) {
      table.columns.push_back({name, "", 0});
    }
  }
  for (const PairGroup& group : groups) {
    std::vector<std::vector<ScoredPair>> lenses;
    lenses.reserve(group.by_lens.size());
    for (const auto& lens : group.by_lens) lenses.push_back(lens.second);
    const SampleMetrics found = sample_metrics(lenses);
    table.rows.push_back({group.name, score_count(found.lenses), score_count(found.measured_lenses),
                          score_count(found.precise_lenses), found.median_precision,
                          score_count(found.beyond_4sigma), found.accuracy_se, found.bias,
                          found.bias_se});
    if (!population) continue;
    for (const std::size_t count :
         {found.measured_lenses, found.precise_lenses, challenge_metrics(group.pairs).accepted}) {
      table.rows.back().emplace_back(*population * static_cast<double>(count) /
                                     static_cast<double>(found.lenses));
    }
  }
  return table;
}

// Both have the same rows, which their first columns name.
Table side_by_side(Table left, const Table& right) {
  left.columns.insert(left.columns.end(), right.columns.begin() + 1, right.columns.end());
  for (std::size_t j = 0; j < left.rows.size(); ++j) {
    left.rows[j].insert(left.rows[j].end(), right.rows[j].begin() + 1, right.rows[j].end());
  }
  return left;
}

std::optional<double> forecast_population(const Invocation& invocation) {
  if (!invocation.has("--scale-to")) return std::nullopt;
  const std::string text = invocation.value("--scale-to");
  const std::optional<double> lenses = finite_number(text);
  if (lenses && *lenses > 0) return lenses;
  throw UsageError("--scale-to is '" + text + "', but it must be a positive number of lenses");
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
  const std::optional<double> population = forecast_population(invocation);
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
    files.back().add(pair);
    all.add(pair);
  }
  Table groups;
  Table group_samples;
  Table whole_groups;
  if (invocation.has("--by") && !pairs.empty()) {
    const std::vector<PairGroup> found = group_pairs(pairs, invocation.value("--by"));
    groups = groups_table(found, invocation.settings);
    group_samples = sample_table("group", found, population);
    whole_groups = side_by_side(groups, group_samples);
  }
  const auto whole_table = [&](const std::string& heading, const std::vector<PairGroup>& rows) {
    return side_by_side(metrics_table(heading, rows), sample_table(heading, rows, population));
  };

  if (format == TableFormat::json) {
    all.name = method;
    Table headline = whole_table("method", {all});
    std::ranges::copy(unrelated.columns, std::back_inserter(headline.columns));
    std::ranges::copy(unrelated.rows[0], std::back_inserter(headline.rows[0]));
    print_output(json_sections(headline,
                               {{"files", whole_table("truth", files)}, {"groups", whole_groups}}));
    return ExitStatus::done;
  }
  if (files.size() == 1) files.clear();
  files.insert(files.begin(), all);
  if (format != TableFormat::table) {
    print_output(
        format_table(groups.rows.empty() ? whole_table("truth", files) : whole_groups, format));
    return ExitStatus::done;
  }
  if (unrelated.rows[0][0] == score_count(0)) unrelated.rows.clear();
  print_output(aligned_sections(
      {{"", metrics_table("truth", files)},
       {"", groups},
       {"", unrelated},
       {"", groups.rows.empty() ? sample_table("truth", files, population) : group_samples}}));
  return ExitStatus::done;
}

const bool kScoreRegistered = register_command(
    {"score",
     "Compare a run's delays with the true ones, by the Time Delay Challenge's metrics",
     "lenslag score delays.h5 --truth mocks/truth.csv\n"
     "lenslag score tdc1.h5 --truth tdc1/truth?.txt --min-delay 10 --format json\n"
     "lenslag score delays.h5 --truth mocks/truth.csv --by delay:20,40\n"
     "lenslag score forecast.h5 --truth forecast/truth.csv --by years --scale-to 3000",
     {{"RESULTS", "the HDF5 file of a run", Argument::Kind::value, true},
      {"--truth", "truth files of the challenge, or tables of lens,image1,image2,delay",
       Argument::Kind::values, true},
      {"--min-delay", "score only true delays that are longer than this, in days"},
      {"--by", "group by file, by a column of the truth, or by COLUMN:EDGE,EDGE,..."},
      {"--scale-to", "also give the numbers expected from this many lenses, for a forecast"},
      {"--method", "which of the run's methods to score; by default its first"},
      format_argument()},
     true,
     run_score});

}  // namespace
}  // namespace lenslag
