# Builds and tests lenslag with no root: micromamba create -f environment.yml
# For Open MPI, replace `mpich` with `openmpi` in both lines. tests/toolchains/conda.sh tests either.
name: lenslag
channels:
  - conda-forge
  - nodefaults
dependencies:
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake >=3.25
  - ninja
  - pkg-config
  - mpich
  - hdf5 * mpi_mpich_*
  - libboost-devel
  - libboost-mpi
  - cfitsio
  - cli11
  - eigen
  - expat
  - fmt
  - libhwy
  - libparquet
  - minizip
  - nlohmann_json
  # Older builds bring an fmt of their own, which clashes with the one above.
  - spdlog >=1.15
  - sqlite
  - tomlplusplus
  - zlib
  # For the unit tests.
  - benchmark
  - gmock
  - gtest
  - rapidcheck
