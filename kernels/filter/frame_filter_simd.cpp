// Eight points are taken at a time, so that the update of the covariance is a product of matrices.
// The vectors run along the state, since lanes with their own delays would have unlike states.
#include <algorithm>
#include <bit>
#include <cmath>
#include <map>
#include <utility>

#include "kernels/filter/drw_filter.h"
#include "kernels/filter/frame_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/filter/frame_filter_simd.cpp"
#include <hwy/foreach_target.h>

#include "kernels/filter/lane_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace lenslag::HWY_NAMESPACE {
namespace {

using namespace lane_math;

constexpr std::size_t kBlock = kLanes;

constexpr std::size_t panels_for(std::size_t size) { return (size + kLanes - 1) / kLanes; }

// The matrix is over the latent states, the series and the waiting points, in that order. It holds
// the departure from the prior covariance; its block over the series ends as -Z' K^-1 Z. It is
// stored in panels of kLanes columns, each with the latent rows and those down to the diagonal.
class FramePass {
 public:
  FramePass(const PointTable& table, const FrameLinks& links, const MergedOrder& order,
            const StateSpace& system, std::size_t lane, FrameScratch& scratch)
      : table_(table),
        links_(links),
        order_(order),
        system_(system),
        lane_(lane),
        scratch_(scratch),
        stationary_(system.stationary_dimension()),
        latent_(system.dimension()),
        first_slot_(latent_ + table.width),
        forward_(latent_),
        carried_(latent_),
        block_decay_(panels_for(latent_)) {
    prepare_points();
    prepare_states();
    scratch_.matrix.clear();
    grow(panels_for(first_slot_));
    for (std::size_t slope = stationary_ + 1; slope < latent_; slope += 2) {
      at(slope, slope) = diffusion(slope) * system.walk_lead_days;
    }
  }

  void run(FilterSums& sums) {
    for (std::size_t begin = 0; begin < table_.points; begin += kBlock) {
      start_block(begin);
      read_columns();
      take_waiting_points();
      carry_through_block();
      add_frames(begin);
      factorise();
      propagate();
      update();
    }
    sums.log_determinant[lane_] = log_determinant_;
    for (std::size_t a = 0; a < table_.width; ++a) {
      for (std::size_t b = 0; b <= a; ++b) {
        sums.gram[packed(a, b)][lane_] = -at(latent_ + b, latent_ + a);
      }
    }
  }

 private:
  std::size_t rows_of(std::size_t p) const { return std::max(latent_, (p + 1) * kLanes); }
  LaneValues* panel(std::size_t p) { return &scratch_.matrix[offsets_[p]]; }
  double& at(std::size_t row, std::size_t col) { return panel(col / kLanes)[row][col % kLanes]; }
  // The covariance of the block's i-th point with entry k.
  double& column(std::size_t i, std::size_t k) {
    return scratch_.columns[k / kLanes * kBlock + i][k % kLanes];
  }
  double diffusion(std::size_t k) const {
    return system_.walk_diffusions[(k - stationary_) / 2][lane_];
  }

  void prepare_points() {
    scratch_.steps.assign(panels_for(table_.points), LaneValues{});
    scratch_.noise_sds.resize(2 * table_.variance.size());
    scratch_.places.resize(table_.variance.size());
    scratch_.slots.assign(table_.variance.size(), -1);
    for (std::size_t i = 0; i < table_.points; ++i) {
      const std::size_t row = order_.rows[i];
      scratch_.steps[i / kBlock][i % kBlock] = order_.steps[i];
      scratch_.places[row] = static_cast<std::uint32_t>(i);
      scratch_.noise_sds[2 * row] = std::sqrt(system_.variance_scale[lane_] * table_.variance[row]);
      scratch_.noise_sds[2 * row + 1] =
          std::sqrt(system_.excess_variances[table_.noise_group[row]][lane_]);
    }
  }

