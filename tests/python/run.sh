#!/usr/bin/env bash
# Builds the Python wheel, audits it, and tests it in a fresh environment against build/lenslag.
# usage: tests/python/run.sh [PYTEST ARGUMENTS]
set -euo pipefail
cd "$(dirname "$0")/../.."

root=$PWD
work=$root/build-python
export LENSLAG=${LENSLAG:-$root/build/lenslag}
rm -rf "$work"
/usr/bin/python3 -m venv "$work"
export PATH=$work/bin:$PATH
pip install --quiet --upgrade pip auditwheel patchelf mypy py-rattler

pip wheel --quiet --no-deps . --wheel-dir "$work/built" \
  -C build-dir=build-wheel -C cmake.define.LENSLAG_WERROR=ON
auditwheel repair --wheel-dir "$work/wheels" "$work"/built/*.whl
wheels=("$work"/wheels/*manylinux*.whl)
pip install --quiet --no-compile "${wheels[0]}[test]"

mypy --strict --cache-dir=/dev/null python/lenslag python/fetch_libraries.py
cd "$work"
python -m pytest -q -p no:cacheprovider "$root/tests/python" "$@"
