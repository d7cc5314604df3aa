find_package(benchmark REQUIRED)
find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)

add_library(lenslag_test_support STATIC)
lenslag_add_sources(lenslag_test_support "${CMAKE_CURRENT_SOURCE_DIR}/support")
target_link_libraries(lenslag_test_support PUBLIC lenslag_kernels Eigen3::Eigen)
target_compile_definitions(lenslag_test_support PRIVATE LENSLAG_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

# The samplers' tests are over ten times slower under the sanitizers.
set(timeout 900)
if(CMAKE_BUILD_TYPE STREQUAL "Sanitize")
  set(timeout 7200)
endif()

# Each folder of *_test.cpp files is one program: tests/kernels/filter is test_kernels_filter.
file(GLOB_RECURSE test_files CONFIGURE_DEPENDS RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" *_test.cpp)
list(TRANSFORM test_files REPLACE "/[^/]*$" "" OUTPUT_VARIABLE test_folders)
list(REMOVE_DUPLICATES test_folders)
foreach(folder IN LISTS test_folders)
  string(REPLACE "/" "_" name "test_${folder}")
  add_executable(${name})
  lenslag_add_sources(${name} "${CMAKE_CURRENT_SOURCE_DIR}/${folder}" FLAT)
  # The work is in the libraries; optimising the assertions would double the build time.
  target_compile_options(${name} PRIVATE -O0)
  target_link_libraries(${name} PRIVATE lenslag_test_support GTest::gmock_main rapidcheck)
  if(folder MATCHES "^engine")
    target_link_libraries(${name} PRIVATE lenslag_engine lenslag_methods lenslag_config)
  elseif(folder MATCHES "^compat")
    target_link_libraries(${name} PRIVATE lenslag::kernels)
    target_compile_options(${name} PRIVATE -Wno-deprecated-declarations)
  elseif(folder MATCHES "^io/read")
    target_link_libraries(${name} PRIVATE lenslag_read)
  elseif(folder MATCHES "^io")
    target_link_libraries(${name} PRIVATE lenslag_io)
  elseif(folder MATCHES "^config")
    target_link_libraries(${name} PRIVATE lenslag_config)
  endif()
  add_test(NAME ${name} COMMAND ${name} --gtest_brief=1)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1" TIMEOUT ${timeout})
endforeach()

# Each file of end-to-end tests is one CTest test, so that they run side by side.
find_program(LENSLAG_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(LENSLAG_PYTHON python3)
file(GLOB end_to_end_files CONFIGURE_DEPENDS e2e/test_*.py)
foreach(file IN LISTS end_to_end_files)
  cmake_path(GET file STEM name)
  string(REPLACE "test_" "e2e_" name "${name}")
  add_test(NAME ${name} COMMAND "${LENSLAG_PYTHON}" -m pytest -q -rs -p no:cacheprovider "${file}")
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "LENSLAG=$<TARGET_FILE:lenslag>" TIMEOUT ${timeout})
endforeach()

add_executable(lenslag_bench EXCLUDE_FROM_ALL bench/main.cpp)
lenslag_add_sources(lenslag_bench "${CMAKE_CURRENT_SOURCE_DIR}/bench" FLAT)
set_source_files_properties(bench/plain_filter.cpp PROPERTIES
  COMPILE_OPTIONS "-O3;-march=native;-ffp-contract=fast" SKIP_UNITY_BUILD_INCLUSION ON UNITY_GROUP "")
target_link_libraries(lenslag_bench
  PRIVATE lenslag_engine lenslag_methods lenslag_config lenslag_test_support benchmark::benchmark)
