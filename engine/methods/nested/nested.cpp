// --method nested: TD-CARMA, with a task for each model of the grid (Meyer et al. 2023).
#include "engine/methods/nested/model_average.h"
#include "engine/methods/nested/model_grid.h"

namespace lenslag {
namespace {

class NestedMethod final : public Method {
 public:
  Step start(const Problem& problem) const override {
    const std::vector<ModelOptions> grid = model_grid(problem);
    return Stage{"models", grid.size(), grid_task_cost(problem, grid), {}};
  }

  Record run(const Problem& problem, const Stage& /*stage*/, std::size_t task) const override {
    return fit_grid_model(problem, model_grid(problem)[task]);
  }

  Step reduce(const Problem& problem, const Stage& /*stage*/,
              std::span<const Record> results) const override {
    return average_models(problem, model_grid(problem), results);
  }

  ModelOptions model(const Problem& problem) const override { return nested_model(problem); }
};

const bool kNestedRegistered = register_method("nested", std::make_unique<NestedMethod>());

}  // namespace
}  // namespace lenslag
