#!/usr/bin/env python3
"""Studies of --method nested against Meyer et al. (2023).

usage: td_carma.py baseline|grid|simulation [--lenses N] [--live-points N] [--ranks N] [--keep DIR]
"""

import argparse
import csv
import math
import statistics
import tempfile
from pathlib import Path

from surveys import SHARED, Row, Workspace

FILES = ["HS2209.rdb", "J1001.rdb", "J1206.csv"]
BASELINE = {"HS2209": (-21.74, 1.42), "J1001": (120.18, 0.75), "J1206": (112.78, 1.69)}
BEST = {"HS2209": (-21.96, 1.45), "J1001": (120.93, 1.02), "J1206": (111.51, 1.45)}

# Section 4.1, with three seasons instead of five. The errors are a tenth of the source's sd.
DELAY = 40.3
CAMPAIGN = {
    "seasons": 3,
    "season_length": 120,
    "cadence": 3,
    "delays": DELAY,
    "amplitude": "0.2:0.2",
    "error_floor": 0.02,
    "depth": 30,
    "slow_microlensing": "0:0",
}
SOURCES = {
    "1,0": {"timescale": "1000:1000"},
    "2,1": {"timescale": "500:500", "period": "100:100"},
    "3,1": {"timescale": "500:500", "period": "100:100", "short_timescale": "1000:1000"},
}


def models_of(space: Workspace, name: str) -> list[Row]:
    table = space.call("summary", f"{name}.h5", "--models", "--format", "csv")
    return list(csv.DictReader(table.splitlines()))


def label(model: Row) -> str:
    return ",".join(f"{float(model[key]):.0f}" for key in "pqm")


def real_lenses(space: Workspace, name: str, options: list[str]) -> None:
    paper = BASELINE if name == "baseline" else BEST
    narrow = ["--carma", "2,1", "--order", "3"] if name == "baseline" else []
    files = [SHARED / "data/cosmograil" / file for file in FILES]
    pairs = space.fit(name, *files, *options, *narrow, "--delay-range", "-200:200")
    models = models_of(space, name)
    for pair in pairs:
        delay, sd = float(pair["delay"]), float(pair["sd"])
        their_delay, their_sd = paper[pair["lens"]]
        own = [model for model in models if model["lens"] == pair["lens"]]
        print(
            f"{pair['lens']}: {delay:.2f} +- {sd:.2f} {pair['status']} {pair['flags']}; "
            f"{(delay - their_delay) / their_sd:+.2f} of the paper's sd, sd x {sd / their_sd:.2f}; "
            f"best model {label(own[0])} with {float(own[0]['probability']):.2f}"
        )
        for model in own:
            if float(model["ln_z_all"]) > float(model["ln_z"]) + math.log(2):
                print(f"  {label(model)}: spurious at {float(model['spurious_frequency']):.3f} / d")


def simulation(space: Workspace, lenses: int, options: list[str]) -> None:
    print("data fit   rmse  mean sd  68%  95%  highest ln Z")
    for seed, (truth, source) in enumerate(SOURCES.items(), start=1):
        mocks = f"mocks{truth[0]}"
        space.simulate(mocks, lenses=lenses, seed=seed, carma=truth, **CAMPAIGN, **source)
        pairs, evidences = {}, {}
        for fitted in SOURCES:
            name = f"{mocks}_fit{fitted[0]}"
            narrow = ["--carma", fitted, "--order", "1", "--delay-range", "0:200"]
            pairs[fitted] = space.fit(name, mocks, *options, *narrow)
            evidences[fitted] = [float(model["ln_z"]) for model in models_of(space, name)]
        highest = [max(values) for values in zip(*evidences.values(), strict=True)]
        for fitted, rows in pairs.items():
            errors = [float(row["delay"]) - DELAY for row in rows]
            sds = [float(row["sd"]) for row in rows]
            figures = [
                math.sqrt(statistics.mean(error**2 for error in errors)),
                statistics.mean(sds),
                statistics.mean(float(row["q16"]) <= DELAY <= float(row["q84"]) for row in rows),
                statistics.mean(abs(e) < 1.96 * sd for e, sd in zip(errors, sds, strict=True)),
                statistics.mean(a == b for a, b in zip(evidences[fitted], highest, strict=True)),
            ]
            print(f"{truth}  {fitted}  ", "  ".join(f"{x:.3f}" for x in figures), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["baseline", "grid", "simulation"])
    parser.add_argument("--lenses", type=int, default=30, help="for each simulated source")
    parser.add_argument("--live-points", type=int, default=400)
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the mocks and results")
    arguments = parser.parse_args()
    options = ["--method", "nested", f"--set=nested.live_points={arguments.live_points}"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        space = Workspace(folder, arguments.ranks)
        if arguments.study == "simulation":
            simulation(space, arguments.lenses, options)
        else:
            real_lenses(space, arguments.study, options)


if __name__ == "__main__":
    main()
