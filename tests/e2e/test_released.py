"""The promises of lenslag 0.1.0, against what tests/released/record.py took from that version."""

import csv
import io
import json
import re
import shutil
import sys

import h5py
import numpy as np
import pytest
from conftest import ROOT

sys.path.insert(0, str(ROOT / "tests/released"))
import headers  # noqa: E402
import usage  # noqa: E402

RECORDED = ROOT / "tests/released/recorded"


@pytest.fixture(autouse=True)
def recorded_files(tmp_path):
    shutil.copytree(RECORDED, tmp_path, dirs_exist_ok=True)


def rows_of(text):
    return list(csv.DictReader(line for line in io.StringIO(text) if not line.startswith("#")))


def recorded_table(name):
    return rows_of((RECORDED / f"tables/{name}.csv").read_text())


def value_of(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def assert_same_table(new, old):
    assert old and len(new) == len(old)
    for new_row, old_row in zip(new, old, strict=True):
        expected = {column: value_of(cell) for column, cell in old_row.items()}
        found = {column: value_of(new_row[column]) for column in old_row}
        assert found == pytest.approx(expected, rel=1e-9, nan_ok=True)


def test_every_command_keeps_its_flags(lenslag):
    now = usage.flags(lambda *words: lenslag(*words).stdout)
    for command, flags in json.loads((RECORDED / "flags.json").read_text()).items():
        assert set(flags) <= set(now[command]), command


def test_every_option_takes_its_default_and_all_its_choices(lenslag):
    options = json.loads((RECORDED / "options.json").read_text())
    words = [word for key in options for v in options[key] for word in ("--set", f"{key}={v}")]
    lenslag("config", *words)


@pytest.mark.parametrize("name", usage.TABLES)
def test_a_table_keeps_its_columns_and_values(lenslag, name):
    text = lenslag(*usage.TABLES[name].split(), "--format", "csv").stdout
    assert_same_table(rows_of(text), recorded_table(name))


@pytest.mark.parametrize("name", usage.DRAWN_TABLES)
def test_a_table_of_draws_keeps_its_columns(lenslag, name):
    new = rows_of(lenslag(*usage.DRAWN_TABLES[name].split(), "--format", "csv").stdout)
    old = recorded_table(name)
    assert len(new) == len(old) and set(old[0]) <= set(new[0])


def test_simulate_draws_the_same_survey(lenslag, tmp_path):
    lenslag(*usage.SIMULATE.split(), "-o", "again")
    for old in (RECORDED / "curves").iterdir():
        new = tmp_path / "again" / old.name
        assert_same_table(rows_of(new.read_text()), rows_of(old.read_text()))


def test_every_method_gives_the_same_delay(lenslag):
    """That of `auto` is compared under the model that was its default."""
    lenslag(*usage.FIT.split(), "-o", "new.h5")
    model = dict.fromkeys(["fast_source", "smooth_source", "shared_noise"], "true")
    added = ["source_smoothing", "image_amplitudes", "covariates", "frame_noise", "heavy_tails"]
    settings = [f"--set=model.{k}={v}" for k, v in (model | dict.fromkeys(added, "false")).items()]
    lenslag(*usage.FIT.replace(usage.METHODS, "auto").split(), *settings, "-o", "auto.h5")
    default, *others = lenslag.summary("new.h5")
    recorded = recorded_table("delays")
    assert abs(float(default["delay"]) - float(recorded[0]["delay"])) < float(recorded[0]["sd"])
    for new, old in zip(lenslag.summary("auto.h5") + others, recorded, strict=True):
        assert new["method"] == old["method"]
        # Draws and mocks differ between instruction sets, and these runs have few of them.
        assert abs(float(new["delay"]) - float(old["delay"])) < 0.5 * float(old["sd"]), new


def test_the_results_file_opens_whole(lenslag, tmp_path):
    lenslag("merge", "results.h5", "-o", "copy.h5")
    with h5py.File(tmp_path / "results.h5") as old, h5py.File(tmp_path / "copy.h5") as new:
        for table in old.values():
            for column in table.values():
                np.testing.assert_array_equal(new[column.name][:], column[:], column.name)
    lenslag("report", "results.h5", "-o", "report.html")
    assert "mock_0001" in (tmp_path / "report.html").read_text()
    lenslag("export", "results.h5", "-o", "again")
    assert (tmp_path / "again/mock_0001.collapsed.nc").exists()
    for path in (RECORDED / "exported").iterdir():
        old, new = (json.loads(p.read_text()) for p in (path, tmp_path / "again" / path.name))
        assert {key: new[key] for key in old} == old


def test_the_stopped_run_resumes_and_keeps_its_finished_lenses(lenslag):
    lenslag(*usage.SURVEY.split(), "--resume")
    rows, old = lenslag.summary("stopped.h5"), recorded_table("journal_delays")
    assert len({row["lens"] for row in rows}) == 3
    assert_same_table([row for row in rows if row["lens"] in {r["lens"] for r in old}], old)


@pytest.fixture
def prefix(build, tmp_path):
    headers.call("cmake", "--install", build, "--prefix", tmp_path / "prefix")
    return tmp_path / "prefix"


def test_the_installed_headers_are_the_released_ones_and_need_no_others(prefix):
    folder = prefix / "include/lenslag"
    installed = {str(path.relative_to(folder)) for path in folder.rglob("*.h")}
    assert len(headers.HEADERS) == 93
    assert installed == {*headers.HEADERS, "lenslag.h"}
    for name in installed:
        included = re.findall(r'^#include "(.+)"', (folder / name).read_text(), re.M)
        assert set(included) <= installed, name


def test_a_program_that_uses_every_declaration_links_and_gives_the_same_answers(prefix, tmp_path):
    printed = headers.answers(prefix, (RECORDED / "declarations.txt").read_text(), tmp_path)
    now = {name: float(value) for name, value, _ in map(str.split, printed.splitlines())}
    old = map(str.split, (RECORDED / "answers.txt").read_text().splitlines())
    changed = {
        name: (float(value), now.get(name))
        for name, value, tolerance in old
        if not abs(now.get(name, np.nan) - float(value)) <= float(tolerance)
    }
    assert changed == {}
