#include "engine/fit/lens_fit.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "config/options/run.h"
#include "engine/fit/option_use.h"
#include "kernels/result/image_names.h"

namespace lenslag {
namespace {

// What the results file could not hold should fail one lens now, not the whole run at its end.
void check_result(const Lens& lens, const MethodResult& result) {
  const auto images = std::ssize(image_names(result, lens));
  const auto is_image = [&](int i) { return i >= 0 && i < images; };
  for (const PairResult& pair : result.pairs) {
    if (!is_image(pair.pair.first) || !is_image(pair.pair.second) ||
        pair.grid.size() != pair.log_density.size()) {
      throw std::logic_error("the method returned a malformed pair");
    }
  }
  for (const ModelResult& model : result.models) {
    if (!std::ranges::all_of(model.images, is_image)) {
      throw std::logic_error("the method returned a malformed model");
    }
  }
}

}  // namespace

OptionValues run_options(const Settings& settings) {
  const auto options = settings.get<RunOptions>();
  OptionValues values = settings.values();
  std::erase_if(values, [](const auto& entry) { return is_job_option(entry.first); });
  // No method has its own default for these, so that giving the default changes nothing.
  values["run.method"] = fmt::format("{}", fmt::join(options.methods, ","));
  values["run.seed"] = std::to_string(options.seed);
  if (options.detail == RunOptions().detail) values.erase("run.detail");
  return values;
}

OptionValues lens_options(const OptionValues& run, const CatalogEntry& entry) {
  OptionValues options = run;
  try {
    const Settings own(entry.options);
    for (const auto& [key, value] : own.values()) {
      if (is_job_option(key)) throw UsageError("'" + key + "' cannot be set for one lens");
      options[key] = value;
    }
  } catch (const UsageError& error) {
    throw UsageError(fmt::format("lens '{}': {}", entry.name, error.what()));
  }
  return options;
}

void check_methods(const Settings& settings,
                   const std::function<const Method&(const std::string&, const Settings&)>& find) {
  const std::vector<std::string> methods = settings.get<RunOptions>().methods;
  if (methods.empty()) throw UsageError("run.method names no method");
  for (const std::string& method : methods) {
    find(method, settings);
    if (std::ranges::count(methods, method) > 1) {
      throw UsageError("run.method names '" + method + "' twice");
    }
  }
}

void adopt_input(LoadedLens loaded, LensResult& lens) {
  lens.lens = std::move(loaded.lens);
  lens.checksum = loaded.checksum;
  lens.notices = std::move(loaded.notices);
  if (!loaded.columns.empty()) lens.notices.push_back(describe_columns(loaded.columns));
}

Problem make_problem(Lens lens, const OptionValues& options) {
  Settings settings(options);
  const RandomStream random = RandomStream(settings.get<RunOptions>().seed).child(lens.name);
  return {std::move(lens), std::move(settings), random};
}

void finish_result(const std::string& method, const Problem& problem, MethodResult& result) {
  check_result(problem.lens, result);
  std::vector<std::string> assignments;
  for (const auto& [key, value] : fitted_model_options(method, problem)) {
    assignments.push_back(fmt::format("{}={}", key, value));
  }
  if (assignments.empty()) return;
  for (ModelResult& model : result.models) {
    // A method that chooses among models has said which it took.
    if (!model.arrays.texts.contains("options")) model.arrays.set_texts("options", assignments);
  }
}

MethodFit failed_fit(const Lens& lens, const std::string& method, const std::string& cause) {
  MethodFit fit{method, cause, {}};
  for (const ImagePair pair : image_pairs(lens)) {
    PairResult& result = fit.result.pairs.emplace_back();
    result.pair = pair;
    result.flags = {cause};
  }
  return fit;
}

void fail_lens(LensResult& lens, const std::string& cause) {
  const auto options = Settings(lens.options).get<RunOptions>();
  for (const std::string& method : options.methods) {
    lens.fits.push_back(failed_fit(lens.lens, method, cause));
  }
}

}  // namespace lenslag
