// The likelihood, fitted curves and mocks of a sum of terms. LensModel is its public face, and its
// header describes the functions that both have.
#pragma once

#include <optional>

#include "kernels/filter/curve_cleaning.h"
#include "kernels/filter/drw_source.h"
#include "kernels/filter/frame_filter.h"
#include "kernels/filter/lens_model.h"
#include "kernels/filter/smoother.h"
#include "kernels/filter/state_filter.h"
#include "kernels/model/term_sum.h"

namespace lenslag {

class TermModel : public Likelihood {
 public:
  TermModel(const Lens& lens, const ModelOptions& options, LinearTreatment linear_treatment);

  const std::vector<Parameter>& parameters() const override { return parameters_; }
  void evaluate(std::span<const double> points, std::span<double> log_likelihoods) override;

  const Lens& magnitudes() const { return cleaned_.magnitudes; }
  const TermSum& terms() const { return terms_; }
  const LinearModel& linear() const { return terms_.linear(); }
  // The coordinate of a term's parameter, if the model has it.
  std::optional<std::size_t> find(const Quantity& quantity, const std::string& owner = "") const;
  // By image.
  std::vector<double> delays(std::span<const double> point) const;

  bool has_frame_noise() const { return !terms_.system().frame_correlations.empty(); }
  bool follows_frames() const { return has_frame_noise() && !frames_ignored_; }
  // Treats the noise as independent for a while, which lets the lanes share a pass.
  void ignore_frames(bool ignore) { frames_ignored_ = ignore; }
  // Roughly, in vector operations: a pass of the lanes, and one point of a full batch. They depend
  // on no CPU, so that they can decide how much work is done.
  double pass_cost() const;
  double point_cost(std::span<const double> point) const;

  LinearFit linear_fit(std::span<const double> point);
  std::vector<double> best_linear(std::span<const double> point);
  std::vector<double> draw_linear(std::span<const double> points, RandomStream& random);
  std::vector<double> draw_linear_at(std::span<const double> point, std::size_t count,
                                     RandomStream& random);

  // The smoother behind these four takes the noise of a frame as independent.
  FittedCurves smooth(std::span<const double> point);
  LensModel::SourceBand source_band(std::span<const double> point,
                                    std::span<const double> coefficients,
                                    std::span<const double> times);
  std::vector<double> draw_source(std::span<const double> point,
                                  std::span<const double> coefficients,
                                  std::span<const double> times, RandomStream& random);
  LensModel::LeftOut leave_one_out(std::span<const double> point);

  Lens simulate(std::span<const double> point, std::span<const double> coefficients,
                RandomStream& random);
  // Of the points, by rows and without the regression, from the terms' own formulas.
  std::vector<double> dense_covariance(std::span<const double> point);

 private:
  // The observations at a point, less the regression, merged with queries at `times`. Each event's
  // place is its index by point, or the number of points plus its index in `times`.
  struct Timeline {
    std::vector<StateEvent> events;
    std::vector<std::size_t> places;
  };

  void prepare_frames();
  // Puts up to kLanes rows in the lanes; spare lanes repeat the last row.
  void load(std::span<const double> points);
  void merge();
  void merge_one(std::size_t lane);
  // Loads the rows, and leaves their sums.
  void filter(std::span<const double> points);
  LaneValues eliminate();

  Timeline timeline(std::span<const double> point, std::span<const double> coefficients,
                    std::span<const double> times);
  // From rows by event to one row a band at the queried times.
  std::vector<double> at_queries(const Timeline& line, std::span<const double> by_event) const;
  void add_band_means(std::span<const double> coefficients, std::span<double> by_band) const;
  std::vector<double> take_frame_noise(Timeline& line, RandomStream& random) const;

  LinearTreatment treatment_;
  CleanedLens cleaned_;
  TermSum terms_;
  PointTable table_;
  FrameLinks frame_links_;
  std::vector<bool> shares_noise_;  // images x images
  std::vector<Parameter> parameters_;
  const DrwSource* plain_drw_ = nullptr;  // set if the dedicated filter applies
  bool frames_ignored_ = false;

  std::vector<LaneValues> coordinates_;
  std::array<bool, kLanes> valid_{};
  MergedOrder order_;
  FilterScratch scratch_;
  FrameScratch frame_scratch_;
  FilterSums sums_;
};

}  // namespace lenslag
