// Time delays of lensed quasars in one call. Link lenslag::core, which needs no MPI or HDF5.
//
//   const lenslag::Result result = lenslag::measure(lenslag::read_lens("HE0435.csv"));
//
// Times and delays are in days. A positive delay means that the first image of a pair leads.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "kernels/lens/fitted_curves.h"
#include "kernels/lens/lens.h"
#include "kernels/optimize/modes.h"

namespace lenslag {

// Follows a measurement. Both functions are called on the thread that called `measure`, some twenty
// times a second, and an exception from either ends the work and passes to the caller.
class Observer {
 public:
  virtual ~Observer() = default;

  // A method is a series of stages, whose number is not known beforehand.
  virtual void progress(const std::string& /*stage*/, std::size_t /*tasks_done*/,
                        std::size_t /*tasks*/) {}
  virtual bool stop_requested() { return false; }
};

// Thrown by `measure` after Observer::stop_requested.
class Stopped : public std::runtime_error {
 public:
  Stopped() : std::runtime_error("the measurement was stopped") {}
};

struct Options {
  std::string method = "auto";
  std::uint64_t seed = 1;
  // Any other option of `lenslag config`, as on the command line: {{"delay.range", "-80:80"}}.
  std::map<std::string, std::string> values{};
  unsigned threads = 0;  // 0 is every core. The result does not depend on it
  Observer* observer = nullptr;
};

struct Result {
  // Only `accepted` is a measurement; the others say why in their flags.
  enum class Status { accepted, ambiguous, unconstrained, failed };

  struct Delay {
    std::string image1;
    std::string image2;
    Estimate estimate;
    double peak = kUnknown;
    Status status = Status::failed;
    std::vector<std::string> flags;
    std::vector<DelayMode> modes;  // heaviest first
    std::vector<double> grid;      // delays of the posterior or profile, if the method has one
    std::vector<double> log_density;
  };

  struct Parameter {
    std::string name;
    Estimate estimate;
    double rhat = kUnknown;
    double ess_bulk = kUnknown;
    double ess_tail = kUnknown;
  };

  struct Draws {
    std::vector<std::string> parameters;
    std::size_t chains = 0;
    std::vector<double> values;  // [chain, draw, parameter]
  };

  // A joint method fits one model, and a pairwise method one for each pair.
  struct Model {
    std::vector<std::string> images;
    std::vector<Parameter> parameters;
    std::vector<double> delay_covariance;  // by rows, over the pairs of `images`
    Draws draws;
    std::optional<FittedCurves> curves;
    std::map<std::string, std::string> options;  // the [model] options that it was fitted with
  };

  std::string lens;
  std::string method;
  std::string error;                  // why the fit failed, or empty
  std::vector<std::string> warnings;  // of options that the method ignores
  std::vector<Delay> delays;          // A-B, A-C, ..., B-C, ...
  std::vector<Model> models;
};

// One image in one band, in any order of time.
struct LightCurve {
  std::string image;
  std::vector<double> time;
  std::vector<double> value;
  std::vector<double> error;
  std::string band{};
};

// Images and bands keep the order in which they first appear. Throws std::invalid_argument, naming
// the curve and point, for a number that is not finite or an error that is not positive.
Lens make_lens(const std::string& name, const std::vector<LightCurve>& curves,
               Unit unit = Unit::magnitude);

// The one lens in a file or folder, by the program's rules and the [read] options. `notices` gets
// what was dropped or assumed. Throws std::runtime_error, naming the file, the line and the cause.
Lens read_lens(const std::string& path, const Options& options = {},
               std::vector<std::string>* notices = nullptr);

// Gives the program's result for the same lens name, options and seed. Any number of calls may run
// at once. Throws std::invalid_argument for a bad option, or a lens that breaks Lens::check.
Result measure(const Lens& lens, const Options& options = {});

}  // namespace lenslag
