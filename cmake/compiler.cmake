set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Only the SIMD kernels gain from -O3; elsewhere it would just lengthen the build.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(LENSLAG_SIMD_OPTIONS -O3 -ffp-contract=fast)
if(CMAKE_BUILD_TYPE MATCHES "^(Sanitize|Debug)$")
  # Unrolled and instrumented, the kernels would take half an hour to compile.
  set(LENSLAG_SIMD_OPTIONS -ffp-contract=fast)
elseif(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # By default GCC stops short of unrolling the loops over a filter's state.
  list(APPEND LENSLAG_SIMD_OPTIONS --param=max-completely-peeled-insns=2000)
  # It would also turn a copy of a few vectors into a slow string instruction.
  list(APPEND LENSLAG_SIMD_OPTIONS -fno-tree-loop-distribute-patterns)
endif()
# Highway marks its NEON functions as needing these extensions, and GCC will not inline them into an
# implicit constructor that lacks the mark. No kernel uses their instructions.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64" AND NOT CMAKE_CXX_FLAGS MATCHES "-march|-mcpu")
  list(APPEND LENSLAG_SIMD_OPTIONS -march=armv8-a+crypto)
endif()

# The same objects go into the program, the shared library and the Python module.
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
add_compile_options(-fno-semantic-interposition)
add_compile_options(-Wall -Wextra -Wshadow -Wpedantic -fno-math-errno)
# So that neither the program nor a compiler cache depends on where the source lies.
add_compile_options("-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=")
if(LENSLAG_WERROR)
  add_compile_options(-Werror)
endif()

find_program(LENSLAG_CCACHE ccache)
if(LENSLAG_CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${LENSLAG_CCACHE}")
endif()
