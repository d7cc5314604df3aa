#include "kernels/search/lens_search.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <stdexcept>

#include "kernels/model/terms/terms.h"
#include "kernels/optimize/quasi_newton.h"
#include "kernels/search/frame_screen.h"

namespace lenslag {
namespace {

// A pair with this evidence and so little weight in rivals, a tenth of what the summary trims,
// needs no second search of the range.
constexpr double kSettledLogEvidence = 9;
constexpr double kSettledRivalWeight = 2e-4;
constexpr double kSettledSds = 10;
// Pairs with less evidence than this join groups last.
constexpr double kLinkLogEvidence = 2;
// A source that both images follow through about a hundred independent changes has a peak so
// narrow that coarse steps can miss it.
constexpr double kSharpSourceInformation = 120;
// A rival must be this much heavier, in the log, for the search to move there and start again.
constexpr double kBetterMode = 0.5;
constexpr int kMostRestarts = 4;
// Away from zero delay, a frame's correlation r changes an error bar by about r^2 / 2, and its
// exact likelihood costs several times more. So a weaker one counts only where the frames align.
constexpr double kStrongCorrelation = 0.25;
constexpr double kStrongestStart = 0.9;
// One image in four drifts by more, in magnitudes. A drift of its own must raise the log evidence
// of a pair by the second.
constexpr double kSuspectDrift = 0.0135;
constexpr double kDriftLogEvidence = 2;

// Images count in the lens here.
struct PairLink {
  ImagePair pair;
  double delay = 0;
  double sd = 0;
  double log_bayes_factor = 0;
  bool settled = false;
  KnownValues values;
};

struct Cluster {
  std::map<int, double> times;  // by image: its delay behind any common origin
  KnownValues values;
};

class LensSearcher {
 public:
  LensSearcher(const Lens& cleaned, const std::vector<ImageFit>& fits, const BlindOptions& options)
      : lens_(cleaned),
        fits_(fits),
        options_(options),
        chooses_frames_(options.model.frame_noise && options.model.frame_pairs.empty()),
        chooses_drifts_(options.model.slow_microlensing && options.model.drifting_images.empty()) {
    if (chooses_frames_) options_.model.frame_noise = false;
  }

  LensSearch run(const std::vector<int>& images) {
    for (const int image : images) clusters_.push_back({{{image, 0}}, {}});
    search_pairs(images);
    if (images.size() > 2) {
      std::ranges::stable_sort(links_, {}, [](const PairLink& link) {
        return std::pair(link.log_bayes_factor < kLinkLogEvidence, link.sd);
      });
      for (const PairLink& link : links_) merge(link);
      if (clusters_.size() > 1)
        throw std::invalid_argument("the curves do not overlap at any delay in the range");
      search_every_split();
      if (follow_aligned_frames()) {
        const KnownValues values(found_.posterior->model(), found_.best);
        const std::vector<double> delays = found_.best;
        found_.posterior = std::make_unique<GroupPosterior>(lens_, images, options_);
        found_.best = values.point_for(found_.posterior->model());
        std::copy_n(delays.begin(), images.size() - 1, found_.best.begin());
        found_.best = ascend(*found_.posterior, found_.best, found_.posterior->nuisances()).point;
        found_.splits.clear();
        search_every_split();
      }
    }
    found_.best = ascend(*found_.posterior, found_.best, found_.posterior->nuisances()).point;
    found_.model = without_cleaning(options_.model);
    return std::move(found_);
  }

 private:
  // What the image's bands do by themselves, be that the source's doing or its own.
  double band_drift(int image) const {
    return std::exp(fits_[image].values.get({&kBandDrift, ""}).value_or(-INFINITY));
  }

  // Bands that drift in one image alone make a pair look unrelated. Their states are dear, so they
  // are kept only where they tell.
  void try_drifting_bands(ImagePair pair, double correlation) {
    std::vector<std::string>& drifting = options_.model.drifting_images;
    const std::size_t before = drifting.size();
    for (const int image : {pair.first, pair.second}) {
      if (band_drift(image) > kSuspectDrift &&
          std::ranges::count(drifting, lens_.images[image]) == 0)
        drifting.push_back(lens_.images[image]);
    }
    if (drifting.size() == before) return;
    LensSearch plain = std::move(found_);
    search_from_images_alone(pair, correlation);
    if (found_.splits.front().log_bayes_factor >
        std::max(plain.splits.front().log_bayes_factor + kDriftLogEvidence, 0.0))
      return;
    found_ = std::move(plain);
    drifting.resize(before);
  }

  // Returns whether that changes the model.
  bool follow_frames(ImagePair pair) {
    const std::string name = frame_pair_name(lens_, pair);
    if (!chooses_frames_ || std::ranges::count(options_.model.frame_pairs, name) > 0) return false;
    options_.model.frame_noise = true;
    options_.model.frame_pairs.push_back(name);
    return true;
  }

