// Collects the points of one lens, in any order, and puts them in the one order of a Lens.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/read/catalog.h"

namespace lenslag::reading {

// Why a point is left out.
enum class Drop : std::uint8_t { missing, placeholder, bad_error, no_time, flagged };

// Its functions throw std::invalid_argument with the cause alone: the caller knows the place.
class LensBuilder {
 public:
  // Each gives the number of a name, which is added if it is new.
  int image(std::string_view name);
  int band(std::string_view name);
  int telescope(std::string_view name);
  int covariate(std::string_view name);

  void set_unit(Unit unit);
  void add(int image, int band, int telescope, double time, double value, double error);
  // Of the point that was added last.
  void set_covariate(int covariate, double value);
  void drop(Drop reason) { ++dropped_[reason]; }
  void notice(std::string text);

  LoadedLens finish(const std::string& name, const ReadOptions& options);

 private:
  void drop_placeholders(Curve& curve);
  void unify_julian_dates();
  void report_drops();
  void report_oddities(const Lens& lens);

  std::optional<Unit> unit_;
  std::vector<std::string> images_;
  std::vector<std::string> bands_;
  std::vector<std::string> telescopes_;
  std::vector<std::string> covariates_;
  std::size_t last_curve_ = 0;
  std::vector<Curve> curves_;  // by image, then band
  std::size_t points_ = 0;
  std::map<Drop, std::size_t> dropped_;
  std::vector<std::string> notices_;
};

}  // namespace lenslag::reading
