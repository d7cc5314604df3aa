#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "kernels/blend/echo_filter.h"
#include "kernels/support/interrupt.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/blend/echo_filter_simd.cpp"
#include <hwy/foreach_target.h>
// The order matters to Highway.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::CappedTag<double, kLanes>;
using Vector = hn::Vec<Tag>;
using std::size_t;
constexpr size_t kWidth = hn::MaxLanes(Tag());

// Decays stop here, as their products would otherwise reach the slow subnormal numbers.
constexpr double kLeastExponent = -100;
constexpr double kLeastDecay = 1e-44;

HWY_INLINE Vector all(double x) { return hn::Set(Tag(), x); }
HWY_INLINE Vector decay_of(Vector exponent) {
  return hn::Exp(Tag(), hn::Max(exponent, all(kLeastExponent)));
}

// K = L D L'. For row i, the points from `first` on are nearer than the delay, and their entries of
// L are stored. Those before are retired: L(i, k) = reach_i . w_k, with w_k decayed to the time of
// the last retired point. All that later rows need of them are sums of w_k D_k times L(j, k) for
// each j in the band, times w_k, and times the innovations.
class EchoCholesky {
 public:
  EchoCholesky(const EchoPoints& points, const EchoCovariance& covariance, size_t lane,
               std::vector<EchoLanes>& scratch)
      : points_(points),
        covariance_(covariance),
        lane_(lane),
        terms_(covariance.terms.size()),
        width_(points.width),
        curves_(covariance.echo.size()) {
    const auto lanes = [&](const EchoLanes& values) {
      return std::span(values).subspan(lane, kWidth);
    };
    for (const EchoLanes& echo : covariance.echo) {
      echoing_ |= std::ranges::any_of(lanes(echo), [](double x) { return x != 0; });
    }
    if (echoing_) {
      delays_ = {std::ranges::min(lanes(covariance.delay)),
                 std::ranges::max(lanes(covariance.delay))};
    }
    for (size_t i = 0, first = 0; i < points.time.size(); ++i) {
      while (is_beyond_delay(first, i)) ++first;
      slots_ = std::max(slots_, i - first + 1);
    }
    // A row of the band: its decays, its sums over retired points, its innovations, 1 / D, and L.
    stride_ = 2 * terms_ + width_ + 1 + slots_;
    const size_t fixed = terms_ * (2 * curves_ + terms_ + width_ + 3) + width_ * width_;
    scratch.resize((fixed + slots_ * (stride_ + 1)) * kWidth / kLanes + 1);
    auto* next = reinterpret_cast<Vector*>(scratch.data());
    for (size_t k = 0; k < fixed; ++k) next[k] = all(0);
    const auto take = [&](size_t count) { return std::exchange(next, next + count); };
    near_ = take(terms_ * curves_);
    far_ = take(terms_ * curves_);
    state_ = take(terms_ * terms_);
    means_ = take(terms_ * width_);
    reach_ = take(terms_);
    weight_ = take(terms_);
    delay_decay_ = take(terms_);
    gram_ = take(width_ * width_);
    entries_ = take(slots_);
    ring_ = next;
    rows_.resize(points.time.size());
    starts_.resize(points.time.size());
    for (size_t i = 0; i < rows_.size(); ++i) rows_[i] = ring_ + i % slots_ * stride_;
  }

  void solve(EchoLanes& log_likelihoods) {
    for (size_t a = 0; a < terms_; ++a) {
      const EchoTerm& term = covariance_.terms[a];
      delay_decay_[a] = decay_of(hn::Neg(load(term.rate) * load(covariance_.delay)));
      for (size_t c = 0; c < curves_; ++c) {
        const Vector echo = term.echoed ? load(covariance_.echo[c]) : all(0);
        near_[a * curves_ + c] = load(term.loading[c]) * echo;
        far_[a * curves_ + c] = load(term.loading[c]) * hn::MulAdd(echo, delay_decay_[a], all(1));
      }
    }
    Vector product = all(1), log_determinant = all(0), least = all(1);
    const size_t count = points_.time.size();
    for (size_t i = 0; i < count; ++i) {
      if (i % 256 == 0) poll_interrupt();
      while (is_beyond_delay(first_, i)) retire(i);
      starts_[i] = first_;
      const Vector variance = add_row(i, fill_row(i));
      least = hn::Min(least, variance);
      product = product * variance;
      if (i % 8 == 7 || i + 1 == count) {
        log_determinant = log_determinant + hn::Log(Tag(), product);
        product = all(1);
      }
    }
    // Eliminating the regressors leaves the chi-square in the last corner.
    for (size_t a = 0; a + 1 < width_; ++a) {
      const Vector pivot = gram_[a * width_ + a] + all(1);
      log_determinant = log_determinant + hn::Log(Tag(), pivot);
      for (size_t b = a + 1; b < width_; ++b) {
        const Vector factor = gram_[b * width_ + a] / pivot;
        for (size_t c = a + 1; c <= b; ++c) {
          gram_[b * width_ + c] = gram_[b * width_ + c] - factor * gram_[c * width_ + a];
        }
      }
    }
    const Vector result = all(-0.5) * (gram_[width_ * width_ - 1] + log_determinant +
                                       all(count * std::log(2 * std::numbers::pi)));
    const auto valid = hn::And(hn::Gt(least, all(0)), hn::IsFinite(result));
    hn::Store(hn::IfThenElse(valid, result, all(-std::numeric_limits<double>::infinity())), Tag(),
              log_likelihoods.data() + lane_);
  }