  // The last curve, which shows nothing, fills the last block.
  void prepare_states() {
    const std::size_t source = system_.source->dimension();
    std::vector<LaneValues> rates(stationary_);
    constexpr double kShortStep = 0.01;  // days; no state has quite decayed by then
    LaneValues step;
    step.fill(kShortStep);
    system_.source->transitions({&step, 1}, std::span(rates).first(source));
    for (std::size_t k = 0; k < stationary_; ++k) {
      rates[k].fill(k < source ? -std::log(std::max(rates[k][lane_], 1e-300)) / kShortStep
                               : system_.decay_rates[k - source][lane_]);
    }
    scratch_.decays.resize(scratch_.steps.size() * stationary_);
    decay_factors(scratch_.steps, rates, scratch_.decays);

    const std::span<const LaneValues> covariance = system_.source->stationary_covariance();
    loadings_.assign(system_.loadings.size() + latent_, 0);
    crosses_ = loadings_;
    for (std::size_t first = 0; first < system_.loadings.size(); first += latent_) {
      for (std::size_t k = 0; k < latent_; ++k) {
        const double loading = loadings_[first + k] = system_.loadings[first + k][lane_];
        for (std::size_t j = 0; k < source && j < source; ++j) {
          crosses_[first + j] += covariance[j * source + k][lane_] * loading;
        }
        if (k >= source && k < stationary_) {
          crosses_[first + k] = system_.decay_variances[k - source][lane_] * loading;
        }
      }
    }
    for (LaneValues& factors : block_decay_) factors.fill(1);
  }

  // New panels are zero, and so are those whose points have all been taken.
  void grow(std::size_t panels) {
    while (offsets_.size() < panels) {
      offsets_.push_back(scratch_.matrix.size());
      scratch_.matrix.resize(scratch_.matrix.size() + rows_of(offsets_.size() - 1));
    }
    if (scratch_.columns.size() < panels * kBlock) scratch_.columns.resize(panels * kBlock);
    for (; active_ < panels; ++active_) {
      std::fill_n(&scratch_.columns[active_ * kBlock], kBlock, LaneValues{});
    }
  }

  // Leaves in forward_ what each point shows of the state at the block's start.
  void start_block(std::size_t begin) {
    count_ = std::min(kBlock, table_.points - begin);
    rows_ = &order_.rows[begin];
    steps_ = &scratch_.steps[begin / kBlock];
    decays_ = &scratch_.decays[begin / kBlock * stationary_];
    double elapsed = 0;
    for (std::size_t i = 0; i < kBlock; ++i) {
      firsts_[i] = i < count_ ? static_cast<std::size_t>(table_.curve[rows_[i]]) * latent_
                              : system_.loadings.size();
      elapsed_[i] = elapsed += (*steps_)[i];
    }
    for (std::size_t k = 0; k < stationary_; ++k) {
      double decay = 1;
      for (std::size_t i = 0; i < kBlock; ++i) {
        decay *= decays_[k][i];
        // Products of tiny factors would become denormal, which is slow.
        decay = decay < 1e-60 ? 0 : decay;
        forward_[k][i] = decay * loadings_[firsts_[i] + k];
      }
      block_decay_[k / kLanes][k % kLanes] = decay;
    }
    for (std::size_t k = stationary_; k < latent_; k += 2) {
      for (std::size_t i = 0; i < kBlock; ++i) {
        forward_[k][i] = loadings_[firsts_[i] + k];
        forward_[k + 1][i] = forward_[k][i] * elapsed_[i];
      }
    }
  }

  void read_columns() {
    const LaneValues* forward = forward_.data();
    for (std::size_t p = 0; p < active_; ++p) {
      const LaneValues* rows = panel(p);
      for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
        Vector sums[kBlock];
        for (Vector& sum : sums) sum = all(0);
        for (std::size_t k = 0; k < latent_; ++k) {
          const Vector row = load(rows[k], lane);
          for (std::size_t i = 0; i < kBlock; ++i) {
            sums[i] = hn::MulAdd(row, all(forward[k][i]), sums[i]);
          }
        }
        for (std::size_t i = 0; i < kBlock; ++i) {
          store(sums[i], scratch_.columns[p * kBlock + i], lane);
        }
      }
    }
    for (std::size_t i = 0; i < count_; ++i) {
      const double* series = &table_.series[rows_[i] * table_.width];
      for (std::size_t a = 0; a < table_.width; ++a) column(i, latent_ + a) += series[a];
    }
  }

