#include <spdlog/spdlog.h>

#include <algorithm>
#include <filesystem>

#include "engine/command.h"
#include "engine/output.h"
#include "engine/summary/summary_tables.h"
#include "io/journal/journal_folder.h"
#include "io/journal/saved_work.h"

namespace lenslag {
namespace {

// The results file, and whatever a stopped or running job has finished since.
SavedWork find_summary_work(const std::string& output) {
  SavedWork saved;
  const std::vector<std::string> journals = journal_files(output);
  for (const std::string& path : journals) saved.add_journal(path, index_journal(path));
  if (journals.empty() || (saved.extends_output && std::filesystem::exists(output))) {
    saved.add_results(output, ResultsFile(output));
  }
  std::erase_if(saved.lenses, [](const auto& entry) { return entry.second.finished.empty(); });
  if (!journals.empty()) {
    spdlog::warn("the run is not finished: {} of {} lenses have results", saved.lenses.size(),
                 saved.planned_lenses);
  }
  return saved;
}

SummaryView chosen_view(const Invocation& invocation, TableFormat format) {
  const bool modes = invocation.has("--modes");
  const bool parameters = invocation.has("--parameters");
  const bool models = invocation.has("--models");
  if (modes + parameters + models > 1) {
    throw UsageError("give only one of --modes, --parameters and --models");
  }
  if (modes) return modes_view();
  if (parameters) return parameters_view();
  return models ? models_view() : delays_view(format == TableFormat::table);
}

void check_wanted_lenses(const std::vector<std::string>& wanted, const SavedWork& saved) {
  for (const std::string& name : wanted) {
    if (saved.lenses.contains(name)) continue;
    std::vector<std::string> names;
    names.reserve(saved.lenses.size());
    for (const auto& entry : saved.lenses) names.push_back(entry.first);
    throw UsageError("no lens '" + name + "'" +
                     (names.empty() ? "" : "; did you mean '" + nearest_name(name, names) + "'?"));
  }
}

ExitStatus run_summary(const Invocation& invocation) {
  const TableFormat format = table_format(invocation);
  SummaryView view = chosen_view(invocation, format);
  SummaryView models = models_view();
  const SavedWork saved = find_summary_work(invocation.value("RESULTS"));
  const std::vector<std::string> wanted = invocation.values("--lens");
  check_wanted_lenses(wanted, saved);

  // For one lens there is room on a terminal for the models behind its delays.
  const bool with_models = format == TableFormat::table && view.add == delays_view(true).add &&
                           (saved.lenses.size() == 1 || wanted.size() == 1);
  SavedWorkReader reader(saved.paths);
  for (const auto& [name, lens] : saved.lenses) {
    if (!wanted.empty() && std::ranges::count(wanted, name) == 0) continue;
    const LensResult result = reader.lens(lens.finished.back(), view.needs_arrays || with_models);
    view.add(result, view.table);
    if (with_models) models.add(result, models.table);
  }
  if (format == TableFormat::table) drop_empty_doubts(view.table);
  print_output(format_table(view.table, format));
  if (!models.table.rows.empty()) print_output('\n' + format_table(models.table, format));
  if (view.table.rows.empty() && !saved.lenses.empty()) {
    spdlog::info("no lens has such rows; --parameters shows the fit of a single image");
  }
  return ExitStatus::done;
}

const bool kSummaryRegistered = register_command(
    {"summary",
     "Print the delays of a finished, stopped or running job; positive if image1 leads",
     "lenslag summary survey.h5\n"
     "lenslag summary survey.h5 --format csv > delays.csv\n"
     "lenslag summary survey.h5 --lens J1206 --modes",
     {{"RESULTS", "the output of `lenslag run`", Argument::Kind::value, true},
      format_argument(),
      {"--lens", "only this lens; may be repeated", Argument::Kind::repeated},
      {"--modes", "every mode of each delay", Argument::Kind::flag},
      {"--parameters", "the fitted parameters of each model", Argument::Kind::flag},
      {"--models", "the models that `nested` compared", Argument::Kind::flag}},
     false,
     run_summary});

}  // namespace
}  // namespace lenslag
