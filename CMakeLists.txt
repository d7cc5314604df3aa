cmake_minimum_required(VERSION 3.25)
project(lenslag VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Time delays of gravitationally lensed quasars")

option(LENSLAG_BUILD_TESTS "Build the tests and benchmarks" ON)
option(LENSLAG_UNITY "Compile each folder as one unit: faster from scratch, slower to edit" ON)
option(LENSLAG_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/sources.cmake)

add_subdirectory(kernels)
add_subdirectory(config)
add_subdirectory(io)
add_subdirectory(engine)

if(LENSLAG_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
