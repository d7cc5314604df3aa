# The optional libraries of the readers. Without one, a file of its format is refused with advice.
function(lenslag_read_with macro header name)
  find_path(LENSLAG_${macro}_HEADERS "${header}")
  find_library(LENSLAG_${macro}_LIBRARY "${name}")
  if(NOT LENSLAG_${macro}_HEADERS OR NOT LENSLAG_${macro}_LIBRARY)
    message(STATUS "lib${name} is not found: ${ARGN} will not be read")
    return()
  endif()
  target_compile_definitions(lenslag_read PRIVATE LENSLAG_HAS_${macro})
  target_include_directories(lenslag_read SYSTEM PRIVATE "${LENSLAG_${macro}_HEADERS}")
  target_link_libraries(lenslag_read PRIVATE "${LENSLAG_${macro}_LIBRARY}")
endfunction()

lenslag_read_with(EXPAT expat.h expat "VOTable and xlsx")
lenslag_read_with(MINIZIP minizip/unzip.h minizip "xlsx")
if(NOT TARGET MPI::MPI_CXX)
  return()  # Python reads Parquet through pyarrow
endif()

# Apache Arrow: the pyarrow wheel that jobs/install-deps.sh unpacks, or else an installed one.
set(LENSLAG_PYARROW "${PROJECT_SOURCE_DIR}/build-arrow/pyarrow" CACHE PATH
    "The folder of a pyarrow package, whose libraries read Parquet")
file(GLOB arrow_libraries CONFIGURE_DEPENDS
     "${LENSLAG_PYARROW}/libparquet.so.*" "${LENSLAG_PYARROW}/libarrow.so.*")
set(module_folder lib/lenslag)
if(arrow_libraries)
  set(arrow_headers "${LENSLAG_PYARROW}/include")
  # No distribution has these, so they are installed with the module.
  install(FILES ${arrow_libraries} DESTINATION ${module_folder})
  file(GLOB licences "${LENSLAG_PYARROW}-*.dist-info/licenses/*.txt")
  install(FILES ${licences} DESTINATION share/doc/lenslag/apache-arrow)
else()
  find_path(LENSLAG_PARQUET_HEADERS parquet/file_reader.h)
  find_library(LENSLAG_PARQUET_LIBRARY parquet)
  find_library(LENSLAG_ARROW_LIBRARY arrow)
  if(NOT LENSLAG_PARQUET_HEADERS OR NOT LENSLAG_PARQUET_LIBRARY OR NOT LENSLAG_ARROW_LIBRARY)
    message(STATUS "Apache Arrow is not found: Parquet will not be read (see docs/input.md)")
    return()
  endif()
  set(arrow_headers "${LENSLAG_PARQUET_HEADERS}")
  set(arrow_libraries "${LENSLAG_PARQUET_LIBRARY}" "${LENSLAG_ARROW_LIBRARY}")
  set(arrow_is_installed ON)
endif()

add_library(lenslag_parquet MODULE)
lenslag_add_sources(lenslag_parquet "${CMAKE_CURRENT_SOURCE_DIR}/read/arrow")
target_include_directories(lenslag_parquet PRIVATE "${PROJECT_SOURCE_DIR}")
target_include_directories(lenslag_parquet SYSTEM PRIVATE "${arrow_headers}")
target_link_libraries(lenslag_parquet PRIVATE ${arrow_libraries})
set_target_properties(lenslag_parquet PROPERTIES
  PREFIX "" OUTPUT_NAME parquet LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/${module_folder}"
  CXX_VISIBILITY_PRESET hidden INSTALL_RPATH "$ORIGIN" INSTALL_RPATH_USE_LINK_PATH "${arrow_is_installed}")
install(TARGETS lenslag_parquet DESTINATION ${module_folder})
add_dependencies(lenslag_read lenslag_parquet)
