# Defines lenslag::core, which measures a lens in one call, and lenslag::kernels, the numerics.
# Neither needs MPI or HDF5. With `COMPONENTS core`, no other package is needed at all.
if(NOT lenslag_FIND_COMPONENTS STREQUAL "core")
  include(CMakeFindDependencyMacro)
  find_dependency(Boost 1.74)
  find_dependency(Eigen3 NO_MODULE)
  find_dependency(hwy)
  include("${CMAKE_CURRENT_LIST_DIR}/lenslag-targets.cmake")
endif()

include("${CMAKE_CURRENT_LIST_DIR}/lenslag-core-targets.cmake" OPTIONAL)
foreach(lenslag_component IN LISTS lenslag_FIND_COMPONENTS)
  if(lenslag_FIND_REQUIRED_${lenslag_component} AND NOT TARGET lenslag::${lenslag_component})
    set(lenslag_FOUND FALSE)
    set(lenslag_NOT_FOUND_MESSAGE "This lenslag was installed without lenslag::${lenslag_component}")
  endif()
endforeach()
