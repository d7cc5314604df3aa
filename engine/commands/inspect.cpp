#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spdlog/spdlog.h>

#include <algorithm>
#include <limits>

#include "config/options/delay.h"
#include "config/options/read.h"
#include "config/options/run.h"
#include "engine/command.h"
#include "engine/method.h"
#include "engine/methods/verdict.h"
#include "engine/output.h"
#include "engine/run/lens_setup.h"
#include "io/read/catalog.h"
#include "kernels/lens/sampling.h"
#include "kernels/optimize/profile.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kNotRead = std::numeric_limits<double>::quiet_NaN();

struct Inspection {
  LoadedLens loaded;
  std::string options;
  std::string failure;
};

// Throws what the options alone would make a run fail with, before any fitting.
void check_fit(const Problem& problem) {
  for (const std::string& method : problem.settings.get<RunOptions>().methods) {
    // The default takes whatever can be read.
    if (problem.settings.is_set("run.method")) find_method(method).start(problem);
  }
  if (!problem.settings.is_set("delay.range") && !problem.settings.is_set("delay.step")) return;
  for (const ImagePair pair : image_pairs(problem.lens)) {
    delay_grid(search_range(problem, pair), problem.settings.get<DelayOptions>().step);
  }
}

Inspection inspect_entry(const CatalogEntry& entry, const Settings& shared) {
  Inspection inspection;
  try {
    const Settings settings(lens_options(shared.values(), entry));
    for (const auto& [key, value] : entry.options) {
      inspection.options += fmt::format("{}{}={}", inspection.options.empty() ? "" : " ", key,
                                        settings.values().at(key));
    }
    inspection.loaded = read_lens(entry, settings.get<ReadOptions>());
    check_fit({inspection.loaded.lens, settings, RandomStream(0)});
  } catch (const std::exception& error) {
    inspection.failure = error.what();
  }
  return inspection;
}

std::int64_t as_count(std::size_t size) { return static_cast<std::int64_t>(size); }

std::string name_list(const std::vector<std::string>& names) {
  return fmt::format("{}", fmt::join(names, ","));
}

std::string unit_name(const Lens& lens) { return lens.unit == Unit::flux ? "flux" : "magnitude"; }

void add_sampling(std::vector<Cell>& row, const std::vector<double>& times) {
  const bool read = !times.empty();
  row.insert(row.end(), {as_count(times.size()), as_count(read ? seasons(times).size() : 0),
                         read ? cadence(times) : kNotRead, read ? times.front() : kNotRead,
                         read ? times.back() - times.front() : kNotRead});
}

Table inspection_table(std::vector<TableColumn> before, const std::vector<TableColumn>& after) {
  before.insert(
      before.end(),
      {{"epochs"}, {"seasons"}, {"cadence", "d", 1}, {"start", "d", 1}, {"span", "d", 1}});
  before.insert(before.end(), after.begin(), after.end());
  return {std::move(before), {}};
}

std::string column_roles(const LoadedLens& loaded) {
  return describe_columns(loaded.columns).substr(kColumnsNotice.size());
}

std::vector<Cell> inspected_lens_row(const std::string& name, const Inspection& inspection) {
  const Lens& lens = inspection.loaded.lens;
  std::vector<double> times;
  for (const Curve& curve : lens.curves) {
    times.insert(times.end(), curve.time.begin(), curve.time.end());
  }
  std::ranges::sort(times);
  times.erase(std::unique(times.begin(), times.end()), times.end());
  std::vector<Cell> row{name,
                        inspection.failure.empty() ? "ok" : "failed",
                        name_list(lens.images),
                        name_list(lens.bands),
                        name_list(lens.telescopes),
                        times.empty() ? "" : unit_name(lens),
                        as_count(lens.point_count())};
  add_sampling(row, times);
  row.insert(
      row.end(),
      {inspection.options, times.empty() ? "" : fmt::format("{:016x}", inspection.loaded.checksum),
       inspection.failure.empty() ? fmt::format("{}", fmt::join(inspection.loaded.notices, "; "))
                                  : inspection.failure,
       column_roles(inspection.loaded)});
  return row;
}

