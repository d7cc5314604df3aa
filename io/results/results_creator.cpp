#include "io/results/results_creator.h"

#include <fcntl.h>

#include <algorithm>
#include <set>

#include "io/journal/file.h"
#include "io/results/stored_column.h"

namespace lenslag {
namespace {

void write_text_list(hid_t file, const std::string& path, const std::vector<std::string>& texts) {
  ColumnExtent extent{texts.size(), 1};
  for (const std::string& text : texts) extent.width = std::max(extent.width, text.size());
  Hdf5Handle list = create_column(file, {path, ColumnType::text}, extent);
  check_hdf5(H5Dwrite(list, hdf5_text_type(extent.width), H5S_ALL, H5S_ALL, H5P_DEFAULT,
                      padded_texts(texts, extent.width).data()));
  list.close();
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
  write_root_text(file, "format", kResultsFormatName);
  write_root_attribute(file, "format_version", H5T_NATIVE_INT, &kResultsFormat);
  write_root_text(file, "program_version", info.program_version);
  write_root_text(file, "simd_target", info.simd_target);
  write_root_text(file, "command", info.command);
  write_root_text(file, "shard", info.shard);
  write_root_text(file, "sign", kSignConvention);
  write_root_text(file, "effective_options", info.effective_options);
  write_text_list(file, "run/methods", info.methods);
  std::vector<std::string> options;
  for (const auto& [key, value] : info.options) options.emplace_back(key + '=') += value;
  write_text_list(file, "run/options", options);
}

void write_packed_texts(hid_t dataset, std::size_t width, const std::vector<std::string>& blocks) {
  hsize_t first = 0;
  for (const std::string& block : blocks) {
    const std::vector<std::string> texts = unpack_texts(block);
    if (texts.empty()) continue;
    const Hdf5Rows rows(dataset, first, texts.size());
    check_hdf5(H5Dwrite(dataset, hdf5_text_type(width), rows.in_memory, rows.in_file, H5P_DEFAULT,
                        padded_texts(texts, width).data()));
    first += texts.size();
  }
}

void create_groups(hid_t file) {
  std::set<std::string> tables{"run"};
  for (const ColumnLayout& column : results_layout()) {
    tables.insert(column.path.substr(0, column.path.find('/')));
  }
  for (const std::string& table : tables) {
    Hdf5Handle(H5Gcreate2(file, table.c_str(), H5P_DEFAULT, timeless_properties(H5P_GROUP_CREATE),
                          H5P_DEFAULT))
        .close();
  }
}

}  // namespace

void ResultsCreator::GrowingColumn::write(const std::string& chunk, std::size_t chunk_rows) {
  const hsize_t first = std::exchange(rows, rows + chunk_rows);
  check_hdf5(H5Dset_extent(dataset, &rows));
  check_hdf5(H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, &first, chunk.size(), chunk.data()));
}

void ResultsCreator::GrowingColumn::write_waiting() {
  write(compress_chunk(waiting, bytes_a_row), waiting.size() / bytes_a_row);
  waiting.clear();
}

ResultsCreator::ResultsCreator(std::string path, const RunInfo& info) : path_(std::move(path)) {
  writing(path_, [&] {
    const Hdf5Handle access = hdf5_file_access();
    file_ = Hdf5Handle(
        H5Fcreate(path_.c_str(), H5F_ACC_TRUNC, timeless_properties(H5P_FILE_CREATE), access));
    create_groups(file_);
    write_run_info(file_, info);
    for (const ColumnLayout& column : results_layout()) {
      if (!column.compressed || column.type == ColumnType::text) continue;
      columns_[column.path] = {create_column(file_, column, {}), row_bytes(column.type), 0, {}};
    }
  });
}

void ResultsCreator::append(const ChunkedBlock& block) {
  writing(path_, [&] {
    for (const auto& [path, rows] : block) {
      if (!rows.texts.empty()) {
        packed_texts_[path].push_back(rows.texts);
        continue;
      }
      GrowingColumn& column = columns_.at(path);
      column.waiting += rows.head;
      if (column.waiting.size() == kChunkRows * column.bytes_a_row) column.write_waiting();
      for (const std::string& chunk : rows.chunks) column.write(chunk, kChunkRows);
      column.waiting += rows.tail;
    }
  });
}

void ResultsCreator::finish(const Extents& extents) {
  // An error that shows only when the data reach the disk is told to those who had the file open.
  const File watcher(path_, O_RDWR);
  writing(path_, [&] {
    for (const ColumnLayout& layout : results_layout()) {
      const auto extent = extents.contains(layout.path) ? extents.at(layout.path) : ColumnExtent();
      if (!columns_.contains(layout.path)) {
        Hdf5Handle dataset = create_column(file_, layout, extent);
        write_packed_texts(dataset, extent.width, packed_texts_[layout.path]);
        dataset.close();
        continue;
      }
      GrowingColumn& column = columns_.at(layout.path);
      if (!column.waiting.empty()) column.write_waiting();
      if (column.rows != extent.rows) throw std::logic_error(layout.path + " has lost rows");
      column.dataset.close();
    }
    file_.close();
  });
  watcher.reserve();
  watcher.sync();
}

}  // namespace lenslag
