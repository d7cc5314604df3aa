"""--method profile against the paper and the reference files."""

import csv

import h5py
import numpy as np
import pytest

PAIR81 = "data/tdc1/rung3/tdc1_rung3_double_pair81.txt"


def test_pair_81_matches_the_paper_and_the_reference_profile(lenslag, shared):
    lenslag("run", shared / PAIR81, "-o", "r.h5", "--method", "profile", ranks=2)
    (row,) = lenslag.summary("r.h5")
    assert float(row["delay"]) == pytest.approx(6.35, abs=0.005)
    assert float(row["sd"]) == pytest.approx(0.28, abs=0.005)
    assert row["status"] == "accepted"
    with h5py.File(lenslag.folder / "r.h5") as results:
        grid, curve = results["grid/delay"][:], results["grid/log_density"][:]
    assert grid[0] < -1500 and grid[-1] > 1500
    with open(shared / "reference/drw_profile_rung3_pair81.csv") as file:
        reference = np.array([list(map(float, row.values())) for row in csv.DictReader(file)])
    assert np.abs(np.interp(reference[:, 0], grid, curve) - reference[:, 1]).max() < 0.01


def test_without_microlensing_the_false_modes_at_the_margins_are_flagged(lenslag, shared):
    lenslag("run", shared / PAIR81, "-o", "r.h5", "--method", "profile", "--order", "0")
    (row,) = lenslag.summary("r.h5")
    # By dense algebra it is 0.02 higher here than at -1199.8 and at -1200.0.
    assert float(row["peak"]) == pytest.approx(-1199.9)
    assert row["status"] != "accepted"
    assert "margin" in row["flags"]
