#include "kernels/result/result.h"

#include <array>
#include <cmath>
#include <stdexcept>

namespace lenslag {
namespace {

template <class To, class From>
std::vector<To> cast_all(const std::vector<From>& values) {
  return {values.begin(), values.end()};
}

// A record may come from a damaged file.
int stored_integer(double value) {
  if (!(std::abs(value) < 2e9)) throw std::out_of_range("a stored index is not an integer");
  return static_cast<int>(value);
}

// Reads a flat array from the front.
class ValueCursor {
 public:
  explicit ValueCursor(const std::vector<double>& values) : values_(values) {}
  bool done() const { return next_ == values_.size(); }
  double number() { return values_.at(next_++); }
  int integer() { return stored_integer(number()); }
  Estimate estimate() {
    return {number(), number(), number(), number(), number(), number(), number()};
  }

 private:
  const std::vector<double>& values_;
  std::size_t next_ = 0;
};

void append_estimate(const Estimate& e, std::vector<double>& values) {
  values.insert(values.end(), {e.mean, e.sd, e.q025, e.q16, e.q50, e.q84, e.q975});
}

Record pair_record(const PairResult& pair) {
  std::vector<double> summary{static_cast<double>(pair.pair.first),
                              static_cast<double>(pair.pair.second)};
  append_estimate(pair.delay, summary);
  summary.insert(summary.end(), {pair.peak, static_cast<double>(pair.status)});
  std::vector<double> modes;
  for (const DelayMode& m : pair.modes) {
    modes.insert(modes.end(),
                 {m.delay, m.mean, m.sd, m.weight, m.log_density, m.overlap, m.margin ? 1.0 : 0.0});
  }
  Record record;
  record.set("summary", std::move(summary));
  record.set("modes", std::move(modes));
  record.set("grid", pair.grid);
  record.set("log_density", pair.log_density);
  record.set_texts("flags", pair.flags);
  return record;
}

PairResult pair_from_record(const Record& record) {
  ValueCursor summary(record.values("summary"));
  PairResult pair{{summary.integer(), summary.integer()},
                  summary.estimate(),
                  summary.number(),
                  static_cast<Status>(summary.integer()),
                  record.text("flags"),
                  {},
                  record.values("grid"),
                  record.values("log_density")};
  for (ValueCursor m(record.values("modes")); !m.done();) {
    pair.modes.push_back(
        {m.number(), m.number(), m.number(), m.number(), m.number(), m.number(), m.number() != 0});
  }
  return pair;
}

Record model_record(const ModelResult& model) {
  std::vector<std::string> names;
  std::vector<double> summaries;
  for (const ParameterResult& parameter : model.parameters) {
    names.push_back(parameter.name);
    append_estimate(parameter.estimate, summaries);
    summaries.insert(summaries.end(), {parameter.rhat, parameter.ess_bulk, parameter.ess_tail});
  }
  Record record;
  record.set("images", cast_all<double>(model.images));
  record.set_texts("names", std::move(names));
  record.set("summaries", std::move(summaries));
  record.nest("arrays", model.arrays);
  return record;
}

ModelResult model_from_record(const Record& record) {
  ModelResult model{{}, {}, record.nested("arrays")};
  for (const double image : record.values("images")) model.images.push_back(stored_integer(image));
  ValueCursor s(record.values("summaries"));
  for (const std::string& name : record.text("names")) {
    model.parameters.push_back({name, s.estimate(), s.number(), s.number(), s.number()});
  }
  return model;
}

}  // namespace

std::string_view status_name(Status status) {
  constexpr std::array kNames{"accepted", "ambiguous", "unconstrained", "failed"};
  return kNames.at(static_cast<std::size_t>(status));
}

void store_fitted_curves(const FittedCurves& fit, Record& arrays) {
  Record curves = to_record(fit.lens);
  curves.set("delays", fit.delays);
  curves.set("extrinsic", fit.extrinsic);
  curves.set("residual", fit.residual);
  curves.set("noise_sd", fit.noise_sd);
  curves.set("source_time", fit.time);
  curves.set("source_mean", fit.source_mean, {fit.lens.bands.size(), fit.time.size()});
  curves.set("source_sd", fit.source_sd, {fit.lens.bands.size(), fit.time.size()});
  arrays.nest("fit", curves);
}

FittedCurves load_fitted_curves(const Record& arrays) {
  const Record curves = arrays.nested("fit");
  return {lens_from_record(curves),     curves.values("delays"),   curves.values("extrinsic"),
          curves.values("residual"),    curves.values("noise_sd"), curves.values("source_time"),
          curves.values("source_mean"), curves.values("source_sd")};
}

Record to_record(const Lens& lens) {
  std::vector<double> curves;
  Curve all;
  for (const Curve& curve : lens.curves) {
    curves.insert(curves.end(), {static_cast<double>(curve.image), static_cast<double>(curve.band),
                                 static_cast<double>(curve.size())});
    for (std::size_t i = 0; i < curve.size(); ++i) {
      all.add(curve.time[i], curve.value[i], curve.error[i], curve.telescope[i]);
    }
  }
  Record record;
  record.set_texts("name", {lens.name});
  record.set_texts("unit", {lens.unit == Unit::flux ? "flux" : "magnitude"});
  record.set_texts("images", lens.images);
  record.set_texts("bands", lens.bands);
  record.set_texts("telescopes", lens.telescopes);
  record.set("curves", std::move(curves), {lens.curves.size(), 3});
  record.set("time", std::move(all.time));
  record.set("value", std::move(all.value));
  record.set("error", std::move(all.error));
  record.set("telescope", cast_all<double>(all.telescope));
  if (lens.difference_fluxes) record.set("difference_fluxes", 1);
  if (lens.covariates.empty()) return record;
  std::vector<double> covariates;
  for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
    for (const Curve& curve : lens.curves) {
      covariates.insert(covariates.end(), curve.covariates[k].begin(), curve.covariates[k].end());
    }
  }
  record.set_texts("covariate_names", lens.covariates);
  record.set("covariates", std::move(covariates), {lens.covariates.size(), lens.point_count()});
  return record;
}

