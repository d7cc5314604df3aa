#include "kernels/sample/nested/cloud_mixture.h"

#include <algorithm>
#include <cmath>

#include "kernels/filter/filter_sums.h"
#include "kernels/sample/choose_index.h"
#include "kernels/sample/triangular.h"

namespace lenslag {
namespace {

using Cloud = std::vector<const double*>;

// A component as wide as the whole cloud has this weight, so that no live point is out of reach.
constexpr double kWideShare = 0.05;
constexpr int kReassignments = 3;

// Fewer points than this do not show a covariance.
std::size_t smallest_cloud(std::size_t dimension) { return 2 * dimension + 3; }

// `covariance` is square. The component keeps its triangles packed, for the speed of log_density.
void set_factor(std::vector<double> covariance, NormalComponent& normal) {
  // Chains that never moved leave copies of a point, and a singular covariance.
  constexpr double kLeastPivotShare = 1e-12;
  const std::size_t size = normal.mean.size();
  triangular::factorise(covariance, size, kLeastPivotShare);
  normal.factor.resize(packed(size, 0));
  normal.inverse.resize(packed(size, 0));
  normal.log_height = std::log(normal.weight);
  std::vector<double> column;
  for (std::size_t j = 0; j < size; ++j) {
    column.assign(size, 0);
    column[j] = 1;
    triangular::solve(covariance, column);
    for (std::size_t i = j; i < size; ++i) {
      normal.factor[packed(i, j)] = covariance[i * size + j];
      normal.inverse[packed(i, j)] = column[i];
    }
    normal.log_height -= std::log(covariance[j * size + j]);
  }
}

// The covariance is widened by as much as a new point lies further out than those it was fitted to.
NormalComponent fit_normal(const Cloud& cloud, std::size_t size, double weight) {
  const auto count = static_cast<double>(cloud.size());
  NormalComponent normal{std::vector<double>(size), {}, {}, weight, 0};
  for (const double* point : cloud) {
    for (std::size_t i = 0; i < size; ++i) normal.mean[i] += point[i];
  }
  for (double& sum : normal.mean) sum /= count;
  std::vector<double> covariance(size * size);
  std::vector<double> offset(size);
  for (const double* point : cloud) {
    for (std::size_t i = 0; i < size; ++i) {
      const double own = offset[i] = point[i] - normal.mean[i];
      for (std::size_t j = 0; j <= i; ++j) covariance[i * size + j] += own * offset[j];
    }
  }
  const double scale = (count + 1) / count / std::max(count - static_cast<double>(size) - 2, 1.0);
  for (double& entry : covariance) entry *= scale;
  set_factor(std::move(covariance), normal);
  return normal;
}

// Splits a cloud all the way down, then keeps the splits that predict new points better: modes on a
// lattice gain nothing from the first cuts.
class CloudSplitter {
 public:
  CloudSplitter(std::size_t dimension, std::size_t points, RandomStream& random)
      : size_(dimension), share_((1 - kWideShare) / static_cast<double>(points)), random_(random) {}

  NormalComponent fit(const Cloud& cloud) const {
    return fit_normal(cloud, size_, share_ * static_cast<double>(cloud.size()));
  }

  // Appends the best components, and returns the log density that they expect of as many new
  // points.
  double split(const Cloud& cloud, NormalComponent whole, std::vector<NormalComponent>& out) {
    const auto count = static_cast<double>(cloud.size());
    const auto size = static_cast<double>(size_);
    const double own = count * whole.log_height - size * (size + 3) / 4;
    std::array<Cloud, 2> halves = first_cut(cloud, whole);
    for (int pass = 0; std::min(halves[0].size(), halves[1].size()) >= smallest_cloud(size_);
         ++pass) {
      std::array normals{fit(halves[0]), fit(halves[1])};
      if (pass == kReassignments) {
        const std::size_t before = out.size();
        double score = split(halves[0], std::move(normals[0]), out);
        score += split(halves[1], std::move(normals[1]), out);
        if (score > own) return score;
        out.resize(before);
        break;
      }
      std::array<Cloud, 2> moved;
      for (const double* point : cloud) {
        moved[normals[1].log_density(point) > normals[0].log_density(point) ? 1 : 0].push_back(
            point);
      }
      if (moved == halves || std::min(moved[0].size(), moved[1].size()) < smallest_cloud(size_)) {
        pass = kReassignments - 1;
      } else {
        halves = std::move(moved);
      }
    }
    out.push_back(std::move(whole));
    return own;
  }

