#include "config/options/hubble.h"

#include <fmt/format.h>

#include <algorithm>

#include "config/settings.h"
#include "io/hubble/hubble_output.h"
#include "io/hubble/lens_tables.h"
#include "python/bindings/bindings.h"

namespace lenslag::python {
namespace {

// The user's lens models, which are then given their delays.
class ModelledSample {
 public:
  explicit ModelledSample(const nb::bytes& path) : lenses_(read_lens_models(to_path(path))) {}

  nb::list names() const {
    nb::list all;
    for (const ModelledLens& lens : lenses_) all.append(to_python(lens.name));
    return all;
  }

  void read_covariance(const nb::bytes& path) {
    std::map<std::string, PairDifferences*> potentials;
    for (ModelledLens& lens : lenses_) potentials[lens.name] = &lens.potentials;
    read_pair_covariances(to_path(path), potentials);
  }

  void read_delays(const nb::bytes& path, const std::string& method) {
    delays_ = read_delay_table(to_path(path), method);
  }

  void add_delays(const LensResult& lens, std::size_t fit) {
    delays_[lens.lens.name] = accepted_delays(lens.lens.images, lens.fits.at(fit).result);
  }

  nb::tuple measure(const OptionValues& values) const {
    const auto options = Settings(values).get<HubbleOptions>();
    std::vector<std::string> notices;
    const std::vector<ModelledLens> sample = with_delays(options.skip_bad, notices);
    const HubbleResult result = [&] {
      const nb::gil_scoped_release released;
      return measure_hubble(sample, options);
    }();
    notices.insert(notices.end(), result.notices.begin(), result.notices.end());
    return nb::make_tuple(to_python(hubble_headline(result)), to_python(hubble_lens_table(result)),
                          to_python(result.grid), to_python(result.log_density),
                          to_python(notices));
  }

 private:
  std::vector<ModelledLens> with_delays(bool skip_bad, std::vector<std::string>& notices) const {
    std::vector<ModelledLens> sample;
    for (const ModelledLens& lens : lenses_) {
      const auto found = delays_.find(lens.name);
      if (found == delays_.end() && !skip_bad) {
        throw UsageError(
            fmt::format("lens '{}' has a model but no delays; skip_bad=True leaves such lenses out",
                        lens.name));
      }
      if (found == delays_.end() || found->second.pairs.empty()) {
        notices.push_back(lens.name + " is left out for want of an accepted delay");
      } else {
        sample.emplace_back(lens).delays = found->second;
      }
    }
    for (const auto& entry : delays_) {
      if (std::ranges::count(lenses_, entry.first, &ModelledLens::name) > 0) continue;
      notices.push_back(entry.first + " is left out for want of a model");
    }
    return sample;
  }

  std::vector<ModelledLens> lenses_;
  DelaysByLens delays_;
};

}  // namespace

void bind_hubble(nb::module_& module) {
  nb::class_<ModelledSample>(module, "Sample")
      .def(nb::init<const nb::bytes&>())
      .def_prop_ro("names", &ModelledSample::names)
      .def("read_covariance", &ModelledSample::read_covariance)
      .def("read_delays", &ModelledSample::read_delays)
      .def("add_delays", &ModelledSample::add_delays)
      .def("measure", &ModelledSample::measure);
}

}  // namespace lenslag::python
