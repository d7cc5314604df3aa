#!/usr/bin/python3
"""Studies of the default method on real monitored lenses, and on mocks that are like them."""

import functools
import itertools
import math
import random
import statistics
from collections import Counter
from pathlib import Path

from study_tools import (
    SCORE_COLUMNS,
    Fit,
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
from surveys import SHARED, Row

REAL = SHARED / "data/real"
# The real residuals stand in for these parts of the preset.
NO_DRAWN_NOISE = {"noise_scale": "0:0", "calibration_error": 0, "flux_swap": "0:0"}
NO_DRAWN_NOISE |= {"seeing_trend": 0}
MODEL_PARTS = ["source_smoothing", "image_amplitudes", "covariates", "frame_noise", "heavy_tails"]
OTHER_CHOICES = [f"model.{part}=false" for part in [*MODEL_PARTS, "fast_microlensing"]]
OTHER_CHOICES += ["verdict.max_relative_sd=0.25", "verdict.precise_sd_days=1.5"]
OTHER_CHOICES += ["verdict.min_log_evidence=0", "verdict.max_microlensing_share=100"]
WRONG_DELAY_COST = 5  # in right ones


def real_files(study: Study) -> list[Path]:
    names = study.chosen(path.stem for path in sorted(REAL.glob("curves/*.csv")))
    return [REAL / f"curves/{name}.csv" for name in names]


def read_curves(path: Path) -> dict[str, list[Row]]:
    """The points of each image, from either layout of the real files."""
    curves: dict[str, list[Row]] = {}
    for row in read_rows(path):
        if "image" in row:
            points = [(row["image"], row["mag"], row["mag_err"])]
        else:
            images = [key.removeprefix("magerr_") for key in row if key.startswith("magerr_")]
            points = [(image, row[f"mag_{image}"], row[f"magerr_{image}"]) for image in images]
        time = f"{float(row.get('mjd') or row['mhjd']):.5f}"
        for image, mag, error in points:
            point = {"image": image, "time": time, "mag": mag, "mag_err": error}
            point |= {"telescope": row["telescope"], "seeing": row.get("seeing", "")}
            curves.setdefault(image, []).append(point)
    return curves


def column(points: list[Row], name: str) -> list[float]:
    return [float(point[name]) for point in points]


def print_costs(fits: list[Fit]) -> None:
    rows = [[f.name, len(f.rows), f"{f.seconds:.1f}", f"{f.megabytes:.0f}"] for f in fits]
    for label, pick in (("median", statistics.median), ("most", max)):
        seconds, megabytes = pick(f.seconds for f in fits), pick(f.megabytes for f in fits)
        rows.append([label, "", f"{seconds:.1f}", f"{megabytes:.0f}"])
    print_table(["lens", "pairs", "CPU s", "MB"], rows)


def beside_papers(fits: list[Fit]) -> list[tuple[Row, Row, float]]:
    """Each published delay, our row for it, and how many combined sd they are apart."""
    fitted = by_pair(row for fit in fits for row in fit.rows)
    found = []
    for paper in read_rows(REAL / "published.csv"):
        if paper["lens"] not in [fit.name for fit in fits]:
            continue
        row = fitted.get(pair_of(paper), {"delay": "nan", "sd": "nan", "status": "failed"})
        combined = math.hypot(float(row["sd"]), float(paper["sd"]))
        found.append((paper, row, (float(row["delay"]) - float(paper["delay"])) / combined))
    return found


def published(study: Study) -> None:
    """every published delay beside ours, and what each lens costs"""
    fits = study.measure_each(real_files(study)[: study.options.lenses])
    rows, accepted = [], []
    for paper, row, tension in beside_papers(fits):
        if row["status"] == "accepted":
            accepted.append(tension)
        pair = f"{paper['lens']} {paper['image1']}–{paper['image2']}"
        ours = f"{float(row['delay']):.1f} ± {float(row['sd']):.1f}"
        delays = f"{paper['delay']} ± {paper['sd']}", ours
        rows.append([pair, *delays, number(tension, "+.1f"), row["status"], row.get("flags", "")])
    print_table(["pair", "published", "lenslag", "combined sd apart", "status", "flags"], rows)
    within = sum(abs(tension) <= 3 for tension in accepted)
    chi2 = statistics.fmean(tension**2 for tension in accepted) if accepted else math.nan
    print_table(
        ["published", "accepted within 3 sd", "accepted beyond 3 sd", "χ² of the accepted"],
        [[len(rows), within, len(accepted) - within, number(chi2, ".2f")]],
    )
    print_costs(fits)


def left_out(study: Study) -> None:
    """makes each choice of the model and the verdict again, without each lens in turn"""
    files = real_files(study)[: study.options.lenses]
    names = [file.stem for file in files]
    given = study.fit_options
    right: dict[str, Counter[str]] = {}
    wrong: dict[str, Counter[str]] = {}
    for choice in ["default", *OTHER_CHOICES]:
        study.fit_options = given + ([] if choice == "default" else [f"--set={choice}"])
        right[choice], wrong[choice] = Counter(), Counter()
        for paper, row, tension in beside_papers(study.measure_each(files)):
            if row["status"] == "accepted":
                (right if abs(tension) <= 3 else wrong)[choice][paper["lens"]] += 1

    def score(choice: str, without: str) -> int:
        others = [name for name in names if name != without]
        return sum(right[choice][n] - WRONG_DELAY_COST * wrong[choice][n] for n in others)

    def rests_on(choice: str) -> str:
        """The lenses without which the default would be no better than this choice."""
        lenses = [n for n in names if score(choice, n) >= score("default", n)]
        return "any" if lenses == names else ", ".join(lenses)

    print_table(
        ["choice", "within 3 sd", "beyond", "as good as the default, without"],
        [[f"`{c}`", right[c].total(), wrong[c].total(), rests_on(c)] for c in right],
    )
    # A tie goes to the default.
    best = {name: max(right, key=functools.partial(score, without=name)) for name in names}
    print_table(
        ["each lens under the others' best choice: within 3 sd", "beyond"],
        [[sum(count[best[name]][name] for name in names) for count in (right, wrong)]],
    )


def cost(study: Study) -> None:
    """the CPU time and peak memory of each real lens, as a whole process"""
    print_costs(study.measure_each(real_files(study)[: study.options.lenses]))


def print_calibration(study: Study, name: str) -> None:
    rows = study.measure(name)
    score = study.score(name, "--by", "images")
    table = [[f"{group['group']} images", *score_cells(group)] for group in score["groups"]]
    print_table([name, *SCORE_COLUMNS], [["all", *score_cells(score)], *table])
    print_misses(rows, read_rows(study.folder / name / "truth.csv"), 4)


def mocks(study: Study) -> None:
    """coverage and outliers on 300 mocks of the preset `realistic`"""
    study.mocks("realistic", preset="realistic", lenses=study.size(300))
    print_calibration(study, "realistic")


def inject(study: Study, file: Path, count: int, seed: int) -> list[Row]:
    """Writes mocks with the times, errors and residuals of one real lens; returns their truth."""
    from real_residuals import residuals

    noise, pattern = {}, []
    for image, points in read_curves(file).items():
        telescopes = [point["telescope"] for point in points]
        found = residuals(*(column(points, key) for key in ("time", "mag", "mag_err")), telescopes)
        noise |= {(image, p["time"], p["telescope"]): r for p, r in zip(points, found, strict=True)}
        pattern += points
    like = write_rows(study.folder / "pattern.csv", pattern)
    options = {"like": like, "lenses": count, "name": file.stem, "layout": "table", "seed": seed}
    study.mocks("signal", preset="realistic", **options, **NO_DRAWN_NOISE)
    rows = read_rows(study.folder / "signal/lightcurves.csv")
    for index, (name, group) in enumerate(itertools.groupby(rows, lambda row: row["lens"])):
        points = list(group)
        for point in points:
            key = point["image"], point["time"], point.get("telescope", pattern[0]["telescope"])
            # One sign for the whole lens keeps the correlations between its images.
            point["mag"] = f"{float(point['mag']) + (-1) ** index * noise[key]:.5f}"
        write_rows(study.folder / f"injected/{name}.csv", points)
    return read_rows(study.folder / "signal/truth.csv")


def clear(folder: Path) -> None:
    for earlier in folder.glob("*.csv"):
        earlier.unlink()


def injected(study: Study) -> None:
    """the same on 300 drawn sources and delays, with the real lenses' times and residuals"""
    clear(study.folder / "injected")
    counts = Counter(itertools.islice(itertools.cycle(real_files(study)), study.size(300)))
    truth = []
    for index, (file, count) in enumerate(counts.items()):
        truth += inject(study, file, count, 1000 * study.options.seed + index)
    write_rows(study.folder / "injected/truth.csv", truth)
    print_calibration(study, "injected")


def common_period(first: list[Row], second: list[Row]) -> list[Row]:
    """Both curves as images A and B; none unless each has 50 points in a shared 100 days."""
    times = column(first, "time"), column(second, "time")
    start, end = max(map(min, times)), min(map(max, times))
    curves = [
        [{**point, "image": image} for point in points if start <= float(point["time"]) <= end]
        for image, points in (("A", first), ("B", second))
    ]
    return curves[0] + curves[1] if end - start >= 100 and min(map(len, curves)) >= 50 else []


def unrelated(study: Study) -> None:
    """false alarms among 300 pairs of images of different real lenses, in the same period"""
    clear(study.folder / "unrelated")
    curves = [(f.stem, *curve) for f in real_files(study) for curve in read_curves(f).items()]
    pairs = [(a, b) for a, b in itertools.combinations(curves, 2) if a[0] != b[0]]
    random.Random(study.options.seed).shuffle(pairs)
    crossed = (("_".join(a[:2] + b[:2]), common_period(a[2], b[2])) for a, b in pairs)
    for name, points in itertools.islice((c for c in crossed if c[1]), study.size(300)):
        write_rows(study.folder / f"unrelated/{name}.csv", points)
    rows = study.measure("unrelated")
    statuses = ["accepted", "ambiguous", "unconstrained", "failed"]
    counts = Counter(row["status"] for row in rows)
    shares = [f"{counts[status]} ({counts[status] / len(rows):.1%})" for status in statuses]
    print_table(["unrelated pairs", *statuses], [[len(rows), *shares]])
    for row in rows:
        if row["status"] == "accepted":
            print(f"- {row['lens']}: {float(row['delay']):.1f} ± {float(row['sd']):.1f}")


if __name__ == "__main__":
    run_study(__doc__, [published, left_out, mocks, injected, unrelated, cost])