  bool follow_if_aligned(ImagePair pair, double delay) {
    const bool matters = aligns_shared_epochs(lens_, pair, delay / 2) ||
                         (std::abs(delay) < found_.posterior->aligned_days() &&
                          screen_frames(lens_, fits_, pair).significant);
    return matters && follow_frames(pair);
  }

  bool follow_aligned_frames() {
    const std::vector<int>& images = found_.posterior->images();
    bool changed = false;
    for (const ImagePair own : image_pairs(found_.posterior->lens())) {
      changed |=
          follow_if_aligned({images[own.first], images[own.second]}, pair_delay(found_.best, own));
    }
    return changed;
  }

  // The image that tells most about the source sets it.
  void search_from_images_alone(ImagePair pair, double correlation) {
    found_.posterior =
        std::make_unique<GroupPosterior>(lens_, std::vector{pair.first, pair.second}, options_);
    const auto [worse, better] = std::minmax(
        {&fits_[pair.first], &fits_[pair.second]},
        [](const ImageFit* a, const ImageFit* b) { return a->information < b->information; });
    const auto start = [&](KnownValues values, const KnownValues& rest) {
      values.fill_from(rest);
      for (const int image : {pair.first, pair.second}) {
        if (std::ranges::count(options_.model.drifting_images, lens_.images[image]) == 0) continue;
        values.set({&kBandDrift, ""}, std::log(kBandDrift.median));
        values.set({&kCurveDrift, lens_.images[image]},
                   std::log(std::max(band_drift(image), kSuspectDrift)));
      }
      values.set({&kFrameCorrelation, frame_pair_name(lens_, pair)},
                 std::atanh(std::clamp(correlation, -kStrongestStart, kStrongestStart)));
      return values.point_for(found_.posterior->model());
    };
    SearchStart both{start(better->values, worse->values),
                     start(better->rough_values, worse->rough_values)};
    SplitPosterior found = search_split(*found_.posterior, both, Split(2));
    both.fine =
        found.log_bayes_factor < kLinkLogEvidence && worse->information > kSharpSourceInformation;
    adopt(both.fine ? search_split(*found_.posterior, both, Split(2)) : std::move(found));
  }

  void adopt(SplitPosterior split) {
    found_.best = split.modes.front().point;
    split.recentre();
    found_.splits = {std::move(split)};
  }

  // From the best-measured image down. A pair that settled ones imply needs no search.
  void search_pairs(std::vector<int> images) {
    std::ranges::stable_sort(images, std::greater(),
                             [&](int image) { return fits_[image].information; });
    std::vector<int> roots(lens_.images.size());
    std::iota(roots.begin(), roots.end(), 0);
    std::vector<double> times(roots.size());  // behind the image's root
    for (auto better = images.begin(); better != images.end(); ++better) {
      for (const int worse : std::span(better + 1, images.end())) {
        const ImagePair pair{std::min(*better, worse), std::max(*better, worse)};
        const FrameScreen screen = screen_frames(lens_, fits_, pair);
        const bool implied = roots[pair.first] == roots[pair.second];
        if (screen.significant && std::abs(screen.correlation) > kStrongCorrelation)
          follow_frames(pair);
        if (implied) follow_if_aligned(pair, times[pair.second] - times[pair.first]);
        if (implied || !search_pair(pair, screen.correlation, images.size() == 2)) continue;
        const int joining = roots[pair.second];
        const double offset = times[pair.first] + links_.back().delay - times[pair.second];
        for (std::size_t image = 0; image < roots.size(); ++image) {
          if (roots[image] != joining) continue;
          roots[image] = roots[pair.first];
          times[image] += offset;
        }
      }
    }
  }

  // Returns whether the pair is settled.
  bool search_pair(ImagePair pair, double correlation, bool only_pair) {
    const Interval range = blind_range(lens_, pair, options_);
    if (range.low > range.high && !only_pair) return false;
    search_from_images_alone(pair, correlation);
    if (chooses_drifts_ && found_.splits.front().log_bayes_factor < kSettledLogEvidence)
      try_drifting_bands(pair, correlation);
    if (follow_aligned_frames()) search_from_images_alone(pair, correlation);
    const SplitPosterior& split = found_.splits.front();
    const bool settled = split.log_bayes_factor > kSettledLogEvidence &&
                         split.main_weight() > 1 - kSettledRivalWeight;
    links_.push_back({pair, found_.best[0], split.density.estimate(0.02).sd, split.log_bayes_factor,
                      settled, KnownValues(found_.posterior->model(), found_.best)});
    return settled;
  }

