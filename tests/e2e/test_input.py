"""Light curves in the forms that users have them, seen through `lenslag inspect`."""

import gzip
import json
import os
import random
import re
import resource
import subprocess

import numpy as np
import pytest
from astropy.table import MaskedColumn, Table
from astropy.time import Time
from oversized import BEYOND_LIMITS

NAMES = ["mjd", "mag_A", "magerr_A", "mag_B", "magerr_B"]
GENERATOR = random.Random(1)
# Eighths of a day are exact as MJD, as JD and as dates.
ROWS = [
    [f"{58000 + 3.125 * i:.3f}"]
    + [f"{GENERATOR.gauss(mean, mean / 100):.4f}" for mean in (19, 0.02, 20, 0.03)]
    for i in range(40)
]
ALL_IMAGES = "time,band," + ",".join(f"mag_{image},magerr_{image}" for image in "ABCD")


def text(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


def commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def dated(spell):
    return [[spell(Time(float(row[0]), format="mjd")), *row[1:]] for row in ROWS]


def inspect(lenslag, *arguments, status=0):
    return json.loads(lenslag("inspect", *arguments, "--format", "json", status=status).stdout)


def checksum(lenslag, name, content=None, *arguments):
    if content is not None:
        data = content.encode() if isinstance(content, str) else content
        (lenslag.folder / name).write_bytes(data)
    (row,) = inspect(lenslag, name, *arguments)
    return row["checksum"]


TABLE = [NAMES, *ROWS]
CLEAN = text(TABLE)
FORMS = {
    "tabs and a rule": text([NAMES, ["===="] * 5, *ROWS], "\t"),
    "aligned by tabs": text([NAMES], "\t\t") + text(ROWS, "\t"),
    "blanks, commented header": "# " + text(TABLE, "   "),
    "comma and blank": text(TABLE, ", "),
    "markdown": text([["", *row, ""] for row in [NAMES, ["---"] * 5, *ROWS]], " | "),
    "semicolons, decimal commas": text(commas(TABLE), ";"),
    "blanks, decimal commas": text(commas(TABLE), " "),
    "quoted decimal commas": text([[f'"{cell}"' for cell in row] for row in commas(TABLE)]),
    "whole lines quoted": text([[f'"{" ".join(row)}"'] for row in TABLE]),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": text(TABLE, "\t", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Latin-1 title": ("Données de Liège\n" + CLEAN).encode("latin-1"),
    "old Mac line ends": text(TABLE, end="\r"),
    "no last line end": CLEAN.rstrip(),
    "upper case": CLEAN.upper(),
    "titles": "Time series of magnitudes,,,,\nSeasons 2017 2018 2019\n\n" + CLEAN,
    "title with three numbers": "z 1.69 0.45 0.2\n" + text(TABLE, " "),
    "empty rows": text(TABLE, end="\n,,,,\n\n"),
    "footer": CLEAN + "Exported by the pipeline\n",
    "joined files": text(TABLE[:9]) + text([NAMES, *TABLE[9:]]),
    "extra columns": text([["seeing", *NAMES, "note"], *[["1.1", *r, '"a, b"'] for r in ROWS]]),
    "row numbers": text([["", *NAMES], *[[str(i), *row] for i, row in enumerate(ROWS)]]),
    "time last": text([[*row[1:], row[0]] for row in TABLE]),
    "columns reversed": text([row[::-1] for row in TABLE]),
    "rows reversed": text([NAMES, *ROWS[::-1]]),
    "ISO dates": text([["date", *NAMES[1:]], *dated(lambda time: time.isot)]),
    "dates and times between blanks": text([NAMES, *dated(lambda time: time.iso)], " "),
    "dates with the day first": text([NAMES, *dated(lambda t: t.strftime("%d/%m/%Y %H:%M"))]),
    "missing values": CLEAN + "58200,NaN,NaN,,\n58201,99,99,99.99,0.1\n58202\n",
    "no header": "# magnitudes\n" + text(ROWS, " "),
    "no header, time last": "# magnitudes\n" + text([[*row[1:], row[0]] for row in ROWS]),
    "long": "Object,Component,MJD,Magnitude,Uncertainty\n"
    + text([["q", i, row[0], *row[k : k + 2]] for row in ROWS for i, k in (("B", 3), ("A", 1))]),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip members": gzip.compress(CLEAN[:99].encode()) + gzip.compress(CLEAN[99:].encode()),
    "gzip of UTF-16": gzip.compress(CLEAN.encode("utf-16")),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_reads_as_the_clean_file(lenslag, form):
    assert checksum(lenslag, "form.txt", FORMS[form]) == checksum(lenslag, "clean.csv", CLEAN)


@pytest.mark.parametrize(
    "name, form",
    [
        ("q.ecsv", "ascii.ecsv"),
        ("q.fits", "fits"),
        ("q[1].fits.gz", "fits"),
        ("q.rdb", "ascii.rdb"),
        ("q.tbl", "ascii.ipac"),
        ("q.txt", "ascii.fixed_width_two_line"),
    ],
)
def test_astropy_tables(lenslag, name, form):
    values = np.array([*ROWS, [58500, 1, 1, 1, 1]], dtype=float)
    table = Table({"mjd": values[:, 0]})
    # Only the units say that these are magnitudes, in the formats that keep units.
    names = ["A", "A_err", "B", "B_err"] if form in ("fits", "ascii.ecsv") else NAMES[1:]
    precision = "f4" if form == "fits" else "f8"
    for column, title in enumerate(names, 1):
        table[title] = MaskedColumn(
            values[:, column], mask=values[:, 0] == 58500, unit="mag", dtype=precision
        )
    if form == "ascii.fixed_width_two_line":
        table = table[:-1]
    table.write(lenslag.folder / name, format=form)
    assert checksum(lenslag, name) == checksum(lenslag, "clean.csv", CLEAN)


def test_fits_rows_of_arrays_are_lenses(lenslag):
    values = np.array(ROWS, dtype=float).T
    table = Table({title: [column, column] for title, column in zip(NAMES, values, strict=True)})
    table["objectId"] = [2**62 + 1, 2**62 + 2]
    table["cutout"] = np.zeros((2, 100))
    table.write(lenslag.folder / "all.fits")
    rows = inspect(lenslag, "all.fits")
    assert [row["lens"] for row in rows] == [str(2**62 + 1), str(2**62 + 2)]
    assert {row["checksum"] for row in rows} == {checksum(lenslag, "clean.csv", CLEAN)}


@pytest.mark.parametrize("name", ["q.fits", "q.csv.gz"])
def test_file_cut_short_is_refused(lenslag, name):
    path = lenslag.folder / name
    if name == "q.fits":
        Table(np.array(ROWS * 4, dtype=float), names=NAMES).write(path)
        path.write_bytes(path.read_bytes()[:-2880])
    else:
        path.write_bytes(gzip.compress(CLEAN.encode())[:-20])
    assert "cut short" in inspect(lenslag, name, status=3)[0]["notes"]


def test_one_file_per_image(lenslag):
    (lenslag.folder / "q_A.dat").write_text(text([row[:3] for row in ROWS], " "))
    (lenslag.folder / "q_B.dat").write_text(text([[row[0], *row[3:]] for row in ROWS], " "))
    joined = checksum(lenslag, ".", None, "--set", "read.unit=magnitude")
    assert joined == checksum(lenslag, "clean.csv", CLEAN)


def test_inspect_shows_what_was_understood(lenslag):
    later = [[f"{float(row[0]) + 365:.3f}", *row[1:]] for row in ROWS]
    (lenslag.folder / "q.csv").write_text(CLEAN + text(later) + "58400,19,0.1,,\n")
    (row,) = inspect(lenslag, "q.csv")
    expected = {"images": "A,B", "unit": "magnitude", "points": 161, "epochs": 81, "seasons": 2}
    assert {key: row[key] for key in expected} == expected
    assert row["cadence"] == pytest.approx(3.125)
    assert "dropped 1 point" in row["notes"]
    first, second = inspect(lenslag, "q.csv", "--curves")
    assert (first["epochs"], second["epochs"]) == (81, 80)
    assert second["median"] == pytest.approx(np.median([float(row[3]) for row in ROWS]))


def test_inspect_checks_each_row_of_a_catalog(lenslag):
    (lenslag.folder / "q.csv").write_text(CLEAN)
    (lenslag.folder / "list.csv").write_text(
        "lens,file,order,model.ordre,method,step\n"
        "good,q.csv,2\nvalue,q.csv,99\nkey,q.csv,,1\nfile,absent.csv\n"
        "method,q.csv,,,profil\ngrid,q.csv,,,profile,1e-9\n"
    )
    rows = {row["lens"]: row for row in inspect(lenslag, "list.csv", status=3)}
    assert (rows["good"]["status"], rows["good"]["options"]) == ("ok", "model.order=2")
    causes = {
        "value": "model.order",
        "key": "model.order",
        "file": "absent.csv",
        "method": "profile",
        "grid": "grid",
    }
    for name, cause in causes.items():
        assert rows[name]["status"] == "failed" and cause in rows[name]["notes"]
    assert "absent" in lenslag("inspect", "absent", status=2).stderr


def test_simulated_survey_reads_alike_as_files_and_as_one_table(lenslag):
    survey = ["--preset", "lsst", "--lenses", 3]
    lenslag("simulate", "-o", "files", *survey, "--set", "simulate.layout=files")
    lenslag("simulate", "-o", "table", *survey, "--set", "simulate.layout=table")
    rows = inspect(lenslag, "files")
    assert len(rows) == 3 and rows[0]["bands"] == "u,g,r,i,z,y"
    assert rows == inspect(lenslag, "table")


@pytest.mark.parametrize("limit", BEYOND_LIMITS)
def test_input_beyond_a_limit_is_refused_within_a_gigabyte(lenslag, limit):
    # The sanitizer reserves terabytes of address space, so there only the refusal is checked.
    cap = resource.RLIM_INFINITY if "LENSLAG_SANITIZED" in os.environ else 10**9
    path = lenslag.folder / "big"
    BEYOND_LIMITS[limit](path)
    done = subprocess.run(
        lenslag.command("inspect", path),
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)),
        capture_output=True,
        text=True,
        timeout=60,
    )
    path.unlink()
    assert done.returncode == 3 and f"limit of {limit}" in done.stderr


