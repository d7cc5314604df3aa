# The libraries of the Python module: the machine's if it has them all, and else conda-forge's.
# They are found by their files, as conda-forge's are unpacked without their own dependencies.
option(LENSLAG_FETCH "Take the Python module's libraries from conda-forge, even if present" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Target, header, library. CFITSIO is linked statically: see bindings/cfitsio_drivers.cpp.
set(libraries
  "Boost::headers|boost/math/special_functions/beta.hpp|"
  "Eigen3::Eigen|unsupported/Eigen/FFT|"
  "EXPAT::EXPAT|expat.h|expat"
  "fmt::fmt|fmt/ranges.h|fmt"
  "hwy::hwy|hwy/highway.h|hwy"
  "minizip::minizip|minizip/unzip.h|minizip"
  "nlohmann_json::nlohmann_json|nlohmann/json.hpp|"
  "PkgConfig::CFITSIO|fitsio.h|libcfitsio.a"
  "SQLite::SQLite3|sqlite3.h|sqlite3"
  "ZLIB::ZLIB|zlib.h|z")

# Sets `target`, `headers` and `binary`, of which the last two may be NOTFOUND.
macro(lenslag_find_library entry)
  string(REPLACE "|" ";" fields "${entry}")
  list(POP_FRONT fields target header name)
  unset(headers)
  unset(binary)
  find_path(headers "${header}" PATH_SUFFIXES eigen3 NO_CACHE ${ARGN})
  if(name)
    find_library(binary "${name}" NO_CACHE ${ARGN})
  else()
    set(binary "")
  endif()
endmacro()

set(fetch ${LENSLAG_FETCH})
foreach(entry IN LISTS libraries)
  lenslag_find_library("${entry}")
  if(NOT headers OR binary MATCHES "NOTFOUND$")
    message(STATUS "This machine lacks ${header} or its library")
    set(fetch ON)
  endif()
endforeach()

set(places "")
if(fetch)
  set(fetched "${PROJECT_BINARY_DIR}/libraries")
  message(STATUS "Taking the C++ libraries from conda-forge")
  execute_process(COMMAND "${Python_EXECUTABLE}" "${CMAKE_CURRENT_LIST_DIR}/fetch_libraries.py"
                          "${fetched}" COMMAND_ERROR_IS_FATAL ANY)
  list(PREPEND CMAKE_PREFIX_PATH "${fetched}")  # for cmake/readers.cmake
  set(places PATHS "${fetched}/include" "${fetched}/lib" NO_DEFAULT_PATH)
endif()

foreach(entry IN LISTS libraries)
  lenslag_find_library("${entry}" ${places} REQUIRED)
  add_library(${target} INTERFACE IMPORTED)
  target_include_directories(${target} INTERFACE "${headers}")
  target_link_libraries(${target} INTERFACE ${binary})
endforeach()

target_compile_definitions(hwy::hwy INTERFACE HWY_SHARED_DEFINE)
if(fetch)
  # The compiled fmt needs a newer C++ runtime than the machine may have.
  set_target_properties(fmt::fmt PROPERTIES INTERFACE_LINK_LIBRARIES ""
                        INTERFACE_COMPILE_DEFINITIONS FMT_HEADER_ONLY)
else()
  target_compile_definitions(fmt::fmt INTERFACE FMT_SHARED)
endif()
