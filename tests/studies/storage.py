#!/usr/bin/env python3
"""Benchmarks of the results file: its size, and the cost of a nightly update.

usage: storage.py size|update [--lenses N] [--survey six-band|small]
"""

import argparse
import os
import resource
import tempfile
from pathlib import Path

import h5py
from cluster import call, check_same, simulate

SURVEYS = {
    "six-band": (["preset=lsst", "images=2"], []),
    # So little is fitted that 10,000 lenses take minutes, and the update's own costs stand out.
    "small": (["images=2", "seasons=1", "cadence=8", "delay_range=1:4"], []),
}


def cpu_seconds(*words: object) -> float:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used()
    call(*words)
    return used() - before


def size(lenses: int, fit: list[str]) -> None:
    """What a lens adds to the file, beyond the 0.1 MB that one lens takes to describe the run."""
    first = min(Path("m").glob("*_[0-9]*"))
    for level in ("summary", "standard", "full"):
        for inputs, output in (("m", "all.h5"), (first, "one.h5")):
            call("run", inputs, "-o", output, "--force", f"--set=run.detail={level}", *fit)
        added = os.path.getsize("all.h5") - os.path.getsize("one.h5")
        print(f"{level}: {added / (lenses - 1) / 1e3:.1f} kB a lens", flush=True)
    with h5py.File("all.h5") as results:
        plain = sum(column.nbytes for table in results.values() for column in table.values())
    print(f"uncompressed: {plain / lenses / 1e3:.1f} kB a lens")


def update(lenses: int, fit: list[str]) -> None:
    """A whole run, and then one more night for one lens in a hundred."""
    files = sorted(Path("m").glob("*_[0-9]*"))[:: min(100, lenses)]
    complete = {file: file.read_text() for file in files}
    for file, text in complete.items():
        file.write_text("".join(text.splitlines(keepends=True)[:-1]))
    run = ["run", "m", "-o", "r.h5", "--resume", *fit]
    whole = cpu_seconds(*run)
    for file, text in complete.items():
        file.write_text(text)
    nightly = cpu_seconds(*run)
    Path("updated.h5").write_bytes(Path("r.h5").read_bytes())
    idle = cpu_seconds(*run)
    check_same("r.h5", "updated.h5")
    print(
        f"{lenses} lenses: {whole:.1f} s of CPU; with {len(files)} changed: {nightly:.2f} s,",
        end=" ",
    )
    print(f"or {100 * nightly / whole:.2f}%; an unchanged lens costs {1e3 * idle / lenses:.2f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["size", "update"])
    parser.add_argument("--lenses", type=int)
    parser.add_argument("--survey", choices=SURVEYS, default="six-band")
    arguments = parser.parse_args()
    count = arguments.lenses or {"size": 9, "update": 10_000}[arguments.study]
    campaign, options = SURVEYS[arguments.survey]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        simulate("m", count, *campaign)
        {"size": size, "update": update}[arguments.study](count, options)
