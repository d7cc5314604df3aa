#!/usr/bin/env bash
# Installs the Debian packages that are missing, and unpacks Apache Arrow in build-arrow.
# usage: jobs/install-deps.sh [build|test|ci]    each set includes the ones before it
set -euo pipefail

packages=(
  cmake g++ ninja-build pkg-config openmpi-bin libopenmpi-dev libboost-dev libboost-mpi-dev
  libboost-serialization-dev libhdf5-openmpi-dev libeigen3-dev libspdlog-dev libfmt-dev libhwy-dev
  libcli11-dev libtomlplusplus-dev nlohmann-json3-dev libcfitsio-dev zlib1g-dev
  libsqlite3-dev libexpat1-dev libminizip-dev python3-pip
)
test_packages=(
  libgtest-dev libgmock-dev librapidcheck-dev libbenchmark-dev python3 python3-pytest python3-h5py
  python3-numpy python3-scipy python3-pandas python3-astropy python3-openpyxl
  python3-xarray python3-h5netcdf chromium chromium-driver python3-selenium fonts-dejavu-core
)
# Selenium needs the name localhost, which a bare root lacks until netbase writes /etc/hosts.
test_packages+=(netbase)
test_packages+=(mkdocs mkdocs-material)
# The reference for the random streams.
test_packages+=(librandom123-dev)
ci_packages=(ccache clang-format clang-tidy git shellcheck mypy python3-venv python3-dev)
# For the .deb, and for tests/fuzz.
test_packages+=(dpkg-dev file make)
ci_packages+=(clang libclang-rt-dev)
ci_packages+=(buildah mmdebstrap slurmctld slurmd slurm-client iproute2 time)

case "${1:-build}" in
  build) ;;
  test) packages+=("${test_packages[@]}") ;;
  ci) packages+=("${test_packages[@]}" "${ci_packages[@]}") ;;
  *)
    echo "usage: $0 [build|test|ci]" >&2
    exit 2
    ;;
esac

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian: install the equivalents of ${packages[*]}" >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null || true)
  [[ $status == installed* ]] || missing+=("$package")
done
if ((${#missing[@]} > 0)); then
  as_root=(env DEBIAN_FRONTEND=noninteractive)
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
fi

# Debian 12 has no Arrow, which reads Parquet. Apache's wheel carries its headers and libraries.
# This version also runs with Debian's NumPy, so that the tests can write Parquet with it.
arrow=$(dirname "$0")/../build-arrow
if [[ ! -d $arrow/pyarrow ]]; then
  echo "Unpacking Apache Arrow in build-arrow" >&2
  /usr/bin/python3 -m pip install --quiet --no-deps --no-compile --only-binary :all: \
    --root-user-action ignore --target "$arrow" 'pyarrow==23.0.1' >&2 ||
    echo "Without Arrow, lenslag reads every format but Parquet" >&2
fi
