#include <algorithm>
#include <mutex>

#include "config/options/run.h"
#include "engine/fit/lens_fit.h"
#include "kernels/filter/lens_model.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

// Ctrl-C is looked for after this many points, which take well under a second with any model.
constexpr std::size_t kPointsBetweenSignals = 16 * kLanes;

ModelOptions model_of_method(const LensResult& lens) {
  const Problem problem = make_problem(lens.lens, lens.options);
  check_methods(problem.settings);
  return find_method(problem.settings.get<RunOptions>().methods.front()).model(problem);
}

class SharedModel {
 public:
  SharedModel(const LensResult& lens, bool integrate)
      : model_(lens.lens, model_of_method(lens),
               integrate ? LinearTreatment::integrate : LinearTreatment::maximise) {}

  nb::list coordinates() const {
    nb::list all;
    for (const Parameter& p : model_.parameters()) {
      const std::string name = (p.scale == Parameter::Scale::log ? "ln_" : "") + p.name;
      all.append(nb::make_tuple(to_python(name), p.start, p.bounds.low, p.bounds.high));
    }
    return all;
  }

  nb::object evaluate(
      const nb::ndarray<const double, nb::ndim<2>, nb::c_contig, nb::device::cpu>& points) {
    const std::size_t width = model_.dimension();
    if (points.shape(1) != width) throw std::invalid_argument("a point has the wrong length");
    std::vector<double> values(points.shape(0));
    for (std::size_t first = 0; first < values.size(); first += kPointsBetweenSignals) {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      const std::size_t count = std::min(kPointsBetweenSignals, values.size() - first);
      const nb::gil_scoped_release released;
      const std::lock_guard lock(scratch_);
      model_.evaluate({points.data() + first * width, count * width},
                      std::span(values).subspan(first, count));
    }
    return to_python(std::move(values));
  }

 private:
  LensModel model_;
  std::mutex scratch_;  // a model serves one thread at a time
};

}  // namespace

void bind_likelihood(nb::module_& module) {
  nb::class_<SharedModel>(module, "Model")
      .def(nb::init<const LensResult&, bool>())
      .def("coordinates", &SharedModel::coordinates)
      .def("evaluate", &SharedModel::evaluate);
}

}  // namespace lenslag::python