 private:
  // The cut across one coordinate that two normal distributions explain best, as against one.
  std::array<Cloud, 2> first_cut(const Cloud& cloud, const NormalComponent& whole) {
    const std::size_t count = cloud.size();
    const std::size_t least = smallest_cloud(size_);
    if (count < 2 * least) return {};
    double best = -INFINITY;
    std::size_t axis = 0;
    double threshold = 0;
    std::vector<double> values(count);
    for (std::size_t k = 0; k < size_; ++k) {
      double squares = 0;
      for (std::size_t i = 0; i < count; ++i) {
        values[i] = cloud[i][k] - whole.mean[k];
        squares += values[i] * values[i];
      }
      std::ranges::sort(values);
      const auto side = [&](std::size_t points, double sum, double square_sum) {
        const auto n = static_cast<double>(points);
        return -n / 2 * std::log(((square_sum - sum * sum / n) / squares + 1e-12) / (n * n * n));
      };
      double left = 0;
      double left_squares = 0;
      // A coarse, shifting choice of cuts is faster, and varies the mixture from fit to fit.
      const std::size_t stride = 1 + count / 24;
      std::size_t next = least + random_.index(std::min(stride, count - 2 * least + 1));
      for (std::size_t i = 0; i + least <= count; ++i) {
        if (i == next) {
          next += stride;
          const double gain =
              side(i, left, left_squares) + side(count - i, -left, squares - left_squares);
          if (gain > best) {
            best = gain;
            axis = k;
            threshold = whole.mean[k] + (values[i - 1] + values[i]) / 2;
          }
        }
        left += values[i];
        left_squares += values[i] * values[i];
      }
    }
    std::array<Cloud, 2> halves;
    for (const double* point : cloud) halves[point[axis] > threshold ? 1 : 0].push_back(point);
    return halves;
  }

  std::size_t size_;
  double share_;
  RandomStream& random_;
};

}  // namespace

double NormalComponent::log_density(const double* point) const {
  const double* entry = inverse.data();
  double square = 0;
  for (std::size_t i = 0; i < mean.size(); ++i) {
    double whitened = 0;
    for (std::size_t j = 0; j <= i; ++j) whitened += *entry++ * (point[j] - mean[j]);
    square += whitened * whitened;
  }
  return log_height - square / 2;
}

CloudMixture::CloudMixture(std::span<const double> points, std::size_t dimension,
                           RandomStream& random) {
  Cloud cloud;
  for (std::size_t at = 0; at < points.size(); at += dimension) cloud.push_back(&points[at]);
  if (cloud.size() < dimension + 3) {
    std::vector<double> identity(dimension * dimension);
    for (std::size_t i = 0; i < dimension; ++i) identity[i * dimension + i] = 1;
    components_.push_back({std::vector<double>(dimension), {}, {}, 1, 0});
    set_factor(std::move(identity), components_.back());
    return;
  }
  CloudSplitter splitter(dimension, cloud.size(), random);
  splitter.split(cloud, splitter.fit(cloud), components_);
  components_.push_back(fit_normal(cloud, dimension, kWideShare));
}

double CloudMixture::log_density(std::span<const double> point) const {
  double highest = -INFINITY;
  double sum = 0;
  for (const NormalComponent& normal : components_) {
    const double own = normal.log_density(point.data());
    if (own > highest) {
      sum = 1 + sum * std::exp(highest - own);
      highest = own;
    } else if (own > highest - 40) {
      sum += std::exp(own - highest);
    }
  }
  return highest + std::log(sum);
}

const NormalComponent& CloudMixture::draw_offset(std::span<double> offset,
                                                 RandomStream& random) const {
  const NormalComponent* normal =
      &components_[choose_index(components_, random, &NormalComponent::weight)];
  for (double& z : offset) z = random.normal();
  for (std::size_t i = offset.size(); i-- > 0;) {
    const double* row = &normal->factor[packed(i, 0)];
    offset[i] *= row[i];
    for (std::size_t j = 0; j < i; ++j) offset[i] += row[j] * offset[j];
  }
  return *normal;
}

void CloudMixture::draw(std::span<double> point, RandomStream& random) const {
  const NormalComponent& normal = draw_offset(point, random);
  for (std::size_t i = 0; i < point.size(); ++i) point[i] += normal.mean[i];
}

}  // namespace lenslag
