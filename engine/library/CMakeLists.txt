# lenslag::core. It is a shared library so that the methods and options, which register themselves,
# are all kept whatever a program's link line, and so that what they depend on stays private.
add_library(lenslag_core SHARED)
lenslag_add_sources(lenslag_core "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_features(lenslag_core PUBLIC cxx_std_20)
target_include_directories(lenslag_core
  PUBLIC "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include;${PROJECT_SOURCE_DIR}>"
         "$<INSTALL_INTERFACE:include>" "$<INSTALL_INTERFACE:include/lenslag>")
target_link_libraries(lenslag_core PRIVATE lenslag_methods lenslag_config)
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set(exports "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
  target_link_options(lenslag_core PRIVATE "LINKER:--version-script=${exports}")
  set_target_properties(lenslag_core PROPERTIES LINK_DEPENDS "${exports}")
endif()
set_target_properties(lenslag_core PROPERTIES
  EXPORT_NAME core VERSION "${PROJECT_VERSION}" SOVERSION 0 INSTALL_RPATH_USE_LINK_PATH ON)
add_library(lenslag::core ALIAS lenslag_core)
