# The installed lenslag::kernels: the working kernels, and what released headers still promise.
#
# A superseded header moves here at its old path, such as compat/kernels/filter/merge.h, and is
# still included as "kernels/filter/merge.h". Its code lies beside it, and its tests in tests/compat.
# Both kinds of kernel share one archive, so no name here may be defined in kernels/ too.
# The program does not see this folder.
add_library(lenslag_released STATIC $<TARGET_OBJECTS:lenslag_kernels>)
lenslag_add_sources(lenslag_released "${CMAKE_CURRENT_SOURCE_DIR}")
lenslag_compile_as_kernels(lenslag_released)
target_include_directories(lenslag_released
  PUBLIC "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>" "$<INSTALL_INTERFACE:include/lenslag>")
target_compile_options(lenslag_released PRIVATE -Wno-deprecated-declarations)
set_target_properties(lenslag_released PROPERTIES
  OUTPUT_NAME lenslag_kernels EXPORT_NAME kernels LINKER_LANGUAGE CXX)
add_library(lenslag::kernels ALIAS lenslag_released)
