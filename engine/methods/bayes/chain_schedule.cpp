#include "engine/methods/bayes/chain_schedule.h"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

namespace lenslag {
namespace {

// Over all chains, unless the target needs more.
constexpr double kUsualDraws = 6000;
constexpr double kDrawsPerEffective = 2.5;
constexpr std::size_t kFewestDraws = 100;
constexpr std::size_t kMostStoredDraws = 10'000'000;
// Chains that disagree this much have not burnt in, and more draws would not mend those they have.
constexpr double kUnsettledRhat = 1.15;

constexpr std::array kScheduleFields{&ChainSchedule::round,   &ChainSchedule::burn_in,
                                     &ChainSchedule::draws,   &ChainSchedule::thin,
                                     &ChainSchedule::stride,  &ChainSchedule::discarded,
                                     &ChainSchedule::sampled, &ChainSchedule::spent};

}  // namespace

ChainSchedule ChainSchedule::first(const SamplerOptions& options, std::size_t chains,
                                   std::size_t usual_burn_in) {
  const double wanted = std::max(kUsualDraws, kDrawsPerEffective * options.target_ess);
  const std::size_t kept =
      std::max(kFewestDraws, static_cast<std::size_t>(wanted / static_cast<double>(chains)));
  const std::size_t limit = options.iterations > 0 ? options.iterations : options.max_iterations;
  ChainSchedule plan;
  plan.discarded = plan.burn_in = options.burn_in > 0 ? options.burn_in : usual_burn_in;
  const std::size_t length = options.iterations > 0 ? limit : std::min(limit, usual_burn_in);
  plan.thin = options.thin > 0 ? options.thin : std::max<std::size_t>(1, length / kept);
  plan.draws = options.iterations > 0 ? limit / plan.thin : std::min(kept, limit / plan.thin);
  plan.spent = plan.sampled = plan.draws * plan.thin;
  if (plan.draws < 4) {
    throw std::invalid_argument("sampler.thin and the iterations leave fewer than 4 draws a chain");
  }
  if (plan.draws * chains > kMostStoredDraws) {
    throw std::invalid_argument("more than 10,000,000 draws would be stored: raise sampler.thin");
  }
  return plan;
}

bool ChainSchedule::extend(const SamplerOptions& options, double worst_rhat) {
  if (options.iterations > 0) return false;
  const std::size_t left = options.max_iterations - spent;
  ChainSchedule next = *this;
  ++next.round;
  const std::size_t growth = options.thin > 0 ? 1 : 2;
  next.thin = growth * thin;
  if (!(worst_rhat < kUnsettledRhat) && options.burn_in == 0 && left >= 4 * sampled) {
    next.burn_in = 2 * sampled;
    next.discarded += 3 * sampled;
    next.stride = 0;
    next.draws = 2 * sampled / next.thin;
    next.sampled = 0;
  } else {
    next.burn_in = 0;
    next.stride = growth;
    next.draws = std::min(sampled, left) / next.thin;
    // A last round that adds little is not worth half the draws so far.
    if (4 * left < sampled || next.draws == 0) return false;
  }
  next.sampled += next.draws * next.thin;
  next.spent += next.burn_in + next.draws * next.thin;
  *this = next;
  return true;
}

Array ChainSchedule::append(const Array& earlier, std::span<const Array> groups) const {
  const std::size_t width = groups.front().shape[2];
  const std::size_t before = stride > 0 ? earlier.shape[1] : 0;
  const std::size_t kept = stride > 0 ? before / stride : 0;
  Array all{{0, kept + draws, width}, {}};
  for (const Array& group : groups) {
    for (std::size_t lane = 0; lane < group.shape[0]; ++lane) {
      const std::size_t chain = all.shape[0]++;
      for (std::size_t i = kept; i-- > 0;) {
        const double* row = &earlier.values[((chain + 1) * before - 1 - i * stride) * width];
        all.values.insert(all.values.end(), row, row + width);
      }
      const double* rows = &group.values[lane * draws * width];
      all.values.insert(all.values.end(), rows, rows + draws * width);
    }
  }
  return all;
}

void ChainSchedule::store(Record& record) const {
  std::vector<double> numbers;
  numbers.reserve(kScheduleFields.size());
  for (const auto field : kScheduleFields) numbers.push_back(static_cast<double>(this->*field));
  record.set("schedule", numbers);
}

ChainSchedule ChainSchedule::load(const Record& record) {
  ChainSchedule plan;
  auto number = record.values("schedule").begin();
  for (const auto field : kScheduleFields) plan.*field = static_cast<std::size_t>(*number++);
  return plan;
}

}  // namespace lenslag
