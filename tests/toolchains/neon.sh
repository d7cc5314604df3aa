#!/usr/bin/env bash
# Cross-compiles the kernels for 64-bit Arm, and runs their tests on NEON under qemu-user.
# usage: tests/toolchains/neon.sh [TEST_FILE...]    by default, those of the SIMD kernels
# It needs Debian's g++-aarch64-linux-gnu and qemu-user, and fetches Highway for Arm with no root.
# KERNELS names the folders of kernels/ to compile, by default all.
set -euo pipefail
cd "$(dirname "$0")/../.."
folder=$PWD/build-neon
(($# > 0)) || set -- tests/kernels/filter/*_test.cpp tests/kernels/filter/carma/*_test.cpp \
  tests/kernels/model/*_test.cpp tests/kernels/shift/difference_test.cpp

if [[ ! -d $folder/highway ]]; then
  mkdir -p "$folder/lists/partial"
  apt=(apt-get -qq -o "Dir::State::lists=$folder/lists" -o Dir::State::status=/dev/null
    -o "Dir::Cache=$folder" -o APT::Architecture=arm64 -o APT::Architectures=arm64
    -o APT::Sandbox::User="$(id -un)")
  "${apt[@]}" update
  (cd "$folder" && "${apt[@]}" download libhwy-dev libhwy1)
  for package in "$folder"/libhwy*.deb; do dpkg-deb --extract "$package" "$folder/highway"; done
fi
# The host's other headers must stay out of sight.
mkdir -p "$folder/include"
ln -sfn /usr/include/boost /usr/include/eigen3/Eigen /usr/include/eigen3/unsupported "$folder/include"

gtest=/usr/src/googletest
targets=$(grep -o 'HWY_DISABLED_TARGETS=(HWY[^"]*' kernels/CMakeLists.txt)
compile=(aarch64-linux-gnu-g++ -std=c++20 -DNDEBUG -Wno-psabi "-D$targets" -ffunction-sections -I.
  "-DLENSLAG_SOURCE_DIR=\"$PWD\"" -isystem "$folder/include" -isystem "$folder/highway/usr/include"
  "-I$gtest"/google{test,mock}{,/include})
! command -v ccache >/dev/null || compile=(ccache "${compile[@]}")

objects=()
# usage: add_unit NAME OPTIONS FILE...
add_unit() {
  local unit=$folder/${1//\//_}
  printf '#include "%s"\n' "${@:3}" >"$unit.cpp"
  # shellcheck disable=SC2086  # the options are several words
  "${compile[@]}" $2 -c "$unit.cpp" -o "$unit.o"
  objects+=("$unit.o")
}

for kernels in ${KERNELS:-$(find kernels -mindepth 1 -type d -printf '%P\n')}; do
  mapfile -t plain < <(find "kernels/$kernels" -maxdepth 1 -name '*.cpp' ! -name '*_simd.cpp')
  ((${#plain[@]} == 0)) || add_unit "$kernels" "${PLAIN_OPTIONS:--O1}" "${plain[@]}"
  for simd in $(compgen -G "kernels/$kernels/*_simd.cpp"); do
    add_unit "$simd" "-O3 -ffp-contract=fast -march=armv8-a+crypto" "$simd"
  done
done
add_unit tests_support "${PLAIN_OPTIONS:--O1}" tests/support/*.cpp
add_unit gtest -O0 $gtest/googletest/src/gtest-all.cc $gtest/googlemock/src/gmock{-all,_main}.cc
for test in "$@"; do add_unit "$test" -O0 "$test"; done
cat >"$folder/target.cpp" <<'SOURCE'
#include <gtest/gtest.h>
#include "kernels/filter/simd_target.h"
TEST(Arm, TheKernelsUseNeon) { EXPECT_EQ(lenslag::simd_target().substr(0, 4), "NEON"); }
SOURCE
add_unit check -O0 "$folder/target.cpp"

libraries=$folder/highway/usr/lib/aarch64-linux-gnu
aarch64-linux-gnu-g++ "${objects[@]}" -Wl,--gc-sections "-L$libraries" -lhwy -o "$folder/tests"
qemu-aarch64 -L /usr/aarch64-linux-gnu -E "LD_LIBRARY_PATH=$libraries" "$folder/tests" --gtest_brief=1
