#include "kernels/search/joint_search.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>
#include <optional>

namespace lenslag {
namespace {

// A delay has one clear place if its sd is below this share of it, kept within these
// days; whether it is precise is judged later.
constexpr Interval kLocatedDays{8, 20};
constexpr double kLocatedShare = 0.2;

constexpr std::size_t kBurnInSweeps = 20;
constexpr std::size_t kKeptSweeps = 128;
constexpr Interval kJumpSds{0.4, 4};

struct Placement {
  double delay = 0;  // behind the group's first image
  double sd = 0;
};

struct ImageGroup {
  std::map<int, Placement> placements;
  NamedPoint best;
  double log_bayes_factor = 0;
};

std::optional<Placement> locate(const DelayDensity& density, double trimmed) {
  const Estimate estimate = density.estimate(trimmed);
  if (!(estimate.sd <=
        std::clamp(kLocatedShare * std::abs(estimate.mean), kLocatedDays.low, kLocatedDays.high)))
    return {};
  return Placement{density.peak(), estimate.sd};
}

class JointSearch {
 public:
  JointSearch(const Lens& lens, const JointOptions& options, const RandomStream& random)
      : lens_(lens), options_(options), random_(random) {}

  // Searches the new image's delay against the whole group, with the pair's posterior as the scan.
  bool extend(ImageGroup& group, const PairFinding& link) const {
    const bool is_second = group.placements.contains(link.pair.first);
    const int image = is_second ? link.pair.second : link.pair.first;
    std::vector<int> images = members(group);
    const double offset =
        group.placements.at(is_second ? link.pair.first : link.pair.second).delay -
        group.placements.at(images[0]).delay;
    const double sign = is_second ? 1 : -1;
    images.push_back(image);
    LensModel model(select_images(lens_, images), options_.model, LinearTreatment::integrate);
    NuisancePosterior posterior(model);

    ImageGroup grown = group;
    grown.best.insert(link.best.begin(), link.best.end());
    grown.placements[image] = {};
    DelayScan scan;
    scan.axis = images.size() - 2;
    scan.start = [start = start_of(grown, images, model)](std::size_t) { return start; };
    scan.log_prior = [&](double delay) {
      return options_.prior.log_density(link.pair, sign * (delay - offset));
    };
    for (std::size_t i = 0; i < link.density.grid.size(); ++i) {
      const double delay = offset + sign * link.density.grid[i];
      scan.density.insert(delay, link.density.log_density[i] - scan.log_prior(delay));
    }
    const DelayPosterior found = refine_scan(posterior, scan, random_);
    const std::optional<Placement> place = locate(found.density, options_.trimmed);
    if (!place) return false;
    grown.placements[image] = {group.placements.at(images[0]).delay + place->delay, place->sd};
    grown.best = name_coordinates(model, found.modes.front().fit.maximum.point);
    grown.log_bayes_factor = std::min(group.log_bayes_factor, link.log_bayes_factor);
    group = std::move(grown);
    return true;
  }

  // Metropolis moves of one image at a time. Each lane keeps its own draw of the nuisances.
  JointFit sample(const ImageGroup& group) const {
    const std::vector<int> images = members(group);
    LensModel model(select_images(lens_, images), options_.model, LinearTreatment::integrate);
    NuisancePosterior posterior(model);
    NuisanceFit fit =
        marginalise(posterior, most_probable(posterior, start_of(group, images, model)), random_);
    const std::size_t size = model.dimension();
    JointFit joint{images, fit.maximum, std::vector<double>(kLanes * kKeptSweeps * size),
                   group.log_bayes_factor};
    RandomStream random = random_.child("chains");
    std::vector<double>& current = fit.lanes;
    auto heights = log_posteriors(model, images, current);
    for (std::size_t sweep = 0; sweep < kBurnInSweeps + kKeptSweeps; ++sweep) {
      for (std::size_t moved = 0; moved < images.size(); ++moved) {
        std::vector<double> proposed = current;
        for (std::size_t lane = 0; lane < kLanes; ++lane) {
          const double jump = group.placements.at(images[moved]).sd * random.normal() *
                              kJumpSds.low *
                              std::pow(kJumpSds.high / kJumpSds.low, random.uniform());
          for (std::size_t k = 1; k < images.size(); ++k) {
            if (moved == 0 || moved == k) proposed[lane * size + k - 1] += jump;
          }
        }
        const auto proposed_heights = log_posteriors(model, images, proposed);
        for (std::size_t lane = 0; lane < kLanes; ++lane) {
          if (!(std::log(random.uniform()) < proposed_heights[lane] - heights[lane])) continue;
          std::copy_n(&proposed[lane * size], size, &current[lane * size]);
          heights[lane] = proposed_heights[lane];
        }
      }
      for (std::size_t lane = 0; sweep >= kBurnInSweeps && lane < kLanes; ++lane) {
        double* row = &joint.draws[(lane * kKeptSweeps + sweep - kBurnInSweeps) * size];
        std::copy_n(&fit.draws[random.index(fit.draws.size() / size) * size], size, row);
        std::copy_n(&current[lane * size], images.size() - 1, row);
      }
    }
    return joint;
  }

