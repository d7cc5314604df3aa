// A model is a sum of terms. This is all that the file of a term needs.
#pragma once

#include <array>
#include <cstddef>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "kernels/filter/linear_model.h"
#include "kernels/filter/state_space.h"

namespace lenslag {

// A kind of parameter. Its address is its identity, so declare each as a constant.
struct Quantity {
  const char* name;
  const char* unit;
  Parameter::Role role;
  Interval values;
  double start;
  double median;  // of the prior, which is normal in the coordinate
  double spread;  // its sd
  Parameter::Scale scale = Parameter::Scale::log;
};

enum class ParameterHandle : std::size_t {};
enum class DecayHandle : std::size_t {};  // a damped random walk
enum class WalkHandle : std::size_t {};   // an integrated random walk

// What a term stands for, which decides the factors that other terms put on it.
enum class Component { source, source_drift, microlensing, other };

// The factors on the components, for one curve.
class Gains {
 public:
  double& operator[](Component part) { return factors_[static_cast<std::size_t>(part)]; }
  double operator[](Component part) const { return factors_[static_cast<std::size_t>(part)]; }

 private:
  std::array<double, 4> factors_{1, 1, 1, 1};
};

// One set of parameters, as values and not as logs.
class Values {
 public:
  explicit Values(std::span<const double> values) : values_(values) {}
  double operator[](ParameterHandle handle) const {
    return values_[static_cast<std::size_t>(handle)];
  }

 private:
  std::span<const double> values_;
};

// A point, as a dense covariance sees it.
struct Observation {
  std::size_t point = 0;
  int image = 0;
  int band = 0;
  int telescope = 0;
  int frame = 0;     // equal for the images of one exposure
  double time = 0;   // of the source, since the earliest that any image shows
  double error = 0;  // as stated
  double scaled_error = 0;
  double excess_sd = 0;
};

// Writes one lane of a StateSpace.
class SystemWriter {
 public:
  SystemWriter(StateSpace& system, std::size_t lane) : system_(system), lane_(lane) {}

  void set(DecayHandle decay, double sd, double timescale);
  void set(WalkHandle walk, double diffusion);
  void scale_errors(double factor);
  void set_excess_noise(std::size_t group, double sd);
  void correlate_frames(ImagePair pair, double of_errors, double of_excess);

 private:
  StateSpace& system_;
  std::size_t lane_;
};

// Collects what the terms declare.
class ModelBuilder {
 public:
  // How much of a state each curve shows.
  using Loading = std::function<double(const Curve&)>;

  virtual ~ModelBuilder() = default;

  virtual const Lens& lens() const = 0;  // in magnitudes
  virtual const ModelOptions& options() const = 0;
  // By point, if model.shared_noise is on; see curve_cleaning.h.
  virtual std::span<const double> surprises() const = 0;

  // `owner`, such as an image's name, ends the parameter's name. The quantity's bounds, start and
  // median count in units of `typical`.
  virtual ParameterHandle add_parameter(const Quantity& quantity, const std::string& owner = "",
                                        double typical = 1) = 0;
  virtual DecayHandle add_decay(const Loading& loading) = 0;
  virtual WalkHandle add_walk(const Loading& loading) = 0;
  virtual void set_source(std::unique_ptr<SourceProcess> source) = 0;
  // By point, which of `count` excess noises it has.
  virtual void set_noise_groups(std::vector<int> groups, std::size_t count) = 0;
  virtual void add_frame_noise() = 0;
  virtual LinearModel& regression() = 0;
};

// A term declares its parameters, states and columns in its constructor.
class Term {
 public:
  explicit Term(Component component = Component::other) : component_(component) {}
  virtual ~Term() = default;

  Component component() const { return component_; }
  virtual std::string description() const = 0;

  // The states and noise. The filters, the smoother and the simulator all follow from these.
  virtual void set(const Values& /*values*/, SystemWriter& /*system*/) const {}
  // Multiplies the gains, by curve, for a term that scales others.
  virtual void amplify(const Values& /*values*/, std::span<Gains> /*gains*/) const {}
  // The term's covariance before any gain, written out, to test the states against.
  virtual double covariance(const Values& /*values*/, const Observation& /*a*/,
                            const Observation& /*b*/) const {
    return 0;
  }

 private:
  Component component_;
};

using TermFactory = std::unique_ptr<Term> (*)(ModelBuilder&);

template <class SomeTerm>
std::unique_ptr<Term> make_term(ModelBuilder& builder) {
  return std::make_unique<SomeTerm>(builder);
}

// Lets model.terms name a term. Call it once, to initialise a constant in the term's file.
bool register_term(const std::string& name, TermFactory factory);
std::vector<std::string> registered_terms();

}  // namespace lenslag
