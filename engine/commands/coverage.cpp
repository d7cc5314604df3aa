#include "config/options/coverage.h"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/assess/coverage_method.h"
#include "engine/output.h"
#include "engine/run/run.h"
#include "io/survey/sections.h"
#include "kernels/assess/coverage.h"

namespace lenslag {
namespace {

struct CoverageTables {
  Table parameters{{{"lens"},
                    {"method"},
                    {"parameter"},
                    {"truth"},
                    {"mocks"},
                    {"coverage68", "", 3},
                    {"se68", "", 3},
                    {"coverage95", "", 3},
                    {"se95", "", 3},
                    {"bias"},
                    {"scatter"},
                    {"stated_sd"},
                    {"accepted", "", 3},
                    {"accepted_coverage95", "", 3},
                    {"verdict"}},
                   {}};
  Table priors{{{"lens"},
                {"method"},
                {"parameter"},
                {"prior"},
                {"delay", "d", 3},
                {"sd", "d", 3},
                {"shift", "d", 3},
                {"shift_in_sd", "", 2},
                {"status"}},
               {}};
  Table errors{
      {{"lens"}, {"method"}, {"error_scale", "", 3}, {"error_scale_sd", "", 3}, {"verdict"}}, {}};
};

// The study of one lens by one method.
struct CheckedFit {
  const LensResult& lens;
  const MethodFit& fit;
  CoverageStudy study;
};

void add_parameter_rows(const CheckedFit& checked, Table& table) {
  constexpr std::array kVerdicts{"nominal", "too_narrow", "conservative", "unknown"};
  const auto& [lens, fit, study] = checked;
  const double factor = Settings(lens.options).get<CoverageOptions>().interval_scale;
  for (std::size_t k = 0; k < study.parameters.size() && !study.mocks.empty(); ++k) {
    const bool is_delay = k < fit.result.pairs.size();
    std::vector<Estimate> estimates;
    std::vector<Estimate> accepted;
    for (const Refit& mock : study.mocks) {
      estimates.push_back(scale_intervals(mock.estimates[k], factor));
      if (is_delay && mock.statuses[k] == Status::accepted) accepted.push_back(estimates.back());
    }
    const Coverage all = count_coverage(estimates, study.truth[k]);
    const double share =
        static_cast<double>(accepted.size()) / static_cast<double>(estimates.size());
    table.rows.push_back({lens.lens.name, fit.method, study.parameters[k], study.truth[k],
                          static_cast<std::int64_t>(all.mocks), all.coverage68, all.error68,
                          all.coverage95, all.error95, all.bias, all.scatter, all.stated,
                          is_delay ? share : kUnknown,
                          count_coverage(accepted, study.truth[k]).coverage95,
                          kVerdicts.at(static_cast<std::size_t>(all.calibration))});
  }
}

void add_prior_rows(const CheckedFit& checked, Table& table) {
  const std::vector<PairResult>& pairs = checked.fit.result.pairs;
  const CoverageStudy& study = checked.study;
  for (std::size_t k = 0; k < pairs.size() && !study.priors.empty(); ++k) {
    const auto add = [&](const std::string& prior, const Estimate& delay, Status status) {
      const double shift = delay.mean - pairs[k].delay.mean;
      table.rows.push_back({checked.lens.lens.name, checked.fit.method, study.parameters[k], prior,
                            delay.mean, delay.sd, shift, shift / pairs[k].delay.sd,
                            std::string(status_name(status))});
    };
    add("as fitted", pairs[k].delay, pairs[k].status);
    for (std::size_t i = 0; i < study.priors.size(); ++i) {
      add(study.priors[i], study.under_priors[i].estimates[k], study.under_priors[i].statuses[k]);
    }
  }
}

void add_error_row(const CheckedFit& checked, Table& table) {
  constexpr double kHarmless = 0.1;
  const Estimate& scale = checked.study.error_scale;
  std::string verdict = "nominal";
  if (std::abs(scale.mean - 1) > std::max(3 * scale.sd, kHarmless)) {
    verdict = scale.mean > 1 ? "understated" : "overstated";
    if (!checked.study.error_scale_fitted) {
      spdlog::warn(
          "{}: the noise is {:.2f} times the stated errors, which the mocks do not show; try "
          "--set model.error_scale=true",
          checked.lens.lens.name, scale.mean);
    }
  }
  table.rows.push_back({checked.lens.lens.name, checked.fit.method, scale.mean, scale.sd, verdict});
}

void warn_of_weak_checks(const CheckedFit& checked) {
  const std::string& name = checked.lens.lens.name;
  for (std::size_t k = 0; k < checked.fit.result.pairs.size(); ++k) {
    const Status status = checked.fit.result.pairs[k].status;
    if (status == Status::accepted) continue;
    spdlog::warn("{}: {} is {}, so its mocks stand for one of several possible delays", name,
                 checked.study.parameters[k], status_name(status));
  }
  for (const std::vector<Refit>* refits : {&checked.study.mocks, &checked.study.under_priors}) {
    const auto failed = [](const Refit& refit) { return !refit.error.empty(); };
    const auto first = std::ranges::find_if(*refits, failed);
    if (first == refits->end()) continue;
    spdlog::warn("{}: {} of {} refits failed, the first because: {}", name,
                 std::ranges::count_if(*refits, failed), refits->size(), first->error);
  }
}

void print_coverage(const ResultsFile& results, TableFormat format) {
  CoverageTables tables;
  for (std::size_t index = 0; index < results.lens_names().size(); ++index) {
    const LensResult lens = results.load(index);
    for (const MethodFit& fit : lens.fits) {
      if (!fit.error.empty()) continue;
      const CheckedFit checked{lens, fit, load_coverage_study(fit.result)};
      warn_of_weak_checks(checked);
      add_parameter_rows(checked, tables.parameters);
      add_prior_rows(checked, tables.priors);
      add_error_row(checked, tables.errors);
    }
  }
  const std::vector<Section> sections{
      {"parameters", tables.parameters}, {"priors", tables.priors}, {"errors", tables.errors}};
  const int mocks = Settings(results.info().options).get<CoverageOptions>().mocks;
  if (format == TableFormat::table) {
    print_output(aligned_sections(sections));
  } else if (format == TableFormat::json) {
    print_output(json_sections({{{"mocks"}}, {{std::int64_t{mocks}}}}, sections));
  } else {
    print_output(format_table(mocks > 0 ? tables.parameters : tables.priors, format));
  }
}

ExitStatus run_coverage(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  RunRequest request = run_request(invocation);
  if (invocation.has("--prior")) {
    request.settings.set("coverage.priors",
                         fmt::format("{}", fmt::join(invocation.values("--prior"), ";")));
  }
  std::map<std::string, CoverageMethod> methods;
  request.command = "coverage";
  request.find_method = [&](const std::string& name, const Settings&) -> const Method& {
    return methods.try_emplace(name, name).first->second;
  };
  request.report = [format](const ResultsFile& results) { print_coverage(results, format); };
  return run_catalog(request);
}

std::vector<Argument> coverage_arguments() {
  std::vector<Argument> arguments = run_arguments();
  std::erase_if(arguments, [](const Argument& argument) { return argument.names == "--mocks"; });
  arguments.insert(
      arguments.end(),
      {{"--mocks", "mocks to draw from each fit", Argument::Kind::value, false, "coverage.mocks"},
       {"--prior", "KEY=VALUE: repeat the fit with this option changed", Argument::Kind::repeated},
       {"-o,--output", "keep the fit and every refit in this HDF5 file"},
       format_argument()});
  return arguments;
}

const bool kCoverageRegistered = register_command(
    {"coverage", "Check a fit's error bars on mocks, and its delay under other priors",
     "mpirun -n 8 lenslag coverage J1206.csv --mocks 1000\n"
     "lenslag coverage J1206.csv --method collapsed --mocks 0 --prior delay.range=0:200",
     coverage_arguments(), true, run_coverage});

}  // namespace
}  // namespace lenslag