std::vector<Cell> inspected_curve_row(const Lens& lens, const Curve& curve) {
  std::vector<Cell> row{lens.name, lens.images[curve.image], lens.bands[curve.band],
                        unit_name(lens)};
  add_sampling(row, curve.time);
  row.insert(row.end(),
             {median(curve.value), standard_deviation(curve.value), median(curve.error)});
  return row;
}

// People get the notes on standard error, and no column that is empty throughout.
void narrow_for_terminal(Table& table) {
  for (std::size_t i = table.columns.size(); i-- > 0;) {
    const bool empty = std::ranges::all_of(
        table.rows, [&](const std::vector<Cell>& row) { return row[i] == Cell(""); });
    const std::string& name = table.columns[i].name;
    if (!empty && name != "notes" && name != "checksum" && name != "columns") continue;
    table.columns.erase(table.columns.begin() + i);
    for (std::vector<Cell>& row : table.rows) row.erase(row.begin() + i);
  }
}

ExitStatus run_inspect(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  Catalog catalog;
  try {
    catalog = list_lenses(invocation.values("INPUT"), invocation.settings.get<ReadOptions>());
  } catch (const InputError& error) {
    throw UsageError(error.what());
  }
  for (const std::string& notice : catalog.notices) spdlog::info("{}", notice);
  if (catalog.entries.empty()) throw UsageError("the inputs hold no light curves");

  const bool by_curve = invocation.has("--curves");
  Table table =
      by_curve
          ? inspection_table({{"lens"}, {"image"}, {"band"}, {"unit"}},
                             {{"median"}, {"scatter"}, {"median_error"}})
          : inspection_table(
                {{"lens"}, {"status"}, {"images"}, {"bands"}, {"telescopes"}, {"unit"}, {"points"}},
                {{"options"}, {"checksum"}, {"notes"}, {"columns"}});
  std::size_t failed = 0;
  std::size_t single = 0;
  std::vector<ColumnUse> shown_columns;
  for (const CatalogEntry& entry : catalog.entries) {
    const Inspection inspection = inspect_entry(entry, invocation.settings);
    // The lenses of a survey have the same columns.
    if (inspection.failure.empty() && inspection.loaded.columns != shown_columns) {
      shown_columns = inspection.loaded.columns;
      spdlog::info("{}: {}", entry.name, describe_columns(shown_columns));
    }
    single += inspection.failure.empty() && inspection.loaded.lens.images.size() == 1;
    for (const std::string& notice : inspection.loaded.notices) {
      spdlog::info("{}: {}", entry.name, notice);
    }
    if (!inspection.failure.empty()) {
      spdlog::error("{}: {}", entry.name, inspection.failure);
      ++failed;
    }
    if (!by_curve) {
      table.rows.push_back(inspected_lens_row(entry.name, inspection));
      continue;
    }
    for (const Curve& curve : inspection.loaded.lens.curves) {
      table.rows.push_back(inspected_curve_row(inspection.loaded.lens, curve));
    }
  }
  if (format == TableFormat::table) narrow_for_terminal(table);
  if (format != TableFormat::table || !table.rows.empty())
    print_output(format_table(table, format));
  if (single > 0 && single + failed == catalog.entries.size()) spdlog::warn("{}", kNoPairsAdvice);
  if (catalog.entries.size() > 1) {
    spdlog::info("{} lenses: {} ready, {} failed", catalog.entries.size(),
                 catalog.entries.size() - failed, failed);
  }
  return failed == 0 ? ExitStatus::done : ExitStatus::lenses_failed;
}

const bool kInspectRegistered = register_command(
    {"inspect",
     "Show how light curves are understood, and check a catalog before a job",
     "lenslag inspect J1001.rdb --curves\n"
     "lenslag inspect catalog.csv --config survey.toml\n"
     "lenslag inspect survey/ --format csv > lenses.csv",
     {{"INPUT", "light-curve files, folders of them, or catalogs", Argument::Kind::values, true},
      {"--curves", "one row for each image and band, not for each lens", Argument::Kind::flag},
      {"--method", "also check that this method can start on each lens", Argument::Kind::value,
       false, "run.method"},
      {"--delay-range", "also check that the curves overlap at these delays, LOW:HIGH",
       Argument::Kind::value, false, "delay.range"},
      format_argument()},
     true,
     run_inspect});

}  // namespace
}  // namespace lenslag
