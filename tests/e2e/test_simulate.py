"""The simulate command: its files, its truth table and its refusals."""

import csv

import pytest


def read_rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_seed_fixes_the_survey_and_more_lenses_extend_it(lenslag):
    lenslag("simulate", "-o", "a", "--lenses", 3)
    lenslag("simulate", "-o", "b", "--lenses", 4)
    lenslag("simulate", "-o", "c", "--lenses", 3, "--seed", 2)
    a, b, c = (contents(lenslag.folder / name) for name in "abc")
    assert a["mock_0003.csv"] == b["mock_0003.csv"] != c["mock_0003.csv"]
    assert b["truth.csv"].startswith(a["truth.csv"])
    assert len(read_rows(lenslag.folder / "b/truth.csv")) == 3 + 6


@pytest.mark.parametrize("layout", ["files", "table"])
@pytest.mark.parametrize("preset", ["demo", "lsst", "tdc1-rung0", "tdc1-rung4"])
def test_every_survey_reads_back(lenslag, preset, layout):
    arguments = ["--preset", preset, "--lenses", 7, "--set", f"simulate.layout={layout}"]
    lenslag("simulate", "-o", "mocks", *arguments)
    listed = csv.DictReader(lenslag("inspect", "mocks", "--format", "csv").stdout.splitlines())
    truth = read_rows(lenslag.folder / "mocks/truth.csv")
    assert {row["lens"]: int(row["points"]) for row in listed} == {
        row["lens"]: int(row["points"]) * int(row["images"]) for row in truth
    }


def test_mocks_like_a_file_have_its_times_and_errors(lenslag):
    lenslag("simulate", "-o", "real", "--lenses", 1)
    arguments = ["--like", "real/mock_0001.csv", "--carma", "2,1", "--set", "simulate.delays=12"]
    lenslag("simulate", "-o", "twins", "--seed", 5, *arguments)
    real, twin = (read_rows(lenslag.folder / name / "mock_0001.csv") for name in ["real", "twins"])
    for column in ["time", "magerr_A", "magerr_B", "mag_A"]:
        same = [row[column] for row in real] == [row[column] for row in twin]
        assert same == (column != "mag_A")
    truth = read_rows(lenslag.folder / "twins/truth.csv")[0]
    assert float(truth["delay"]) == 12
    assert len(truth["ar_timescales"].split()) == 2
    refused = lenslag("simulate", "-o", "no", *arguments, "--set", "simulate.cadence=1", status=2)
    assert "contradicts --like" in refused.stderr


def test_force_replaces_the_survey_and_keeps_other_files(lenslag):
    lenslag("simulate", "-o", "mocks", "--lenses", 3)
    (lenslag.folder / "mocks/notes.csv").write_text("mine")
    assert "--force" in lenslag("simulate", "-o", "mocks", status=2).stderr
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--force")
    assert set(contents(lenslag.folder / "mocks")) == {"mock_0001.csv", "notes.csv", "truth.csv"}


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("simulate.preset=lst", "lsst"),
        ("simulate.depth=24,25", "one for all bands"),
        ("simulate.period=5:9", "needs a CARMA source"),
        ("simulate.name=../up", "letters, digits"),
    ],
)
def test_bad_options_are_refused_before_any_file_is_written(lenslag, setting, words):
    assert words in lenslag("simulate", "-o", "mocks", "--set", setting, status=2).stderr
    assert not (lenslag.folder / "mocks").exists()
