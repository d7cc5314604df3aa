#include "io/results/results_file.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "io/journal/journal_folder.h"
#include "io/results/hdf5_handle.h"
#include "io/results/lens_reader.h"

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

int results_format(hid_t file) {
  if (H5Aexists(file, "format_version") <= 0 || H5Aexists(file, "format") <= 0 ||
      read_root_text(file, "format") != kResultsFormatName) {
    throw std::runtime_error("it is not a lenslag results file");
  }
  const Hdf5Handle attribute(H5Aopen(file, "format_version", H5P_DEFAULT));
  int format = 0;
  if (H5Sget_simple_extent_npoints(Hdf5Handle(H5Aget_space(attribute))) == 1) {
    check_hdf5(H5Aread(attribute, H5T_NATIVE_INT, &format));
  }
  return format;
}

ColumnSource hdf5_column(hid_t file, const ColumnLayout& layout) {
  const auto dataset =
      std::make_shared<Hdf5Handle>(H5Dopen2(file, layout.path.c_str(), H5P_DEFAULT));
  const Hdf5Handle stored(H5Dget_type(*dataset));
  const auto in_memory = std::make_shared<Hdf5Handle>(
      layout.type == ColumnType::text
          ? hdf5_text_type(H5Tget_size(stored))
          : Hdf5Handle(H5Tcopy(layout.type == ColumnType::real       ? H5T_NATIVE_DOUBLE
                               : layout.type == ColumnType::checksum ? H5T_NATIVE_UINT64
                                                                     : H5T_NATIVE_INT64)));
  std::array<hsize_t, H5S_MAX_RANK> shape{};
  const int rank =
      H5Sget_simple_extent_dims(Hdf5Handle(H5Dget_space(*dataset)), shape.data(), nullptr);
  const bool is_range = layout.type == ColumnType::range;
  if (is_range ? rank != 2 || shape[1] != 2 : rank != 1) {
    throw std::runtime_error(layout.path + " has the wrong shape");
  }
  const auto read = [dataset, in_memory](RowRange rows, std::string& bytes) {
    const Hdf5Rows selection(*dataset, rows.first, rows.end - rows.first);
    check_hdf5(H5Dread(*dataset, *in_memory, selection.in_memory, selection.in_file, H5P_DEFAULT,
                       bytes.data()));
  };
  return {shape[0], H5Tget_size(*in_memory) * (is_range ? 2 : 1), read};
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
  std::unique_ptr<LensReader> lenses;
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
    lenses = std::make_unique<LensReader>(results_format(file), [&](const ColumnLayout& column) {
      return hdf5_column(file, column);
    });
    info = {read_root_text(file, "program_version"),
            read_root_text(file, "simd_target"),
            whole_list("run/methods"),
            parse_assignments(whole_list("run/options")),
            read_root_text(file, "effective_options"),
            read_root_text(file, "command"),
            read_root_text(file, "shard")};
  }

  std::vector<std::string> whole_list(const std::string& column) const {
    ColumnReader list(column, hdf5_column(file, {column, ColumnType::text}));
    return list.texts(list.all());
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
  return naming_file(reader_->path, [&] { return reader_->lenses->pair_rows(names); });
}

LensResult ResultsFile::load(std::size_t lens_index, bool arrays) const {
  return naming_file(reader_->path, [&] { return reader_->lenses->load(lens_index, arrays); });
}

}  // namespace lenslag
