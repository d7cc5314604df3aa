#include "kernels/cosmology/matched_pairs.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>

namespace lenslag {
namespace {

// A sign, or a triangle's failure to close, counts from this many sds. Chance then faults about one
// sound lens in a million for its signs.
constexpr double kContradictionSds = 3;

bool is_covariance(const Eigen::MatrixXd& matrix) {
  if (!matrix.allFinite() || !matrix.isApprox(matrix.transpose(), 1e-6)) return false;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix, Eigen::EigenvaluesOnly);
  return solver.eigenvalues().minCoeff() >= -1e-9 * matrix.trace();
}

// The most precise pairs that make no loop, and any other pair as a sum of those.
class PairTree {
 public:
  PairTree(const PairDifferences& given, const std::string& quantity) : given_(given) {
    const std::vector<PairDifference>& pairs = given.pairs;
    values.resize(std::ssize(pairs));
    for (Eigen::Index k = 0; k < values.size(); ++k) {
      check(pairs[k], quantity);
      values[k] = pairs[k].value;
      for (const std::string& image : {pairs[k].image1, pairs[k].image2}) {
        nodes_.try_emplace(image, Node{image, Eigen::RowVectorXd::Zero(values.size())});
      }
    }
    std::vector<int> order(pairs.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int k) { return pairs[k].sd; });
    for (const int k : order) add(k);
    choose_covariance(quantity);
  }

  bool joins(const std::string& a, const std::string& b) const {
    return nodes_.contains(a) && nodes_.contains(b) && nodes_.at(a).root == nodes_.at(b).root;
  }
  // The weights of the given pairs in the difference from a to b.
  Eigen::RowVectorXd path(const std::string& a, const std::string& b) const {
    return nodes_.at(b).from_root - nodes_.at(a).from_root;
  }
  double value(const std::string& a, const std::string& b) const { return path(a, b).dot(values); }
  double sd(const std::string& a, const std::string& b) const {
    const Eigen::RowVectorXd weights = path(a, b);
    return std::sqrt(std::max(0.0, weights.dot(covariance * weights.transpose())));
  }

  void note_open_loops(const std::string& quantity, std::vector<std::string>& notices) const {
    for (const auto& [a, b, stated, stated_sd] : given_.pairs) {
      // The last term allows for values that were rounded to be printed.
      const double allowed =
          kContradictionSds * std::hypot(stated_sd, sd(a, b)) + 1e-3 * values.cwiseAbs().maxCoeff();
      if (std::abs(stated - value(a, b)) <= allowed) continue;
      std::string& notice = notices.emplace_back("the " + quantity);
      notice.append(" of ").append(a).append("-").append(b);
      notice += " is not the sum of those of more precise pairs, which are used instead";
    }
  }

  Eigen::VectorXd values;
  Eigen::MatrixXd covariance;

 private:
  struct Node {
    std::string root;
    Eigen::RowVectorXd from_root;
  };

  void check(const PairDifference& pair, const std::string& quantity) {
    const std::string name = "the " + quantity + " of " + pair.image1 + "-" + pair.image2;
    if (pair.image1.empty() || pair.image2.empty() || pair.image1 == pair.image2) {
      throw std::invalid_argument(name + " needs two different images");
    }
    if (!std::isfinite(pair.value) || !std::isfinite(pair.sd) || pair.sd < 0) {
      throw std::invalid_argument(name + " must be finite, with an sd that is not negative");
    }
    if (!variances_.emplace(std::minmax(pair.image1, pair.image2), pair.sd * pair.sd).second) {
      throw std::invalid_argument(name + " is given twice");
    }
  }

  void add(int k) {
    const Node first = nodes_.at(given_.pairs[k].image1);
    const Node second = nodes_.at(given_.pairs[k].image2);
    if (first.root == second.root) return;
    Eigen::RowVectorXd shift = first.from_root - second.from_root;
    shift[k] += 1;
    for (auto& [image, node] : nodes_) {
      if (node.root == second.root) node = {first.root, node.from_root + shift};
    }
    branches_.push_back(k);
  }

  double variance(const std::string& a, const std::string& b) const {
    const auto found = variances_.find(std::minmax(a, b));
    return a == b ? 0 : found == variances_.end() ? kUnknown : found->second;
  }

  // Only the branches' entries are ever used.
  void choose_covariance(const std::string& quantity) {
    const Eigen::Index size = values.size();
    const bool stated = !given_.covariance.empty();
    if (stated && std::ssize(given_.covariance) != size * size) {
      throw std::invalid_argument("the covariance of the " + quantity + "s has the wrong size");
    }
    covariance.setZero(size, size);
    for (const int i : branches_) {
      for (const int j : branches_) {
        const PairDifference& p = given_.pairs[i];
        const PairDifference& q = given_.pairs[j];
        covariance(i, j) = stated ? given_.covariance[i * size + j]
                                  : (variance(p.image1, q.image2) + variance(p.image2, q.image1) -
                                     variance(p.image1, q.image1) - variance(p.image2, q.image2)) /
                                        2;
      }
    }
    if (size == 0 || is_covariance(covariance)) return;
    if (stated) {
      throw std::invalid_argument("the covariance of the " + quantity +
                                  "s is not symmetric and positive");
    }
    covariance = Eigen::MatrixXd(covariance.diagonal().asDiagonal());
  }