  // By the tightest settled pair across the split.
  std::optional<SettledShift> settled_shift(std::span<const double> point, Split split) const {
    const std::vector<int>& images = found_.posterior->images();
    const auto place = [&](int image) {
      return static_cast<int>(std::ranges::find(images, image) - images.begin());
    };
    for (const PairLink& link : links_) {
      const ImagePair pair{place(link.pair.first), place(link.pair.second)};
      if (!link.settled || std::max(pair.first, pair.second) == std::ssize(images) ||
          !separates(split, pair))
        continue;
      const double centre = direction(split, pair) * (link.delay - pair_delay(point, pair));
      const double reach = kSettledSds * link.sd + found_.posterior->cadence_days();
      return SettledShift{{centre - reach, centre + reach}, link.log_bayes_factor};
    }
    return std::nullopt;
  }

  void merge(const PairLink& link) {
    const auto cluster_of = [&](int image) {
      return std::ranges::find_if(clusters_,
                                  [&](const Cluster& c) { return c.times.contains(image); });
    };
    const auto kept = cluster_of(link.pair.first);
    const auto moved = cluster_of(link.pair.second);
    if (kept == moved) return;
    const double offset =
        kept->times[link.pair.first] + link.delay - moved->times[link.pair.second];
    std::vector<int> joining;
    for (const auto& [image, time] : moved->times) {
      kept->times[image] = time + offset;
      joining.push_back(image);
    }
    kept->values.fill_from(moved->values);
    kept->values.fill_from(link.values);
    for (const PairLink& other : links_) kept->values.fill_from(other.values);
    if (kept->times.size() > 2) fit_merger(*kept, joining);
    clusters_.erase(moved);
  }

  void fit_merger(Cluster& cluster, const std::vector<int>& joining) {
    std::vector<int> images;
    Split split;
    for (const auto& [image, time] : cluster.times) {
      split[images.size()] = std::ranges::count(joining, image) > 0;
      images.push_back(image);
    }
    found_.posterior = std::make_unique<GroupPosterior>(lens_, images, options_);
    std::vector<double> base = cluster.values.point_for(found_.posterior->model());
    for (std::size_t k = 1; k < images.size(); ++k) {
      base[k - 1] = cluster.times[images[k]] - cluster.times[images[0]];
    }
    adopt(search_split(*found_.posterior, {base, base}, split, settled_shift(base, split)));
    cluster.values = KnownValues(found_.posterior->model(), found_.best);
    const std::vector<double> times = found_.posterior->model().delays(found_.best);
    for (std::size_t k = 0; k < images.size(); ++k) cluster.times[images[k]] = times[k];
    sides_.push_back(joining);
    std::erase_if(images, [&](int image) { return std::ranges::count(joining, image) > 0; });
    sides_.push_back(images);
  }

  std::vector<Split> all_splits() const {
    const std::vector<int>& images = found_.posterior->images();
    const Split everything((1ULL << images.size()) - 1);
    std::vector<Split> splits;
    splits.reserve(images.size());
    for (std::size_t image = 0; image < images.size(); ++image) splits.emplace_back(1ULL << image);
    for (const std::vector<int>& side : sides_) {
      Split split;
      for (const int image : side) split.set(std::ranges::find(images, image) - images.begin());
      if (std::ranges::count(splits, split) + std::ranges::count(splits, split ^ everything) == 0)
        splits.push_back(split);
    }
    return splits;
  }

  // Each split's own peak moves the best point a little, which the later ones start from.
  void search_every_split() {
    const std::vector<Split> splits = all_splits();
    std::vector<SplitPosterior> done = std::move(found_.splits);
    const Split everything((1ULL << found_.posterior->images().size()) - 1);
    for (int restarts = 0; done.size() < splits.size();) {
      const Split split = *std::ranges::find_if(splits, [&](Split candidate) {
        return std::ranges::none_of(done, [&](const SplitPosterior& old) {
          return old.split == candidate || old.split == (candidate ^ everything);
        });
      });
      SplitPosterior found = search_split(*found_.posterior, {found_.best, found_.best, true},
                                          split, settled_shift(found_.best, split));
      const auto own = std::ranges::find_if(
          found.modes, [](const SplitMode& mode) { return mode.shifts.contains(0); });
      const bool better =
          own == found.modes.end() || found.modes.front().log_mass > own->log_mass + kBetterMode;
      if (better && restarts++ < kMostRestarts) {
        done.clear();
      } else if (own != found.modes.end()) {
        std::rotate(found.modes.begin(), own, own + 1);
      }
      found_.best = found.modes.front().point;
      found.recentre();
      done.push_back(std::move(found));
    }
    found_.splits = std::move(done);
  }

  const Lens& lens_;
  const std::vector<ImageFit>& fits_;
  BlindOptions options_;
  bool chooses_frames_;
  bool chooses_drifts_;
  std::vector<PairLink> links_;
  std::vector<Cluster> clusters_;
  std::vector<std::vector<int>> sides_;  // of each merger
  LensSearch found_;
};

}  // namespace

LensSearch search_lens(const Lens& cleaned, const std::vector<ImageFit>& fits,
                       const std::vector<int>& images, const BlindOptions& options) {
  return LensSearcher(cleaned, fits, options).run(images);
}

}  // namespace lenslag
