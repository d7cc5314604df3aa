add_library(lenslag_io STATIC)
lenslag_add_sources(lenslag_io "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(lenslag_io
  PUBLIC lenslag_kernels fmt::fmt spdlog::spdlog MPI::MPI_CXX HDF5::HDF5
  PRIVATE hdf5::hdf5_hl Boost::serialization nlohmann_json::nlohmann_json PkgConfig::CFITSIO
          ZLIB::ZLIB)

include("${PROJECT_SOURCE_DIR}/cmake/report_page.cmake")
lenslag_embed_report_page(lenslag_io "${CMAKE_CURRENT_SOURCE_DIR}/report/web")
