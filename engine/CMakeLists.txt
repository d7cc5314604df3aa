# Object libraries, so that the linker keeps the methods and commands, which register themselves.
add_library(lenslag_methods OBJECT method.cpp)
lenslag_add_sources(lenslag_methods "${CMAKE_CURRENT_SOURCE_DIR}/methods")
lenslag_add_sources(lenslag_methods "${CMAKE_CURRENT_SOURCE_DIR}/fit")
target_link_libraries(lenslag_methods PUBLIC lenslag_config lenslag_read Threads::Threads)
if(LENSLAG_WHEEL)
  return()
endif()
add_subdirectory(library)

add_library(lenslag_engine OBJECT)
lenslag_add_sources(lenslag_engine "${CMAKE_CURRENT_SOURCE_DIR}" EXCLUDE fit library method.cpp methods)
target_link_libraries(lenslag_engine
  PUBLIC lenslag_config lenslag_io Boost::mpi Boost::serialization Threads::Threads
         nlohmann_json::nlohmann_json
  PRIVATE CLI11::CLI11)

add_executable(lenslag main.cpp)
target_link_libraries(lenslag PRIVATE lenslag_engine lenslag_methods lenslag_config CLI11::CLI11)
target_compile_definitions(lenslag_engine PUBLIC LENSLAG_VERSION="${PROJECT_VERSION}")
set_target_properties(lenslag PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}")
