# The module lenslag._core: the methods, and all of io/ that needs no MPI or HDF5.
set(root "${PROJECT_SOURCE_DIR}")
add_library(lenslag_tables STATIC)
foreach(folder IN ITEMS hubble survey table)
  lenslag_add_sources(lenslag_tables "${root}/io/${folder}")
endforeach()
lenslag_add_sources(lenslag_tables "${root}/engine/summary")
set(parts
  "${root}/engine/assess/mock_survey.cpp" "${root}/engine/assess/survey_inputs.cpp"
  "${root}/io/results/column_reader.cpp" "${root}/io/results/layout.cpp"
  "${root}/io/results/lens_reader.cpp" "${root}/io/results/lens_result.cpp")
target_sources(lenslag_tables PRIVATE ${parts})
set_source_files_properties(${parts} PROPERTIES UNITY_GROUP parts)
target_link_libraries(lenslag_tables PUBLIC lenslag_read
                      PRIVATE nlohmann_json::nlohmann_json SQLite::SQLite3)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS)
# Our warnings are not for the source of nanobind.
set_property(TARGET nanobind-static APPEND PROPERTY COMPILE_OPTIONS -w)
lenslag_add_sources(_core "${CMAKE_CURRENT_SOURCE_DIR}/bindings")
target_link_libraries(_core PRIVATE lenslag_methods lenslag_config lenslag_tables)
target_compile_definitions(_core PRIVATE LENSLAG_VERSION="${PROJECT_VERSION}")
# Other modules in the same process may hold other versions of these libraries.
target_link_options(_core PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")

# The wheel carries every shared library that manylinux does not promise.
set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN/lib")
install(TARGETS _core LIBRARY DESTINATION lenslag)
install(CODE "set(module \"$<TARGET_FILE:_core>\")")
install(SCRIPT bundle_libraries.cmake)
