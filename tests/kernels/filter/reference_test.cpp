// Against log-likelihoods from the R package timedelay.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iterator>
#include <sstream>

#include "kernels/filter/lens_model.h"
#include "tests/support/dense_gaussian.h"
#include "tests/support/shared_data.h"

namespace lenslag::testing {
namespace {

std::vector<std::vector<double>> numeric_rows(const std::string& relative) {
  std::ifstream file(shared_path(relative));
  std::vector<std::vector<double>> rows;
  for (std::string line; std::getline(file, line);) {
    std::ranges::replace(line, ',', ' ');
    std::istringstream cells(line);
    std::vector<double> row{std::istream_iterator<double>(cells), {}};
    if (!row.empty()) rows.push_back(row);
  }
  return rows;
}

// raw_linear is affine and triangular, so each coefficient follows from the later ones.
std::vector<double> from_raw(const LensModel& model, std::span<const double> point,
                             const std::vector<double>& raw) {
  std::vector<double> coefficients(raw.size());
  for (std::size_t k = raw.size(); k-- > 0;) {
    const double at_zero = model.raw_linear(point, coefficients)[k];
    coefficients[k] = 1;
    coefficients[k] = (raw[k] - at_zero) / (model.raw_linear(point, coefficients)[k] - at_zero);
  }
  return coefficients;
}

TEST(LensModel, MatchesTheRPackageOnPair81) {
  SKIP_WITHOUT_SHARED_DATA();
  Lens lens{"",   Unit::flux, {"A", "B"},
            {""}, {""},       {{0, 0, {}, {}, {}, {}}, {1, 0, {}, {}, {}, {}}}};
  for (const auto& row : numeric_rows("data/tdc1/rung3/tdc1_rung3_double_pair81.txt")) {
    lens.curves[0].add(row[0], row[1], row[2]);
    lens.curves[1].add(row[0], row[3], row[4]);
  }
  LensModel model(lens, {}, LinearTreatment::maximise);
  const auto rows = numeric_rows("reference/drw_loglik_rung3_pair81.csv");
  ASSERT_FALSE(rows.empty());
  on_every_simd_target([&] {
    for (const auto& row : rows) {
      const std::vector point{row[0], std::log(row[2]), std::log(row[3])};
      const auto b = from_raw(model, point, {row[1], row[4], row[5], row[6], row[7]});
      const LinearFit fit = model.linear_fit(point);
      double value = fit.log_likelihood_at_zero;
      for (std::size_t i = 0; i < b.size(); ++i) {
        value += fit.score[i] * b[i];
        for (std::size_t j = 0; j < b.size(); ++j) {
          value -= b[i] * fit.information[i * b.size() + j] * b[j] / 2;
        }
      }
      EXPECT_NEAR(value, row[8], 1e-9 * std::abs(row[8]));
    }
  });
}

}  // namespace
}  // namespace lenslag::testing
