// The sampler with the latent curve and the linear coefficients integrated out, one chain a lane.
#pragma once

#include <vector>

#include "kernels/filter/lens_model.h"
#include "kernels/sample/landscape.h"
#include "kernels/sample/sampler.h"
#include "kernels/sample/transitions.h"

namespace lenslag {

// The chains pool their draws to fit the proposals during burn-in, and are independent after it.
class CollapsedSampler final : public Sampler {
 public:
  // `model` integrates its linear coefficients.
  CollapsedSampler(LensModel& model, const Priors& priors, PosteriorModes modes,
                   SamplerOptions options);
  CollapsedSampler(const CollapsedSampler&) = delete;
  CollapsedSampler& operator=(const CollapsedSampler&) = delete;
  ~CollapsedSampler() override = default;

  // Enough to learn the covariance of this many coordinates.
  static std::size_t usual_burn_in(std::size_t dimension);

  std::size_t chains() const override { return kLanes; }
  void start(std::size_t first_chain) override;
  void burn_in(std::size_t iterations, RandomStream& random) override;
  std::vector<double> sample(std::size_t draws, std::size_t thin, RandomStream& random) override;
  const MoveCounts& counts() const override { return counts_; }
  void exchange(Archive& archive) override;

  const PosteriorModes& modes() const { return modes_; }
  const PosteriorModes& landscape() const { return modes_; }  // its name in version 0.1

 private:
  // `gain` is how fast the step sizes adapt.
  void iterate(double gain, RandomStream& random);
  double move_jointly(double step, bool any_mode, RandomStream& random);
  void jump(std::size_t delay, RandomStream& random);
  void step_delay(std::size_t delay, double gain, RandomStream& random);
  void step_source(double gain, RandomStream& random);

  LensModel& model_;
  Posterior posterior_;
  PosteriorModes modes_;
  SamplerOptions options_;
  Transitions transitions_;
  std::vector<double> offset_;

  ChainStates chains_;
  double joint_step_ = 1;
  double source_step_ = 1;
  std::vector<double> delay_steps_;
  MoveCounts counts_;
};

}  // namespace lenslag
