#include "kernels/blend/unresolved.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <stdexcept>

#include "kernels/blend/echo_search.h"
#include "kernels/blend/partner_search.h"
#include "kernels/blend/single_fit.h"
#include "kernels/lens/sampling.h"
#include "kernels/result/image_names.h"
#include "kernels/result/verdict.h"

namespace lenslag {
namespace {

// A shorter echo only smooths the curve, as the disc does. A longer one is rare and costly to find.
constexpr Interval kUsualEchoes{4, 250};
// Two images that are so much closer than the rest lie on a fold, and arrive close together.
constexpr Interval kUsualFoldEchoes{0.5, 40};
// Fewer cannot fix the source and the systematics, let alone an echo.
constexpr std::size_t kFewestBlendPoints = 20;

Interval echo_range(const Lens& lens, const std::optional<Interval>& wanted, Interval usual) {
  if (image_times(lens, 0).size() < kFewestBlendPoints) {
    throw std::invalid_argument("a blend needs at least " + std::to_string(kFewestBlendPoints) +
                                " points");
  }
  const double span = campaign(lens).width();
  Interval range{usual.low, std::min(usual.high, span / 2)};
  if (wanted) {
    const auto [shorter, longer] = std::minmax({std::abs(wanted->low), std::abs(wanted->high)});
    range = {wanted->contains(0) ? std::min(usual.low, longer / 2) : shorter,
             std::min(longer, span)};
  }
  if (!(range.width() > 0)) {
    throw std::invalid_argument("the light curve is too short for the delays to be searched");
  }
  return range;
}

// "AB" gives A and B, and "A1A2" or "A1+A2" gives A1 and A2. Any other name gives none.
std::vector<std::string> blended_names(const std::string& name) {
  std::vector<std::string> parts;
  for (const unsigned char c : name) {
    if (std::isupper(c)) parts.emplace_back();
    if (parts.empty() || !(std::isupper(c) || std::isdigit(c) || c == '+')) return {};
    if (c != '+') parts.back() += static_cast<char>(c);
  }
  return parts.size() == 2 && parts[0] != parts[1] ? parts : std::vector<std::string>();
}

std::vector<ParameterResult> blend_parameters(const BlendModel& model, const EchoSearch& search,
                                              double false_alarms) {
  const auto exactly = [](double value) { return Estimate{.mean = value, .q50 = value}; };
  std::vector<ParameterResult> results{{"log_bayes_factor", exactly(search.log_bayes_factor)},
                                       {"false_alarm_rate", exactly(false_alarms)},
                                       {"flux_ratio", search.flux_ratio}};
  const std::vector<double> covariance = covariance_at(model, search.best);
  const std::size_t free = model.dimension() - BlendModel::kFirstNuisance;
  for (std::size_t k = 0; k < free; ++k) {
    const std::size_t at = BlendModel::kFirstNuisance + k;
    const Estimate logs =
        normal_estimate(search.best.point[at], std::sqrt(covariance[k * free + k]));
    const double value = std::exp(logs.mean);
    results.push_back({model.parameters()[at].name,
                       {value, value * logs.sd, std::exp(logs.q025), std::exp(logs.q16), value,
                        std::exp(logs.q84), std::exp(logs.q975)}});
  }
  return results;
}

// The delay and its sd are the main mode's, as every echo has a thin floor of rivals.
PairResult judge_echo(const EchoSearch& search, Interval range, double false_alarms,
                      const UnresolvedOptions& options) {
  PairResult result;
  result.grid = search.grid;
  result.log_density = search.log_density;
  result.modes = find_modes(result.grid, result.log_density);
  result.delay = estimate_from_grid(result.grid, result.log_density);
  for (DelayMode& mode : result.modes) {
    mode.margin = std::min(mode.delay - range.low, range.high - mode.delay) <= 2 * mode.sd;
  }
  const DelayMode& main = result.modes.at(0);
  result.peak = main.delay;
  result.status = Status::accepted;
  if (!(false_alarms <= options.max_false_alarm)) {
    demote(result, Status::unconstrained, search.screened_out ? "screened_out" : "not_detected");
    return result;
  }
  result.flags.emplace_back(kOrderUnknownFlag);
  result.delay.mean = main.mean;
  result.delay.sd = main.sd;
  if (main.margin) demote(result, Status::ambiguous, "range_edge");
  if (main.weight < options.min_mode_weight) demote(result, Status::ambiguous, "multimodal");
  if (main.sd > options.max_relative_sd * std::abs(main.mean)) {
    demote(result, Status::ambiguous, "wide");
  }
  return result;
}

}  // namespace

// An envelope of the rates of simulated single sources and of TDC1's single images, up to a log
// Bayes factor of 4 (tests/studies/unresolved.py). Sources that the model describes give the first
// term. The second is for those that it does not, such as oscillating ones.
double false_alarm_rate(double log_bayes_factor) {
  return std::min(1.0,
                  0.06 * std::exp(-log_bayes_factor) + 0.003 * std::exp(-log_bayes_factor / 4));
}

MethodResult measure_unresolved(const Lens& lens, std::optional<Interval> range,
                                const UnresolvedOptions& options) {
  if (lens.images.size() != 1) throw std::invalid_argument("one light curve is needed");
  const Interval delays = echo_range(lens, range, kUsualEchoes);
  BlendModel model(cleaned_magnitudes(lens));
  const EchoSearch search = search_echo(model, delays, options.screen);
  const double false_alarms =
      search.screened_out ? kUnknown : false_alarm_rate(search.log_bayes_factor);
  ModelResult fit{{0, 1}, blend_parameters(model, search, false_alarms), {}};
  fit.arrays.set("unresolved/screen", search.screen);
  fit.arrays.set_texts(kImageNames, {"A", "B"});
  return {{judge_echo(search, delays, false_alarms, options)}, {std::move(fit)}};
}

int blended_image(const Lens& lens, const UnresolvedOptions& options) {
  const auto is_blend = [&](const std::string& name) {
    return options.image.empty() ? !blended_names(name).empty() : name == options.image;
  };
  if (std::ranges::count_if(lens.images, is_blend) != 1) {
    throw std::invalid_argument(
        options.image.empty()
            ? "the lens has several images: name the blend among them with unresolved.image"
            : "unresolved.image is '" + options.image + "', but the lens has no such image");
  }
  return static_cast<int>(std::ranges::find_if(lens.images, is_blend) - lens.images.begin());
}

MethodResult measure_blended_image(const Lens& lens, std::span<const PairResult> pairs,
                                   std::optional<Interval> range,
                                   const UnresolvedOptions& options) {
  const int blend = blended_image(lens, options);
  int partner = -1;
  Estimate lag;
  for (const PairResult& pair : pairs) {
    const auto [first, second] = pair.pair;
    if (pair.status != Status::accepted || (first != blend && second != blend)) continue;
    if (partner >= 0 && pair.delay.sd >= lag.sd) continue;
    partner = first + second - blend;
    lag = normal_estimate(first == blend ? pair.delay.mean : -pair.delay.mean, pair.delay.sd);
  }
  MethodResult result;
  if (partner < 0) {
    result = measure_unresolved(select_images(lens, {&blend, 1}), range, options);
    result.pairs[0].flags.emplace_back("no_partner");
  } else {
    const Lens both = select_pair(lens, {blend, partner});
    const Interval delays = echo_range(both, range, kUsualFoldEchoes);
    BlendModel model(cleaned_magnitudes(both));
    const PartnerSearch search = search_with_partner(model, delays, lag);
    // No more single images than this can reach a Bayes factor, if the model holds.
    const double false_alarms = std::min(1.0, std::exp(-search.echo.log_bayes_factor));
    result = {{judge_echo(search.echo, delays, false_alarms, options)},
              {{{}, blend_parameters(model, search.echo, false_alarms), {}}}};
    result.models[0].parameters.push_back({"delay_" + lens.images[partner], search.lag});
  }

  std::vector<std::string> names = lens.images;
  std::vector<std::string> parts = blended_names(lens.images[blend]);
  if (parts.empty() || std::ranges::find_first_of(names, parts) != names.end()) {
    parts = {lens.images[blend] + ".1", lens.images[blend] + ".2"};
  }
  const int first = static_cast<int>(names.size());
  names.insert(names.end(), parts.begin(), parts.end());
  result.pairs[0].pair = {first, first + 1};
  result.models[0].images = {first, first + 1};
  result.models[0].arrays.set_texts(kImageNames, std::move(names));
  return result;
}

}  // namespace lenslag
