#!/usr/bin/env python3
"""How often --method unresolved finds a blend, and how often it finds one that is not there.

usage: unresolved.py tdc1 RUNG [COUNT]   pairs with delays over 10 d summed, and the brighter alone
       unresolved.py rubin [COUNT]       the same for the Rubin sample's doubles
       unresolved.py real                the same for each real lens's two brightest images
       unresolved.py singles COUNT       the false alarms of simulated single sources
Further arguments that start with "--" go to `lenslag run`.
"""

import csv
import gzip
import io
import os
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT / os.environ.get("LENSLAG_SHARED", "../shared") / "data"
PROGRAM = os.environ.get("LENSLAG", str(ROOT / "build/lenslag"))
WIDE_COLUMNS = ("mag_A", "mag_B")
HEADER = "lens,time,band,flux,flux_err,seeing,telescope\n"

# Flux and error, by time, band, seeing and telescope.
Image = dict[tuple[float, str, str, str], tuple[float, float]]
Pair = tuple[str, float, Image, Image]


def read_rows(text: str) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(text)))


def search(curves: Iterable[tuple[str, Image]]) -> dict[str, dict[str, str]]:
    """Each curve's row of the summary, with its parameters."""
    with tempfile.TemporaryDirectory() as folder:
        table, results = Path(folder, "curves.csv"), Path(folder, "results.h5")
        with table.open("w") as out:
            out.write(HEADER)
            for name, image in curves:
                for (time, band, seeing, telescope), (flux, error) in image.items():
                    out.write(f"{name},{time},{band},{flux:.7g},{error:.5g},{seeing},{telescope}\n")
        flags = [word for word in sys.argv[1:] if word.startswith("--")]
        run = [PROGRAM, "run", str(table), "-o", str(results), "--method", "unresolved", *flags]
        subprocess.run(run, check=True)
        summary = [PROGRAM, "summary", str(results), "--format", "csv"]
        found = {row["lens"]: row for row in read_rows(subprocess.check_output(summary, text=True))}
        for row in read_rows(subprocess.check_output([*summary, "--parameters"], text=True)):
            found[row["lens"]][row["parameter"]] = row["mean"]
        return found


def tdc1_pairs(rung: str) -> Iterator[Pair]:
    for line in (SHARED / f"tdc1/truth{rung}.txt").read_text().splitlines()[1:]:
        name, delay = line.split()[:2]
        rows = np.loadtxt(SHARED / f"tdc1/rung{rung}" / name)
        first, second = ({(r[0], "i", "", "T"): (r[k], r[k + 1]) for r in rows} for k in (1, 3))
        yield name, float(delay), first, second


def rubin_pairs() -> Iterator[Pair]:
    lenses: dict[str, dict[str, Image]] = defaultdict(lambda: defaultdict(dict))
    with gzip.open(SHARED / "rubin/survey.csv.gz", "rt") as table:
        for row in csv.DictReader(table):
            if row["psfFlux_flag"] == "False":
                visit = float(row["midpointMjdTai"]), row["band"], row["seeing"], "T"
                point = float(row["psfFlux"]), float(row["psfFluxErr"])
                lenses[row["lens"]][row["image"]][visit] = point
    for row in read_rows((SHARED / "rubin/truth.csv").read_text()):
        if len(images := lenses[row["lens"]]) == 2 and row["delay"]:
            yield row["lens"], float(row["delay"]), images["A"], images["B"]


def brightness(image: Image) -> float:
    return float(np.median([flux for flux, _ in image.values()]))


def real_pairs() -> Iterator[Pair]:
    published = read_rows((SHARED / "real/published.csv").read_text())
    for path in sorted((SHARED / "real/curves").glob("*.csv")):
        images: dict[str, Image] = defaultdict(dict)
        for row in read_rows(path.read_text()):
            time = float(row.get("mjd") or row["mhjd"])
            points = {n[4:]: (row[n], row[f"magerr_{n[4:]}"]) for n in row if n in WIDE_COLUMNS}
            if "image" in row:
                points = {row["image"]: (row["mag"], row["mag_err"])}
            for image, (magnitude, error) in points.items():
                flux = 10 ** (0.4 * (22.5 - float(magnitude)))
                visit = time, "R", row.get("seeing", ""), row["telescope"]
                images[image][visit] = flux, flux * float(error) * np.log(10) / 2.5
        own = [row for row in published if row["lens"] == path.stem]
        row = max(own, key=lambda r: min(brightness(images[r[k]]) for k in ("image1", "image2")))
        yield path.stem, float(row["delay"]), images[row["image1"]], images[row["image2"]]


def summed(a: Image, b: Image) -> Image:
    return {v: (a[v][0] + b[v][0], float(np.hypot(a[v][1], b[v][1]))) for v in a if v in b}