  // Adds the rows of the points that were waiting to their columns, and frees their slots.
  void take_waiting_points() {
    within_.fill({});
    for (std::size_t i = 0; i < count_; ++i) {
      const int slot = scratch_.slots[rows_[i]];
      if (slot < 0) continue;
      const std::size_t k = first_slot_ + slot;
      const LaneValues* own = panel(k / kLanes);
      for (std::size_t p = 0; p < active_; ++p) {
        LaneValues& sum = scratch_.columns[p * kBlock + i];
        if (p <= k / kLanes) {
          for (std::size_t l = 0; l < kLanes; ++l) sum[l] += own[p * kLanes + l][k % kLanes];
          continue;
        }
        for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
          store(load(sum, lane) + load(panel(p)[k], lane), sum, lane);
        }
      }
    }
    for (std::size_t i = 0; i < count_; ++i) {
      const int slot = scratch_.slots[rows_[i]];
      if (slot < 0) continue;
      const std::size_t k = first_slot_ + slot;
      for (std::size_t j = 0; j < kBlock; ++j) within_[i][j] = std::exchange(column(j, k), 0);
      LaneValues* own = panel(k / kLanes);
      for (std::size_t row = 0; row < rows_of(k / kLanes); ++row) own[row][k % kLanes] = 0;
      for (std::size_t p = k / kLanes; p < active_; ++p) panel(p)[k] = {};
      taken_[slot / 64] &= ~(std::uint64_t{1} << slot % 64);
    }
  }

  // Follows each point's covariance with the latent state to the block's end. On the way it meets
  // the later points, which gives their covariance with it.
  void carry_through_block() {
    for (std::size_t k = 0; k < latent_; ++k) {
      for (std::size_t j = 0; j < kBlock; ++j) carried_[k][j] = column(j, k);
    }
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      const Vector points = hn::Iota(Tag(), static_cast<double>(lane));
      const auto only = [&](std::size_t i, double value) LENSLAG_INLINE_LAMBDA {
        return hn::IfThenElseZero(points == all(static_cast<double>(i)), all(value));
      };
      Vector sums[kBlock];
      for (std::size_t i = 0; i < kBlock; ++i) sums[i] = load(within_[i], lane);
      for (std::size_t k = 0; k < stationary_; ++k) {
        Vector state = load(carried_[k], lane);
        for (std::size_t i = 0; i < kBlock; ++i) {
          state = hn::MulAdd(state, all(decays_[k][i]), only(i, crosses_[firsts_[i] + k]));
          sums[i] = hn::MulAdd(state, all(loadings_[firsts_[i] + k]), sums[i]);
        }
        store(hn::IfThenElseZero(hn::Abs(state) > all(1e-80), state), carried_[k], lane);
      }
      for (std::size_t k = stationary_; k < latent_; k += 2) {
        const Vector elapsed = load(elapsed_, lane);
        const Vector drive = load(forward_[k + 1], lane) * elapsed * all(diffusion(k));
        Vector level = load(carried_[k], lane);
        Vector slope = load(carried_[k + 1], lane);
        for (std::size_t i = 0; i < kBlock; ++i) {
          const Vector own = drive * only(i, 1);
          level = hn::MulAdd(all((*steps_)[i]), slope, level);
          level = hn::MulAdd(own, elapsed * all(1.0 / 3), level);
          slope = hn::MulAdd(own, all(0.5), slope);
          sums[i] = hn::MulAdd(level, all(forward_[k][i]), sums[i]);
        }
        store(level, carried_[k], lane);
        store(slope, carried_[k + 1], lane);
      }
      for (std::size_t i = 0; i < kBlock; ++i) store(sums[i], within_[i], lane);
    }
    for (std::size_t k = 0; k < latent_; ++k) {
      for (std::size_t j = 0; j < kBlock; ++j) column(j, k) = carried_[k][j];
    }
  }

  // The lowest free slot, so that the matrix stays small.
  int take_slot() {
    std::size_t word = 0;
    while (word < taken_.size() && ~taken_[word] == 0) ++word;
    if (word == taken_.size()) taken_.push_back(0);
    const int bit = std::countr_one(taken_[word]);
    taken_[word] |= std::uint64_t{1} << bit;
    const int slot = static_cast<int>(64 * word) + bit;
    if (first_slot_ + slot >= active_ * kLanes) grow(panels_for(first_slot_ + slot + 1));
    return slot;
  }

  void add_frames(std::size_t begin) {
    const std::size_t images = table_.image_rows.size();
    for (std::size_t i = count_; i < kBlock; ++i) within_[i][i] = 1;
    for (std::size_t i = 0; i < count_; ++i) {
      const std::size_t row = rows_[i];
      const double* sds = &scratch_.noise_sds[2 * row];
      within_[i][i] += sds[0] * sds[0] + sds[1] * sds[1];
      for (std::size_t other = links_.next[row]; other != row; other = links_.next[other]) {
        const std::size_t place = scratch_.places[other];
        if (place < begin + i) continue;
        const double* other_sds = &scratch_.noise_sds[2 * other];
        const LaneValues* correlations =
            &system_.frame_correlations[2 * (links_.image[row] * images + links_.image[other])];
        const double shared = sds[0] * other_sds[0] * correlations[0][lane_] +
                              sds[1] * other_sds[1] * correlations[1][lane_];
        if (shared == 0) continue;
        if (place < begin + kBlock) {
          within_[place - begin][i] += shared;
          continue;
        }
        int& slot = scratch_.slots[other];
        if (slot < 0) slot = take_slot();
        column(i, first_slot_ + slot) += shared;
      }
    }
    while (!taken_.empty() && taken_.back() == 0) taken_.pop_back();
    const std::size_t slots =
        taken_.empty() ? 0 : 64 * taken_.size() - std::countl_zero(taken_.back());
    active_ = panels_for(first_slot_ + slots);
  }

  // within_ = L D L'. It leaves L below the diagonal, and 1 / D in precisions_.
  void factorise() {
    double product = 1;
    for (std::size_t j = 0; j < kBlock; ++j) {
      // A variance that rounding has made negative must spoil the likelihood, not cancel another.
      product *= std::max(within_[j][j], 0.0);
      precisions_[j] = 1 / within_[j][j];
      for (std::size_t i = kBlock; i-- > j + 1;) {
        const double factor = within_[i][j] * precisions_[j];
        for (std::size_t k = j + 1; k <= i; ++k) within_[i][k] -= factor * within_[k][j];
        within_[i][j] = factor;
      }
    }
    log_determinant_ += std::log(product);
  }

  // Moves the latent rows and columns to the block's end.
  void propagate() {
    const double span = elapsed_[kBlock - 1];
    for (std::size_t p = 0; p < active_; ++p) {
      LaneValues* rows = panel(p);
      for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
        const Vector across = p < block_decay_.size() ? load(block_decay_[p], lane) : all(1);
        for (std::size_t k = 0; k < stationary_; ++k) {
          const Vector down = all(block_decay_[k / kLanes][k % kLanes]);
          store(load(rows[k], lane) * across * down, rows[k], lane);
        }
        for (std::size_t k = stationary_; k < latent_; k += 2) {
          const Vector slope = load(rows[k + 1], lane) * across;
          store(hn::MulAdd(slope, all(span), load(rows[k], lane) * across), rows[k], lane);
          store(slope, rows[k + 1], lane);
        }
      }
    }
    for (std::size_t k = stationary_; k < latent_; k += 2) {
      for (std::size_t row = 0; row < latent_; ++row) at(row, k) += span * at(row, k + 1);
      const double drive = diffusion(k) * span;
      at(k, k) += drive * span * span / 3;
      at(k, k + 1) += drive * span / 2;
      at(k + 1, k) += drive * span / 2;
      at(k + 1, k + 1) += drive;
    }
  }

  // The columns become those of the block's innovations, whose products leave the matrix.
  void update() {
    LaneValues* columns = scratch_.columns.data();
    for (std::size_t p = 0; p < active_; ++p) {
      for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
        Vector gains[kBlock];
        for (std::size_t i = 0; i < kBlock; ++i) {
          gains[i] = load(columns[p * kBlock + i], lane);
          for (std::size_t j = 0; j < i; ++j) {
            gains[i] = hn::NegMulAdd(all(within_[i][j]), gains[j], gains[i]);
          }
          store(gains[i], columns[p * kBlock + i], lane);
        }
      }
    }
    for (std::size_t p = 0; p < active_; ++p) {
      LaneValues* HWY_RESTRICT rows = panel(p);
      const std::size_t count = rows_of(p);
      for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
        Vector gains[kBlock];
        for (std::size_t i = 0; i < kBlock; ++i) {
          gains[i] = load(columns[p * kBlock + i], lane) * all(precisions_[i]);
        }
        for (std::size_t row = 0; row < count; ++row) {
          const LaneValues* own = &columns[row / kLanes * kBlock];
          Vector entry = load(rows[row], lane);
          for (std::size_t i = 0; i < kBlock; ++i) {
            entry = hn::NegMulAdd(all(own[i][row % kLanes]), gains[i], entry);
          }
          store(entry, rows[row], lane);
        }
      }
    }
  }

  const PointTable& table_;
  const FrameLinks& links_;
  const MergedOrder& order_;
  const StateSpace& system_;
  std::size_t lane_;
  FrameScratch& scratch_;
  std::size_t stationary_;
  std::size_t latent_;
  std::size_t first_slot_;
  std::vector<double> loadings_;  // by curve, then state
  std::vector<double> crosses_;   // the stationary covariance times each of those
  std::vector<std::size_t> offsets_;
  std::vector<std::uint64_t> taken_;  // a bit a slot
  std::size_t active_ = 0;            // panels
  double log_determinant_ = 0;

  // Of the current block. Lanes are its points, but in block_decay_ they are states.
  std::size_t count_ = 0;
  const std::uint32_t* rows_ = nullptr;
  const LaneValues* steps_ = nullptr;
  const LaneValues* decays_ = nullptr;
  std::array<std::size_t, kBlock> firsts_{};
  std::vector<LaneValues> forward_;
  std::vector<LaneValues> carried_;
  std::vector<LaneValues> block_decay_;
  LaneValues elapsed_{};
  LaneValues precisions_{};
  std::array<LaneValues, kBlock> within_{};  // the points' covariance, at and below the diagonal
};

}  // namespace

