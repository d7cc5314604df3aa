# An object library, so that the linker keeps the option groups, which register themselves.
add_library(lenslag_config OBJECT)
lenslag_add_sources(lenslag_config "${CMAKE_CURRENT_SOURCE_DIR}" EXCLUDE toml_options.cpp)
target_link_libraries(lenslag_config PUBLIC lenslag_kernels fmt::fmt)
# Python parses TOML itself.
if(NOT LENSLAG_WHEEL)
  target_sources(lenslag_config PRIVATE toml_options.cpp)
  target_link_libraries(lenslag_config PRIVATE tomlplusplus::tomlplusplus)
endif()
