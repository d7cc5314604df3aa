#include "io/results/table_writer.h"

#include <fcntl.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <filesystem>

#include "io/results/stored_column.h"

namespace lenslag {
namespace {

constexpr std::size_t kWriteBufferBytes = 8 << 20;

// OpenMPI 4.1 overflows a buffer when MPI-IO is given a path of more than about 240 characters, so
// the file is opened and closed by its bare name.
class InFolderOf {
 public:
  explicit InFolderOf(const std::filesystem::path& file)
      : name(file.filename()), back_(".", O_PATH) {
    if (file.has_parent_path()) std::filesystem::current_path(file.parent_path());
  }
  ~InFolderOf() { [[maybe_unused]] const int ignored = ::fchdir(back_.descriptor()); }

  const std::string name;

 private:
  File back_;
};

class MpiInfo {
 public:
  explicit MpiInfo(const IoHints& hints) {
    MPI_Info_create(&info_);
    for (const std::string& hint : hints) {
      const std::size_t equals = hint.find('=');
      MPI_Info_set(info_, hint.substr(0, equals).c_str(), hint.substr(equals + 1).c_str());
    }
  }
  MpiInfo(const MpiInfo&) = delete;
  MpiInfo& operator=(const MpiInfo&) = delete;
  ~MpiInfo() { MPI_Info_free(&info_); }

  operator MPI_Info() const { return info_; }

 private:
  MPI_Info info_ = MPI_INFO_NULL;
};

std::uint32_t extended_crc(std::uint32_t crc, const std::string& bytes) {
  return crc32_z(crc, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

// MPI-IO says "known error not in list" where the system said "Disk quota exceeded".
template <class Function>
void writing_through_mpi(const std::string& path, Function function) {
  writing(path, [&] {
    errno = 0;
    try {
      function();
    } catch (const std::runtime_error& error) {
      const int cause = errno;
      const std::string words = std::generic_category().message(cause);
      const bool of_disk = cause == ENOSPC || cause == EDQUOT || cause == EIO || cause == EFBIG;
      if (!of_disk || std::string_view(error.what()).find(words) != std::string::npos) throw;
      throw std::runtime_error(words + " (" + error.what() + ")");
    }
  });
}

}  // namespace

void create_with_hints(const std::string& path, const IoHints& hints) {
  const InFolderOf folder(path);
  MPI_File file = MPI_FILE_NULL;
  // After a failure HDF5 creates the file, or says why it cannot.
  if (MPI_File_open(MPI_COMM_SELF, folder.name.c_str(), MPI_MODE_CREATE | MPI_MODE_WRONLY,
                    MpiInfo(hints), &file) == MPI_SUCCESS) {
    MPI_File_close(&file);
  }
}

TableWriter::TableWriter(std::string path, const Extents& before)
    : path_(std::move(path)), watcher_(path_, O_RDWR), buffer_(before) {}

void TableWriter::open_alone() {
  writing(path_, [&] {
    const Hdf5Handle access = hdf5_file_access();
    file_ = Hdf5Handle(H5Fopen(path_.c_str(), H5F_ACC_RDWR, access));
  });
}

void TableWriter::open_together(const IoHints& hints) {
  writing_through_mpi(path_, [&] {
    const Hdf5Handle access = hdf5_file_access();
    check_hdf5(H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MpiInfo(hints)));
    // Thousands of ranks should not each read the same metadata.
    check_hdf5(H5Pset_all_coll_metadata_ops(access, true));
    const InFolderOf folder(path_);
    file_ = Hdf5Handle(H5Fopen(folder.name.c_str(), H5F_ACC_RDWR, access));
  });
}

void TableWriter::open_columns() {
  writing_through_mpi(path_, [&] {
    for (const ColumnLayout& column : results_layout()) {
      if (column.compressed) continue;
      columns_[column.path].dataset = Hdf5Handle(H5Dopen2(file_, column.path.c_str(), H5P_DEFAULT));
    }
  });
}

void TableWriter::add(const LensResult& result) {
  buffer_.add(result);
  if (buffer_.bytes() > kWriteBufferBytes) write_buffer();
}

void TableWriter::write_buffer() {
  writing_through_mpi(path_, [&] {
    for (auto& [path, written] : columns_) {
      const ColumnBuffer::Column& column = buffer_.columns().at(path);
      const Hdf5Handle type(H5Dget_type(written.dataset));
      const bool is_text = column.type == ColumnType::text;
      const std::size_t width = is_text ? H5Tget_size(type) : row_bytes(column.type);
      const std::string bytes = is_text ? padded_texts(column.texts, width) : column.numbers;
      if (bytes.empty()) continue;
      const std::uint64_t first = column.extent.rows - bytes.size() / width;
      const Hdf5Rows rows(written.dataset, first, bytes.size() / width);
      check_hdf5(
          H5Dwrite(written.dataset, type, rows.in_memory, rows.in_file, H5P_DEFAULT, bytes.data()));
      if (written.size == 0) written.offset = H5Dget_offset(written.dataset) + first * width;
      written.size += bytes.size();
      written.crc = extended_crc(written.crc, bytes);
    }
  });
  buffer_.clear();
}

// Not by H5Fflush, which is collective: a rank whose quota is full would leave the others in it.
void TableWriter::flush() {
  write_buffer();
  watcher_.sync();
}

void TableWriter::close() {
  writing_through_mpi(path_, [&] {
    for (auto& entry : columns_) entry.second.dataset.close();
    const InFolderOf folder(path_);
    file_.close();
  });
}

void TableWriter::verify() const {
  watcher_.sync();
  for (const auto& [path, written] : columns_) {
    std::uint32_t crc = 0;
    for (std::uint64_t done = 0; done < written.size; done += kWriteBufferBytes) {
      const std::size_t size = std::min(kWriteBufferBytes, written.size - done);
      crc = extended_crc(crc, watcher_.read(written.offset + done, size));
    }
    if (crc != written.crc) {
      throw std::runtime_error("cannot write " + path_ + ": " + path + " does not read back");
    }
  }
}

}  // namespace lenslag
