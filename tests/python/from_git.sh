#!/usr/bin/env bash
# Installs the package from a git URL with none of the machine's C++ libraries, and compares its
# delays with the program's. It builds from scratch, which takes some minutes.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
program=${LENSLAG:-$root/build/lenslag}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

/usr/bin/python3 -m venv fresh
LENSLAG_FETCH=ON fresh/bin/pip install --quiet --no-compile "git+file://$root" pandas
"$program" simulate -o mocks --lenses 1
"$program" run mocks/mock_0001.csv -o delays.h5
fresh/bin/python - <<'PYTHON'
import lenslag, pandas

ours = lenslag.measure(pandas.read_csv("mocks/mock_0001.csv"), name="mock_0001").delays
theirs = lenslag.open("delays.h5").delays
print("differences in sds:", list((ours["delay"] - theirs["delay"]) / theirs["sd"]))
# Other versions of Highway and Boost may round and draw differently.
assert all(abs(ours["delay"] - theirs["delay"]) < 0.2 * theirs["sd"])
PYTHON
