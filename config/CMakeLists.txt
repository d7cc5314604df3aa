# An object library, so that the linker keeps the option groups, which register themselves.
add_library(lenslag_config OBJECT)
lenslag_add_sources(lenslag_config "${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(lenslag_config PUBLIC lenslag_kernels fmt::fmt
                      PRIVATE tomlplusplus::tomlplusplus)
