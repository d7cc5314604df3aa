// What comes before and after a method's stages, on ranks and on threads alike.
#pragma once

#include <functional>
#include <string>

#include "engine/method.h"
#include "io/read/catalog.h"
#include "io/results/lens_result.h"

namespace lenslag {

inline constexpr const char* kOutOfMemoryCause = "out of memory";

// The options that decide a run's results, as they are stored.
OptionValues run_options(const Settings& settings);
// The run's options with the lens's own on top. Throws UsageError, naming the lens.
OptionValues lens_options(const OptionValues& run, const CatalogEntry& entry);
// Throws UsageError unless run.method names methods that `find` knows, each once.
void check_methods(const Settings& settings,
                   const std::function<const Method&(const std::string&, const Settings&)>& find =
                       find_run_method);

// Takes what was read into a lens's result, with the roles of its columns as the last notice.
void adopt_input(LoadedLens loaded, LensResult& lens);

Problem make_problem(Lens lens, const OptionValues& options);

// Checks a method's last step, and stores in each model the options that it was fitted with.
void finish_result(const std::string& method, const Problem& problem, MethodResult& result);

// Records that a method failed, with a failed result for each pair.
MethodFit failed_fit(const Lens& lens, const std::string& method, const std::string& cause);
// Fails every method of the lens.
void fail_lens(LensResult& lens, const std::string& cause);

}  // namespace lenslag
