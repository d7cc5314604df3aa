#include "config/options/rates.h"

#include <spdlog/spdlog.h>

#include "engine/output.h"
#include "io/survey/rate_table.h"
#include "io/survey/sections.h"
#include "kernels/optimize/modes.h"

namespace lenslag {
namespace {

Table shrunk_rates_table(const RateTable& data, const RateFit& fit, bool with_counts) {
  Table table{{{"group"}, {"rate", "", 4}, {"low", "", 4}, {"high", "", 4}, {"shrinkage", "", 3}},
              {}};
  if (with_counts) {
    table.columns.insert(table.columns.end(), {{"expected", "", 4}, {"successes"}, {"trials"}});
  }
  for (std::size_t j = 0; j < fit.groups.size(); ++j) {
    const ShrunkRate& group = fit.groups[j];
    std::vector<Cell> row{data.names[j], group.rate, group.low, group.high, group.shrinkage};
    if (with_counts) {
      row.insert(row.end(), {group.expected, std::int64_t{data.groups[j].successes},
                             std::int64_t{data.groups[j].trials}});
    }
    table.rows.push_back(std::move(row));
  }
  return table;
}

Table hyperparameters_table(const RateTable& data, const RateFit& fit) {
  Table table{{{"parameter"}, {"mean"}, {"sd"}, {"median"}, {"low"}, {"high"}}, {}};
  const auto add = [&](const std::string& name, const PosteriorSummary& found) {
    table.rows.push_back({name, found.mean, found.sd, found.median, found.low, found.high});
  };
  add("shrinkage", fit.shrinkage);
  add("intercept", fit.coefficients.front());
  for (std::size_t c = 0; c < data.covariates.size(); ++c) {
    add(data.covariates[c], fit.coefficients[c + 1]);
  }
  // The tail of r is so heavy that it has no moments.
  add("r", {kUnknown, kUnknown, fit.r.median, fit.r.low, fit.r.high});
  return table;
}

// Returns the overall coverage.
Table add_rate_coverage(Table& groups, const RateCoverage& coverage) {
  const std::vector<TableColumn> columns{{"coverage", "", 4}, {"coverage_se", "", 4}};
  groups.columns.insert(groups.columns.end(), columns.begin(), columns.end());
  for (std::size_t j = 0; j < groups.rows.size(); ++j) {
    groups.rows[j].insert(groups.rows[j].end(),
                          {coverage.groups[j].coverage, coverage.groups[j].standard_error});
  }
  return {
      {{"mocks"}, columns[0], columns[1]},
      {{std::int64_t{coverage.mocks}, coverage.overall.coverage, coverage.overall.standard_error}}};
}

ExitStatus run_rates(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  const RatesOptions options = invocation.settings.get<RatesOptions>();
  const RateTable data = read_rate_table(invocation.value("COUNTS"));
  const RandomStream random(options.seed);
  const RateFit fit = fit_rates(data.groups, options.model, random);

  const bool one_table = format == TableFormat::csv || format == TableFormat::ecsv;
  Table groups = shrunk_rates_table(data, fit, !one_table);
  Table overall;
  if (options.mocks > 0) {
    const RateCoverage coverage =
        check_rate_coverage(data.groups, options.model, fit, options.mocks, random.child("mocks"));
    if (coverage.mocks < options.mocks) {
      spdlog::warn("{} of the {} mocks have an improper posterior, and are left out",
                   options.mocks - coverage.mocks, options.mocks);
    }
    overall = add_rate_coverage(groups, coverage);
  }
  const Table parameters = hyperparameters_table(data, fit);
  const std::vector<Section> sections{
      {"groups", groups}, {"parameters", parameters}, {"coverage", overall}};
  if (invocation.has("--parameters")) {
    print_output(format_table(parameters, format));
  } else if (one_table) {
    print_output(format_table(groups, format));
  } else if (format == TableFormat::json) {
    print_output(json_sections({{{"level"}}, {{options.model.level}}}, sections));
  } else {
    print_output(aligned_sections(sections));
  }
  return ExitStatus::done;
}

const bool kRatesRegistered = register_command(
    {"rates",
     "Shrink the rates of small groups with the Beta-Binomial-Logit model",
     "lenslag rates counts.csv --format csv\n"
     "lenslag rates counts.csv --mocks 1000 --set rates.prior_power=1.5",
     {{"COUNTS", "a table of group,successes,trials; other columns are covariates",
       Argument::Kind::value, true},
      {"--parameters", "print only the shrinkage, the coefficients and r", Argument::Kind::flag},
      {"--mocks", "check the intervals' coverage on this many mock data sets",
       Argument::Kind::value, false, "rates.mocks"},
      {"--seed", "seed of the draws and mocks", Argument::Kind::value, false, "rates.seed"},
      format_argument()},
     true,
     run_rates});

}  // namespace
}  // namespace lenslag
