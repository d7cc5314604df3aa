#include "io/results/layout.h"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace lenslag {

const std::vector<ColumnLayout>& results_layout() {
  static const std::vector<ColumnLayout> layout = [] {
    std::vector<ColumnLayout> all;
    const auto add = [&](const std::string& table, ColumnType type,
                         std::initializer_list<const char*> names) {
      for (const char* name : names) all.push_back({table + "/" + name, type});
    };
    const auto add_long = [&](const std::string& table, ColumnType type,
                              std::initializer_list<const char*> names) {
      for (const char* name : names) all.push_back({table + "/" + name, type, true});
    };
    using enum ColumnType;
    add("lenses", text, {"name", "unit"});
    add("lenses", checksum, {"checksum"});
    add("lenses", range,
        {"images", "bands", "telescopes", "files", "notices", "options", "points", "fits"});
    add("lists", text, {"images", "bands", "telescopes"});
    add_long("lists", text, {"files", "notices", "options"});
    add_long("points", real, {"time", "value", "error"});
    add_long("points", small_integer, {"image", "band", "telescope"});
    add("fits", integer, {"lens_index"});
    add("fits", text, {"method"});
    add_long("fits", text, {"error"});
    add("fits", range, {"pairs", "models"});
    add("pairs", integer, {"lens_index"});
    add("pairs", text, {"lens", "image1", "image2", "method", "status"});
    add_long("pairs", text, {"flags"});
    add("pairs", small_integer, {"image1_index", "image2_index"});
    add("pairs", real, {"delay", "sd", "q025", "q16", "q50", "q84", "q975", "peak"});
    add("pairs", range, {"modes", "grid"});
    add("modes", real, {"delay", "mean", "sd", "weight", "log_density", "overlap"});
    add("modes", small_integer, {"margin"});
    add_long("grid", real, {"delay", "log_density"});
    add("models", range, {"images", "parameters", "arrays"});
    add("lists", small_integer, {"model_images"});
    add_long("parameters", text, {"name"});
    add("parameters", real,
        {"mean", "sd", "q025", "q16", "q50", "q84", "q975", "rhat", "ess_bulk", "ess_tail"});
    add_long("arrays", text, {"name"});
    add("arrays", small_integer, {"is_text"});
    add("arrays", range, {"shape", "values", "texts"});
    add("lists", integer, {"array_shapes"});
    add_long("lists", real, {"array_values"});
    add_long("lists", text, {"array_texts"});
    const std::size_t first_added = all.size();
    add("lenses", small_integer, {"difference_fluxes"});
    add("lenses", range, {"covariates", "covariate_values"});
    add("lists", text, {"covariates"});
    add_long("lists", real, {"covariate_values"});
    for (std::size_t i = first_added; i < all.size(); ++i) all[i].first_format = 2;
    return all;
  }();
  return layout;
}

std::size_t row_bytes(ColumnType type) {
  return type == ColumnType::range ? 16 : type == ColumnType::small_integer ? 4 : 8;
}

void extend(Extents& extents, const Extents& more) {
  for (const auto& [path, extent] : more) {
    extents[path].rows += extent.rows;
    extents[path].width = std::max(extents[path].width, extent.width);
  }
}

ColumnBuffer::ColumnBuffer(const Extents& before) {
  for (const ColumnLayout& layout : results_layout()) {
    Column& added = columns_[layout.path];
    added.type = layout.type;
    added.compressed = layout.compressed;
    if (before.contains(layout.path)) added.extent = before.at(layout.path);
  }
}

void ColumnBuffer::add(const LensResult& result) {
  const Lens& lens = result.lens;
  const std::int64_t lens_index = rows("lenses/name");
  text("lenses/name", lens.name);
  text("lenses/unit", lens.unit == Unit::flux ? "flux" : "magnitude");
  integer("lenses/checksum", static_cast<std::int64_t>(result.checksum));
  text_list("lenses/images", "lists/images", lens.images);
  text_list("lenses/bands", "lists/bands", lens.bands);
  text_list("lenses/telescopes", "lists/telescopes", lens.telescopes);
  text_list("lenses/files", "lists/files", result.files);
  text_list("lenses/notices", "lists/notices", result.notices);
  range("lenses/options", "lists/options", result.options.size());
  for (const auto& [key, value] : result.options) {
    text("lists/options", fmt::format("{}={}", key, value));
  }
  add_points(lens);

  const std::vector<PairRow> pairs = pair_rows(result, lens_index);
  auto row = pairs.begin();
  range("lenses/fits", "fits/method", result.fits.size());
  for (const MethodFit& fit : result.fits) {
    integer("fits/lens_index", lens_index);
    text("fits/method", fit.method);
    text("fits/error", fit.error);
    const bool bare_failure = fit.result.pairs.empty() && !fit.error.empty();
    range("fits/pairs", "pairs/lens", bare_failure ? 1 : fit.result.pairs.size());
    if (bare_failure) {
      PairResult none;
      none.pair = {-1, -1};
      add_pair(*row++, none);
    }
    for (const PairResult& pair : fit.result.pairs) add_pair(*row++, pair);
    range("fits/models", "models/images", fit.result.models.size());
    for (const ModelResult& model : fit.result.models) add_model(model);
  }
}

void ColumnBuffer::add_points(const Lens& lens) {
  range("lenses/points", "points/time", lens.point_count());
  for (const Curve& curve : lens.curves) {
    reals("points/time", curve.time);
    reals("points/value", curve.value);
    reals("points/error", curve.error);
    integer("points/image", curve.image, curve.size());
    integer("points/band", curve.band, curve.size());
    integers("points/telescope", curve.telescope);
  }
  integer("lenses/difference_fluxes", lens.difference_fluxes ? 1 : 0);
  text_list("lenses/covariates", "lists/covariates", lens.covariates);
  range("lenses/covariate_values", "lists/covariate_values",
        lens.covariates.size() * lens.point_count());
  for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
    for (const Curve& curve : lens.curves) reals("lists/covariate_values", curve.covariates.at(k));
  }
}

