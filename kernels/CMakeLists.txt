# What a target needs to compile kernels: this folder's, or the superseded ones in compat/.
function(lenslag_compile_as_kernels target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>")
  target_link_libraries(${target} PUBLIC hwy::hwy PRIVATE Eigen3::Eigen Boost::headers)
  # Otherwise each complex product of a Fourier transform is checked for NaN.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fcx-fortran-rules>)
  # Older x86 CPUs take the portable path. Scalable vectors cannot be held in arrays, so Arm uses NEON.
  if(hwy_VERSION VERSION_EQUAL 1.0.3)
    target_compile_definitions(${target} PUBLIC "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
  else()
    # Later versions keep adding targets, so these are the ones to keep. The bit above NEON's is NEON
    # without AES, which not every version has a name for.
    target_compile_definitions(${target} PUBLIC "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_NEON|2*HWY_NEON|HWY_EMU128|HWY_SCALAR))")
  endif()
endfunction()

add_library(lenslag_kernels STATIC)
lenslag_add_sources(lenslag_kernels "${CMAKE_CURRENT_SOURCE_DIR}")
lenslag_compile_as_kernels(lenslag_kernels)
