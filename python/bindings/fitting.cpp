// Listing, reading, fitting and simulating lenses.
#include "config/options/read.h"
#include "engine/assess/mock_survey.h"
#include "engine/fit/option_use.h"
#include "engine/fit/task_pool.h"
#include "engine/fit/threaded_fit.h"
#include "io/read/memory_table.h"
#include "io/survey/survey_writer.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

struct Inputs {
  std::vector<PendingLens> lenses;
  std::vector<std::string> notices;
};

Inputs as_inputs(Catalog catalog, const decltype(PendingLens::read)& read) {
  Inputs inputs{{}, std::move(catalog.notices)};
  inputs.lenses.reserve(catalog.entries.size());
  for (CatalogEntry& entry : catalog.entries) inputs.lenses.push_back({std::move(entry), read});
  return inputs;
}

void check_signals() {
  const nb::gil_scoped_acquire gil;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

// On another thread, so that this one can take Ctrl-C.
void run_interruptibly(const std::function<void()>& work) {
  const nb::gil_scoped_release released;
  TaskPool::run(
      1, [&](TaskPool&) { work(); }, check_signals);
}

Inputs list_input_files(const std::vector<nb::bytes>& given, const OptionValues& options) {
  std::vector<std::string> paths;
  paths.reserve(given.size());
  for (const nb::bytes& path : given) paths.push_back(to_path(path));
  Catalog catalog;
  run_interruptibly([&] { catalog = list_lenses(paths, Settings(options).get<ReadOptions>()); });
  return as_inputs(std::move(catalog), [](const CatalogEntry& entry, const ReadOptions& read) {
    return read_lens(entry, read);
  });
}

Inputs list_input_table(const nb::list& given, const std::string& name,
                        const OptionValues& options) {
  std::map<std::string, std::vector<Column>> tables;
  std::size_t cells = 0;
  for (const auto& [nest, places] : nested_tables(given)) {
    std::vector<Column>& columns = tables[nest];
    for (const std::size_t place : places)
      cells += columns.emplace_back(to_column(given[place])).size();
  }
  Inputs inputs;
  const auto list = [&] {
    const MemoryTable table(std::move(tables), name);
    inputs = as_inputs(table.list(Settings(options).get<ReadOptions>()),
                       [table](const CatalogEntry& entry, const ReadOptions& read) {
                         return table.read(entry, read);
                       });
  };
  // Such a table is listed in milliseconds, and starting a thread would be much of that.
  constexpr std::size_t kFewCells = 100'000;
  cells <= kFewCells ? list() : run_interruptibly(list);
  return inputs;
}

Inputs one_lens(const Inputs& inputs, std::size_t index, const std::string& name) {
  const PendingLens& listed = inputs.lenses.at(index);
  PendingLens renamed{listed.entry, [listed](const CatalogEntry&, const ReadOptions& options) {
                        return listed.read(listed.entry, options);
                      }};
  renamed.entry.name = name;
  return {{std::move(renamed)}, {}};
}

nb::list input_names(const Inputs& inputs) {
  nb::list names;
  for (const PendingLens& lens : inputs.lenses) names.append(to_python(lens.entry.name));
  return names;
}

nb::list input_warnings(const OptionValues& options, const Inputs& inputs) {
  const Settings settings(options);
  check_methods(settings);
  std::vector<CatalogEntry> entries;
  entries.reserve(inputs.lenses.size());
  for (const PendingLens& lens : inputs.lenses) entries.push_back(lens.entry);
  return to_python(ignored_option_warnings(settings, entries));
}

LensResult read_unfitted(const Inputs& inputs, const OptionValues& options) {
  const PendingLens& pending = inputs.lenses.at(0);
  const Settings settings(lens_options(run_options(Settings(options)), pending.entry));
  LoadedLens loaded = pending.read(pending.entry, settings.get<ReadOptions>());
  loaded.lens.name = pending.entry.name;
  return {std::move(loaded.lens), pending.entry.files,       loaded.checksum,
          settings.values(),      std::move(loaded.notices), {}};
}

std::vector<LensResult> fit_inputs(const Inputs& inputs, const OptionValues& options,
                                   unsigned threads, const nb::object& show) {
  const bool watched = !show.is_none();
  const nb::gil_scoped_release released;
  return fit_on_threads(inputs.lenses, Settings(options), threads, [&](const FitProgress& now) {
    if (!watched) return;
    check_signals();
    const nb::gil_scoped_acquire gil;
    show(now.lenses_done, now.stage, now.tasks_done, now.tasks);
  });
}

nb::tuple simulate_survey(const OptionValues& options, const nb::bytes& folder) {
  const std::string path = to_path(folder);
  run_interruptibly([&] { MockSurvey(Settings(options)).write(path); });
  return nb::make_tuple(SurveyWriter::kTableFile, SurveyWriter::kTruthFile);
}

}  // namespace

void bind_fitting(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<Inputs>(module, "Inputs")
      .def_prop_ro("names", input_names)
      .def_prop_ro("notices", [](const Inputs& inputs) { return to_python(inputs.notices); })
      .def("one", one_lens);
  module.def("list_files", list_input_files);
  module.def("list_table", list_input_table);
  module.def("ignored_option_warnings", input_warnings);
  module.def("read", read_unfitted, WithoutGil());
  module.def("fit", fit_inputs, "inputs"_a, "options"_a, "threads"_a, "show"_a.none());
  module.def("simulate", simulate_survey);
}

}  // namespace lenslag::python