void ColumnBuffer::add_pair(const PairRow& row, const PairResult& pair) {
  integer("pairs/lens_index", static_cast<std::int64_t>(row.lens_index));
  text("pairs/lens", row.lens);
  text("pairs/image1", row.image1);
  text("pairs/image2", row.image2);
  text("pairs/method", row.method);
  text("pairs/status", status_name(row.status));
  text("pairs/flags", join_flags(row.flags));
  integer("pairs/image1_index", pair.pair.first);
  integer("pairs/image2_index", pair.pair.second);
  real("pairs/delay", row.delay.mean);
  for (const auto& [name, field] : kSpreadColumns) {
    real(std::string("pairs/") + name, row.delay.*field);
  }
  real("pairs/peak", row.peak);
  range("pairs/modes", "modes/delay", pair.modes.size());
  for (const DelayMode& mode : pair.modes) {
    real("modes/delay", mode.delay);
    real("modes/mean", mode.mean);
    real("modes/sd", mode.sd);
    real("modes/weight", mode.weight);
    real("modes/log_density", mode.log_density);
    real("modes/overlap", mode.overlap);
    integer("modes/margin", mode.margin ? 1 : 0);
  }
  range("pairs/grid", "grid/delay", pair.grid.size());
  reals("grid/delay", pair.grid);
  reals("grid/log_density", pair.log_density);
}

void ColumnBuffer::add_model(const ModelResult& model) {
  range("models/images", "lists/model_images", model.images.size());
  integers("lists/model_images", model.images);
  range("models/parameters", "parameters/name", model.parameters.size());
  for (const ParameterResult& parameter : model.parameters) {
    text("parameters/name", parameter.name);
    real("parameters/mean", parameter.estimate.mean);
    for (const auto& [name, field] : kSpreadColumns) {
      real(std::string("parameters/") + name, parameter.estimate.*field);
    }
    real("parameters/rhat", parameter.rhat);
    real("parameters/ess_bulk", parameter.ess_bulk);
    real("parameters/ess_tail", parameter.ess_tail);
  }
  range("models/arrays", "arrays/name", model.arrays.arrays.size() + model.arrays.texts.size());
  for (const auto& [name, array] : model.arrays.arrays) add_array(name, array, nullptr);
  for (const auto& [name, texts] : model.arrays.texts) add_array(name, {}, &texts);
}

void ColumnBuffer::add_array(const std::string& name, const Array& array,
                             const std::vector<std::string>* texts) {
  text("arrays/name", name);
  integer("arrays/is_text", texts != nullptr ? 1 : 0);
  range("arrays/shape", "lists/array_shapes", array.shape.size());
  integers("lists/array_shapes", array.shape);
  range("arrays/values", "lists/array_values", array.values.size());
  reals("lists/array_values", array.values);
  text_list("arrays/texts", "lists/array_texts",
            texts != nullptr ? *texts : std::vector<std::string>());
}

void ColumnBuffer::clear() {
  for (auto& entry : columns_) {
    entry.second.numbers.clear();
    entry.second.texts.clear();
  }
  bytes_ = 0;
}

Extents ColumnBuffer::extents() const {
  Extents extents;
  for (const auto& [path, values] : columns_) extents[path] = values.extent;
  return extents;
}

ColumnBuffer::Column& ColumnBuffer::column(std::string_view path) {
  const auto found = columns_.find(path);
  if (found == columns_.end()) throw std::logic_error("no column " + std::string(path));
  return found->second;
}

std::int64_t ColumnBuffer::rows(std::string_view path) {
  return static_cast<std::int64_t>(column(path).extent.rows);
}

void ColumnBuffer::append(Column& to, const void* data, std::size_t count) {
  if (count == 0) return;
  to.numbers.append(static_cast<const char*>(data), count * row_bytes(to.type));
  to.extent.rows += count;
  bytes_ += count * row_bytes(to.type);
}

void ColumnBuffer::real(std::string_view path, double value) { append(column(path), &value, 1); }

void ColumnBuffer::reals(std::string_view path, std::span<const double> values) {
  append(column(path), values.data(), values.size());
}

// The low bytes come first, so a small integer is the start of a large one.
static_assert(std::endian::native == std::endian::little);

void ColumnBuffer::integer(std::string_view path, std::int64_t value, std::size_t times) {
  Column& to = column(path);
  for (std::size_t i = 0; i < times; ++i) append(to, &value, 1);
}

template <class Integer>
void ColumnBuffer::integers(std::string_view path, const std::vector<Integer>& values) {
  Column& to = column(path);
  for (const Integer value : values) {
    const auto wide = static_cast<std::int64_t>(value);
    append(to, &wide, 1);
  }
}

void ColumnBuffer::text(std::string_view path, std::string_view value) {
  Column& to = column(path);
  to.texts.emplace_back(value);
  ++to.extent.rows;
  to.extent.width = std::max<std::uint64_t>(to.extent.width, value.size());
  bytes_ += sizeof(std::string) + to.extent.width;
}

void ColumnBuffer::range(std::string_view path, std::string_view target, std::size_t count) {
  const std::int64_t first = rows(target);
  const std::array ends{first, first + static_cast<std::int64_t>(count)};
  append(column(path), ends.data(), 1);
}

void ColumnBuffer::text_list(std::string_view path, std::string_view target,
                             const std::vector<std::string>& values) {
  range(path, target, values.size());
  for (const std::string& value : values) text(target, value);
}

}  // namespace lenslag
