// A stored lens, and its tables.
#include <algorithm>

#include "engine/methods/shift/comparison.h"
#include "engine/summary/summary_tables.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

nb::list of_each_fit(const LensResult& lens, std::string MethodFit::*field) {
  nb::list texts;
  for (const MethodFit& fit : lens.fits) texts.append(to_python(fit.*field));
  return texts;
}

std::size_t preferred_fit(const LensResult& lens) {
  std::vector<std::vector<PairResult>> pairs;
  pairs.reserve(lens.fits.size());
  for (const MethodFit& fit : lens.fits) pairs.push_back(fit.result.pairs);
  const auto first_fitted = std::ranges::find(lens.fits, "", &MethodFit::error);
  return preferred_method(pairs).value_or(
      first_fitted == lens.fits.end() ? 0 : first_fitted - lens.fits.begin());
}

nb::dict pair_dict(const Lens& lens, const PairResult& pair) {
  nb::dict dict;
  dict["image1"] = to_python(lens.images.at(pair.pair.first));
  dict["image2"] = to_python(lens.images.at(pair.pair.second));
  dict["delay"] = pair.delay.mean;
  dict["sd"] = pair.delay.sd;
  dict["status"] = std::string(status_name(pair.status));
  dict["flags"] = to_python(pair.flags);
  dict["grid"] = to_python(pair.grid);
  dict["log_density"] = to_python(pair.log_density);
  return dict;
}

nb::dict model_dict(const Lens& lens, const ModelResult& model) {
  nb::list images;
  for (const int image : model.images) images.append(to_python(lens.images.at(image)));
  nb::dict dict;
  dict["images"] = images;
  dict["arrays"] = to_python(model.arrays);
  return dict;
}

nb::dict fit_dict(const LensResult& lens, std::size_t index) {
  const MethodFit& fit = lens.fits.at(index);
  nb::list pairs;
  nb::list models;
  for (const PairResult& pair : fit.result.pairs) pairs.append(pair_dict(lens.lens, pair));
  for (const ModelResult& model : fit.result.models) models.append(model_dict(lens.lens, model));
  nb::dict dict;
  dict["error"] = to_python(fit.error);
  dict["pairs"] = pairs;
  dict["models"] = models;
  return dict;
}

nb::list summary_columns(const std::string& name, const nb::iterable& lenses) {
  SummaryView view = name == "delays"       ? delays_view(false)
                     : name == "modes"      ? modes_view()
                     : name == "parameters" ? parameters_view()
                                            : models_view();
  for (const nb::handle lens : lenses) view.add(nb::cast<const LensResult&>(lens), view.table);
  return to_python(view.table);
}

std::vector<nb::object> in_natural_order(std::vector<nb::object> lenses) {
  std::ranges::stable_sort(lenses, NaturalOrder(),
                           [](const nb::object& lens) -> const std::string& {
                             return nb::cast<const LensResult&>(lens).lens.name;
                           });
  return lenses;
}

}  // namespace

void bind_results(nb::module_& module) {
  using Stored = const LensResult&;
  nb::class_<LensResult>(module, "StoredLens")
      .def_prop_ro("name", [](Stored lens) { return to_python(lens.lens.name); })
      .def_prop_ro("images", [](Stored lens) { return to_python(lens.lens.images); })
      .def_prop_ro("notices", [](Stored lens) { return to_python(lens.notices); })
      .def_prop_ro("methods", [](Stored lens) { return of_each_fit(lens, &MethodFit::method); })
      .def_prop_ro("errors", [](Stored lens) { return of_each_fit(lens, &MethodFit::error); })
      .def_prop_ro("preferred", preferred_fit)
      .def_ro("options", &LensResult::options)
      .def("points", [](Stored lens) { return to_python(lenslag::to_record(lens.lens)); })
      .def("fit", fit_dict)
      .def("__getstate__", [](Stored lens) { return to_python(lenslag::to_record(lens)); })
      .def("__setstate__", [](LensResult& lens, const nb::dict& state) {
        new (&lens) LensResult(lens_result_from_record(to_record(state)));
      });
  module.def("summary", summary_columns);
  module.def("in_natural_order", in_natural_order);
}

}  // namespace lenslag::python
