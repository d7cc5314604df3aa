#include "kernels/simulate/schedule.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace lenslag {
namespace {

int draw_season_count(const CadenceOptions& cadence, RandomStream random) {
  if (cadence.fewest_seasons <= 0 || cadence.fewest_seasons >= cadence.seasons) {
    return cadence.seasons;
  }
  return cadence.fewest_seasons +
         static_cast<int>(random.index(cadence.seasons - cadence.fewest_seasons + 1));
}

// Steps have a gamma distribution, which keeps their mean and sd without ever being negative.
std::vector<double> draw_visit_times(const CadenceOptions& cadence, RandomStream random) {
  constexpr double kSmallestShape = 0.01;
  const double scatter = cadence.step_scatter / cadence.step;
  const double shape = std::max(1 / (scatter * scatter), kSmallestShape);
  const int seasons = draw_season_count(cadence, random.child("seasons"));
  std::vector<double> times;
  for (int season = 0; season < seasons; ++season) {
    double day = std::min(cadence.step, cadence.season_length) * random.uniform();
    while (day < cadence.season_length) {
      times.push_back(season * kDaysPerYear + day);
      day += cadence.step * (std::isfinite(shape) ? random.gamma(shape) / shape : 1);
    }
  }
  if (cadence.nightly) {
    constexpr double kObservableDays = 0.2;  // a target is high for about five hours
    for (double& time : times) time = std::floor(time);
    times.erase(std::unique(times.begin(), times.end()), times.end());
    for (double& time : times) time += kObservableDays * random.uniform();
  }
  return times;
}

std::vector<ScheduledVisit> draw_visits(const SurveyOptions& options, std::size_t bands,
                                        const RandomStream& random) {
  std::vector<double> cumulative(bands);
  for (std::size_t b = 0; b < bands; ++b) cumulative[b] = entry_for_band(options.bands.shares, b);
  std::partial_sum(cumulative.begin(), cumulative.end(), cumulative.begin());

  RandomStream weather = random.child("weather");
  std::vector<ScheduledVisit> visits;
  const auto observe = [&](double time, std::size_t band) {
    const double depth =
        entry_for_band(options.bands.depths, band) + options.noise.depth_scatter * weather.normal();
    visits.push_back({time, static_cast<int>(band), depth});
  };
  for (const double time : draw_visit_times(options.cadence, random.child("times"))) {
    if (options.bands.simultaneous) {
      for (std::size_t band = 0; band < bands; ++band) observe(time, band);
    } else {
      const double choice = weather.uniform(0, cumulative.back());
      observe(time, std::ranges::lower_bound(cumulative, choice) - cumulative.begin());
    }
  }
  return visits;
}

// The sky's noise under a point source grows in proportion to the seeing.
void draw_seeing(std::vector<ScheduledVisit>& visits, const SiteOptions& site,
                 RandomStream random) {
  for (ScheduledVisit& visit : visits) {
    const double ratio = std::exp(site.seeing_scatter * random.normal());
    visit.seeing = site.seeing * ratio;
    visit.depth -= 2.5 * std::log10(ratio);
  }
}

// Each telescope takes over from the last, and the two share a part of the campaign.
void draw_telescopes(Schedule& schedule, const SiteOptions& site, RandomStream random) {
  constexpr double kSharedPart = 0.3;  // of one telescope's turn
  const std::size_t count = 1 + random.index(site.most_telescopes);
  schedule.telescopes.resize(count);
  for (std::size_t k = 0; k < count; ++k) schedule.telescopes[k] = "T" + std::to_string(k + 1);
  const double turn = static_cast<double>(schedule.visits.size()) / static_cast<double>(count);
  for (std::size_t i = 0; i < schedule.visits.size(); ++i) {
    const double place = static_cast<double>(i) / turn + kSharedPart * (random.uniform() - 0.5);
    schedule.visits[i].telescope =
        std::clamp(static_cast<int>(place), 0, static_cast<int>(count) - 1);
  }
}

}  // namespace

double entry_for_band(const std::vector<double>& list, std::size_t band) {
  return list.at(list.size() == 1 ? 0 : band);
}

Schedule draw_schedule(const SurveyOptions& options, std::size_t bands,
                       const RandomStream& random) {
  Schedule schedule;
  if (options.fields.empty()) {
    schedule.visits = draw_visits(options, bands, random);
    if (options.site.seeing > 0) draw_seeing(schedule.visits, options.site, random.child("seeing"));
  } else {
    schedule.visits = options.fields[random.child("field").index(options.fields.size())];
    for (ScheduledVisit& visit : schedule.visits) {
      if (visit.seeing == 0) visit.seeing = options.site.seeing;
    }
  }
  if (options.site.most_telescopes > 1) {
    draw_telescopes(schedule, options.site, random.child("telescopes"));
  }
  return schedule;
}

}  // namespace lenslag
