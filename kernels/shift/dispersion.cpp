#include "kernels/shift/dispersion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "kernels/lens/sampling.h"
#include "kernels/shift/banded.h"
#include "kernels/support/statistics.h"

namespace lenslag {
namespace {

constexpr double kDispersionResolutionInCadences = 0.01;
constexpr double kPolynomialRidge = 1e-9;  // settles what all the curves' polynomials share
constexpr int kHighestChosenCurveOrder = 4;
constexpr int kHighestChosenSeasonOrder = 2;

}  // namespace

Dispersion::Dispersion(const Lens& lens, const DispersionSettings& settings)
    : lens_(lens),
      settings_(settings),
      resolution_(kDispersionResolutionInCadences * finest_cadence(lens)) {
  int first = 0;
  for (const Curve& curve : lens.curves) {
    Polynomials& p = curves_.emplace_back();
    p.spans = settings.per_season ? seasons(curve.time)
                                  : std::vector<Interval>{{curve.time.front(), curve.time.back()}};
    p.first = first;
    const double level = mean(curve.value);
    int index = 0;
    for (std::size_t i = 0; i < curve.size(); ++i) {
      while (curve.time[i] > p.spans[index].high) ++index;
      const Interval span = p.spans[index];
      const double x = span.width() > 0 ? 2 * (curve.time[i] - span.low) / span.width() - 1 : 0.0;
      p.terms.push_back(1);
      for (int power = 0; power < settings.order; ++power) p.terms.push_back(p.terms.back() * x);
      p.of_point.push_back(first + index);
      p.values.push_back(curve.value[i] - level);
    }
    first += static_cast<int>(p.spans.size());
  }
  for (const CurvePair& pair : comparable_curves(lens)) {
    pairs_.push_back({pair.first, pair.second, {}});
    pairs_.push_back({pair.second, pair.first, {}});
  }
}

// The sampled curve lags the interpolated one by `delay`.
template <int kTerms>
Dispersion::Comparison Dispersion::compare(const OrderedPair& pair, double delay) const {
  constexpr int kRow = 2 * kTerms + 1;
  const Curve& x = lens_.curves[pair.interpolated];
  const Curve& y = lens_.curves[pair.sampled];
  const Polynomials& px = curves_[pair.interpolated];
  const Polynomials& py = curves_[pair.sampled];
  Comparison result;
  std::size_t next = 0;  // the first point of x that is later
  for (std::size_t j = 0; j < y.size(); ++j) {
    const double time = y.time[j] - delay;
    while (next < x.size() && x.time[next] <= time) ++next;
    if (next == 0 || next == x.size()) continue;
    const std::size_t i = next - 1;
    const double gap = x.time[next] - x.time[i];
    if (gap > settings_.max_gap || px.of_point[i] != px.of_point[next]) continue;
    const double share = (time - x.time[i]) / gap;
    const auto between = [share](double a, double b) { return a + share * (b - a); };

    std::array<double, kRow> row;
#pragma GCC unroll 6
    for (int k = 0; k < kTerms; ++k) {
      row[k] = between(px.terms[i * kTerms + k], px.terms[next * kTerms + k]);
      row[kTerms + k] = -py.terms[j * kTerms + k];
    }
    row.back() = between(px.values[i], px.values[next]) - py.values[j];
    const double error = between(x.error[i], x.error[next]);
    const double weight = 1 / (error * error + y.error[j] * y.error[j]);

    constexpr std::size_t kBlock = kRow * (kRow + 1) / 2;
    const std::pair polynomials(px.of_point[i], py.of_point[j]);
    if (result.polynomials.empty() || result.polynomials.back() != polynomials) {
      result.polynomials.push_back(polynomials);
      result.blocks.resize(result.blocks.size() + kBlock);
    }
    double* sum = &result.blocks[result.blocks.size() - kBlock];
#pragma GCC unroll 7
    for (int a = 0; a < kRow; ++a) {
#pragma GCC unroll 7
      for (int b = 0; b <= a; ++b) *sum++ += weight * row[a] * row[b];
    }
    ++result.count;
  }
  return result;
}

const Dispersion::Comparison& Dispersion::comparison(OrderedPair& pair, std::int64_t lag) const {
  static constexpr std::array<decltype(&Dispersion::compare<1>), kHighestDispersionOrder + 1>
      kByOrder{&Dispersion::compare<1>, &Dispersion::compare<2>, &Dispersion::compare<3>,
               &Dispersion::compare<4>, &Dispersion::compare<5>, &Dispersion::compare<6>};
  const auto [entry, is_new] = pair.known.try_emplace(lag);
  if (is_new) {
    entry->second =
        (this->*kByOrder.at(settings_.order))(pair, resolution_ * static_cast<double>(lag));
  }
  return entry->second;
}

template <int kTerms>
double Dispersion::minimise(const std::vector<const Comparison*>& comparisons,
                            const Delays& delays) const {
  std::vector<Support> supports;
  supports.reserve(kTerms * (curves_.back().first + curves_.back().spans.size()));
  for (std::size_t c = 0; c < curves_.size(); ++c) {
    const double delay = delays[lens_.curves[c].image];
    for (const Interval& span : curves_[c].spans) {
      const Interval time{span.low - delay - resolution_, span.high - delay + resolution_};
      for (int k = 0; k < kTerms; ++k) supports.push_back({lens_.curves[c].band, time});
    }
  }
  BandedMatrix normal(supports);
  std::vector<double> right_side(normal.size());
  double squares = 0;
  for (const Comparison* comparison : comparisons) {
    const double weight = 1 / comparison->count;
    const double* sum = comparison->blocks.data();
    for (const std::pair<int, int>& block : comparison->polynomials) {
      const auto unknown = [&](int k) {
        return k < kTerms ? block.first * kTerms + k : block.second * kTerms + k - kTerms;
      };
#pragma GCC unroll 6
      for (int a = 0; a < 2 * kTerms; ++a) {
#pragma GCC unroll 6
        for (int b = 0; b <= a; ++b) normal(unknown(a), unknown(b)) += weight * *sum++;
      }
#pragma GCC unroll 6
      for (int a = 0; a < 2 * kTerms; ++a) right_side[unknown(a)] += weight * *sum++;
      squares += weight * *sum++;
    }
  }
  for (int k = 0; k < std::ssize(right_side); ++k) normal(k, k) *= 1 + kPolynomialRidge;
  normal.factor();
  std::vector<double> coefficients = right_side;
  normal.solve(coefficients);
  return squares -
         std::inner_product(right_side.begin(), right_side.end(), coefficients.begin(), 0.0);
}

Dispersion::Value Dispersion::operator()(const Delays& delays) {
  std::vector<const Comparison*> comparisons;
  double count = 0;
  for (OrderedPair& pair : pairs_) {
    const double delay =
        delays[lens_.curves[pair.sampled].image] - delays[lens_.curves[pair.interpolated].image];
    const Comparison& found = comparison(pair, std::llround(delay / resolution_));
    if (found.count > 0) comparisons.push_back(&found);
    count += found.count;
  }
  if (comparisons.empty()) return {HUGE_VAL, 0};
  static constexpr std::array<decltype(&Dispersion::minimise<1>), kHighestDispersionOrder + 1>
      kByOrder{&Dispersion::minimise<1>, &Dispersion::minimise<2>, &Dispersion::minimise<3>,
               &Dispersion::minimise<4>, &Dispersion::minimise<5>, &Dispersion::minimise<6>};
  const double least = (this->*kByOrder.at(settings_.order))(comparisons, delays);
  return {least / static_cast<double>(comparisons.size()), count};
}

double Dispersion::free_parameters() const {
  const double polynomials = curves_.back().first + std::ssize(curves_.back().spans);
  const auto images = static_cast<double>(lens_.images.size());
  return (settings_.order + 1) * polynomials * (images - 1) / images;
}

Delays fit_dispersion(const Lens& lens, const Delays& start, const DispersionSettings& settings,
                      const DelaySearch& search) {
  Dispersion dispersion(lens, settings);
  return search_delays([&](const Delays& delays) { return dispersion(delays).dispersion; }, start,
                       search, dispersion.resolution());
}

DispersionSettings choose_polynomials(const Lens& lens, const Delays& delays, double max_gap,
                                      std::optional<bool> per_season, std::optional<int> order) {
  DispersionSettings best{per_season.value_or(false), order.value_or(1), max_gap};
  double best_score = HUGE_VAL;
  for (const bool seasonal : {false, true}) {
    if (per_season.value_or(seasonal) != seasonal) continue;
    const int highest = seasonal ? kHighestChosenSeasonOrder : kHighestChosenCurveOrder;
    for (int trial = order.value_or(0); trial <= order.value_or(highest); ++trial) {
      const DispersionSettings settings{seasonal, trial, max_gap};
      Dispersion dispersion(lens, settings);
      const Dispersion::Value value = dispersion(delays);
      // At one source time, n images make n (n - 1) comparisons, of which n - 1 are independent.
      const double independent = value.comparisons / static_cast<double>(lens.images.size());
      if (dispersion.free_parameters() > independent / 2) break;
      const double score = independent * std::log(value.dispersion) +
                           dispersion.free_parameters() * std::log(independent);
      if (score < best_score) {
        best_score = score;
        best = settings;
      }
    }
  }
  return best;
}

}  // namespace lenslag
