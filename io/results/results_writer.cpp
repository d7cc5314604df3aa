#include "io/results/results_writer.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <set>

#include "io/journal/file.h"

namespace lenslag {
namespace {

constexpr std::size_t kWriteBufferBytes = 8 << 20;

Hdf5Handle stored_type(ColumnType type, std::size_t width) {
  if (type == ColumnType::text) return hdf5_text_type(width);
  return Hdf5Handle(H5Tcopy(type == ColumnType::real            ? H5T_IEEE_F64LE
                            : type == ColumnType::small_integer ? H5T_STD_I32LE
                            : type == ColumnType::checksum      ? H5T_STD_U64LE
                                                                : H5T_STD_I64LE));
}

// Without times, so that equal results are equal files.
Hdf5Handle timeless_properties(hid_t kind) {
  Hdf5Handle properties(H5Pcreate(kind));
  check_hdf5(H5Pset_obj_track_times(properties, false));
  return properties;
}

Hdf5Handle create_column(hid_t file, const std::string& path, ColumnType type,
                         const ColumnExtent& extent) {
  const std::array<hsize_t, 2> shape{extent.rows, 2};
  const Hdf5Handle space(
      H5Screate_simple(type == ColumnType::range ? 2 : 1, shape.data(), nullptr));
  const Hdf5Handle properties = timeless_properties(H5P_DATASET_CREATE);
  check_hdf5(H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
  check_hdf5(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  return Hdf5Handle(H5Dcreate2(file, path.c_str(), stored_type(type, extent.width), space,
                               H5P_DEFAULT, properties, H5P_DEFAULT));
}

void write_rows(hid_t dataset, hid_t type, std::uint64_t end, std::size_t count, const void* data) {
  if (count == 0) return;
  const Hdf5Rows rows(dataset, end - count, count);
  check_hdf5(H5Dwrite(dataset, type, rows.in_memory, rows.in_file, H5P_DEFAULT, data));
}

void write_texts(hid_t dataset, std::uint64_t end, const std::vector<std::string>& texts) {
  const Hdf5Handle type(H5Dget_type(dataset));
  const std::size_t width = H5Tget_size(type);
  std::string padded(texts.size() * width, '\0');
  for (std::size_t i = 0; i < texts.size(); ++i) texts[i].copy(&padded[i * width], width);
  write_rows(dataset, type, end, texts.size(), padded.data());
}

void write_column(hid_t dataset, const ColumnBuffer::Column& column) {
  const std::uint64_t end = column.extent.rows;
  if (column.type == ColumnType::text) {
    write_texts(dataset, end, column.texts);
  } else if (column.type == ColumnType::real) {
    write_rows(dataset, H5T_NATIVE_DOUBLE, end, column.reals.size(), column.reals.data());
  } else {
    write_rows(dataset, column.type == ColumnType::checksum ? H5T_NATIVE_UINT64 : H5T_NATIVE_INT64,
               end, column.integers.size() / (column.type == ColumnType::range ? 2 : 1),
               column.integers.data());
  }
}

void write_text_list(hid_t file, const std::string& path, const std::vector<std::string>& texts) {
  ColumnExtent extent{texts.size(), 1};
  for (const std::string& text : texts) extent.width = std::max(extent.width, text.size());
  write_texts(create_column(file, path, ColumnType::text, extent), texts.size(), texts);
}

void write_root_attribute(hid_t file, const char* name, hid_t type, const void* value) {
  const Hdf5Handle scalar(H5Screate(H5S_SCALAR));
  const Hdf5Handle attribute(H5Acreate2(file, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  check_hdf5(H5Awrite(attribute, type, value));
}

// One process writes these, so they can be of variable length, which h5py gives as `str`.
void write_root_text(hid_t file, const char* name, const std::string& text) {
  const char* characters = text.c_str();
  const Hdf5Handle type = hdf5_text_type(H5T_VARIABLE);
  check_hdf5(H5Tset_strpad(type, H5T_STR_NULLTERM));
  write_root_attribute(file, name, type, &characters);
}

void write_run_info(hid_t file, const RunInfo& info) {
  write_root_text(file, "format", "lenslag results");
  write_root_attribute(file, "format_version", H5T_NATIVE_INT, &kResultsFormat);
  write_root_text(file, "program_version", info.program_version);
  write_root_text(file, "simd_target", info.simd_target);
  write_root_text(file, "command", info.command);
  write_root_text(file, "shard", info.shard);
  write_root_text(file, "sign", "delay > 0: image1 leads, image2(t) = image1(t - delay), in days");
  write_root_text(file, "effective_options", info.effective_options);
  write_text_list(file, "run/methods", info.methods);
  std::vector<std::string> options;
  for (const auto& [key, value] : info.options) options.emplace_back(key + '=') += value;
  write_text_list(file, "run/options", options);
}

void lay_out_results(const std::string& path, const RunInfo& info, const Extents& extents) {
  const Hdf5Handle access = hdf5_file_access();
  Hdf5Handle file(
      H5Fcreate(path.c_str(), H5F_ACC_TRUNC, timeless_properties(H5P_FILE_CREATE), access));
  std::set<std::string> tables{"run"};
  for (const ColumnLayout& column : results_layout()) {
    tables.insert(column.path.substr(0, column.path.find('/')));
  }
  for (const std::string& table : tables) {
    Hdf5Handle(H5Gcreate2(file, table.c_str(), H5P_DEFAULT, timeless_properties(H5P_GROUP_CREATE),
                          H5P_DEFAULT))
        .close();
  }
  write_run_info(file, info);
  for (const ColumnLayout& column : results_layout()) {
    create_column(file, column.path, column.type, extents.at(column.path)).close();
  }
  file.close();
}

// OpenMPI 4.1 overflows a buffer when MPI-IO is given a path of more than about 240 characters, so
// the file is opened and closed by its bare name.
class InFolderOf {
 public:
  explicit InFolderOf(const std::filesystem::path& file) : back_(".", O_PATH) {
    if (file.has_parent_path()) std::filesystem::current_path(file.parent_path());
  }
  ~InFolderOf() { [[maybe_unused]] const int ignored = ::fchdir(back_.descriptor()); }

 private:
  File back_;
};

template <class Function>
void writing(const std::string& path, Function function) {
  try {
    function();
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("cannot write " + path + ": " + error.what());
  }
}

}  // namespace

void create_results_file(const std::string& path, const RunInfo& info, const Extents& extents) {
  writing(path, [&] { lay_out_results(path, info, extents); });
  // MPI-IO does not report every short write.
  File(path, O_RDWR).reserve();
}

ResultsWriter::ResultsWriter(std::string path, const Extents& before, bool parallel)
    : path_(std::move(path)), buffer_(before) {
  writing(path_, [&] {
    const Hdf5Handle access = hdf5_file_access();
    if (parallel) {
      check_hdf5(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL));
      // Thousands of ranks should not each read the same metadata.
      check_hdf5(H5Pset_all_coll_metadata_ops(access, true));
    }
    const InFolderOf folder(path_);
    file_ =
        Hdf5Handle(H5Fopen(std::filesystem::path(path_).filename().c_str(), H5F_ACC_RDWR, access));
    for (const ColumnLayout& column : results_layout()) {
      datasets_[column.path] = Hdf5Handle(H5Dopen2(file_, column.path.c_str(), H5P_DEFAULT));
    }
  });
}

void ResultsWriter::add(const LensResult& result) {
  buffer_.add(result);
  if (buffer_.bytes() > kWriteBufferBytes) flush();
}

void ResultsWriter::flush() {
  writing(path_, [&] {
    for (const auto& [name, column] : buffer_.columns()) write_column(datasets_.at(name), column);
  });
  buffer_.clear();
}

void ResultsWriter::close() {
  writing(path_, [&] {
    datasets_.clear();
    check_hdf5(H5Fflush(file_, H5F_SCOPE_LOCAL));
    const InFolderOf folder(path_);
    file_.close();
  });
}

}  // namespace lenslag
