#include "io/results/results_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "io/journal/journal_folder.h"
#include "io/results/column_reader.h"

namespace lenslag {
namespace {

std::string read_root_text(hid_t file, const char* name) {
  const Hdf5Handle attribute(H5Aopen(file, name, H5P_DEFAULT));
  if (H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) != 1) {
    throw std::runtime_error(std::string(name) + " is not one text");
  }
  char* characters = nullptr;
  check_hdf5(H5Aread(attribute, hdf5_text_type(H5T_VARIABLE), &characters));
  std::string text = characters != nullptr ? characters : "";
  H5free_memory(characters);
  return text;
}

int checked_results_format(hid_t file) {
  if (H5Aexists(file, "format_version") <= 0 || H5Aexists(file, "format") <= 0 ||
      read_root_text(file, "format") != "lenslag results") {
    throw std::runtime_error("it is not a lenslag results file");
  }
  const Hdf5Handle attribute(H5Aopen(file, "format_version", H5P_DEFAULT));
  int format = 0;
  if (H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) == 1) {
    check_hdf5(H5Aread(attribute, H5T_NATIVE_INT, &format));
  }
  if (format < 1 || format > kResultsFormat) {
    throw std::runtime_error(fmt::format("it has format {}, and this lenslag reads up to format {}",
                                         format, kResultsFormat));
  }
  return format;
}

OptionValues parse_assignments(const std::vector<std::string>& assignments) {
  OptionValues options;
  for (const std::string& text : assignments) {
    const std::size_t equals = text.find('=');
    options[text.substr(0, equals)] = text.substr(equals + 1);
  }
  return options;
}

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

template <class Function>
auto naming_file(const std::string& path, Function function) {
  try {
    return function();
  } catch (const std::exception& error) {
    throw std::runtime_error(fmt::format("cannot read {}: {}", path, error.what()));
  }
}

}  // namespace

struct ResultsFile::Reader {
  std::string path;
  Hdf5Handle file;
  std::map<std::string, ColumnReader, std::less<>> columns;
  int format = 0;
  RunInfo info;
  std::vector<std::string> names;

  explicit Reader(std::string file_path) : path(std::move(file_path)) {
    if (!std::filesystem::exists(path)) {
      throw std::runtime_error(journal_files(path).empty()
                                   ? "no such file"
                                   : "its run has not finished; complete it with --resume");
    }
    if (!std::filesystem::is_regular_file(path)) throw std::runtime_error("it is not a file");
    const Hdf5Handle access = hdf5_file_access();
    if (!may_be_hdf5(path)) throw std::runtime_error("it is not an HDF5 file");
    file = Hdf5Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
    format = checked_results_format(file);
    for (const ColumnLayout& column : results_layout()) {
      if (column.first_format <= format) columns.try_emplace(column.path, file, column);
    }
    info = {read_root_text(file, "program_version"),
            read_root_text(file, "simd_target"),
            whole_list("run/methods"),
            parse_assignments(whole_list("run/options")),
            read_root_text(file, "effective_options"),
            read_root_text(file, "command"),
            read_root_text(file, "shard")};
  }

  ColumnReader& at(std::string_view column) {
    const auto found = columns.find(column);
    if (found == columns.end()) throw std::logic_error("no column " + std::string(column));
    return found->second;
  }

  std::vector<std::string> whole_list(const std::string& column) const {
    ColumnReader list(file, {column, ColumnType::text});
    return list.texts(list.all());
  }

  std::vector<std::string> lens_list(const std::string& list, std::uint64_t lens) {
    return at("lists/" + list).texts(at("lenses/" + list).range(lens));
  }

  Estimate estimate(const std::string& table, const char* mean, std::uint64_t row) {
    Estimate value;
    value.mean = at(table + mean).real(row);
    for (const auto& [name, field] : kSpreadColumns) value.*field = at(table + name).real(row);
    return value;
  }

  PairRow pair_row(std::uint64_t row) {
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

  PairResult pair(std::uint64_t row, const Lens& lens, bool arrays) {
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

  ModelResult model(std::uint64_t row, const Lens& lens, bool arrays) {
    ModelResult result;
    for (const auto image : at("lists/model_images").integers(at("models/images").range(row))) {
      result.images.push_back(checked_index(image, lens.images));
    }
    for (auto [i, end] = at("models/parameters").range(row); i < end; ++i) {
      result.parameters.push_back({at("parameters/name").text(i),
                                   estimate("parameters/", "mean", i),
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

  void read_curves(RowRange points, Lens& lens) {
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

  void read_covariates(RowRange rows, Lens& lens) {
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

  LensResult load(std::uint64_t row, bool arrays) {
    LensResult result{{at("lenses/name").text(row),
                       at("lenses/unit").text(row) == "flux" ? Unit::flux : Unit::magnitude,
                       lens_list("images", row),
                       lens_list("bands", row),
                       lens_list("telescopes", row),
                       {}},
                      lens_list("files", row),
                      static_cast<std::uint64_t>(at("lenses/checksum").integer(row)),
                      parse_assignments(lens_list("options", row)),
                      lens_list("notices", row),
                      {}};
    if (arrays) read_curves(at("lenses/points").range(row), result.lens);
    if (format >= 2) {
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
};

ResultsFile::ResultsFile(const std::string& path)
    : reader_(naming_file(path, [&] { return std::make_unique<Reader>(path); })) {}
ResultsFile::ResultsFile(ResultsFile&&) noexcept = default;
ResultsFile& ResultsFile::operator=(ResultsFile&&) noexcept = default;
ResultsFile::~ResultsFile() = default;

const RunInfo& ResultsFile::info() const { return reader_->info; }

const std::vector<std::string>& ResultsFile::lens_names() const {
  // Read when first wanted: a rank that only copies lenses has no use for them.
  if (reader_->names.empty()) {
    reader_->names = naming_file(reader_->path, [&] { return reader_->whole_list("lenses/name"); });
  }
  return reader_->names;
}

std::optional<std::size_t> ResultsFile::find(const std::string& name) const {
  const std::vector<std::string>& names = lens_names();
  const auto found = std::ranges::find(names, name);
  if (found == names.end()) return std::nullopt;
  return found - names.begin();
}

std::vector<PairRow> ResultsFile::pair_rows() const {
  const std::vector<std::string>& names = lens_names();
  return naming_file(reader_->path, [&] {
    std::vector<PairRow> rows;
    for (auto [row, end] = reader_->at("pairs/lens").all(); row < end; ++row) {
      rows.push_back(reader_->pair_row(row));
      checked_index(static_cast<std::int64_t>(rows.back().lens_index), names);
    }
    return rows;
  });
}

LensResult ResultsFile::load(std::size_t lens_index, bool arrays) const {
  return naming_file(reader_->path, [&] { return reader_->load(lens_index, arrays); });
}

}  // namespace lenslag
