#include "engine/summary/summary_tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "engine/methods/shift/comparison.h"

namespace lenslag {
namespace {

constexpr int kDelayDecimals = 2;

TableColumn days_column(const char* name) { return {name, "d", kDelayDecimals}; }

void add_delay_rows(const LensResult& lens, Table& table) {
  std::vector<std::vector<PairResult>> pairs;
  pairs.reserve(lens.fits.size());
  for (const MethodFit& fit : lens.fits) pairs.push_back(fit.result.pairs);
  const std::optional<std::size_t> preferred = preferred_method(pairs);

  // The methods of one pair stand next to each other.
  std::vector<PairRow> rows = pair_rows(lens, 0);
  const auto place = [&](const std::string& image) {
    return std::ranges::find(lens.lens.images, image) - lens.lens.images.begin();
  };
  std::ranges::stable_sort(rows, {}, [&](const PairRow& row) {
    return std::pair(place(row.image1), place(row.image2));
  });
  for (PairRow& row : rows) {
    if (preferred && row.method == lens.fits[*preferred].method)
      row.flags.emplace_back("preferred");
    const Estimate& d = row.delay;
    table.rows.push_back({row.lens, row.image1, row.image2, row.method, d.mean, d.sd, d.q16, d.q50,
                          d.q84, std::string(status_name(row.status)), join_flags(row.flags),
                          row.peak, d.q025, d.q975});
    table.rows.back().resize(table.columns.size());
  }
}

void add_mode_rows(const LensResult& lens, Table& table) {
  for (const MethodFit& fit : lens.fits) {
    for (const PairResult& pair : fit.result.pairs) {
      std::int64_t number = 0;
      for (const DelayMode& mode : pair.modes) {
        table.rows.push_back({lens.lens.name, lens.lens.images.at(pair.pair.first),
                              lens.lens.images.at(pair.pair.second), fit.method, ++number,
                              mode.delay, mode.mean, mode.sd, mode.weight, mode.log_density,
                              mode.overlap, std::string(mode.margin ? "margin" : "")});
      }
    }
  }
}

std::string model_images(const Lens& lens, const ModelResult& model) {
  std::vector<std::string> names;
  names.reserve(model.images.size());
  for (const int image : model.images) names.push_back(lens.images.at(image));
  return fmt::format("{}", fmt::join(names, "-"));
}

void add_parameter_rows(const LensResult& lens, Table& table) {
  for (const MethodFit& fit : lens.fits) {
    for (const ModelResult& model : fit.result.models) {
      for (const ParameterResult& p : model.parameters) {
        const Estimate& e = p.estimate;
        table.rows.push_back({lens.lens.name, model_images(lens.lens, model), fit.method, p.name,
                              e.mean, e.sd, e.q16, e.q50, e.q84, p.rhat, p.ess_bulk, p.ess_tail});
      }
    }
  }
}

void add_model_rows(const LensResult& lens, Table& table) {
  constexpr std::size_t kNamingColumns = 3;
  for (const MethodFit& fit : lens.fits) {
    for (const ModelResult& model : fit.result.models) {
      if (!model.arrays.has("models/table")) continue;
      const std::vector<std::string>& names = model.arrays.text("models/columns");
      const std::vector<double>& values = model.arrays.values("models/table");
      if (table.columns.size() == kNamingColumns) {
        for (const std::string& name : names) table.columns.push_back({name});
      }
      if (names.empty() || table.columns.size() != kNamingColumns + names.size()) {
        throw std::runtime_error("the table of models of " + lens.lens.name + " is malformed");
      }
      for (std::size_t start = 0; start + names.size() <= values.size(); start += names.size()) {
        std::vector<Cell> row{lens.lens.name, model_images(lens.lens, model), fit.method};
        row.insert(row.end(), values.begin() + start, values.begin() + start + names.size());
        table.rows.push_back(std::move(row));
      }
    }
  }
}

}  // namespace

SummaryView delays_view(bool brief) {
  std::vector<TableColumn> columns{{"lens"},
                                   {"image1"},
                                   {"image2"},
                                   {"method"},
                                   days_column("delay"),
                                   days_column("sd"),
                                   days_column("q16"),
                                   days_column("q50"),
                                   days_column("q84"),
                                   {"status"},
                                   {"flags"}};
  if (!brief) {
    columns.insert(columns.end(), {days_column("peak"), days_column("q025"), days_column("q975")});
  }
  return {{columns, {}}, add_delay_rows};
}

SummaryView modes_view() {
  const std::vector<TableColumn> columns{{"lens"},
                                         {"image1"},
                                         {"image2"},
                                         {"method"},
                                         {"mode"},
                                         days_column("delay"),
                                         days_column("mean"),
                                         days_column("sd"),
                                         {"weight"},
                                         {"log_density", "", 2},
                                         {"overlap", "", 2},
                                         {"flags"}};
  return {{columns, {}}, add_mode_rows};
}

SummaryView parameters_view() {
  const std::vector<TableColumn> columns{{"lens"},
                                         {"images"},
                                         {"method"},
                                         {"parameter"},
                                         {"mean"},
                                         {"sd"},
                                         {"q16"},
                                         {"q50"},
                                         {"q84"},
                                         {"rhat", "", 3},
                                         {"ess_bulk", "", 0},
                                         {"ess_tail", "", 0}};
  return {{columns, {}}, add_parameter_rows};
}

SummaryView models_view() {
  return {{{{"lens"}, {"images"}, {"method"}}, {}}, add_model_rows, true};
}

}  // namespace lenslag
