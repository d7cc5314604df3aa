#!/usr/bin/env python3
"""The accuracy of the curve-shifting methods and of their error bars.

usage: curve_shifting.py published [ARGUMENT...]          the trial quad and four real lenses
       curve_shifting.py real [ARGUMENT...]               the 15 lenses of data/real
       curve_shifting.py coverage PRESET [ARGUMENT...]    100 simulated lenses

Further arguments go to `lenslag run`, and any `--set simulate.KEY=VALUE` to `lenslag simulate` too.
It exits with 1 if a target is missed.
"""

import csv
import io
import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LENSLAG", ROOT / "build/lenslag")
SHARED = ROOT / os.environ.get("LENSLAG_SHARED", "../shared")
REAL = ["HS2209.rdb", "J1001.rdb", "J1206.csv", "HE0435.rdb"]
ALL_METHODS = "spline,regdiff,dispersion"
SURVEY_SEED = 2015


def lenslag(*arguments):
    done = subprocess.run([PROGRAM, *map(str, arguments)], stdout=subprocess.PIPE, text=True)
    if done.returncode not in (0, 3):
        sys.exit(f"lenslag ended with status {done.returncode}")
    return done.stdout


def measure(inputs, methods, folder, arguments):
    output = folder / "results.h5"
    chosen = [] if "--method" in arguments else ["--method", methods]
    lenslag("run", *inputs, "-o", output, "--force", *chosen, *arguments)
    return list(csv.DictReader(io.StringIO(lenslag("summary", output, "--format", "csv"))))


def pair_of(row):
    return row["lens"], row["image1"], row["image2"]


def by_pair(path):
    with open(path, newline="") as file:
        return {pair_of(row): row for row in csv.DictReader(file)}


def published(folder, arguments):
    data = SHARED / "data/cosmograil"
    reference = by_pair(SHARED / "reference/published_delays.csv")
    rows = measure([data / "trialcurves.txt"], ALL_METHODS, folder, arguments)
    rows += measure([data / name for name in REAL], "spline,regdiff", folder, arguments)
    met = True
    for row in rows:
        if known := reference.get(pair_of(row)):
            delay, sd = float(row["delay"]), float(row["sd"])
            known_delay, known_sd = float(known["delay"]), float(known["sd"])
            distance = abs(delay - known_delay) / math.hypot(sd, known_sd)
            good = distance <= 2 and (known_sd == 0 or 0.5 <= sd / known_sd <= 2)
            met &= good
            print(
                f"{' '.join(pair_of(row)):16} {row['method']:10} {delay:6.1f} +- {sd:4.2f} against "
                f"{known_delay:6.1f} +- {known_sd:3.1f}: {distance:3.1f} sd, {row['status']} "
                f"{row['flags']}{'' if good else ' MISSED'}"
            )
    return met


def real(folder, arguments):
    data = SHARED / "data/real"
    reference = by_pair(data / "published.csv")
    rows = measure([data / "curves"], ALL_METHODS, folder, arguments)
    rows = [row for row in rows if pair_of(row) in reference]
    met = True
    for method in dict.fromkeys(row["method"] for row in rows):
        misses = {}
        for row in rows:
            if row["method"] == method and row["status"] == "accepted":
                known = reference[pair_of(row)]
                sd = math.hypot(float(row["sd"]), float(known["sd"]))
                misses[pair_of(row)] = (float(row["delay"]) - float(known["delay"])) / sd
        wrong = [" ".join(pair) for pair, z in misses.items() if abs(z) > 3]
        flagged = sum(row["method"] == method and "too_small" in row["flags"] for row in rows)
        met &= not wrong
        print(
            f"{method:10} {len(misses)} of {len(reference)} accepted, chi2 "
            f"{sum(z * z for z in misses.values()) / max(len(misses), 1):.2f}, beyond 3 sd: "
            f"{', '.join(wrong) or 'none'}; {flagged} with error_too_small"
        )
    return met


def coverage(folder, arguments):
    preset, *arguments = arguments
    survey = folder / "survey"
    population = [f"--set={item}" for item in arguments if item.startswith("simulate.")]
    population += ["--preset", preset, "--lenses", 100, "--seed", SURVEY_SEED]
    lenslag("simulate", *population, "-o", survey)
    truth = by_pair(survey / "truth.csv")
    rows = measure([survey], ALL_METHODS, folder, arguments)
    met = True
    for method in dict.fromkeys(row["method"] for row in rows):
        kept = [row for row in rows if row["method"] == method and row["status"] == "accepted"]
        misses = [
            (float(row["delay"]) - float(truth[pair_of(row)]["delay"])) / float(row["sd"])
            for row in kept
        ]
        covered = statistics.fmean(abs(z) <= 1 for z in misses)
        chi2 = statistics.fmean(z * z for z in misses)
        good = covered >= 0.68 and 0.4 <= chi2 <= 1.3
        met &= good
        print(
            f"{method:10} {len(kept)} of {len(truth)} pairs accepted, median error bar "
            f"{statistics.median(float(row['sd']) for row in kept):.2f} d, coverage {covered:.2f}, "
            f"chi2 {chi2:.2f}{'' if good else ' MISSED'}"
        )
    return met


def main():
    studies = {"published": published, "real": real, "coverage": coverage}
    if len(sys.argv) < 2 or sys.argv[1] not in studies or sys.argv[1:] == ["coverage"]:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        return 0 if studies[sys.argv[1]](Path(folder), sys.argv[2:]) else 1


if __name__ == "__main__":
    sys.exit(main())
