# The readers need neither MPI nor HDF5, so that the library and Python can use them.
add_library(lenslag_read STATIC)
lenslag_add_sources(lenslag_read "${CMAKE_CURRENT_SOURCE_DIR}/read" EXCLUDE arrow)
target_link_libraries(lenslag_read PUBLIC lenslag_kernels fmt::fmt
                      PRIVATE PkgConfig::CFITSIO ZLIB::ZLIB ${CMAKE_DL_LIBS})
include("${PROJECT_SOURCE_DIR}/cmake/readers.cmake")
if(LENSLAG_WHEEL)
  return()
endif()

add_library(lenslag_io STATIC)
lenslag_add_sources(lenslag_io "${CMAKE_CURRENT_SOURCE_DIR}" EXCLUDE read)
target_link_libraries(lenslag_io
  PUBLIC lenslag_read spdlog::spdlog MPI::MPI_CXX HDF5::HDF5
  PRIVATE hdf5::hdf5_hl Boost::serialization nlohmann_json::nlohmann_json SQLite::SQLite3
          ZLIB::ZLIB)

include("${PROJECT_SOURCE_DIR}/cmake/report_page.cmake")
lenslag_embed_report_page(lenslag_io "${CMAKE_CURRENT_SOURCE_DIR}/report/web")
