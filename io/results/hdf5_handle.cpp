#include "io/results/hdf5_handle.h"

#include <algorithm>
#include <array>
#include <stdexcept>

namespace lenslag {

void check_hdf5(hid_t status) {
  if (status >= 0) return;
  std::string message = "HDF5 failed";
  H5Ewalk2(
      H5E_DEFAULT, H5E_WALK_DOWNWARD,
      [](unsigned, const H5E_error2_t* error, void* text) {
        if (error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
        return herr_t{0};
      },
      &message);
  // The system's own words are buried in a list of addresses and offsets.
  const std::string label = "error message = '";
  if (const std::size_t at = message.find(label); at != std::string::npos) {
    message.erase(0, at + label.size());
    message = message.substr(0, message.find('\''));
  }
  // MPICH's come as a stack of lines.
  std::ranges::replace(message, '\n', ' ');
  throw std::runtime_error(message);
}

void start_hdf5() {
  // HDF5 1.10 crashes in its exit handler after a file has failed to close, as on a full disk.
  // Started after MPI, it would run that handler from MPI_Finalize too.
  H5dont_atexit();
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

Hdf5Handle hdf5_file_access() {
  start_hdf5();
  Hdf5Handle access(H5Pcreate(H5P_FILE_ACCESS));
  check_hdf5(H5Pset_file_locking(access, false, true));
  // Columns are read and written in blocks already, and a sieve would write beyond a rank's rows.
  check_hdf5(H5Pset_sieve_buf_size(access, 0));
  return access;
}

bool may_be_hdf5(const std::string& path) {
#if H5_VERSION_GE(1, 12, 0)
  return H5Fis_accessible(path.c_str(), hdf5_file_access()) != 0;
#else
  return H5Fis_hdf5(path.c_str()) != 0;
#endif
}

Hdf5Handle hdf5_text_type(std::size_t width) {
  Hdf5Handle type(H5Tcopy(H5T_C_S1));
  check_hdf5(H5Tset_size(type, width > 0 ? width : 1));
  check_hdf5(H5Tset_strpad(type, H5T_STR_NULLPAD));
  check_hdf5(H5Tset_cset(type, H5T_CSET_UTF8));
  return type;
}

Hdf5Rows::Hdf5Rows(hid_t dataset, hsize_t first, hsize_t count) : in_file(H5Dget_space(dataset)) {
  std::array<hsize_t, H5S_MAX_RANK> extent{};
  const int rank = H5Sget_simple_extent_dims(in_file, extent.data(), nullptr);
  check_hdf5(rank);
  const std::array<hsize_t, H5S_MAX_RANK> start{first};
  extent[0] = count;
  check_hdf5(
      H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, extent.data(), nullptr));
  in_memory = Hdf5Handle(H5Screate_simple(rank, extent.data(), nullptr));
}

}  // namespace lenslag