def score_pairs(pairs: list[Pair]) -> None:
    blends = search((name, summed(a, b)) for name, _, a, b in pairs)
    alone = search((name, max(a, b, key=brightness)) for name, _, a, b in pairs)
    accepted = [(blends[n], abs(d)) for n, d, *_ in pairs if blends[n]["status"] == "accepted"]
    pulls = np.array([(float(row["delay"]) - delay) / float(row["sd"]) for row, delay in accepted])
    right = abs(pulls) <= 4
    false = sum(row["status"] == "accepted" for row in alone.values())
    print("| Pairs | Right | Wrong | χ² | Single images accepted |")
    print(
        f"| {len(pairs)} | {right.sum()} ({right.sum() / len(pairs):.1%}) | {(~right).sum()} "
        f"| {np.sum(pulls[right] ** 2) / max(1, right.sum()):.2f} | {false} |"
    )


def source_spectrum(kind: str, frequency: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Power at angular frequencies in 1/d."""
    walk: np.ndarray = 1 / (frequency**2 + np.exp(random.uniform(np.log(30), np.log(800))) ** -2)
    if kind == "smooth":
        walk /= 1 + (frequency * random.uniform(1, 15)) ** 2
    if kind == "power law":
        walk = (frequency**2 + 1000.0**-2) ** (-random.uniform(1.5, 3.5) / 2)
    if kind == "two walks":
        walk += random.uniform(0.3, 3) / (frequency**2 + random.uniform(3, 15) ** -2)
    if kind == "oscillating":
        natural, quality = 2 * np.pi / random.uniform(30, 400), random.uniform(0.5, 2)
        swing = (frequency**2 - natural**2) ** 2 + (frequency * natural / quality) ** 2
        walk += random.uniform(0.3, 3) * natural**2 / swing
    return walk


def single_source(kind: str, random: np.random.Generator) -> Image:
    """Seasons of 4 to 8 months; half of the curves get yearly and lunar errors, and outliers."""
    days = np.arange(0, 8192, 0.25)
    power = source_spectrum(kind, 2 * np.pi * np.fft.rfftfreq(len(days), 0.25), random)
    source = np.fft.irfft(np.fft.rfft(random.normal(size=len(days))) * np.sqrt(power))
    source *= random.uniform(0.05, 0.3) / source.std()
    cadence = random.uniform(2, 5)
    time = np.arange(0, random.choice([5, 10]) * 365, cadence)
    time = np.sort(time + random.normal(0, 1, len(time))) + 10
    time = time[time % 365.25 < random.uniform(120, 240)]
    error = np.exp(random.uniform(np.log(0.003), np.log(0.05)) + random.normal(0, 0.3, len(time)))
    magnitude = np.interp(time, days, source) + random.normal(0, error * random.uniform(0.9, 1.3))
    if random.random() < 0.5:
        moon = np.cos(np.pi * (time / 29.5306 + random.random())) ** random.choice([2, 4, 8])
        magnitude += random.normal(0, 0.02) * moon
        magnitude += random.normal(0, 0.03) * (time % 365.25 / 120 - 1) ** 2
        magnitude += (random.random(len(time)) < 0.01) * random.normal(0, 8 * error)
    flux = 10 ** (-0.4 * magnitude)
    return {
        (t, "i", "", "T"): (f, 0.921 * f * e) for t, f, e in zip(time, flux, error, strict=True)
    }


def score_singles(count: int) -> None:
    kinds = ["walk", "smooth", "power law", "two walks", "oscillating"]
    curves = (single_source(kinds[k % 5], np.random.default_rng(k)) for k in range(count))
    found = search((f"s{k}", curve) for k, curve in enumerate(curves))
    rates = [0.03, 0.01, 0.003, 0.001]
    print(f"| Source | Count | Accepted | With a stated rate of at most {rates} |")
    for kind in [*kinds, "all"]:
        rows = [found[f"s{k}"] for k in range(count) if kind in (kinds[k % 5], "all")]
        stated = np.array([float(row["false_alarm_rate"]) for row in rows])
        accepted = sum(row["status"] == "accepted" for row in rows)
        print(f"| {kind} | {len(rows)} | {accepted} | {[int(sum(stated <= r)) for r in rates]} |")


def main() -> None:
    study, *words = [word for word in sys.argv[1:] if not word.startswith("--")] or [""]
    if study == "singles":
        return score_singles(int(words[0]))
    if study not in ("tdc1", "rubin", "real"):
        sys.exit(__doc__)
    if study == "tdc1":
        pairs = tdc1_pairs(words.pop(0))
    else:
        pairs = rubin_pairs() if study == "rubin" else real_pairs()
    long_enough = (pair for pair in pairs if abs(pair[1]) > 10)
    score_pairs(list(islice(long_enough, int(words[0]) if words else None)))


if __name__ == "__main__":
    main()
