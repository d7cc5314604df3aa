#include "kernels/filter/carma/cascade_form.h"

#include <algorithm>
#include <cmath>

namespace lenslag {
namespace {

using CascadeRow = CascadeForm::Row;
using CascadeMatrix = CascadeForm::Matrix;

constexpr std::size_t kDigits = 15;
// After this many of the longest timescales nothing is remembered, even with eight equal roots.
constexpr double kForgottenTimescales = 64;

// Each section has unit gain at zero frequency and is driven by the next, faster one.
struct Chain {
  std::size_t size = 0;
  CascadeMatrix drift{};
  CascadeRow loading{};
  double drive = 0;  // of the last state, by white noise
  double fastest = 0;
  double slowest = INFINITY;
};

// The loadings are the remainders of B under division by one section's polynomial after another.
Chain make_chain(CarmaProcess process) {
  const auto modulus = [](const CarmaRoot& root) { return std::hypot(root.rate, root.omega); };
  std::ranges::stable_sort(std::span(process.root_storage).first(process.root_count), {}, modulus);
  Chain chain;
  CascadeRow& rest = process.moving_average;
  for (const CarmaRoot& root : process.roots()) {
    const std::size_t at = chain.size;
    const double natural = modulus(root);
    if (at > 0) chain.drift[at - 1][at] = chain.drive;
    if (root.is_pair()) {
      chain.drift[at][at + 1] = natural;
      chain.drift[at + 1][at] = -natural;
      chain.drift[at + 1][at + 1] = -2 * root.rate;
      for (std::size_t j = rest.size() - 1; j >= 2; --j) {
        rest[j - 1] -= 2 * root.rate * rest[j];
        rest[j - 2] -= natural * natural * rest[j];
      }
      chain.loading[at + 1] = rest[1] * natural;
    } else {
      chain.drift[at][at] = -root.rate;
      for (std::size_t j = rest.size() - 1; j >= 1; --j) rest[j - 1] -= root.rate * rest[j];
    }
    chain.loading[at] = rest[0];
    const std::size_t degree = root.is_pair() ? 2 : 1;
    for (std::size_t j = 0; j < rest.size(); ++j) {
      rest[j] = j + degree < rest.size() ? rest[j + degree] * std::pow(natural, degree) : 0;
    }
    chain.size += degree;
    chain.drive = chain.fastest = natural;
    chain.slowest = std::min(chain.slowest, root.rate);
  }
  return chain;
}

// (1 + a)(1 + b) - 1. Keeping the departure from the identity preserves the slow roots' digits.
CascadeMatrix compose(const CascadeMatrix& a, const CascadeMatrix& b, std::size_t size) {
  CascadeMatrix product = b;
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) {
      double sum = a[i][j];
      for (std::size_t k = i > 0 ? i - 1 : 0; k < std::min(j + 2, size); ++k) {
        sum += a[i][k] * b[k][j];
      }
      product[i][j] += sum;
    }
  }
  return product;
}

// exp(drift step) - 1 by Taylor's series, for a step below 2^-12 of the shortest timescale.
CascadeMatrix short_departure(const CascadeMatrix& drift, double step, std::size_t size) {
  CascadeMatrix sum{};
  for (int term = 5; term >= 1; --term) {
    const CascadeMatrix inner = sum;
    const double factor = step / term;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j < size; ++j) {
        double entry = drift[i][j];
        for (std::size_t k = i > 0 ? i - 1 : 0; k < std::min(i + 2, size); ++k) {
          entry += drift[i][k] * inner[k][j];
        }
        sum[i][j] = factor * entry;
      }
    }
  }
  return sum;
}

