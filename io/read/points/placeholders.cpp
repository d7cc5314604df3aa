// Numbers that stand for a missing value.
#include "io/read/points/raw_lens.h"
#include "kernels/support/statistics.h"

namespace lenslag::reading {
namespace {

constexpr double kAstropyFill = 1e20;

// A flux may well be 99. It is believed where it lies among the others, and they are as round.
std::vector<bool> flux_placeholders(const std::vector<double>& values) {
  std::vector<bool> marked(values.size());
  if (std::ranges::none_of(values, is_nines)) return marked;
  std::vector<double> others = values;
  std::erase_if(others, is_nines);
  for (std::size_t i = 0; i < values.size(); ++i) marked[i] = is_nines(values[i]);
  if (others.empty()) return marked;
  const auto [low, high] = std::ranges::minmax(others);
  const auto round =
      std::ranges::count_if(others, [](double x) { return std::round(100 * x) / 100 == x; });
  if (2 * round < std::ssize(others)) return marked;
  const Interval usual{low - (high - low) / 4, high + (high - low) / 4};
  for (std::size_t i = 0; i < values.size(); ++i)
    marked[i] = marked[i] && !usual.contains(values[i]);
  return marked;
}

bool is_usual_stand_in(double x) {
  constexpr double kUsual[] = {0, 1, 9, 9.9, 9.99, 9.999, 9.9999, 9.99999, kAstropyFill};
  return std::ranges::count(kUsual, std::abs(x)) > 0;
}

// 0 or -9.999 is a value where the curve comes near it. So is any other number, unless it recurs.
std::vector<double> stray_values(const std::vector<double>& values,
                                 const std::vector<double>& errors) {
  constexpr std::size_t kFewestOthers = 3;
  constexpr std::size_t kRecurring = 4;
  constexpr double kErrors = 8;  // beyond the curve's range, so that noise never gets there
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  std::vector<double> suspects;
  std::vector<double> others;
  std::ptrdiff_t commonest = 1;  // among the others
  for (auto first = sorted.begin(); first != sorted.end();) {
    const auto end = std::find_if(first, sorted.end(), [&](double x) { return x != *first; });
    const bool outermost = first == sorted.begin() || end == sorted.end();
    const bool recurs = outermost && static_cast<std::size_t>(end - first) >= kRecurring;
    const bool suspect = is_usual_stand_in(*first) || recurs;
    (suspect ? suspects : others).push_back(*first);
    if (!suspect) commonest = std::max(commonest, end - first);
    first = end;
  }
  if (suspects.empty() || others.size() < kFewestOthers) return {};
  const Interval usual{quantile(others, 0.02), quantile(others, 0.98)};
  std::vector<double> other_errors;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::ranges::count(suspects, values[i]) == 0) other_errors.push_back(errors[i]);
  }
  // The range of a few points says little.
  const double spread = usual.width() * (others.size() < 20 ? 3 : 0.5);
  const double margin = spread + kErrors * median(other_errors);
  std::erase_if(suspects, [&](double x) {
    // Within the range of relative magnitudes or difference fluxes, only its count gives 0 away.
    constexpr std::ptrdiff_t kFarCommoner = 6;
    if (x == 0 && std::ranges::count(values, x) >= kFarCommoner * commonest) return false;
    const double reach = is_usual_stand_in(x) ? margin : 4 * margin;
    return Interval{usual.low - reach, usual.high + reach}.contains(x);
  });
  return suspects;
}

}  // namespace

bool is_nines(double x) {
  constexpr double kNines[] = {99,    99.9,   99.99,   99.999, 99.9999, 999,
                               999.9, 999.99, 999.999, 9999,   99999,   999999};
  return std::abs(x) >= kNines[0] && std::ranges::count(kNines, std::abs(x)) > 0;
}

void drop_placeholders(RawLens& raw) {
  constexpr double kNoMagnitude = 90;
  constexpr double kNoMagnitudeError = 9.9;
  const bool flux = raw.unit == Unit::flux;
  const auto drop_marked = [&](auto mark) {
    for (const std::span<Point> curve : raw.curves()) {
      std::vector<double> values(curve.size());
      std::vector<double> errors(curve.size());
      std::ranges::transform(curve, values.begin(), &Point::value);
      std::ranges::transform(curve, errors.begin(), &Point::error);
      mark(curve, values, errors);
    }
    raw.drop_if(Drop::placeholder, "", [](const Point& point) { return std::isnan(point.value); });
  };
  drop_marked([&](std::span<Point> curve, const auto& values, const auto& errors) {
    const std::vector<bool> no_value = flux_placeholders(values);
    const std::vector<bool> no_error = flux_placeholders(errors);
    for (std::size_t i = 0; i < curve.size(); ++i) {
      const bool placeholder =
          flux ? no_value[i] || no_error[i] || errors[i] == kAstropyFill
               : std::abs(values[i]) >= kNoMagnitude || errors[i] >= kNoMagnitudeError;
      if (placeholder) curve[i].value = NAN;
    }
  });
  drop_marked([](std::span<Point> curve, const auto& values, const auto& errors) {
    const std::vector<double> strays = stray_values(values, errors);
    for (Point& point : curve) {
      if (std::ranges::count(strays, point.value) > 0) point.value = NAN;
    }
  });
}

}  // namespace lenslag::reading
