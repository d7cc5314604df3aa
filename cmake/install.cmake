# What `cmake --install` and `cpack` deliver: the program, the manual, and the libraries as a package.
include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(package_folder "${CMAKE_INSTALL_LIBDIR}/cmake/lenslag")
install(TARGETS lenslag_released EXPORT lenslag)
file(STRINGS cmake/released_headers.txt released_headers REGEX "^kernels/")
foreach(header IN LISTS released_headers)
  cmake_path(GET header PARENT_PATH folder)
  if(EXISTS "${PROJECT_SOURCE_DIR}/compat/${header}")
    set(header "compat/${header}")
  elseif(NOT EXISTS "${PROJECT_SOURCE_DIR}/${header}")
    message(FATAL_ERROR "${header} is released: keep it, or move it to compat/${header}")
  endif()
  install(FILES "${header}" DESTINATION "include/lenslag/${folder}")
endforeach()
install(EXPORT lenslag NAMESPACE lenslag:: FILE lenslag-targets.cmake
        DESTINATION "${package_folder}")
# A program that asks for 0.1 must find every later version.
write_basic_package_version_file(lenslag-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/lenslag-config.cmake "${PROJECT_BINARY_DIR}/lenslag-config-version.cmake"
        DESTINATION "${package_folder}")
if(LENSLAG_KERNELS_ONLY)
  return()
endif()

install(TARGETS lenslag_core EXPORT lenslag_core)
install(DIRECTORY include/lenslag DESTINATION include)
install(EXPORT lenslag_core NAMESPACE lenslag:: FILE lenslag-core-targets.cmake
        DESTINATION "${package_folder}")

# On a cluster, MPI and HDF5 come from modules outside the loader's path.
set_target_properties(lenslag PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS lenslag)
install(FILES README.md CHANGELOG.md CITATION.cff CONTRIBUTING.md TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY jobs/ DESTINATION "${CMAKE_INSTALL_DOCDIR}/jobs" USE_SOURCE_PERMISSIONS
        PATTERN demo.sh EXCLUDE PATTERN install-deps.sh EXCLUDE)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The lenslag maintainers" CACHE STRING "Maintainer named in the .deb")
set(CPACK_PACKAGE_DESCRIPTION
    "Measures the time delays of a catalog of lensed quasars, on one core or under MPI.")
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS openmpi-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, g++, libboost-dev, libeigen3-dev, libhwy-dev")
include(CPack)
