#include "io/export/delay_set.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "io/table/table.h"

namespace lenslag {
namespace {

// Where a pair stands among a model's pairs, and -1 as its sign if the model has it reversed.
struct PairPlace {
  std::size_t index = 0;
  double sign = 1;
};

std::optional<PairPlace> place_in_model(const ModelResult& model, int from, int to) {
  std::size_t index = 0;
  for (std::size_t i = 0; i < model.images.size(); ++i) {
    for (std::size_t j = i + 1; j < model.images.size(); ++j, ++index) {
      if (model.images[i] == from && model.images[j] == to) return PairPlace{index, 1};
      if (model.images[i] == to && model.images[j] == from) return PairPlace{index, -1};
    }
  }
  return std::nullopt;
}

double delay_correlation(const MethodResult& result, int reference, int first, int second) {
  for (const ModelResult& model : result.models) {
    const auto a = place_in_model(model, reference, first);
    const auto b = place_in_model(model, reference, second);
    if (!a || !b || !model.arrays.has("delay_covariance")) continue;
    const std::vector<double>& covariance = model.arrays.values("delay_covariance");
    const std::size_t pairs = model.images.size() * (model.images.size() - 1) / 2;
    const auto at = [&](std::size_t i, std::size_t j) { return covariance.at(i * pairs + j); };
    return a->sign * b->sign * at(a->index, b->index) /
           std::sqrt(at(a->index, a->index) * at(b->index, b->index));
  }
  return kUnknown;
}

std::string number_or_null(double value) {
  return std::isfinite(value) ? fmt::format("{}", value) : "null";
}

template <class Items, class Format>
std::string listed(const Items& items, Format format, std::string_view separator = ", ") {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const auto& item : items) texts.push_back(format(item));
  return fmt::format("[{}]", fmt::join(texts, separator));
}

std::string exported_pair(const Lens& lens, const PairResult& p) {
  return fmt::format(
      R"({{"image1": {}, "image2": {}, "delay": {}, "sd": {}, "status": "{}", "flags": {}}})",
      json_text(lens.images.at(p.pair.first)), json_text(lens.images.at(p.pair.second)),
      number_or_null(p.delay.mean), number_or_null(p.delay.sd), status_name(p.status),
      listed(p.flags, json_text));
}

}  // namespace

DelaySet delay_set(const MethodResult& result, int image_count, int reference) {
  DelaySet set;
  std::vector<double> sd;
  for (int image = 0; image < image_count; ++image) {
    if (image == reference) continue;
    const ImagePair wanted{std::min(image, reference), std::max(image, reference)};
    const auto pair = std::ranges::find(result.pairs, wanted, &PairResult::pair);
    const bool found = pair != result.pairs.end();
    set.images.push_back(image);
    set.delays.push_back(found ? (image > reference ? 1 : -1) * pair->delay.mean : kUnknown);
    set.statuses.push_back(found ? pair->status : Status::failed);
    sd.push_back(found ? pair->delay.sd : kUnknown);
  }
  for (std::size_t i = 0; i < sd.size(); ++i) {
    for (std::size_t j = 0; j < sd.size(); ++j) {
      const double correlation =
          i == j ? 1 : delay_correlation(result, reference, set.images[i], set.images[j]);
      if (!std::isfinite(correlation)) set.correlations_known = false;
      set.covariance.push_back(std::isfinite(correlation) ? correlation * (sd[i] * sd[j]) : 0);
    }
  }
  return set;
}

std::string delay_set_json(const Lens& lens, const MethodFit& fit, int reference) {
  const DelaySet set = delay_set(fit.result, static_cast<int>(lens.images.size()), reference);
  std::vector<std::span<const double>> rows;
  const std::size_t size = set.images.size();
  for (std::size_t i = 0; i < size; ++i) rows.emplace_back(&set.covariance[i * size], size);

  const std::vector<std::pair<std::string, std::string>> fields{
      {"lens", json_text(lens.name)},
      {"method", json_text(fit.method)},
      {"unit", R"("day")"},
      {"sign", R"("a positive delay means that the reference, or image1, leads")"},
      {"reference", json_text(lens.images.at(reference))},
      {"images", listed(set.images, [&](int image) { return json_text(lens.images[image]); })},
      {"delays", listed(set.delays, number_or_null)},
      {"status", listed(set.statuses, [](Status s) { return json_text(status_name(s)); })},
      {"covariance", listed(
                         rows, [](auto row) { return listed(row, number_or_null); }, ",\n    ")},
      {"correlations_known", set.correlations_known ? "true" : "false"},
      {"pairs", listed(
                    fit.result.pairs, [&](const PairResult& p) { return exported_pair(lens, p); },
                    ",\n    ")}};
  std::vector<std::string> lines;
  lines.reserve(fields.size());
  for (const auto& [key, value] : fields) lines.push_back(fmt::format(R"(  "{}": {})", key, value));
  return fmt::format("{{\n{}\n}}\n", fmt::join(lines, ",\n"));
}

}  // namespace lenslag
