#!/usr/bin/env python3
"""Measures the readers: CPU time to list and to read, and how soon input beyond a limit is refused.

usage: tests/studies/reading.py [LENSES]
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LENSLAG", str(ROOT / "build/lenslag"))
MEMORY_CAP = 10**9
POINTS = 1000


def inspect(path: Path) -> tuple[int, float, float]:
    """The exit status, CPU seconds and peak megabytes, under the memory cap."""
    child = subprocess.Popen(
        [PROGRAM, "inspect", path],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP)),
    )
    _, status, usage = os.wait4(child.pid, 0)
    return os.waitstatus_to_exitcode(status), usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def write_long_table(path: Path, lenses: int, by_time: bool) -> None:
    draw = random.Random(1)
    rows = [
        f",{'AB'[i % 2]},{'ugrizy'[i // 2 % 6]},{60000 + i // 2 * 3.1234:.5f},"
        f"{draw.gauss(20, 0.2):.6f},{draw.uniform(0.01, 0.03):.6f}\n"
        for i in range(POINTS)
    ]
    names = [f"L{lens:05}" for lens in range(lenses)]
    with path.open("w") as file:
        file.write("lens,image,band,time,mag,mag_err\n")
        if by_time:
            file.writelines(name + row for row in rows for name in names)
        else:
            file.writelines(name + row for name in names for row in rows)


def write_survey(folder: Path, lenses: int, by_time: bool) -> list[Path]:
    """One table as CSV, FITS and Parquet. It is written in a process of its own, as a child would
    otherwise start with this one's memory."""
    write_long_table(folder / "survey.csv", lenses, by_time)
    script = (
        "import numpy, pandas; from astropy.table import Table;"
        "rows = pandas.read_csv('survey.csv');"
        "noise = numpy.random.default_rng(1).normal(0, 0.01, len(rows));"
        "rows['mag'] = (rows.mag + noise).round(6);"
        "rows.to_csv('survey.csv', index=False); rows.to_parquet('survey.parquet');"
        "Table.from_pandas(rows).write('survey.fits', overwrite=True)"
    )
    search = os.environ | {"PYTHONPATH": str(ROOT / "build-arrow")}
    subprocess.run(["/usr/bin/python3", "-c", script], cwd=folder, env=search, check=True)
    return [folder / f"survey.{form}" for form in ("csv", "fits", "parquet")]


def main() -> None:
    sys.path.insert(0, str(ROOT / "tests/e2e"))
    beyond_limits = __import__("oversized").BEYOND_LIMITS
    lenses = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "input"
        for limit, write in beyond_limits.items():
            write(path)
            status, seconds, megabytes = inspect(path)
            print(f"beyond {limit}: status {status}, {seconds:.2f} s, {megabytes:.0f} MB")
        for by_time in (False, True):
            for survey in write_survey(Path(folder), lenses, by_time):
                status, seconds, megabytes = inspect(survey)
                # A catalog that names one lens has the whole table listed, and that lens read.
                path.write_text(f"lens,file\nL{lenses - 1:05},{survey.name}\n")
                _, listing, _ = inspect(path)
                print(
                    f"{lenses} lenses of {POINTS} points by {'time' if by_time else 'lens'}, "
                    f"{survey.suffix}: status {status}, listing {listing:.2f} s, "
                    f"{1e3 * seconds / lenses:.2f} ms a lens, {megabytes:.0f} MB"
                )


if __name__ == "__main__":
    main()