  std::vector<const PairFinding*> findings;

 private:
  static std::vector<int> members(const ImageGroup& group) {
    std::vector<int> images;
    for (const auto& entry : group.placements) images.push_back(entry.first);
    return images;
  }

  static std::vector<double> start_of(const ImageGroup& group, const std::vector<int>& images,
                                      const LensModel& model) {
    std::vector<double> point = point_from_names(model, group.best);
    for (std::size_t k = 1; k < images.size(); ++k) {
      point[k - 1] = group.placements.at(images[k]).delay - group.placements.at(images[0]).delay;
    }
    return point;
  }

  // Every pair stays within the range that it was searched over.
  std::array<double, kLanes> log_posteriors(LensModel& model, const std::vector<int>& images,
                                            const std::vector<double>& points) const {
    std::array<double, kLanes> heights{};
    model.evaluate(points, heights);
    for (const PairFinding* finding : findings) {
      const auto first = std::ranges::find(images, finding->pair.first) - images.begin();
      const auto second = std::ranges::find(images, finding->pair.second) - images.begin();
      if (std::max(first, second) == std::ssize(images)) continue;
      const Interval range{finding->density.grid.front(), finding->density.grid.back()};
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const double* row = &points[lane * model.dimension()];
        const double delay = row[second - 1] - (first > 0 ? row[first - 1] : 0);
        if (first == 0) heights[lane] += options_.prior.log_density(finding->pair, delay);
        if (!range.contains(delay))
          heights[lane] -= 1e3 * std::abs(delay - std::clamp(delay, range.low, range.high));
      }
    }
    return heights;
  }

  const Lens& lens_;
  const JointOptions& options_;
  const RandomStream& random_;
};

}  // namespace

std::vector<JointFit> fit_jointly(const Lens& lens, std::vector<PairFinding> findings,
                                  const JointOptions& options, const RandomStream& random) {
  std::ranges::stable_sort(findings, std::greater(), &PairFinding::log_bayes_factor);
  JointSearch search(lens, options, random);
  for (const PairFinding& finding : findings) search.findings.push_back(&finding);
  std::vector<JointFit> fits;
  std::vector<bool> taken(lens.images.size());
  for (const PairFinding& seed : findings) {
    const std::optional<Placement> place = locate(seed.density, options.trimmed);
    if (seed.log_bayes_factor < options.min_log_evidence || !place || taken[seed.pair.first] ||
        taken[seed.pair.second]) {
      continue;
    }
    ImageGroup group{{{seed.pair.first, {0, place->sd}}, {seed.pair.second, *place}},
                     seed.best,
                     seed.log_bayes_factor};
    taken[seed.pair.first] = taken[seed.pair.second] = true;
    // Each image gets one try, through its strongest link to the group as it then stands.
    std::vector<bool> tried = taken;
    const auto is_link = [&](const PairFinding& finding) {
      const auto [a, b] = finding.pair;
      return finding.log_bayes_factor >= options.min_log_evidence &&
             ((group.placements.contains(a) && !tried[b]) ||
              (group.placements.contains(b) && !tried[a]));
    };
    for (auto link = std::ranges::find_if(findings, is_link); link != findings.end();
         link = std::ranges::find_if(findings, is_link)) {
      const auto [a, b] = link->pair;
      tried[a] = tried[b] = true;
      if (search.extend(group, *link)) taken[a] = taken[b] = true;
    }
    if (group.placements.size() > 2) fits.push_back(search.sample(group));
  }
  return fits;
}

}  // namespace lenslag
