// The one interface between the scheduler and the ways of measuring a delay.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "config/settings.h"
#include "kernels/filter/model_options.h"
#include "kernels/lens/lens.h"
#include "kernels/result/record.h"
#include "kernels/result/result.h"
#include "kernels/support/random.h"

namespace lenslag {

struct Problem {
  Lens lens;            // as read
  Settings settings;    // the run's, with this lens's own on top
  RandomStream random;  // keyed by the seed and the lens's name; take a child for each task
};

// Independent tasks, which any rank may run in any order. Aim at 10 ms to a few seconds each.
struct Stage {
  std::string name;
  std::size_t tasks = 0;
  double task_cost = 0;  // roughly, in points filtered: likelihoods times the points of each
  Record shared;         // all that the tasks and the reduction need from earlier stages
};

using Step = std::variant<Stage, MethodResult>;

// A method has no state: each function's result depends on its arguments alone, which is what makes
// runs reproducible and resumable. An exception fails the lens, with its message as the cause.
class Method {
 public:
  virtual ~Method() = default;

  // Cheap: the work belongs in tasks.
  virtual Step start(const Problem& problem) const = 0;
  virtual Record run(const Problem& problem, const Stage& stage, std::size_t task) const = 0;
  // `results` are in task order.
  virtual Step reduce(const Problem& problem, const Stage& stage,
                      std::span<const Record> results) const = 0;

  // The model that the method fits, for drawing mocks from its result.
  virtual ModelOptions model(const Problem& problem) const;
};

// Call it once, to initialise a constant in the method's source file.
bool register_method(const std::string& name, std::unique_ptr<Method> method);
// Throws UsageError, naming the nearest method.
const Method& find_method(const std::string& name);
// As find_method, but gives "NAME+mocks" where that exists and the user has asked for mocks.
const Method& find_run_method(const std::string& name, const Settings& settings);
std::vector<std::string> method_names();

// Runs every stage on the calling thread.
MethodResult solve(const Method& method, const Problem& problem);

}  // namespace lenslag