 private:
  HWY_INLINE Vector load(const EchoLanes& values) const {
    return hn::Load(Tag(), values.data() + lane_);
  }
  HWY_INLINE bool is_beyond_delay(size_t j, size_t i) const {
    return j < i && points_.time[i] - points_.time[j] >= delays_.high;
  }
  HWY_INLINE Vector* decays(size_t i) const { return rows_[i]; }
  HWY_INLINE Vector* sums(size_t i) const { return rows_[i] + terms_; }
  HWY_INLINE Vector* innovations(size_t i) const { return rows_[i] + 2 * terms_; }
  HWY_INLINE Vector& precision(size_t i) const { return rows_[i][2 * terms_ + width_]; }
  // L(i, first), L(i, first + 1), ...
  HWY_INLINE Vector* band(size_t i) const {
    return rows_[i] + 2 * terms_ + width_ + 1 + (first_ - starts_[i]);
  }

  void retire(size_t end) {
    const size_t k = first_;
    const Vector* decay = decays(k);
    for (size_t a = 0; a < terms_; ++a) {
      weight_[a] = hn::NegMulAdd(decay[a], sums(k)[a], far_[a * curves_ + points_.curve[k]]);
      const Vector gain = weight_[a] * precision(k);
      for (size_t b = 0; b <= a; ++b) {
        state_[b * terms_ + a] = state_[a * terms_ + b] =
            hn::MulAdd(decay[a] * decay[b], state_[a * terms_ + b], gain * weight_[b]);
      }
      for (size_t c = 0; c < width_; ++c) {
        means_[a * width_ + c] =
            hn::MulAdd(decay[a], means_[a * width_ + c], gain * innovations(k)[c]);
      }
    }
    for (size_t j = k + 1; j < end; ++j) {
      const Vector entry = *band(j);
      Vector* sum = sums(j);
      for (size_t a = 0; a < terms_; ++a) sum[a] = hn::MulAdd(decay[a], sum[a], weight_[a] * entry);
    }
    ++first_;
  }

  // Sets the row's decays, its reach and its band of K. Returns the diagonal of K.
  Vector fill_row(size_t i) {
    const double* time = points_.time.data();
    const int* curve = points_.curve.data();
    const size_t first = first_, count = i - first;
    Vector* entries = entries_;
    Vector diagonal = hn::MulAdd(load(covariance_.variance_scale), all(points_.variance[i]),
                                 load(covariance_.excess_variance));
    for (size_t j = 0; j < count; ++j) entries[j] = all(0);
    for (size_t a = 0; a < terms_; ++a) {
      const EchoTerm& term = covariance_.terms[a];
      const Vector rate = load(term.rate);
      const Vector* far = far_ + a * curves_;
      const Vector* near = near_ + a * curves_;
      const Vector loading = load(term.loading[curve[i]]);
      const Vector scale = load(term.variance) * loading;
      const Vector echo = term.echoed ? load(covariance_.echo[curve[i]]) : all(0);
      decays(i)[a] = decay_of(rate * all(time[i > 0 ? i - 1 : 0] - time[i]));
      diagonal =
          diagonal + scale * (far[curve[i]] + echo * (near[curve[i]] + loading * delay_decay_[a]));

      // The source at the two points, and at their echoes.
      Vector decay = decays(i)[a];
      for (size_t j = i; j-- > first;) {
        const Vector other = hn::MulAdd(echo, near[curve[j]], far[curve[j]]);
        entries[j - first] = hn::MulAdd(decay, scale * other, entries[j - first]);
        decay = hn::MulAdd(decay, decays(j)[a], all(kLeastDecay));
      }
      reach_[a] = first > 0 ? scale * decay : all(0);
      if (!term.echoed || !echoing_) continue;

      // The source at this point's echo, and at the other point.
      const Vector delay = load(covariance_.delay);
      const Vector echo_scale = scale * echo;
      if (first > 0) {
        reach_[a] =
            reach_[a] + echo_scale * decay_of(rate * (delay - all(time[i] - time[first - 1])));
      }
      for (size_t j = first; j < i; ++j) {
        // Once the lag is below every lane's delay, it only moves away from them.
        const bool receding = j > first && time[i] - time[j - 1] <= delays_.low;
        decay = receding ? hn::MulAdd(decay, decays(j)[a], all(kLeastDecay))
                         : decay_of(hn::Neg(rate * hn::Abs(all(time[i] - time[j]) - delay)));
        entries[j - first] =
            hn::MulAdd(decay, echo_scale * load(term.loading[curve[j]]), entries[j - first]);
      }
    }
    return diagonal;
  }