void filter_frame_lane(const PointTable& table, const FrameLinks& links, const MergedOrder& order,
                       const StateSpace& system, std::size_t lane, FrameScratch& scratch,
                       FilterSums& sums) {
  FramePass(table, links, order, system, lane, scratch).run(sums);
}

}  // namespace lenslag::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace lenslag {

HWY_EXPORT(filter_frame_lane);

FrameLinks link_frames(const PointTable& table, const std::vector<int>& frames) {
  FrameLinks links;
  std::map<int, std::uint32_t> first_rows;
  for (std::uint32_t row = 0; row < table.variance.size(); ++row) {
    const auto image = std::ranges::upper_bound(table.image_rows, row) - table.image_rows.begin();
    links.image.push_back(static_cast<int>(image) - 1);
    links.next.push_back(row);
    if (std::isinf(table.time[row])) continue;
    const std::uint32_t first = first_rows.emplace(frames[table.point[row]], row).first->second;
    std::swap(links.next[row], links.next[first]);
  }
  return links;
}

void filter_frames(const PointTable& table, const FrameLinks& links, const MergedOrder& order,
                   const StateSpace& system, std::size_t lane, FrameScratch& scratch,
                   FilterSums& sums) {
  sums.gram.resize(packed(table.width, 0));
  HWY_DYNAMIC_DISPATCH(filter_frame_lane)(table, links, order, system, lane, scratch, sums);
}

}  // namespace lenslag
#endif
