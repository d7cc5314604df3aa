#include "io/results/stored_column.h"

#include <array>

#include "io/results/chunks.h"

namespace lenslag {
namespace {

Hdf5Handle stored_type(ColumnType type, std::size_t width) {
  if (type == ColumnType::text) return hdf5_text_type(width);
  return Hdf5Handle(H5Tcopy(type == ColumnType::real            ? H5T_IEEE_F64LE
                            : type == ColumnType::small_integer ? H5T_STD_I32LE
                            : type == ColumnType::checksum      ? H5T_STD_U64LE
                                                                : H5T_STD_I64LE));
}

}  // namespace

Hdf5Handle timeless_properties(hid_t kind) {
  Hdf5Handle properties(H5Pcreate(kind));
  check_hdf5(H5Pset_obj_track_times(properties, false));
  return properties;
}

Hdf5Handle create_column(hid_t file, const ColumnLayout& layout, const ColumnExtent& extent) {
  const std::array<hsize_t, 2> shape{extent.rows, 2};
  const hsize_t unlimited = H5S_UNLIMITED;
  const Hdf5Handle space(H5Screate_simple(layout.type == ColumnType::range ? 2 : 1, shape.data(),
                                          layout.compressed ? &unlimited : nullptr));
  const Hdf5Handle properties = timeless_properties(H5P_DATASET_CREATE);
  if (layout.compressed) {
    const bool is_text = layout.type == ColumnType::text;
    const hsize_t chunk = is_text ? kChunkRows * sizeof(double) / extent.width + 1 : kChunkRows;
    check_hdf5(H5Pset_chunk(properties, 1, &chunk));
    if (!is_text) check_hdf5(H5Pset_shuffle(properties));
    check_hdf5(H5Pset_deflate(properties, 1));
  } else {
    check_hdf5(H5Pset_alloc_time(properties, H5D_ALLOC_TIME_EARLY));
    check_hdf5(H5Pset_fill_time(properties, H5D_FILL_TIME_NEVER));
  }
  return Hdf5Handle(H5Dcreate2(file, layout.path.c_str(), stored_type(layout.type, extent.width),
                               space, H5P_DEFAULT, properties, H5P_DEFAULT));
}

std::string padded_texts(const std::vector<std::string>& texts, std::size_t width) {
  std::string padded(texts.size() * width, '\0');
  for (std::size_t i = 0; i < texts.size(); ++i) texts[i].copy(&padded[i * width], width);
  return padded;
}

}  // namespace lenslag
