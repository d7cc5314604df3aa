#include "kernels/filter/lens_model.h"

#include "kernels/model/term_model.h"

namespace lenslag {

struct LensModel::Parts final : TermModel {
  using TermModel::TermModel;
};

LensModel::LensModel(const Lens& lens, const ModelOptions& options, LinearTreatment treatment)
    : parts_(std::make_unique<Parts>(lens, options, treatment)) {}
LensModel::LensModel(LensModel&&) noexcept = default;
LensModel& LensModel::operator=(LensModel&&) noexcept = default;
LensModel::~LensModel() = default;

const std::vector<Parameter>& LensModel::parameters() const { return parts_->parameters(); }
const Lens& LensModel::magnitudes() const { return parts_->magnitudes(); }
std::vector<std::string> LensModel::terms() const { return parts_->terms().descriptions(); }
const std::vector<std::string>& LensModel::linear_names() const { return parts_->linear().names(); }

void LensModel::evaluate(std::span<const double> points, std::span<double> log_likelihoods) {
  parts_->evaluate(points, log_likelihoods);
}

LinearFit LensModel::linear_fit(std::span<const double> point) { return parts_->linear_fit(point); }

std::vector<double> LensModel::best_linear(std::span<const double> point) {
  return parts_->best_linear(point);
}

std::vector<double> LensModel::draw_linear(std::span<const double> points, RandomStream& random) {
  return parts_->draw_linear(points, random);
}

std::vector<double> LensModel::draw_linear_at(std::span<const double> point, std::size_t count,
                                              RandomStream& random) {
  return parts_->draw_linear_at(point, count, random);
}

std::vector<double> LensModel::raw_linear(std::span<const double> point,
                                          std::span<const double> coefficients) const {
  return parts_->linear().raw(coefficients, parts_->delays(point));
}

FittedCurves LensModel::smooth(std::span<const double> point) { return parts_->smooth(point); }

LensModel::SourceBand LensModel::source_band(std::span<const double> point,
                                             std::span<const double> coefficients,
                                             std::span<const double> times) {
  return parts_->source_band(point, coefficients, times);
}

std::vector<double> LensModel::draw_source(std::span<const double> point,
                                           std::span<const double> coefficients,
                                           std::span<const double> times, RandomStream& random) {
  return parts_->draw_source(point, coefficients, times, random);
}

Lens LensModel::simulate(std::span<const double> point, std::span<const double> coefficients,
                         RandomStream& random) {
  return parts_->simulate(point, coefficients, random);
}

LensModel::LeftOut LensModel::leave_one_out(std::span<const double> point) {
  return parts_->leave_one_out(point);
}

}  // namespace lenslag
