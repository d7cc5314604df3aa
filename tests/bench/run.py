#!/usr/bin/env python3
"""Builds and runs every benchmark, and prints each median cost beside its target and the peers.

usage: tests/bench/run.py [PATTERN]    only the benchmarks that match, and no peers

The peers are timed if this Python has them: celerite2 with dynesty, and pycs3. Run it on an idle
machine. It exits with 1 if a target is missed.
"""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = HERE.parents[1] / "build"
BENCH = BUILD / "tests/lenslag_bench"
PEERS = {"carma_peers.py": ("celerite2", "dynesty"), "pycs_peer.py": ("pycs3",)}


def print_costs(pattern: str) -> bool:
    command = [str(BENCH), f"--benchmark_filter={pattern}", "--benchmark_format=json"]
    command += ["--benchmark_repetitions=3", "--benchmark_enable_random_interleaving=true"]
    results = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    rows = [r for r in results["benchmarks"] if r.get("aggregate_name") == "median"]
    rows += {r["run_name"]: r for r in results["benchmarks"] if "error_message" in r}.values()
    print(f"{'benchmark':48}{'T in µs':>10}{'cost in T':>14}{'target':>14}")
    met = True
    for row in sorted(rows, key=lambda row: row["run_name"]):
        if "cost_T" not in row:
            print(f"{row['run_name']:48}  {row.get('error_message', '')}")
            continue
        cost, target = row["cost_T"], row["target_T"]
        verdict = f"{target:14,.6g}  {'met' if cost <= target else 'MISSED'}" if target else ""
        print(f"{row['run_name']:48}{row['T_us']:10.1f}{cost:14,.6g}{verdict}")
        met = met and not cost > target > 0
    return met


def main() -> int:
    build = ["cmake", "--build", str(BUILD), "--target", "lenslag", "lenslag_bench"]
    subprocess.run(build, stdout=sys.stderr, check=True)
    met = print_costs(sys.argv[1] if len(sys.argv) > 1 else ".")
    for script, modules in PEERS.items() if len(sys.argv) == 1 else ():
        print(f"\n{' and '.join(modules)}:", flush=True)
        if not all(map(importlib.util.find_spec, modules)):
            print("not installed")
        elif subprocess.run([sys.executable, str(HERE / script), str(BENCH)]).returncode != 0:
            met = False
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
