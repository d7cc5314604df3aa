#include "engine/summary/summary_tables.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/methods/shift/comparison.h"
#include "kernels/result/cross_check.h"

namespace lenslag {
namespace {

constexpr int kDelayDecimals = 2;

TableColumn days_column(const char* name) { return {name, "d", kDelayDecimals}; }

const PairResult* find_pair(const Lens& lens, const MethodFit& fit, const PairRow& row) {
  const auto found = std::ranges::find_if(fit.result.pairs, [&](const PairResult& pair) {
    return lens.images.at(pair.pair.first) == row.image1 &&
           lens.images.at(pair.pair.second) == row.image2;
  });
  return found == fit.result.pairs.end() ? nullptr : &*found;
}

// The cells of the columns `rivals` and `disagrees_with`.
std::vector<Cell> doubt_cells(const LensResult& lens, const PairRow& row) {
  std::vector<std::string> rivals;
  std::vector<std::string> methods;
  const MethodFit& own = *std::ranges::find(lens.fits, row.method, &MethodFit::method);
  if (const PairResult* pair = find_pair(lens.lens, own, row)) {
    for (const DelayMode& mode : rival_delays(*pair)) {
      rivals.push_back(fmt::format("{:.1f}%@{:.2f}", 100 * mode.weight, mode.mean));
    }
    for (const MethodFit& fit : lens.fits) {
      const PairResult* other = find_pair(lens.lens, fit, row);
      if (other != nullptr && disagree(*pair, *other)) methods.push_back(fit.method);
    }
  }
  return {join_flags(rivals), join_flags(methods)};
}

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
    std::vector<Cell>& cells = table.rows.back();
    const std::vector<Cell> doubts = doubt_cells(lens, row);
    cells.resize(table.columns.size() - doubts.size());
    cells.insert(cells.end(), doubts.begin(), doubts.end());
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
  columns.insert(columns.end(), {{"rivals"}, {"disagrees_with"}});
  return {{columns, {}}, add_delay_rows};
}

void drop_empty_doubts(Table& delays) {
  for (const std::string name : {"disagrees_with", "rivals"}) {
    const auto column = std::ranges::find(delays.columns, name, &TableColumn::name);
    if (column == delays.columns.end()) continue;
    const std::ptrdiff_t index = column - delays.columns.begin();
    const auto blank = [&](const auto& row) { return std::get<std::string>(row[index]).empty(); };
    if (!std::ranges::all_of(delays.rows, blank)) continue;
    delays.columns.erase(column);
    for (std::vector<Cell>& row : delays.rows) row.erase(row.begin() + index);
  }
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
