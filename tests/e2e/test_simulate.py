"""The simulate command: its files, its truth table and its refusals."""

import csv
import math
import re
import shlex
import sqlite3
from contextlib import closing
from pathlib import Path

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
@pytest.mark.parametrize(
    "preset", ["demo", "realistic", "rubin", "lsst", "tdc1-rung0", "tdc1-rung4"]
)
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


# The last row of each preset's second lens, as version 0.1.0 wrote it.
@pytest.mark.parametrize(
    ("preset", "row"),
    [
        ("demo", "602.36751,19.09174,0.0050379,19.289605,0.0050889"),
        ("lsst", "m_0002,B,y,3439.36235,3.2317311,0.31043"),
        ("tdc1-rung1", "3407.02618,8.578706,0.054887,3.8184849,0.054887"),
    ],
)
def test_the_first_presets_keep_their_mocks(lenslag, preset, row):
    lenslag("simulate", "-o", "mocks", "--preset", preset, "--lenses", 2, "--set=simulate.name=m")
    assert (lenslag.folder / "mocks/m_0002.csv").read_text().splitlines()[-1] == row


def test_each_year_is_the_start_of_the_same_lens(lenslag):
    lenslag("simulate", "-o", "mocks", "--preset", "rubin", "--lenses", 1, "--years", "1,10")
    early, late = (read_rows(lenslag.folder / f"mocks/rubin_0001_y{n}.csv") for n in (1, 10))
    late = [{**row, "lens": "rubin_0001_y1"} for row in late]
    end = min(float(row["time"]) for row in late) + 365.25
    assert early == [row for row in late if float(row["time"]) < end] != late
    truth = read_rows(lenslag.folder / "mocks/truth.csv")
    assert [row["years"] for row in truth] == ["1", "10"]
    assert 0 == float(truth[1]["lag_u"]) < float(truth[1]["lag_g"]) < float(truth[1]["lag_y"]) < 7
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--force")
    assert set(contents(lenslag.folder / "mocks")) == {"mock_0001.csv", "truth.csv"}


POPULATION = """lens,z_source,x,y,mag_i,arrival_days
17,2.5,0.3,0,20,31.5
90071992547409931,1.0,0,0,19,0
17,2.5,0,0.4,21,1.5
"""
VISITS = [
    (60000.123456 + 3 * k, "gr"[k % 2], 24 + k % 3 / 10, 0.8 + k % 4 / 10) for k in range(120)
]


def write_visits(path):
    lines = ["expMJD,filter,fiveSigmaDepth,FWHMeff", *(",".join(map(str, v)) for v in VISITS)]
    path.write_text("\n".join(lines))


def test_a_population_and_visits_give_the_lenses_and_their_errors(lenslag):
    (lenslag.folder / "images.csv").write_text(POPULATION)
    write_visits(lenslag.folder / "visits.csv")
    tables = ["--population", "images.csv", "--visits", "visits.csv", "--lenses", 2]
    lenslag("simulate", "-o", "mocks", *tables, "--set", "simulate.error_floor=0")
    truth = {row["catalog_name"]: row for row in read_rows(lenslag.folder / "mocks/truth.csv")}
    assert truth["90071992547409931"]["images"] == "1"
    double = truth["17"]
    assert [float(double[key]) for key in ("delay", "separation", "z_source")] == [-30, 0.5, 2.5]
    assert (double["lag_u"], double["lag_g"]) == ("", "0")
    rows = read_rows(lenslag.folder / f"mocks/{double['lens']}.csv")
    points = sorted((row for row in rows if row["image"] == "B"), key=lambda row: row["time"])
    for point, (time, band, depth, seeing) in zip(points, VISITS, strict=True):
        assert point["band"] == band
        assert float(point["time"]) == pytest.approx(time, abs=1e-5)
        assert float(point["seeing"]) == pytest.approx(seeing)
        assert float(point["flux_err"]) == pytest.approx(10 ** (9 - 0.4 * depth) / 5, rel=1e-4)


@pytest.mark.parametrize(
    ("table", "time", "seeing", "degree"),
    [
        ("observations", "observationStartMJD", "seeingFwhmEff", 1),
        ("SummaryAllProps", "observationStartMJD", "seeingFwhmEff", 1),
        ("Summary", "expMJD", "FWHMeff", math.pi / 180),
    ],
)
def test_an_opsim_database_gives_the_visits_of_a_place(lenslag, table, time, seeing, degree):
    rows = [(*visit, 30 * degree, -40 * degree) for visit in VISITS * 2]
    rows += [(visit[0] + 1, *visit[1:], 30 * degree, -44 * degree) for visit in VISITS[:50]]
    with closing(sqlite3.connect(lenslag.folder / "run.db")) as database, database:
        columns = f"{time}, filter, fiveSigmaDepth, {seeing}, fieldRA, fieldDec"
        database.execute(f"CREATE TABLE {table} ({columns})")
        database.executemany(f"INSERT INTO {table} VALUES (?, ?, ?, ?, ?, ?)", rows)
    write_visits(lenslag.folder / "visits.csv")
    lenslag("simulate", "-o", "text", "--visits", "visits.csv", "--lenses", 2)
    opsim = ["simulate", "--visits", "run.db", "--lenses", 2]
    lenslag(*opsim, "-o", "all")
    lenslag(*opsim, "-o", "one", "--set", "simulate.position=31,-40.5")
    text, footprint, place = (contents(lenslag.folder / name) for name in ("text", "all", "one"))
    assert text == footprint == place
    sparse = lenslag(*opsim, "-o", "no", "--set", "simulate.position=30,-44", status=2)
    assert "fewer than 100 visits" in sparse.stderr


@pytest.mark.parametrize(
    ("flag", "text", "status", "words"),
    [
        ("--population", "lens,mag_i\n1,20\n", 1, "bad:1: no column is named 'arrival_days'"),
        ("--population", "lens,mag,delay\n1,20,0\n1,99,3\n", 1, "bad:3: mag is 99"),
        ("--visits", "mjd,band,depth\n1,r,24\n2,r,deep\n", 1, "bad:3: depth is"),
        ("--visits", "mjd,band,depth\n1,K,24\n", 2, "the band 'K'"),
        ("--visits", "SQLite format 3\0 and no more of it", 1, "bad: file is not a database"),
    ],
)
def test_a_bad_table_is_named_with_its_fault(lenslag, flag, text, status, words):
    (lenslag.folder / "bad").write_text(text)
    assert words in lenslag("simulate", "-o", "mocks", flag, "bad", status=status).stderr
    assert not (lenslag.folder / "mocks").exists()


def test_the_forecast_page_gives_the_delays_by_year(lenslag):
    (lenslag.folder / "images.csv").write_text("lens,mag_i,arrival_days\n1,19,0\n1,19.5,20\n")
    write_visits(lenslag.folder / "visits.db")
    page = (Path(__file__).resolve().parents[2] / "docs/forecast.md").read_text()
    for command in re.findall(r"^(?:mpirun -n 2 )?lenslag (.+)$", page, re.M):
        done = lenslag(*shlex.split(re.sub(r"--lenses \d+", "--lenses 1", command)))
    header, *rows = (line.split() for line in done.stdout.split("\n\n")[-1].splitlines())
    forecast = [dict(zip(header, row, strict=True)) for row in rows]
    assert [row["group"] for row in forecast] == ["1", "3", "10"]
    assert forecast[-1]["expected_lenses"] == "3000"
