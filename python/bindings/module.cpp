#include <filesystem>

#include "config/settings.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

// Whatever the library refuses is down to the data or the options that it was given.
void raise_value_error(const std::exception_ptr& thrown, void* /*unused*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const std::filesystem::filesystem_error& error) {
    PyErr_SetObject(PyExc_OSError, to_python(error.what()).ptr());
  } catch (const std::runtime_error& error) {
    PyErr_SetObject(PyExc_ValueError, to_python(error.what()).ptr());
  } catch (const std::logic_error& error) {
    PyErr_SetObject(PyExc_ValueError, to_python(error.what()).ptr());
  }
}

std::vector<std::string> option_keys() {
  std::vector<std::string> keys;
  for (const OptionDescription& option : describe_options()) keys.push_back(option.key);
  return keys;
}

}  // namespace
}  // namespace lenslag::python

NB_MODULE(_core, module) {  // NOLINT(performance-unnecessary-value-param)
  using namespace lenslag;
  using namespace lenslag::python;
  nb::set_leak_warnings(false);  // a notebook keeps its results to the end
  nb::register_exception_translator(raise_value_error);
  module.attr("__version__") = LENSLAG_VERSION;
  module.def("option_keys", option_keys);
  module.def("checked_options",
             [](const OptionValues& values) { return Settings(values).values(); });
  read_parquet_with_pyarrow();
  bind_results(module);
  bind_results_file(module);
  bind_fitting(module);
  bind_likelihood(module);
  bind_hubble(module);
}
