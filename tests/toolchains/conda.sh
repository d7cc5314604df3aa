#!/usr/bin/env bash
# Builds with environment.yml's compiler and libraries alone, and runs the tests. It needs no root.
# usage: tests/toolchains/conda.sh [mpich|openmpi] [gcc|clang] [CTEST ARGUMENT...]
# It needs micromamba, and keeps its work in build-conda-MPI-COMPILER. The end-to-end tests use the
# system's Python, with the packages of `jobs/install-deps.sh test`.
set -euo pipefail
cd "$(dirname "$0")/../.."
mpi=${1:-mpich}
compiler=${2:-gcc}
shift $(($# < 2 ? $# : 2))
folder=$PWD/build-conda-$mpi-$compiler

case $mpi-$compiler in
  mpich-gcc | openmpi-gcc) programs=(CC=gcc CXX=g++) ;;
  mpich-clang | openmpi-clang) programs=(CC=clang CXX=clang++) ;;
  *) sed -n '2,5s/^# //p' "$0" >&2 && exit 2 ;;
esac

if [[ ! -d $folder/environment ]]; then
  mkdir -p "$folder"
  sed "/^ *- /s/mpich/$mpi/" environment.yml >"$folder/environment.yml"
  [[ $compiler == gcc ]] || echo "  - clangxx" >>"$folder/environment.yml"
  micromamba create --yes --quiet --prefix "$folder/environment" --file "$folder/environment.yml"
fi
inside=(micromamba run --prefix "$folder/environment" env "${programs[@]}")
"${inside[@]}" cmake -S . -B "$folder/build" -G Ninja
"${inside[@]}" cmake --build "$folder/build" --parallel "$(nproc)"
"${inside[@]}" ctest --test-dir "$folder/build" --output-on-failure --parallel "$(nproc)" "$@"
