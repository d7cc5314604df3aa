"""The installed package, beside the program that it must agree with. run.sh sets both up."""

import runpy
from pathlib import Path

import lenslag
import matplotlib
import pytest

matplotlib.use("agg")

ROOT = Path(__file__).resolve().parents[2]
Program = runpy.run_path(str(ROOT / "tests/e2e/conftest.py"))["Program"]
QUICK = {"method": "profile", "delay_range": (-60, 60), "step": 0.5}


@pytest.fixture
def program(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program(tmp_path)


def one_lens(delays, seed):
    curves, _ = lenslag.simulate(lenses=1, seed=seed, delays=delays, seasons=1, cadence=2)
    return curves.to_pandas().drop(columns="lens")


@pytest.fixture(scope="session")
def double():
    """B follows A by 20 days."""
    return one_lens([20], 1)


@pytest.fixture(scope="session")
def quad_result():
    return lenslag.measure(one_lens([20, -12, 33], 2), name="quad", delay_range=(-70, 70))


@pytest.fixture(scope="session")
def three_lenses():
    curves, truth = lenslag.simulate(lenses=3, seed=3, images=2, seasons=1, delay_range=(15, 40))
    return curves.to_pandas(), truth


def assert_same_rows(table, rows):
    """An astropy table against the program's CSV, to the last digit."""
    assert rows and table.colnames == list(rows[0])
    for name in table.colnames:
        kind = str if table[name].dtype.kind == "U" else float
        assert [repr(kind(cell)) for cell in table[name]] == [repr(kind(r[name])) for r in rows]