  // Forward substitution for kRows entries of L D at once, which share their loads.
  template <size_t kRows>
  HWY_INLINE void substitute(size_t done) {
    Vector* entries = entries_;
    const Vector* row[kRows];
    Vector sum[kRows];
    for (size_t r = 0; r < kRows; ++r) {
      row[r] = band(first_ + done + r);
      sum[r] = entries[done + r];
    }
    for (size_t a = 0; a < terms_; ++a) {
      for (size_t r = 0; r < kRows; ++r) {
        sum[r] = hn::NegMulAdd(reach_[a], sums(first_ + done + r)[a], sum[r]);
      }
    }
    for (size_t k = 0; k < done; ++k) {
      for (size_t r = 0; r < kRows; ++r) sum[r] = hn::NegMulAdd(entries[k], row[r][k], sum[r]);
    }
    for (size_t r = 0; r < kRows; ++r) {
      for (size_t k = 0; k < r; ++k) sum[r] = hn::NegMulAdd(sum[k], row[r][done + k], sum[r]);
      entries[done + r] = sum[r];
    }
  }

  // Returns D.
  Vector add_row(size_t i, Vector variance) {
    const size_t first = first_, count = i - first;
    size_t done = 0;
    for (; done + 4 <= count; done += 4) substitute<4>(done);
    for (; done < count; ++done) substitute<1>(done);

    Vector* innovation = innovations(i);
    for (size_t c = 0; c < width_; ++c) innovation[c] = all(points_.series[i * width_ + c]);
    for (size_t a = 0; a < terms_; ++a) {
      Vector sum = all(0);
      for (size_t b = 0; b < terms_; ++b) sum = hn::MulAdd(state_[a * terms_ + b], reach_[b], sum);
      sums(i)[a] = sum;
      variance = hn::NegMulAdd(reach_[a], sum, variance);
      for (size_t c = 0; c < width_; ++c) {
        innovation[c] = hn::NegMulAdd(reach_[a], means_[a * width_ + c], innovation[c]);
      }
    }
    Vector* row = band(i);
    for (size_t j = 0; j < count; ++j) {
      const Vector entry = row[j] = entries_[j] * precision(first + j);
      const Vector* earlier = innovations(first + j);
      variance = hn::NegMulAdd(entry, entries_[j], variance);
      for (size_t c = 0; c < width_; ++c) {
        innovation[c] = hn::NegMulAdd(entry, earlier[c], innovation[c]);
      }
    }
    precision(i) = all(1) / variance;
    for (size_t b = 0; b < width_; ++b) {
      const Vector weighted = innovation[b] * precision(i);
      for (size_t c = 0; c <= b; ++c) {
        gram_[b * width_ + c] = hn::MulAdd(weighted, innovation[c], gram_[b * width_ + c]);
      }
    }
    return variance;
  }

  const EchoPoints& points_;
  const EchoCovariance& covariance_;
  const size_t lane_, terms_, width_, curves_;
  bool echoing_ = false;
  Interval delays_;
  size_t slots_ = 1, stride_ = 0, first_ = 0;
  std::vector<Vector*> rows_;
  std::vector<size_t> starts_;
  Vector* near_;  // [term, curve]: loading * echo
  Vector* far_;   // [term, curve]: the loading as a point beyond the delay sees it
  Vector* state_;
  Vector* means_;
  Vector* reach_;
  Vector* weight_;
  Vector* delay_decay_;
  Vector* gram_;
  Vector* entries_;
  Vector* ring_;
};

}  // namespace

void echo_lanes(const EchoPoints& points, const EchoCovariance& covariance,
                std::vector<EchoLanes>& scratch, EchoLanes& log_likelihoods) {
  for (size_t lane = 0; lane < kLanes; lane += kWidth) {
    EchoCholesky(points, covariance, lane, scratch).solve(log_likelihoods);
  }
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(echo_lanes);

EchoLanes echo_log_likelihoods(const EchoPoints& points, const EchoCovariance& covariance,
                               std::vector<EchoLanes>& scratch) {
  EchoLanes log_likelihoods{};
  HWY_DYNAMIC_DISPATCH(echo_lanes)(points, covariance, scratch, log_likelihoods);
  return log_likelihoods;
}

}  // namespace lenslag
#endif
