// Zero points and flags whose use their names leave open, so that the curves must decide.
#include <fmt/format.h>

#include <utility>

#include "io/read/points/jumps.h"
#include "io/read/text.h"
#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

// `sign` is 1 to apply the zero point, 0 to leave it, and -1 for an offset to be taken away.
Point calibrate(Point point, double zero_point, int sign, Unit unit) {
  if (!std::isfinite(zero_point)) return point;
  if (unit == Unit::magnitude) {
    point.value += sign * zero_point;
  } else {
    const double factor = std::pow(10, -0.4 * sign * zero_point);
    point.value *= factor;
    point.error *= factor;
  }
  return point;
}

// The mean step from point to point, in errors. Each counts by its root, so that outliers do not
// decide.
double roughness(const Series& all, const SideColumn& zero_points, double reference, int sign,
                 Unit unit) {
  constexpr std::size_t kFewestSteps = 20;
  std::vector<double> steps;
  for (const std::span<Point> series : all) {
    for (std::size_t i = 1; i < series.size(); ++i) {
      const Point a =
          calibrate(series[i - 1], zero_points.at(series[i - 1]) - reference, sign, unit);
      const Point b = calibrate(series[i], zero_points.at(series[i]) - reference, sign, unit);
      steps.push_back(std::sqrt(std::abs(a.value - b.value) / std::hypot(a.error, b.error)));
    }
  }
  return steps.size() < kFewestSteps ? NAN : std::pow(mean(steps), 2);
}

void apply_zero_point(RawLens& raw, const SideColumn& column, const ReadOptions& options) {
  const Unit unit = raw.unit.value_or(Unit::magnitude);
  // Any zero point lies within this; beyond it are placeholders.
  const auto is_given = [&](const Point& point) { return std::abs(column.at(point)) < 50; };
  std::vector<double> given;
  std::vector<double> values;
  bool varies = false;
  for (const std::span<Point> curve : raw.curves()) {
    const std::size_t first = given.size();
    for (const Point& point : curve) {
      if (!is_given(point)) continue;
      given.push_back(column.at(point));
      values.push_back(point.value);
      varies |= given.back() != given[first];
    }
  }
  if (!varies) return;  // it would only scale each curve
  // Fluxes keep their size. Instrumental magnitudes become true ones.
  const double reference = unit == Unit::flux ? median(given) : 0;
  const bool instrumental = !raw.calibrated || (unit == Unit::magnitude && median(values) < -3);
  int sign = instrumental || options.zero_point == Answer::yes ? 1 : 0;
  if (options.zero_point == Answer::detect) {
    // Chance moves the ratio by less at the fewest steps, and a wrong choice within it is below the
    // noise.
    constexpr double kClearlySmoother = 0.8;
    const Series all = raw.series();
    double best = kClearlySmoother * roughness(all, column, reference, sign, unit);
    for (const int other : {0, 1, -1}) {
      const double rough = roughness(all, column, reference, other, unit);
      if (rough < best) std::tie(best, sign) = std::pair(rough, other);
    }
  }
  if (sign == 0) {
    return raw.notice(
        fmt::format("took the zero points {} as applied already; if they are not, give --set "
                    "read.zero_point=yes",
                    quote(column.name)));
  }
  raw.notice(
      fmt::format("{} the zero points {}", sign > 0 ? "applied" : "took away", quote(column.name)));
  raw.drop_if(Drop::no_zero_point, "", [&](const Point& point) {
    return !std::isnan(column.at(point)) && !is_given(point);
  });
  for (Point& point : raw.points)
    point = calibrate(point, column.at(point) - reference, sign, unit);
}

}  // namespace

void apply_zero_points(RawLens& raw, const ReadOptions& options) {
  for (const SideColumn& column : raw.sides) {
    if (column.use == SideUse::zero_point) apply_zero_point(raw, column, options);
  }
}

void apply_unclear_flags(RawLens& raw) {
  for (SideColumn& column : raw.sides) {
    if (column.use != SideUse::unclear_flag && column.use != SideUse::doubt) continue;
    const bool unclear = std::exchange(column.use, SideUse::unknown) == SideUse::unclear_flag;
    const auto is_raised = [&](const Point& point) {
      return column.at(point) != 0 && !std::isnan(column.at(point));
    };
    const auto is_lowered = [&](const Point& point) { return column.at(point) == 0; };
    const auto raised = std::ranges::count_if(raw.points, is_raised);
    const auto lowered = std::ranges::count_if(raw.points, is_lowered);
    if (raised == 0 || (!unclear && raised == std::ssize(raw.points))) continue;
    const std::string name = quote(column.name);
    const Series all = raw.series();
    const Jumps of_raised = find_jumps(all, is_raised);
    const Jumps of_lowered = unclear ? find_jumps(all, is_lowered) : Jumps{};
    if (of_lowered.certain() && of_lowered.share > 2 * of_raised.share) {
      raw.notice(fmt::format(
          "took {} as raised for good points, as the others stand out from the curves", name));
      raw.drop_if(Drop::flagged, name, is_lowered);
    } else if (raised <= lowered ? unclear || of_raised.possible() : of_raised.likely()) {
      raw.drop_if(Drop::flagged, name, is_raised);
    } else {
      raw.notice(fmt::format(
          "kept {} points that {} marks, as they do not stand out: {} keeps only the rows with "
          "that value",
          raised, name, set_option(fmt::format("read.where={}=VALUE", plain_name(column.name)))));
    }
  }
}

}  // namespace lenslag::reading
