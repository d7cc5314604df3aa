"""The commands that assess results: score, rates and coverage."""

import csv
import json

import numpy as np
import pytest
from conftest import Program

QUICK_FIT = ["--method", "profile", "--delay-range", "-60:60", "--step", 0.25]
FAINT = ["--set", "simulate.depth=21.5"]  # so that a coarse grid resolves the delays
SMALL_LENS = ["--lenses", 1, *FAINT, "--set", "simulate.delays=20", "--set", "simulate.seasons=1"]


@pytest.fixture(scope="module")
def survey(tmp_path_factory):
    """Three doubles and a quad, fitted once."""
    lenslag = Program(tmp_path_factory.mktemp("survey"))
    lenslag("simulate", "-o", "mocks", "--lenses", 4, *FAINT)
    lenslag("run", "mocks", "-o", "run.h5", *QUICK_FIT)
    return lenslag


def score(survey, truth, *arguments, status=0):
    (survey.folder / "truth.txt").write_text(truth)
    arguments = ["--truth", "truth.txt", "--format", "json", *arguments]
    done = survey("score", "run.h5", *arguments, status=status)
    return json.loads(done.stdout) if status == 0 else done.stderr


def true_rows(survey):
    return list(csv.DictReader((survey.folder / "mocks/truth.csv").read_text().splitlines()))


def test_score_agrees_with_the_definitions_applied_to_the_summary(survey):
    rows = list(zip(survey.summary("run.h5"), true_rows(survey), strict=True))
    rows = [(fit, float(true["delay"])) for fit, true in rows if abs(float(true["delay"])) > 10]
    delay, sd, truth = np.array(
        [(float(r["delay"]), float(r["sd"]), true) for r, true in rows if r["status"] == "accepted"]
    ).T
    found = score(survey, (survey.folder / "mocks/truth.csv").read_text(), "--min-delay", 10)
    assert found["f"] == len(delay) / len(rows)
    assert found["chi2"] == pytest.approx(np.mean(((delay - truth) / sd) ** 2))
    assert found["P"] == pytest.approx(np.mean(sd / abs(truth)))
    assert found["A"] == pytest.approx(np.mean((delay - truth) / truth))
    assert found["X"] == np.mean(((delay - truth) / sd) ** 2 < 10)


def test_score_scales_each_groups_counts_to_a_population(survey):
    truth = (survey.folder / "mocks/truth.csv").read_text()
    for group in score(survey, truth, "--by", "images", "--scale-to", 3000)["groups"]:
        assert group["lenses"] == {"2": 3, "4": 1}[group["group"]]
        assert group["expected_delays"] == 3000 * group["accepted"] / group["lenses"]
        assert group["expected_lenses"] == 3000 * group["measured_lenses"] / group["lenses"]
    assert "positive number" in score(survey, truth, "--scale-to", "all", status=2)


def test_score_reads_challenge_files_and_pairs_in_either_order(survey):
    delay = float(true_rows(survey)[0]["delay"])
    challenge = score(survey, f"#name  dt  m1\nmock_0001.txt {delay} 21\nlost.txt 30 22\n")
    swapped = score(survey, f"lens,image1,image2,delay\nmock_0001,B,A,{-delay}\n")
    assert (challenge["f"], swapped["f"]) == (0.5, 1)
    assert challenge["chi2"] == swapped["chi2"] < 10


def test_score_counts_accepted_unrelated_curves_apart(survey):
    found = score(survey, "lens,image1,image2,delay\nmock_0001,A,B,\n")
    assert (found["f"], found["unrelated_pairs"], found["unrelated_accepted"]) == (None, 1, 1)


def test_score_groups_by_a_column_or_its_bins(survey):
    truth = (survey.folder / "mocks/truth.csv").read_text()
    groups = score(survey, truth, "--by", "images")["groups"]
    assert [(group["group"], group["pairs"]) for group in groups] == [("2", 3), ("4", 6)]
    assert all(0 < g["yield_low"] < g["yield"] < g["yield_high"] <= 1 for g in groups)
    short = sum(abs(float(row["delay"])) < 25 for row in true_rows(survey))
    groups = score(survey, truth, "--by", "delay:25")["groups"]
    assert {g["group"]: g["pairs"] for g in groups} == {"below 25": short, "from 25": 9 - short}
    assert "did you mean 'images'" in score(survey, truth, "--by", "imags", status=2)


