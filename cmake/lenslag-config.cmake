# Defines lenslag::kernels: the numerics, with no MPI, HDF5 or files.
include(CMakeFindDependencyMacro)
find_dependency(Boost 1.74)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(hwy)

include("${CMAKE_CURRENT_LIST_DIR}/lenslag-targets.cmake")
