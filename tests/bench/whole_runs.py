#!/usr/bin/env python3
"""The cost of `auto` as a whole process: pairs of TDC1, and ten times the epochs.

usage: whole_runs.py [PROGRAM...]    by default the one in build/; name a baseline to compare with

It needs build/tests/lenslag_bench for T, and exits with 1 if the first program misses a target.
"""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SHARED = Path(os.environ.get("LENSLAG_SHARED", ROOT.parent / "shared"))
PAIRS = 60
MOST_PAIR_COST = 10_000
MOST_GROWTH = 13


def t_seconds() -> float:
    """At 400 points; the benchmark has 400 epochs of two images."""
    command = [ROOT / "build/tests/lenslag_bench", "--benchmark_filter=^likelihood_drw/400$"]
    output = subprocess.run([*command, "--benchmark_format=json"], capture_output=True, check=True)
    return float(json.loads(output.stdout)["benchmarks"][0]["T_us"]) / 2e6


def cpu_seconds(*command: object) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    runs = []
    for _ in range(3):
        before = spent()
        subprocess.run(list(map(str, command)), capture_output=True, check=True)
        runs.append(spent() - before)
    return statistics.median(runs)


def main(folder: Path) -> int:
    programs = sys.argv[1:] or [str(ROOT / "build/lenslag")]
    pairs = sorted((SHARED / "data/tdc1/rung3").glob("*.txt"))[:PAIRS]
    for seasons in (4, 40):
        options = ["--lenses=6", "--set=simulate.images=2", f"--set=simulate.seasons={seasons}"]
        simulate = [programs[0], "simulate", "--preset=tdc1-rung3", "-o", folder / str(seasons)]
        subprocess.run([*simulate, *options], capture_output=True, check=True)
    unit = t_seconds()
    print(f"T is {unit * 1e6:.1f} µs; the targets are {MOST_PAIR_COST:,} T and {MOST_GROWTH} times")
    met = []
    for program in programs:
        run = [program, "run", "-o", folder / "results.h5", "--force"]
        pair = cpu_seconds(*run, *pairs) / len(pairs) / unit
        growth = cpu_seconds(*run, folder / "40") / cpu_seconds(*run, folder / "4")
        print(f"{program}: a pair {pair:,.0f} T; ten times the epochs, {growth:.1f} times the cost")
        met.append(pair <= MOST_PAIR_COST and growth <= MOST_GROWTH)
    return 0 if met[0] else 1


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main(Path(scratch)))
