#!/usr/bin/python3
"""Studies of the default method on Rubin's survey: another simulator's lenses, and our own."""

import csv
import gzip
import itertools
import math
import os
import statistics
from collections.abc import Iterable, Iterator
from pathlib import Path

from study_tools import (
    SCORE_COLUMNS,
    Study,
    by_pair,
    number,
    pair_of,
    print_misses,
    print_table,
    read_rows,
    run_study,
    score_cells,
    write_rows,
)
from surveys import SHARED

RUBIN = SHARED / "data/rubin"
TABLES = {"population": RUBIN / "om10_images.csv", "visits": RUBIN / "visits.csv"}
RUBIN_LENSES = 3000  # Oguri & Marshall (2010)
# The unit of cost at 400 points: tests/bench/run.py prints it for the machine at hand.
T_MICROSECONDS = float(os.environ.get("LENSLAG_T_US", 6.8))


def mean(values: Iterable[float]) -> float:
    values = list(values)
    return statistics.fmean(values) if values else math.nan


def shared_lenses(study: Study) -> Iterator[Path]:
    with gzip.open(RUBIN / "survey.csv.gz", "rt") as table:
        for name, rows in itertools.groupby(csv.DictReader(table), lambda row: row["lens"]):
            if study.chosen([name]):
                yield write_rows(study.folder / f"shared/{name}.csv", list(rows))


def shared(study: Study) -> None:
    """yield, errors and cost on the shared survey's delays over 10 days; set LENSLAG_T_US"""
    fits = study.measure_each(itertools.islice(shared_lenses(study), study.options.lenses))
    rows = [row for fit in fits for row in fit.rows]
    fitted, names = by_pair(rows), {fit.name for fit in fits}
    truth = [row for row in read_rows(RUBIN / "truth.csv") if row["lens"] in names]
    truth = [row for row in truth if abs(float(row["delay"])) > 10]
    doubles = {fit.name for fit in fits if len(fit.rows) == 1}
    errors, ratios = [], []
    for true in truth:
        row = fitted.get(pair_of(true))
        if row is None or row["status"] != "accepted":
            continue
        errors.append(abs(float(row["delay"]) - float(true["delay"])) / float(row["sd"]))
        if true["lens"] in doubles:
            ratios.append(float(row["sd"]) / float(true["best_sd"]))
    seconds = mean(fit.seconds for fit in fits)
    double = mean(fit.seconds for fit in fits if fit.name in doubles)
    quad = mean(fit.seconds for fit in fits if len(fit.rows) == 6)
    figures = {
        "share accepted": f"{len(errors) / max(len(truth), 1):.2f} ({len(errors)})",
        "χ², nothing clipped": number(mean(error**2 for error in errors), ".2f"),
        "beyond 3 sd; the worst": f"{sum(e > 3 for e in errors)}; {max(errors, default=0):.1f} sd",
        "median sd over `best_sd`, for doubles": f"{statistics.median(ratios or [math.nan]):.2f}",
        "mean CPU time of a lens": f"{seconds:.1f} s, {1e6 * seconds / T_MICROSECONDS:,.0f} T",
        "a double; a quad": f"{double:.1f} s; {quad:.1f} s, {quad / double:.1f} times as much",
        "most memory": f"{max(fit.megabytes for fit in fits):.0f} MB",
    }
    print_table([f"{len(fits)} lenses, {len(truth)} delays", ""], figures.items())
    print_misses(rows, truth, 3)


def mocks(study: Study) -> None:
    """χ², outliers and bias of 1,000 mocks, a seventh of them quads, after 1, 3 and 10 years"""
    lenses = study.size(1000)
    quads = math.ceil(lenses / 7)
    table, rows, truth = [], [], []
    for name, images, count in (("doubles", 2, lenses - quads), ("quads", 4, quads)):
        if count == 0:
            continue
        options = {"name": name, "images": images, "lenses": count, "years": "1,3,10"}
        study.mocks(name, **TABLES, **options, seed=10 * study.options.seed + images)
        rows += study.measure(name)
        truth += read_rows(study.folder / name / "truth.csv")
        for group in study.score(name, "--by", "years")["groups"]:
            table.append([f"{count} {name}", group["group"], *score_cells(group)])
    print_table(["mocks", "years", *SCORE_COLUMNS], table)
    print_misses(rows, truth, 4)


def lags(study: Study) -> None:
    """coverage of the band lags of 200 ten-year doubles; --mock images=1 has unlensed quasars"""
    study.mocks("lags", preset="rubin", visits=TABLES["visits"], images=2, lenses=study.size(200))
    study.measure("lags")
    truth = {row["lens"]: row for row in read_rows(study.folder / "lags/truth.csv")}
    summary = study.call("summary", "lags.h5", "--parameters", "--format=csv").splitlines()
    parameters = list(csv.DictReader(summary))
    table = []
    for band in "grizy":
        name = f"lag_{band}"
        found = [
            (
                float(truth[row["lens"]][name]),
                *map(float, map(row.get, ("mean", "sd", "q16", "q84"))),
            )
            for row in parameters
            if row["parameter"] == name
        ]
        if not found:
            raise SystemExit(f"the fits have no parameter {name}")
        covered = mean(low <= true <= high for true, _, _, low, high in found)
        errors = [(lag - true) / sd for true, lag, sd, _, _ in found]
        days = [f"{statistics.median(row[k] for row in found):.2f}" for k in (0, 2)]
        chi2 = mean(error**2 for error in errors)
        table.append(
            [band, len(found), *days, f"{covered:.1%}", f"{mean(errors):+.2f}", f"{chi2:.2f}"]
        )
    header = ["band", "lenses", "median lag, d", "median sd, d", "68%", "mean error in sd", "χ²"]
    print_table(header, table)


def forecast(study: Study) -> None:
    """what 3,000 lenses give after 1, 3 and 10 years (or --mock years=2,5), from 300 mocks"""
    study.mocks("forecast", **TABLES, lenses=study.size(300), years="1,3,10")
    study.measure("forecast")
    table = []
    for group in study.score("forecast", "--by", "years", "--scale-to", RUBIN_LENSES)["groups"]:
        share = group["measured_lenses"] / group["lenses"]
        error = math.sqrt(share * (1 - share) / group["lenses"])
        counts = [f"{group[f'expected_{key}']:,.0f}" for key in ("lenses", "precise", "delays")]
        quality = number(group["median_P"], ".1%"), number(group["chi2"], ".2f")
        table.append([group["group"], f"{share:.0%} ± {error:.0%}", *counts, *quality])
    header = ["years", "share with a delay", "lenses", "known to 5%", "delays", "median sd", "χ²"]
    print_table(header, table)


if __name__ == "__main__":
    run_study(__doc__, [shared, mocks, lags, forecast])