Lens lens_from_record(const Record& record) {
  Lens lens{
      record.text("name").at(0), record.text("unit").at(0) == "flux" ? Unit::flux : Unit::magnitude,
      record.text("images"),     record.text("bands"),
      record.text("telescopes"), {}};
  ValueCursor time(record.values("time"));
  ValueCursor value(record.values("value"));
  ValueCursor error(record.values("error"));
  ValueCursor telescope(record.values("telescope"));
  for (ValueCursor row(record.values("curves")); !row.done();) {
    Curve& curve = lens.curves.emplace_back(Curve{row.integer(), row.integer(), {}, {}, {}, {}});
    for (int left = row.integer(); left > 0; --left) {
      curve.add(time.number(), value.number(), error.number(), telescope.integer());
    }
  }
  lens.difference_fluxes = record.has("difference_fluxes");
  if (!record.has("covariates")) return lens;
  lens.covariates = record.text("covariate_names");
  ValueCursor covariates(record.values("covariates"));
  for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
    for (Curve& curve : lens.curves) {
      for (double& entry : curve.covariates.emplace_back(curve.size())) entry = covariates.number();
    }
  }
  return lens;
}

Record to_record(const MethodResult& result) {
  Record record;
  for (std::size_t i = 0; i < result.pairs.size(); ++i) {
    record.nest("pair" + std::to_string(i), pair_record(result.pairs[i]));
  }
  for (std::size_t i = 0; i < result.models.size(); ++i) {
    record.nest("model" + std::to_string(i), model_record(result.models[i]));
  }
  return record;
}

MethodResult result_from_record(const Record& record) {
  MethodResult result;
  for (int i = 0; record.has("pair" + std::to_string(i) + "/summary"); ++i) {
    result.pairs.push_back(pair_from_record(record.nested("pair" + std::to_string(i))));
  }
  for (int i = 0; record.has("model" + std::to_string(i) + "/images"); ++i) {
    result.models.push_back(model_from_record(record.nested("model" + std::to_string(i))));
  }
  return result;
}

}  // namespace lenslag
