#!/usr/bin/env bash
# Installs what is missing, builds lenslag, simulates a small survey, measures its delays on two
# ranks, and prints them beside the true ones.
# usage: jobs/demo.sh [FOLDER]    for the survey and its results; by default build/demo
# Set LENSLAG to a program that is already built to skip the installing and building.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
folder=${1:-$root/build/demo}

if [[ -z ${LENSLAG:-} ]]; then
  "$root/jobs/install-deps.sh"
  [[ -f $root/build/CMakeCache.txt ]] ||
    cmake -S "$root" -B "$root/build" -G Ninja -DLENSLAG_BUILD_TESTS=OFF >&2
  cmake --build "$root/build" --target lenslag --parallel "$(nproc)" >&2
  LENSLAG=$root/build/lenslag
fi

launcher=(mpirun -n 2)
if [[ $(mpirun --version) != *HYDRA* ]]; then # MPICH needs neither option, and knows neither
  launcher+=(--oversubscribe)
  ((EUID != 0)) || launcher+=(--allow-run-as-root)
fi

mkdir -p "$folder"
# Seeing, changes of telescope, noise shared in a frame, and some delays that cannot be measured.
"$LENSLAG" simulate -o "$folder/survey" --preset realistic --lenses 8 --force
"${launcher[@]}" "$LENSLAG" run "$folder/survey" -o "$folder/delays.h5" --force </dev/null
"$LENSLAG" summary "$folder/delays.h5" --format csv >"$folder/delays.csv"

# Fails unless most delays are measured, and each within five standard deviations.
awk -F, '
  FNR == 1 { for (i = 1; i <= NF; i++) column[$i] = i; next }
  { pair = $column["lens"] " " $column["image1"] "-" $column["image2"] }
  NR == FNR { truth[pair] = $column["delay"]; next }
  !pairs++ { printf "%-16s %8s %9s %6s  %s\n", "pair", "true", "measured", "sd", "status" }
  {
    delay = $column["delay"]; sd = $column["sd"]; error = delay - truth[pair]
    printf "%-16s %8.2f %9.2f %6.2f  %s\n", pair, truth[pair], delay, sd, $column["status"]
    if ($column["status"] != "accepted") next
    if (error ^ 2 <= (5 * sd) ^ 2) recovered++; else wrong++
  }
  END {
    printf "%d of %d delays recovered, %d wrong (days; positive if the first image leads)\n",
      recovered, pairs, wrong
    exit wrong > 0 || 2 * recovered <= pairs
  }' "$folder/survey/truth.csv" "$folder/delays.csv"
