#!/usr/bin/env python3
"""Studies of the default method on simulated surveys, and on the real multi-band files.

usage: surveys.py STUDY [--lenses N] [--ranks N] [--keep FOLDER]
"""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("LENSLAG", ROOT / "build/lenslag")).resolve()
SHARED = (ROOT / os.environ.get("LENSLAG_SHARED", "../shared")).resolve()
Row = dict[str, str]


class Workspace:
    """Runs lenslag in one folder. A survey NAME has the folder NAME and the results NAME.h5."""

    def __init__(self, folder: Path, ranks: int) -> None:
        self.folder = folder
        launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "-n", str(ranks)]
        self.launcher = launcher if ranks > 1 else []

    def call(self, *words: object) -> str:
        launcher = self.launcher if words[0] in ("run", "coverage") else []
        command = [*launcher, str(PROGRAM), *map(str, words)]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True)
        if done.returncode not in (0, 3):
            raise SystemExit(done.stderr)
        return done.stdout

    def simulate(self, name: str, /, **options: object) -> None:
        settings = [f"--set=simulate.{key}={value}" for key, value in options.items()]
        self.call("simulate", "-o", name, "--force", *settings)

    def fit(self, name: str, *words: object) -> list[Row]:
        self.call("run", *(words or [name]), "-o", f"{name}.h5", "--force")
        summary = self.call("summary", f"{name}.h5", "--format", "csv")
        return list(csv.DictReader(summary.splitlines()))

    def score(self, name: str, *words: object, truth: str | None = None) -> Any:
        table = f"{truth or name}/truth.csv"
        return json.loads(
            self.call("score", f"{name}.h5", "--truth", table, "--format=json", *words)
        )


def show(label: str, score: Any) -> None:
    figures = [f"{key} {score[key]:.3f}" for key in ("f", "chi2", "P") if score[key] is not None]
    counts = f"{score['accepted']} of {score['pairs']}, {score['beyond_5sigma']} beyond 5 sigma"
    print(f"{label}: {counts}, {', '.join(figures)}", flush=True)


def rungs(space: Workspace, lenses: int = 400) -> None:
    for rung in range(5):
        name = f"tdc1-rung{rung}"
        space.simulate(name, preset=name, lenses=lenses)
        space.fit(name)
        show(name, space.score(name, "--min-delay", 10))


def unrelated(space: Workspace, lenses: int = 1000) -> None:
    """Image A of one real challenge lens, with image B of the next one in its rung."""
    rows = ["lens,image,time,flux,flux_err"]
    for rung in range(5):
        files = sorted((SHARED / f"data/tdc1/rung{rung}").glob("*double*"))[: lenses // 5 + 1]
        for pair in zip(files, files[1:], strict=False):
            for image, file, column in zip("AB", pair, (1, 3), strict=True):
                lines = [line.split() for line in file.read_text().splitlines() if line[0] != "#"]
                start = f"{pair[0].stem},{image}"
                rows += [f"{start},{c[0]},{c[column]},{c[column + 1]}" for c in lines]
    (space.folder / "crossed.csv").write_text("\n".join(rows))
    results = space.fit("crossed", "crossed.csv")
    accepted = [row["lens"] for row in results if row["status"] == "accepted"]
    print(f"crossed challenge curves: {len(accepted)} of {len(results)} accepted", *accepted)


def unrelated_mocks(space: Workspace, lenses: int = 1000) -> None:
    """The images share their epochs, depths and contaminations, but not their quasar."""
    for rung in range(5):
        name = f"unrelated{rung}"
        preset = f"tdc1-rung{rung}"
        space.simulate(name, preset=preset, lenses=lenses // 5, unrelated="true", seed=rung + 1)
        space.fit(name)
        score = space.score(name)
        print(f"{preset}: {score['unrelated_accepted']} of {score['unrelated_pairs']} accepted")


def long_delays(space: Workspace, lenses: int = 20) -> None:
    for delay in (420, 735):
        name = f"delay{delay}"
        space.simulate(name, preset="tdc1-rung0", lenses=lenses, delays=delay, magnitude="19:21")
        space.fit(name)
        show(f"{delay} d", space.score(name))


def quads(space: Workspace, lenses: int = 20) -> None:
    space.simulate("quads", preset="tdc1-rung3", lenses=lenses, images=4, magnitude="20:22")
    joint = space.fit("quads")
    show("joint", space.score("quads"))
    alone = {}
    for pair in ("A,B", "A,C", "A,D", "B,C", "B,D", "C,D"):
        for row in space.fit("pair", "quads", f"--set=read.images={pair}"):
            if row["status"] == "accepted":
                alone[row["lens"], row["image1"], row["image2"]] = float(row["sd"])
    ratios = [
        float(row["sd"]) / alone[key]
        for row in joint
        if (key := (row["lens"], row["image1"], row["image2"])) in alone
        and row["status"] == "accepted"
    ]
    smaller = sum(ratio < 1 for ratio in ratios)
    print(
        f"in pairs: {len(alone)} accepted; joint sd over pairwise sd: median "
        f"{statistics.median(ratios):.2f}, below 1 for {smaller} of {len(ratios)}"
    )


def multiband(space: Workspace, lenses: int = 500) -> None:
    space.simulate("lsst", preset="lsst", lenses=lenses, images=2)
    space.fit("lsst")
    show("ugrizy", space.score("lsst"))
    for band in "ugrizy":
        space.fit(band, "lsst", f"--set=read.bands={band}")
        show(band, space.score(band, truth="lsst"))


def real_multiband(space: Workspace, lenses: int = 0) -> None:
    folder = SHARED / "data/multiband"
    header = "time,band," + ",".join(f"mag_{image},magerr_{image}" for image in "ABCD")
    rows = space.fit("HE0047", folder / "HE0047.csv")
    rows += space.fit("HE0435", *sorted(folder.glob("HE0435_*")), f"--set=read.header={header}")
    table = (SHARED / "reference/published_delays.csv").read_text().splitlines()
    published = list(csv.DictReader(line for line in table if not line.startswith("#")))
    for row in rows:
        pair = [row[key] for key in ("lens", "image1", "image2")]
        delay, sd = float(row["delay"]), float(row["sd"])
        sigmas = [
            f"{(delay - float(other['delay'])) / math.hypot(sd, float(other['sd'])):+.1f} sigma"
            for other in published
            if [other[key] for key in ("lens", "image1", "image2")] == pair
        ]
        print(*pair, f"{delay:.1f} +- {sd:.1f}", row["status"], row["flags"], *sigmas)


def coverage(space: Workspace, lenses: int = 1000) -> None:
    """Pair 81 of rung 3. The second pass judges intervals of half the width."""
    file = SHARED / "data/tdc1/rung3/tdc1_rung3_double_pair81.txt"
    print(space.call("coverage", file, "--mocks", lenses), flush=True)
    print(space.call("coverage", file, "--mocks", 200, "--set=coverage.interval_scale=0.5"))


STUDIES: list[Callable[..., None]] = [
    rungs,
    unrelated,
    unrelated_mocks,
    long_delays,
    quads,
    multiband,
    real_multiband,
    coverage,
]


def main() -> None:
    studies = {study.__name__: study for study in STUDIES}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--lenses", type=int, help="instead of the study's own number")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="an existing folder for surveys and results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        space = Workspace(arguments.keep or Path(scratch), arguments.ranks)
        studies[arguments.study](space, *([arguments.lenses] if arguments.lenses else []))


if __name__ == "__main__":
    main()
