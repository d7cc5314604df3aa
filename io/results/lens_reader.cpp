#include "io/results/lens_reader.h"

#include <fmt/format.h>

#include <stdexcept>

namespace lenslag {
namespace {

Status parse_status(const std::string& name) {
  for (const Status status :
       {Status::accepted, Status::ambiguous, Status::unconstrained, Status::failed}) {
    if (status_name(status) == name) return status;
  }
  throw std::runtime_error("unknown status '" + name + "'");
}

int checked_index(std::int64_t index, const std::vector<std::string>& names) {
  if (index < 0 || static_cast<std::size_t>(index) >= names.size()) {
    throw std::runtime_error("an index names no image, band, telescope or lens");
  }
  return static_cast<int>(index);
}

}  // namespace

OptionValues parse_assignments(const std::vector<std::string>& assignments) {
  OptionValues options;
  for (const std::string& text : assignments) {
    const std::size_t equals = text.find('=');
    options[text.substr(0, equals)] = text.substr(equals + 1);
  }
  return options;
}

LensReader::LensReader(int format, const std::function<ColumnSource(const ColumnLayout&)>& open)
    : format_(format) {
  if (format < 1 || format > kResultsFormat) {
    throw std::runtime_error(fmt::format("it has format {}, and this lenslag reads up to format {}",
                                         format, kResultsFormat));
  }
  for (const ColumnLayout& column : results_layout()) {
    if (column.first_format <= format) columns_.try_emplace(column.path, column.path, open(column));
  }
}

std::vector<PairRow> LensReader::pair_rows(const std::vector<std::string>& lens_names) {
  std::vector<PairRow> rows;
  for (auto [row, end] = at("pairs/lens").all(); row < end; ++row) {
    rows.push_back(pair_row(row));
    checked_index(static_cast<std::int64_t>(rows.back().lens_index), lens_names);
  }
  return rows;
}

ColumnReader& LensReader::at(std::string_view column) {
  const auto found = columns_.find(column);
  if (found == columns_.end()) throw std::logic_error("no column " + std::string(column));
  return found->second;
}

std::vector<std::string> LensReader::lens_list(const std::string& list, std::uint64_t lens) {
  return at("lists/" + list).texts(at("lenses/" + list).range(lens));
}

Estimate LensReader::estimate(const std::string& table, const char* mean, std::uint64_t row) {
  Estimate value;
  value.mean = at(table + mean).real(row);
  for (const auto& [name, field] : kSpreadColumns) value.*field = at(table + name).real(row);
  return value;
}

PairRow LensReader::pair_row(std::uint64_t row) {
  return {static_cast<std::size_t>(at("pairs/lens_index").integer(row)),
          at("pairs/lens").text(row),
          at("pairs/image1").text(row),
          at("pairs/image2").text(row),
          at("pairs/method").text(row),
          estimate("pairs/", "delay", row),
          at("pairs/peak").real(row),
          parse_status(at("pairs/status").text(row)),
          split_flags(at("pairs/flags").text(row))};
}

PairResult LensReader::pair(std::uint64_t row, const Lens& lens, bool arrays) {
  PairRow summary = pair_row(row);
  const RowRange grid = arrays ? at("pairs/grid").range(row) : RowRange();
  PairResult result{{checked_index(at("pairs/image1_index").integer(row), lens.images),
                     checked_index(at("pairs/image2_index").integer(row), lens.images)},
                    summary.delay,
                    summary.peak,
                    summary.status,
                    std::move(summary.flags),
                    {},
                    at("grid/delay").reals(grid),
                    at("grid/log_density").reals(grid)};
  for (auto [i, end] = at("pairs/modes").range(row); i < end; ++i) {
    result.modes.push_back({at("modes/delay").real(i), at("modes/mean").real(i),
                            at("modes/sd").real(i), at("modes/weight").real(i),
                            at("modes/log_density").real(i), at("modes/overlap").real(i),
                            at("modes/margin").integer(i) != 0});
  }
  return result;
}

ModelResult LensReader::model(std::uint64_t row, const Lens& lens, bool arrays) {
  ModelResult result;
  for (const auto image : at("lists/model_images").integers(at("models/images").range(row))) {
    result.images.push_back(checked_index(image, lens.images));
  }
  for (auto [i, end] = at("models/parameters").range(row); i < end; ++i) {
    result.parameters.push_back({at("parameters/name").text(i), estimate("parameters/", "mean", i),
                                 at("parameters/rhat").real(i), at("parameters/ess_bulk").real(i),
                                 at("parameters/ess_tail").real(i)});
  }
  if (!arrays) return result;
  for (auto [i, end] = at("models/arrays").range(row); i < end; ++i) {
    const std::string name = at("arrays/name").text(i);
    if (at("arrays/is_text").integer(i) != 0) {
      result.arrays.set_texts(name, at("lists/array_texts").texts(at("arrays/texts").range(i)));
    } else {
      const auto shape = at("lists/array_shapes").integers(at("arrays/shape").range(i));
      result.arrays.set(name, at("lists/array_values").reals(at("arrays/values").range(i)),
                        {shape.begin(), shape.end()});
    }
  }
  return result;
}

void LensReader::read_curves(RowRange points, Lens& lens) {
  const std::vector<double> time = at("points/time").reals(points);
  const std::vector<double> value = at("points/value").reals(points);
  const std::vector<double> error = at("points/error").reals(points);
  const std::vector<std::int64_t> image = at("points/image").integers(points);
  const std::vector<std::int64_t> band = at("points/band").integers(points);
  const std::vector<std::int64_t> telescope = at("points/telescope").integers(points);
  for (std::size_t i = 0; i < time.size(); ++i) {
    if (i == 0 || image[i] != image[i - 1] || band[i] != band[i - 1]) {
      Curve& curve = lens.curves.emplace_back();
      curve.image = checked_index(image[i], lens.images);
      curve.band = checked_index(band[i], lens.bands);
    }
    lens.curves.back().add(time[i], value[i], error[i],
                           checked_index(telescope[i], lens.telescopes));
  }
}

void LensReader::read_covariates(RowRange rows, Lens& lens) {
  const std::vector<double> values = at("lists/covariate_values").reals(rows);
  if (values.size() != lens.covariates.size() * lens.point_count()) {
    throw std::runtime_error("the covariates of " + lens.name + " do not match its points");
  }
  auto next = values.begin();
  for (std::size_t k = 0; k < lens.covariates.size(); ++k) {
    for (Curve& curve : lens.curves) {
      curve.covariates.emplace_back(next, next + std::ssize(curve.time));
      next += std::ssize(curve.time);
    }
  }
}

LensResult LensReader::load(std::uint64_t row, bool arrays) {
  // Field by field: GCC 12 frees the inner part of a nested initialiser twice if a later one
  // throws.
  LensResult result;
  result.lens.name = at("lenses/name").text(row);
  result.lens.unit = at("lenses/unit").text(row) == "flux" ? Unit::flux : Unit::magnitude;
  result.lens.images = lens_list("images", row);
  result.lens.bands = lens_list("bands", row);
  result.lens.telescopes = lens_list("telescopes", row);
  result.files = lens_list("files", row);
  result.checksum = static_cast<std::uint64_t>(at("lenses/checksum").integer(row));
  result.options = parse_assignments(lens_list("options", row));
  result.notices = lens_list("notices", row);
  if (arrays) read_curves(at("lenses/points").range(row), result.lens);
  if (format_ >= 2) {
    result.lens.difference_fluxes = at("lenses/difference_fluxes").integer(row) != 0;
    result.lens.covariates = lens_list("covariates", row);
    if (arrays) read_covariates(at("lenses/covariate_values").range(row), result.lens);
  }
  for (auto [i, end] = at("lenses/fits").range(row); i < end; ++i) {
    MethodFit fit{at("fits/method").text(i), at("fits/error").text(i), {}};
    for (auto [p, pairs_end] = at("fits/pairs").range(i); p < pairs_end; ++p) {
      if (at("pairs/image1_index").integer(p) < 0) continue;  // a failure without images
      fit.result.pairs.push_back(pair(p, result.lens, arrays));
    }
    for (auto [m, models_end] = at("fits/models").range(i); m < models_end; ++m) {
      fit.result.models.push_back(model(m, result.lens, arrays));
    }
    result.fits.push_back(std::move(fit));
  }
  return result;
}

}  // namespace lenslag
