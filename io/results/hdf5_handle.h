// The little of HDF5 that the results file needs.
#pragma once

#include <hdf5.h>

#include <cstddef>
#include <string>
#include <utility>

namespace lenslag {

// Throws std::runtime_error with HDF5's innermost message if `status` is negative.
void check_hdf5(hid_t status);

// Call it before any other use of HDF5, and before MPI starts.
void start_hdf5();

// Owns an identifier of any kind.
class Hdf5Handle {
 public:
  Hdf5Handle() = default;
  explicit Hdf5Handle(hid_t id) : id_(id) { check_hdf5(id); }
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  // Unlike the destructor, it reports a failure to write.
  void close() { check_hdf5(H5Idec_ref(std::exchange(id_, -1))); }

 private:
  hid_t id_ = -1;
};

// Without HDF5's own locking, which fails on some Lustre and NFS mounts.
Hdf5Handle hdf5_file_access();

// False only if the file could be read and has no HDF5 signature.
bool may_be_hdf5(const std::string& path);

// UTF-8 of a fixed width, since parallel HDF5 has no variable-length types.
Hdf5Handle hdf5_text_type(std::size_t width);

// Rows [first, first + count) of a dataset of one or two dimensions.
struct Hdf5Rows {
  Hdf5Rows(hid_t dataset, hsize_t first, hsize_t count);

  Hdf5Handle in_file;
  Hdf5Handle in_memory;
};

}  // namespace lenslag
