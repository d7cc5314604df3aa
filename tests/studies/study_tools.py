"""What the studies of real lenses and of Rubin's survey share: options, fits and tables."""

import argparse
import csv
import math
import os
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from surveys import PROGRAM, Row, Workspace

Pair = tuple[str, str, str]
SCORE_COLUMNS = ["accepted", "f", "χ²", "68%", "95%", "beyond 4 sd", "median sd", "bias"]


@dataclass
class Fit:
    """One lens, fitted by a process of its own."""

    name: str
    rows: list[Row]
    seconds: float  # of CPU
    megabytes: float


class Study(Workspace):
    def __init__(self, folder: Path, options: argparse.Namespace) -> None:
        super().__init__(folder, options.ranks)
        self.options = options
        self.fit_options = [f"--set={setting}" for setting in options.set]
        self.mock_options = dict(setting.split("=", 1) for setting in options.mock)

    def size(self, default: int) -> int:
        return int(self.options.lenses or default)

    def chosen(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if not self.options.only or name in self.options.only]

    def mocks(self, name: str, /, **options: object) -> None:
        self.simulate(name, **{"seed": self.options.seed, **options, **self.mock_options})

    def measure(self, name: str) -> list[Row]:
        return self.fit(name, name, *self.fit_options)

    def measure_alone(self, file: Path) -> Fit:
        output = f"{file.stem}.h5"
        command = [str(PROGRAM), "run", str(file), "-o", output, "--force", *self.fit_options]
        log = self.folder / f"{file.stem}.log"
        with log.open("w") as errors:
            process = subprocess.Popen(command, cwd=self.folder, stdout=errors, stderr=errors)
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 3):
            raise SystemExit(log.read_text())
        rows = list(csv.DictReader(self.call("summary", output, "--format=csv").splitlines()))
        return Fit(file.stem, rows, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)

    def measure_each(self, files: Iterable[Path]) -> list[Fit]:
        with ThreadPoolExecutor(self.options.ranks) as pool:
            return list(pool.map(self.measure_alone, files))


def read_rows(path: Path) -> list[Row]:
    with path.open() as file:
        return list(csv.DictReader(file))


def write_rows(path: Path, rows: Sequence[dict[str, Any]]) -> Path:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    return path


def pair_of(row: Row) -> Pair:
    return row["lens"], row["image1"], row["image2"]


def by_pair(rows: Iterable[Row]) -> dict[Pair, Row]:
    """The rows of a summary, under both orders of their images."""
    found = {}
    for row in rows:
        lens, first, second = pair_of(row)
        found[lens, first, second] = row
        found[lens, second, first] = {**row, "delay": str(-float(row["delay"]))}
    return found


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("|", " | ".join(map(str, row)), "|")
    print(flush=True)


def number(value: float | None, form: str) -> str:
    return "–" if value is None or math.isnan(value) else format(value, form)


def score_cells(score: dict[str, Any]) -> list[str]:
    """One row of `lenslag score` under SCORE_COLUMNS."""
    far = score["beyond_4sigma"]
    return [
        f"{score['accepted']} of {score['pairs']}",
        *(number(score[key], ".2f") for key in ("f", "chi2")),
        *(number(score[key], ".1%") for key in ("coverage68", "coverage95")),
        f"{far} ({far / max(score['accepted'], 1):.1%})",
        number(score["median_P"], ".1%"),
        f"{number(score['bias'], '+.2%')} ± {number(score['bias_se'], '.2%')}",
    ]


def print_misses(rows: Iterable[Row], truth: Iterable[Row], limit: float) -> None:
    """The accepted delays that are more than `limit` sd from the truth."""
    fitted = by_pair(rows)
    misses = []
    for true in truth:
        row = fitted.get(pair_of(true))
        if row is None or row["status"] != "accepted":
            continue
        delay, sd, expected = float(row["delay"]), float(row["sd"]), float(true["delay"])
        if abs(delay - expected) > limit * sd:
            cells = f"{expected:.1f}", f"{delay:.1f} ± {sd:.2f}", f"{(delay - expected) / sd:+.1f}"
            misses.append([" ".join(pair_of(true)), *cells])
    if misses:
        print_table([f"beyond {limit} sd", "true", "measured", "off by, in sd"], misses)


def run_study(description: str | None, studies: Sequence[Callable[[Study], None]]) -> None:
    named = {study.__name__: study for study in studies}
    parser = argparse.ArgumentParser(
        description=description,
        epilog="\n".join(f"{name}: {study.__doc__}" for name, study in named.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("study", choices=named)
    add("--lenses", type=int, help="instead of the study's own number")
    add("--ranks", type=int, default=1)
    add("--seed", type=int, default=1, help="of the mocks")
    add("--only", nargs="+", metavar="LENS", help="these of the shared lenses alone")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="an option of the fits")
    add("--mock", action="append", default=[], metavar="KEY=VALUE", help="simulate.KEY")
    add("--keep", type=Path, help="a folder for the mocks and results")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = (options.keep or Path(scratch)).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        named[options.study](Study(folder, options))
