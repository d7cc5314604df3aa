// A model's likelihood times its terms' priors, and fitted values that pass between models.
#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "kernels/model/term_model.h"

namespace lenslag {

// The linear coefficients are integrated out. The delays get no prior here.
class ModelPosterior : public Likelihood {
 public:
  ModelPosterior(const Lens& lens, const ModelOptions& options);

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> log_densities) override;

  TermModel& model() { return model_; }
  const TermModel& model() const { return model_; }
  // The coordinates after the delays.
  std::vector<std::size_t> nuisances() const;

 private:
  TermModel model_;
  std::vector<Parameter> parameters_;  // each with a normal prior, but for the delays
};

// Coordinates by their keys, so that the fit of some images can start that of others.
class KnownValues {
 public:
  KnownValues() = default;
  KnownValues(const TermModel& model, std::span<const double> point);

  void set(const ParameterKey& key, double coordinate);
  std::optional<double> get(const ParameterKey& key) const;
  // Takes from `other` what is not known yet.
  void fill_from(const KnownValues& other);
  // The model's own start stands in for what is not known, and for the delays.
  std::vector<double> point_for(const TermModel& model) const;

 private:
  std::vector<std::pair<ParameterKey, double>> values_;
};

}  // namespace lenslag
