"""Runs on any number of ranks, in shards, and as a weekly update."""

import re
import shutil
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[2]
QUICK = ["--method", "profile", "--delay-range", "-60:60", "--step", "2"]


@pytest.fixture
def survey(lenslag, tmp_path):
    lenslag("simulate", "-o", "m", "--lenses", 5)
    lenslag("run", "m", "-o", "one.h5", *QUICK)
    return (tmp_path / "one.h5").read_bytes()


@pytest.mark.parametrize(("ranks", "writer"), [(2, "parallel"), (5, "parallel"), (3, "single")])
def test_the_file_is_the_same_on_any_ranks(lenslag, tmp_path, survey, ranks, writer):
    # A path longer than the buffers of some MPI-IO components.
    output = Path("d" * 200, "e" * 200, "many.h5")
    log = lenslag("run", "m", "-o", output, *QUICK, "--set", f"job.writer={writer}", ranks=ranks)
    assert "lenses/s" in log.stderr and "write alone" not in log.stderr
    assert (tmp_path / output).read_bytes() == survey
    assert [path.name for path in (tmp_path / output).parent.iterdir()] == ["many.h5"]


def test_one_lens_with_several_methods_is_the_same_on_any_ranks(lenslag, tmp_path):
    lenslag("simulate", "-o", "m", "--lenses", 1)
    for ranks in (None, 3):
        lenslag("run", "m", "-o", f"{ranks}.h5", "--method", "profile,auto", ranks=ranks)
    assert (tmp_path / "None.h5").read_bytes() == (tmp_path / "3.h5").read_bytes()
    assert [row["method"] for row in lenslag.summary("3.h5")] == ["profile", "auto"]


def test_h5py_finds_the_curves_the_options_and_the_profile(lenslag, tmp_path, survey):
    table = np.genfromtxt(tmp_path / "m/mock_0002.csv", delimiter=",", comments="#", skip_header=1)
    with h5py.File(tmp_path / "one.h5") as results:
        assert results.attrs["format_version"] == 2
        assert 'range = "-60:60"' in results.attrs["effective_options"]
        assert len(set(results["lenses/checksum"][:])) == 5
        points = slice(*results["lenses/points"][1])
        assert set(results["points/time"][points]) == set(table[:, 0])
        grid = slice(*results["pairs/grid"][1])
        best = results["grid/delay"][grid][results["grid/log_density"][grid].argmax()]
        assert best == pytest.approx(float(lenslag.summary("one.h5")[1]["peak"]), abs=2)


def test_an_output_is_replaced_only_by_force(lenslag, tmp_path, survey):
    assert "--force" in lenslag("run", "m", "-o", "one.h5", ranks=2, status=2).stderr
    assert (tmp_path / "one.h5").read_bytes() == survey
    lenslag("run", "m/mock_0001.csv", "-o", "one.h5", *QUICK, "--force")
    assert len(lenslag.summary("one.h5")) == 1


def test_an_update_fits_only_what_is_new_or_changed(lenslag, tmp_path, survey):
    curve = tmp_path / "m/mock_0002.csv"
    shutil.copy(curve, tmp_path / "m/added.csv")
    curve.write_text("".join(curve.read_text().splitlines(keepends=True)[:-1]))
    log = lenslag("run", "m", "-o", "one.h5", *QUICK, "--resume", ranks=2).stderr
    assert "2 lenses fitted, 4 already done" in log
    lenslag("run", "m", "-o", "fresh.h5", *QUICK)
    fresh = (tmp_path / "fresh.h5").read_bytes()
    assert (tmp_path / "one.h5").read_bytes() == fresh

    log = lenslag("run", "m/added.csv", "-o", "one.h5", *QUICK, "--resume").stderr
    assert "keeping the results of 5 lenses" in log
    assert (tmp_path / "one.h5").read_bytes() == fresh

    log = lenslag("run", "m", "-o", "one.h5", *QUICK, "--step", 1, "--resume", status=2).stderr
    assert "delay.step was '2' and is now '1'" in log


def test_merged_shards_equal_a_single_run(lenslag, tmp_path, survey):
    shards = [f"s{i}.h5" for i in range(1, 8)]  # more than there are lenses
    for i, shard in enumerate(shards, 1):
        lenslag("run", "m", "-o", shard, *QUICK, "--shard", f"{i}/7")
    assert "shard 1 of 7" in lenslag("merge", *shards[1:], "-o", "all.h5", status=2).stderr
    lenslag("merge", *reversed(shards), "-o", "all.h5")
    assert (tmp_path / "all.h5").read_bytes() == survey
    lenslag("run", "m/mock_0001.csv", "-o", "other.h5", *QUICK, "--order", 1)
    assert "model.order" in lenslag("merge", "all.h5", "other.h5", "-o", "x.h5", status=2).stderr


def test_a_catalog_sets_options_for_each_lens(lenslag, tmp_path):
    lenslag("simulate", "-o", "m", "--lenses", 2)
    catalog = "lens,file,delay_range\nx,m/mock_0001.csv,10:30\ny,m/mock_0002.csv,{}\n"
    (tmp_path / "c.csv").write_text(catalog.format("wide"))
    assert "lens 'y'" in lenslag("run", "c.csv", "-o", "r.h5", *QUICK, status=2).stderr
    (tmp_path / "c.csv").write_text(catalog.format(""))
    lenslag("run", "c.csv", "-o", "r.h5", *QUICK)
    with h5py.File(tmp_path / "r.h5") as results:
        starts = results["grid/delay"][:][results["pairs/grid"][:, 0]]
    assert list(starts) == [10, -60]


def test_the_demo_recovers_its_delays(lenslag, tmp_path, monkeypatch):
    monkeypatch.setenv("LENSLAG", str(lenslag.path))
    done = subprocess.run([ROOT / "jobs/demo.sh", tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "recovered, 0 wrong" in done.stdout


def test_files_of_format_1_still_open(lenslag):
    fixtures = ROOT / "tests/fixtures/format1"
    expected = (fixtures / "summary.csv").read_text()
    for name in ("finished.h5", "stopped.h5"):
        rows = lenslag.summary(fixtures / name)
        columns = expected.splitlines()[0].split(",")
        assert [",".join(row[c] for c in columns) for row in rows] == expected.splitlines()[1:]


def test_the_manual_reads_the_file_and_names_every_column(tmp_path, survey, monkeypatch):
    manual = (ROOT / "docs/results.md").read_text()
    monkeypatch.chdir(tmp_path)
    shutil.copy("one.h5", "survey.h5")
    found = {}
    exec(manual.split("```python")[1].split("```")[0], found)
    assert list(found["names"]) == ["A", "B"]
    assert found["arrays"]["fit/residual"].shape == found["time"].shape
    with h5py.File("one.h5") as results:
        names = [*results.attrs, *(column for table in results.values() for column in table)]
    assert [name for name in names if not re.search(rf"[`/ ]{name}[`,]", manual)] == []