  const PairDifferences& given_;
  std::map<std::string, Node> nodes_;
  std::map<std::pair<std::string, std::string>, double> variances_;
  std::vector<int> branches_;
};

void check_modelled_lens(const ModelledLens& lens) {
  constexpr double kHighestRedshift = 100;
  if (!(lens.z_lens > 0 && lens.z_source > 0 && lens.z_source <= kHighestRedshift)) {
    throw std::invalid_argument("redshifts must lie between 0 and 100");
  }
  if (!(lens.z_source > lens.z_lens)) {
    throw std::invalid_argument("z_source must be above z_lens; are the redshifts swapped?");
  }
  if (!(std::isfinite(lens.kappa_ext) && lens.kappa_ext_sd >= 0 &&
        lens.kappa_ext + kContradictionSds * lens.kappa_ext_sd < 1)) {
    throw std::invalid_argument("kappa_ext must lie 3 sd below 1, and its sd not be negative");
  }
  if (std::ranges::any_of(lens.delays.pairs, [](const auto& pair) { return pair.sd == 0; })) {
    throw std::invalid_argument("a delay's sd must be positive");
  }
  if (lens.delays.pairs.empty()) throw std::invalid_argument("it has no delays");
  if (lens.potentials.pairs.empty()) throw std::invalid_argument("it has no Fermat potentials");
  if (lens.delays.draws.size() % lens.delays.pairs.size() != 0) {
    throw std::invalid_argument("the draws of the delays must have a column for each pair");
  }
}

std::vector<std::string> paired_images(const PairDifferences& differences) {
  std::vector<std::string> names;
  for (const PairDifference& pair : differences.pairs) {
    for (const std::string& image : {pair.image1, pair.image2}) {
      if (std::ranges::count(names, image) == 0) names.push_back(image);
    }
  }
  return names;
}

std::string listed_images(const PairDifferences& differences) {
  std::string text;
  for (const std::string& name : paired_images(differences)) {
    text.append(text.empty() ? "" : ", ").append(name);
  }
  return text;
}

void check_sign(const PairTree& delays, const PairTree& potentials, const std::string& a,
                const std::string& b) {
  const auto sign = [&](const PairTree& tree) {
    const double value = tree.value(a, b);
    return std::abs(value) <= kContradictionSds * tree.sd(a, b) ? 0 : value > 0 ? 1 : -1;
  };
  if (sign(delays) * sign(potentials) >= 0) return;
  throw std::invalid_argument(
      "the sign of the delay of " + a + "-" + b +
      " contradicts its Fermat potential. Both are image2's minus image1's, and positive if image1 "
      "leads; PyCS gives delays the opposite sign");
}

}  // namespace

MatchedPairs match_pairs(const ModelledLens& lens) {
  check_modelled_lens(lens);
  const PairTree delays(lens.delays, "delay");
  const PairTree potentials(lens.potentials, "Fermat potential");
  MatchedPairs matched;
  delays.note_open_loops("delay", matched.notices);
  potentials.note_open_loops("Fermat potential", matched.notices);

  // Each image is paired with the first that both trees join it to.
  const std::vector<std::string> images = paired_images(lens.potentials);
  std::vector<std::pair<int, int>> common;
  for (int b = 0; b < std::ssize(images); ++b) {
    for (int a = 0; a < b; ++a) {
      if (!delays.joins(images[a], images[b]) || !potentials.joins(images[a], images[b])) continue;
      if (lens.delays.order_known) check_sign(delays, potentials, images[a], images[b]);
      if (common.empty() || common.back().second != b) common.emplace_back(a, b);
    }
  }
  if (common.empty()) {
    throw std::invalid_argument("no pair has both a delay and a potential: the delays are of " +
                                listed_images(lens.delays) + ", and the potentials of " +
                                listed_images(lens.potentials));
  }
  const Eigen::Index size = std::ssize(common);
  Eigen::MatrixXd from_delays(size, delays.values.size());
  Eigen::MatrixXd from_potentials(size, potentials.values.size());
  Eigen::MatrixXd from_arrivals = Eigen::MatrixXd::Zero(size, std::ssize(images));
  for (Eigen::Index k = 0; k < size; ++k) {
    const auto [a, b] = common[k];
    from_delays.row(k) = delays.path(images[a], images[b]);
    from_potentials.row(k) = potentials.path(images[a], images[b]);
    from_arrivals(k, a) = -1;
    from_arrivals(k, b) = 1;
  }
  matched.potentials = from_potentials * potentials.values;
  if (!lens.delays.order_known && matched.potentials.dot(from_delays * delays.values) < 0) {
    from_delays = -from_delays;
  }
  matched.delays = from_delays * delays.values;
  matched.delay_covariance = from_delays * delays.covariance * from_delays.transpose();
  matched.potential_covariance =
      from_potentials * potentials.covariance * from_potentials.transpose();
  matched.arrival_covariance = from_arrivals * from_arrivals.transpose();
  matched.delay_draws = from_delays * Eigen::Map<const Eigen::MatrixXd>(
                                          lens.delays.draws.data(), delays.values.size(),
                                          std::ssize(lens.delays.draws) / delays.values.size());
  if (matched.delays.isZero(0) || matched.potentials.isZero(0)) {
    throw std::invalid_argument("delays or potentials of zero give no distance");
  }
  return matched;
}

}  // namespace lenslag
