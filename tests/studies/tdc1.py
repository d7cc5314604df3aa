#!/usr/bin/env python3
"""The accuracy of the default method on Time Delay Challenge 1 and on real lenses.

usage: tdc1.py challenge RESULTS.h5    scores a run of every pair: by rung, and by halves of the ids
       tdc1.py real                    fits the COSMOGRAIL lenses, whole and in two halves
"""

import csv
import json
import math
import sys
import tempfile
from pathlib import Path

from surveys import SHARED, Workspace

LONG_CAMPAIGNS = ("HE0435.rdb", "HS2209.rdb", "J1001.rdb", "J1206.csv", "trialcurves.txt")


def challenge(space: Workspace, results: Path) -> None:
    files = sorted((SHARED / "data/tdc1").glob("truth*.txt"))
    groups = {f"rung {rung}": [file] for rung, file in enumerate(files)} | {"all": files}
    header = files[0].read_text().splitlines()[0]
    rows = [line for file in files for line in file.read_text().splitlines()[1:]]
    ids = sorted({int(row.split()[6]) for row in rows})
    for half in (0, 1):
        chosen = set(ids[half::2])
        path = space.folder / f"truth_half{half}.txt"
        path.write_text("\n".join([header, *(r for r in rows if int(r.split()[6]) in chosen), ""]))
        groups[f"ids, half {half + 1}"] = [path]
    print("| Pairs | f | χ² | P | A | X | Beyond 5σ |\n" + "| --- " * 7 + "|")
    for name, truth in groups.items():
        words = ("score", results, "--truth", *truth, "--min-delay", 10, "--format", "json")
        s = json.loads(space.call(*words))
        print(
            f"| {name} | {s['f']:.3f} | {s['chi2']:.2f} | {s['P']:.4f} | {s['A']:+.4f} "
            f"| {s['X']:.3f} | {s['beyond_5sigma']} |"
        )


def pull(a: dict[str, str], b: dict[str, str]) -> float:
    return (float(a["delay"]) - float(b["delay"])) / math.hypot(float(a["sd"]), float(b["sd"]))


def describe(row: dict[str, str]) -> str:
    return f"{float(row['delay']):.2f} ± {float(row['sd']):.2f} {row.get('status', '')}"


def real(space: Workspace) -> None:
    folder = SHARED / "data/cosmograil"
    names = (*LONG_CAMPAIGNS, "DES0408.rdb", "PG1115.rdb")
    inputs = [folder / name for name in names]
    for name in LONG_CAMPAIGNS:
        lines = (folder / name).read_text().splitlines(keepends=True)
        first = next(i for i, line in enumerate(lines) if line.lstrip()[:1].isdigit())
        middle = (first + len(lines)) // 2
        for half, part in enumerate((lines[first:middle], lines[middle:]), 1):
            inputs.append(space.folder / name.replace(".", f"_half{half}."))
            inputs[-1].write_text("".join(lines[:first] + part))
    found = {(r["lens"], r["image1"], r["image2"]): r for r in space.fit("real", *inputs)}
    with open(SHARED / "reference/published_delays.csv") as file:
        for paper in csv.DictReader(file):
            lens, *pair = paper["lens"], paper["image1"], paper["image2"]
            row = found[(lens, *pair)]
            line = f"{lens} {pair}: {describe(row)}; {describe(paper)}({pull(row, paper):+.1f}σ)"
            if (f"{lens}_half1", *pair) in found:
                early, late = (found[(f"{lens}_half{half}", *pair)] for half in (1, 2))
                line += f"; halves {describe(early)}, {describe(late)} ({pull(early, late):+.1f}σ)"
            print(line)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if sys.argv[1:2] == ["challenge"] and len(sys.argv) == 3:
            challenge(Workspace(Path(scratch), 1), Path(sys.argv[2]).resolve())
        elif sys.argv[1:] == ["real"]:
            real(Workspace(Path(scratch), 1))
        else:
            raise SystemExit(__doc__)
