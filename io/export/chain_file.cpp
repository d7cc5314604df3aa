#include "io/export/chain_file.h"

#include <hdf5_hl.h>

#include <array>
#include <numeric>
#include <stdexcept>

#include "io/export/output_files.h"
#include "io/results/hdf5_handle.h"

namespace lenslag {
namespace {

// netCDF wants a dimension scale on every axis of a variable.
class DrawGroup {
 public:
  DrawGroup(hid_t file, const char* name, std::size_t chains, std::size_t draws)
      : shape_{chains, draws},
        group_(create_group(file, name)),
        axes_{create_axis("chain", chains), create_axis("draw", draws)} {}

  void add_variable(const std::string& name, const std::vector<double>& values) {
    if (values.size() != shape_[0] * shape_[1]) throw std::runtime_error(name + " is damaged");
    check_hdf5(H5LTmake_dataset_double(group_, name.c_str(), 2, shape_.data(), values.data()));
    const Hdf5Handle variable(H5Dopen2(group_, name.c_str(), H5P_DEFAULT));
    for (unsigned axis = 0; axis < 2; ++axis) {
      check_hdf5(H5DSattach_scale(variable, axes_[axis], axis));
    }
  }

  void add_attribute(const std::string& name, const std::string& value) {
    check_hdf5(H5LTset_attribute_string(group_, ".", name.c_str(), value.c_str()));
  }

 private:
  // With their order tracked, readers list the delays first.
  static Hdf5Handle create_group(hid_t file, const char* name) {
    const Hdf5Handle ordered(H5Pcreate(H5P_GROUP_CREATE));
    H5Pset_link_creation_order(ordered, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
    return Hdf5Handle(H5Gcreate2(file, name, H5P_DEFAULT, ordered, H5P_DEFAULT));
  }

  Hdf5Handle create_axis(const char* name, hsize_t length) const {
    std::vector<long> numbers(length);
    std::iota(numbers.begin(), numbers.end(), 0);
    check_hdf5(H5LTmake_dataset_long(group_, name, 1, &length, numbers.data()));
    Hdf5Handle axis(H5Dopen2(group_, name, H5P_DEFAULT));
    check_hdf5(H5DSset_scale(axis, name));
    return axis;
  }

  std::array<hsize_t, 2> shape_;
  Hdf5Handle group_;
  std::array<Hdf5Handle, 2> axes_;
};

void add_chain_groups(hid_t file, const Record& arrays,
                      const std::map<std::string, std::string>& attributes) {
  const Array& draws = arrays.array("chains/draws");
  // Image and band names are part of parameters' names, where a slash would make a group.
  const std::vector<std::string> names = distinct_safe_names(arrays.text("chains/parameters"));
  DrawGroup posterior(file, "posterior", draws.shape.at(0), draws.shape.at(1));
  for (std::size_t parameter = 0; parameter < names.size(); ++parameter) {
    std::vector<double> values;
    for (std::size_t i = parameter; i < draws.values.size(); i += names.size()) {
      values.push_back(draws.values[i]);
    }
    posterior.add_variable(names[parameter], values);
  }
  for (const auto& [name, value] : attributes) posterior.add_attribute(name, value);
  if (arrays.has("chains/log_density")) {
    DrawGroup(file, "sample_stats", draws.shape[0], draws.shape[1])
        .add_variable("lp", arrays.values("chains/log_density"));
  }
}

}  // namespace

bool has_chains(const Record& model_arrays) {
  return model_arrays.has("chains/draws") && !model_arrays.values("chains/draws").empty();
}

// Built in memory: HDF5 copes badly with a full disk, and with file systems that cannot lock.
void write_chain_file(const std::filesystem::path& path, const Record& model_arrays,
                      const std::map<std::string, std::string>& attributes) {
  start_hdf5();
  const Hdf5Handle in_memory(H5Pcreate(H5P_FILE_ACCESS));
  check_hdf5(H5Pset_fapl_core(in_memory, 1 << 20, false));
  const Hdf5Handle file(H5Fcreate(path.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, in_memory));
  add_chain_groups(file, model_arrays, attributes);
  check_hdf5(H5Fflush(file, H5F_SCOPE_GLOBAL));
  const ssize_t size = H5Fget_file_image(file, nullptr, 0);
  check_hdf5(size);
  std::string image(size, '\0');
  check_hdf5(H5Fget_file_image(file, image.data(), image.size()));
  write_whole_file(path, image);
}

}  // namespace lenslag
