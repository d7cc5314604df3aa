cmake_minimum_required(VERSION 3.25)
project(lenslag VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Time delays of gravitationally lensed quasars")

option(LENSLAG_KERNELS_ONLY "Build only the library of kernels, which needs no MPI or HDF5" OFF)
option(LENSLAG_BUILD_TESTS "Build the tests and benchmarks" ON)
option(LENSLAG_UNITY "Compile each folder as one unit: faster from scratch, slower to edit" ON)
option(LENSLAG_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/sources.cmake)

add_subdirectory(kernels)
add_subdirectory(compat)
if(NOT LENSLAG_KERNELS_ONLY)
  add_subdirectory(config)
  add_subdirectory(io)
  add_subdirectory(engine)
endif()
include(cmake/install.cmake)

if(LENSLAG_BUILD_TESTS AND NOT LENSLAG_KERNELS_ONLY)
  enable_testing()
  add_subdirectory(tests)
endif()