def test_tdc1_matches_numpy(lenslag, shared):
    folder = shared / "data/tdc1/rung3"
    rows = inspect(lenslag, folder, "--curves")
    assert len(rows) == 2 * len(list(folder.iterdir()))
    for row in rows[::25]:
        data = np.loadtxt(folder / f"{row['lens']}.txt")
        column = {"A": 1, "B": 3}[row["image"]]
        assert (row["unit"], row["epochs"], row["start"]) == ("flux", len(data), data[0, 0])
        assert row["scatter"] == pytest.approx(np.std(data[:, column], ddof=1))
        assert row["median_error"] == pytest.approx(np.median(data[:, column + 1]))


def test_real_files_are_read_or_ask_one_question(lenslag, shared):
    answers = {
        "read.errors": "5",
        "read.unit": "magnitude",
        "read.header": ALL_IMAGES,
    }
    asked = {}
    for folder in ("cosmograil", "multiband", "timedelay"):
        for path in sorted((shared / "data" / folder).iterdir()):
            done = subprocess.run(lenslag.command("inspect", path), capture_output=True, text=True)
            keys = [
                key for key in answers if done.returncode != 0 and f"--set {key}=" in done.stderr
            ]
            asked[path.name] = keys
            (row,) = inspect(lenslag, path, *[f"--set={key}={answers[key]}" for key in keys])
            lines = path.read_text().splitlines()
            assert row["epochs"] == sum(bool(re.match(r"-?\d|NaN", line)) for line in lines)
            assert row["unit"] == "magnitude" and len(row["images"].split(",")) >= 2
    assert asked["DES0408_WFI_all_columns.rdb"] == ["read.errors"]
    assert asked["HE0435_V.dat"] == ["read.header"]
    assert asked["simple.csv"] == ["read.unit"]
    assert not asked["J1001.rdb"] and not asked["HE0047.csv"]