// By doubling, P(2t) = P(t) + A(t) P(t) A(t)', which divides by no difference of roots.
CascadeMatrix stationary_covariance(const Chain& chain) {
  const std::size_t size = chain.size;
  double step = 0x1p-30 / chain.fastest;
  CascadeMatrix departure = short_departure(chain.drift, step, size);
  CascadeRow midpoint{};
  for (std::size_t i = 0; i < size; ++i) {
    midpoint[i] = chain.drive * ((i + 1 == size ? 1 : 0) + departure[i][size - 1] / 2);
  }
  CascadeMatrix covariance{};
  for (std::size_t i = 0; i < size; ++i) {
    for (std::size_t j = 0; j < size; ++j) covariance[i][j] = step * midpoint[i] * midpoint[j];
  }
  while (step * chain.slowest < kForgottenTimescales) {
    CascadeMatrix half = covariance;
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t k = 0; k < size; ++k) {
        for (std::size_t j = 0; j < size; ++j) half[i][j] += departure[i][k] * covariance[k][j];
      }
    }
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        double later = half[i][j];
        for (std::size_t k = 0; k < size; ++k) later += half[i][k] * departure[j][k];
        covariance[j][i] = covariance[i][j] += later;
      }
    }
    departure = compose(departure, departure, size);
    step *= 2;
  }
  return covariance;
}

double quadratic_form(const CascadeRow& left, const CascadeMatrix& matrix,
                      const CascadeRow& right) {
  double sum = 0;
  for (std::size_t i = 0; i < left.size(); ++i) {
    for (std::size_t j = 0; j < right.size(); ++j) sum += left[i] * matrix[i][j] * right[j];
  }
  return sum;
}

}  // namespace

// The high-passed process is CARMA too, with one more root in A and a root of B at zero.
double power_at_zero(const CarmaProcess& process) {
  CarmaProcess filtered = process;
  filtered.add_root({1 / kVariabilityDays});
  filtered.moving_average[0] = 0;
  for (std::size_t j = 0; j <= process.q; ++j) {
    filtered.moving_average[j + 1] = kVariabilityDays * process.moving_average[j];
  }
  const Chain chain = make_chain(filtered);
  return process.variability * process.variability /
         quadratic_form(chain.loading, stationary_covariance(chain), chain.loading);
}

CascadeForm::CascadeForm(const CarmaProcess& process) {
  const Chain chain = make_chain(process);
  size_ = chain.size;
  loading_ = chain.loading;
  drift_ = chain.drift;
  covariance_ = stationary_covariance(chain);
  const double power = power_at_zero(process);
  for (Row& row : covariance_) {
    for (double& entry : row) entry *= power;
  }
  unit_ = std::ldexp(1, -13 - std::ilogb(chain.fastest));
  Matrix one = short_departure(drift_, unit_, size_);
  for (int place = 0; std::ldexp(unit_, 4 * place) * chain.slowest < kForgottenTimescales;
       ++place) {
    Matrix multiple = one;
    for (std::size_t digit = 1; digit <= kDigits; ++digit) {
      departures_.push_back(multiple);
      multiple = compose(multiple, one, size_);
    }
    one = multiple;
  }
}

CascadeForm::Matrix CascadeForm::transition(double step) const {
  const std::size_t places = departures_.size() / kDigits;
  double unit = std::ldexp(unit_, 4 * static_cast<int>(places));
  if (!(step < unit)) return {};
  Matrix departure = short_departure(drift_, std::fmod(step, unit_), size_);
  for (std::size_t place = places; place-- > 0;) {
    unit /= kDigits + 1;
    const auto digit = static_cast<std::size_t>(step / unit);
    step -= static_cast<double>(digit) * unit;
    if (digit > 0) departure = compose(departure, departures_[place * kDigits + digit - 1], size_);
  }
  for (std::size_t i = 0; i < size_; ++i) departure[i][i] += 1;
  return departure;
}

double CascadeForm::autocovariance(double lag) const {
  Row cross{};
  for (std::size_t i = 0; i < size_; ++i) {
    for (std::size_t j = 0; j < size_; ++j) cross[i] += covariance_[i][j] * loading_[j];
  }
  return quadratic_form(loading_, transition(std::abs(lag)), cross);
}

}  // namespace lenslag