@pytest.mark.parametrize(
    ("truth", "words"),
    [
        ("lens,delay\nmock_0001,soon\n", "truth.txt:2: delay is"),
        ("lens,lag\nmock_0001,3\n", "truth.txt:1: no column is named 'delay'"),
        ("lens,delay\nmock_0001,3\nmock_0001.csv,4\n", "also at truth.txt:2"),
        ("lens,delay\nanother,3\n", "none of the truth's pairs"),
        ("mock_0001 3\n", "no header"),
    ],
)
def test_score_names_what_is_wrong_with_a_truth_table(survey, truth, words):
    assert words in score(survey, truth, status=1)


def test_rates_gives_the_first_and_last_players_of_the_dissertation(lenslag):
    hits = {"outfield": [18, 17, 16, 15, 14, 11, 10, 10]}
    hits["other"] = [14, 13, 12, 11, 10, 10, 10, 9, 8, 7]
    lines = [f"{at}{i},{n},45,{at}" for at, counts in hits.items() for i, n in enumerate(counts)]
    (lenslag.folder / "hits.csv").write_text("\n".join(["group,successes,trials,at", *lines]))
    header, *rows = csv.reader(lenslag("rates", "hits.csv", "--format", "csv").stdout.splitlines())
    assert header == ["group", "rate", "low", "high", "shrinkage"]
    assert list(map(float, rows[0][1:])) == pytest.approx([0.332, 0.257, 0.429, 0.752], abs=0.008)
    assert list(map(float, rows[-1][1:])) == pytest.approx([0.213, 0.139, 0.281, 0.752], abs=0.008)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("a,0,2\nb,1,2", "improper prior on r needs at least 2 interior groups"),
        ("a,3,2\nb,1,2", "counts.csv:2: there are 3 successes in only 2 trials"),
        ("a,1,2\nb,0.5,2", "counts.csv:3: successes is 0.5"),
    ],
)
def test_rates_names_the_cause_of_a_refusal(lenslag, rows, words):
    (lenslag.folder / "counts.csv").write_text(f"group,successes,trials\n{rows}\n")
    assert words in lenslag("rates", "counts.csv", status=1).stderr


def coverage(lenslag, *arguments, ranks=None):
    fit = ["--method", "profile", "--delay-range", "10:30", "--step", 0.2, "--format", "json"]
    return json.loads(lenslag("coverage", "mocks", *fit, *arguments, ranks=ranks).stdout)


def test_coverage_passes_sound_intervals_and_detects_halved_ones(lenslag):
    lenslag("simulate", "-o", "mocks", *SMALL_LENS)
    sound = coverage(lenslag, "--mocks", 100)
    delay, *others = sound["parameters"]
    assert (delay["parameter"], delay["mocks"], delay["verdict"]) == ("delay_A_B", 100, "nominal")
    assert delay["scatter"] == pytest.approx(delay["stated_sd"], rel=0.4)
    assert {"sigma", "tau", "mu", "beta0_B"} <= {row["parameter"] for row in others}
    assert sound["errors"][0]["verdict"] == "nominal"
    halved = coverage(lenslag, "--mocks", 100, "--set", "coverage.interval_scale=0.5")
    assert halved["parameters"][0]["verdict"] == "too_narrow"


def test_coverage_detects_photometric_errors_that_are_halved(lenslag):
    noise = ["--set", "simulate.error_factor=2", "--set", "simulate.error_floor=0.05"]
    lenslag("simulate", "-o", "mocks", *SMALL_LENS, *noise)
    errors = coverage(lenslag, "--mocks", 0)["errors"][0]
    assert errors["verdict"] == "understated"
    assert errors["error_scale"] == pytest.approx(2, abs=3 * errors["error_scale_sd"])


def test_coverage_is_the_same_on_two_ranks_and_repeats_the_fit_under_other_options(lenslag):
    lenslag("simulate", "-o", "mocks", *SMALL_LENS)
    arguments = ["--mocks", 6, "--prior", "delay.range=25:40 model.order=1"]
    found = coverage(lenslag, *arguments)
    assert found == coverage(lenslag, *arguments, "-o", "kept.h5", ranks=2)
    fitted, moved = found["priors"]
    assert moved["delay"] >= 25
    assert moved["shift"] == pytest.approx(moved["delay"] - fitted["delay"])
    assert float(lenslag.summary("kept.h5")[0]["delay"]) == fitted["delay"]
    refused = lenslag("coverage", "mocks", "--prior", "model.ordr=1", status=2)
    assert "model.order" in refused.stderr
