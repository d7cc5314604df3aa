"""The curve-shifting methods and the mock calibration, from the command line."""

import h5py
import pytest

METHODS = "spline,regdiff,dispersion"
QUICK = ["--set", "shift.starts=10", "--set", "mocks.tuning_count=2"]


@pytest.fixture
def double(lenslag):
    """One simulated double with a delay of 30 days."""
    lenslag("simulate", "--lenses", 1, "--set", "simulate.delays=30", "-o", "survey")
    return "survey"


def test_methods_stand_side_by_side_and_the_most_precise_is_marked(lenslag, double):
    lenslag("run", double, "-o", "out.h5", "--method", METHODS, "--mocks", 60, *QUICK)
    rows = lenslag.summary("out.h5")
    assert sorted(row["method"] for row in rows) == sorted(METHODS.split(","))
    for row in rows:
        assert row["status"] == "accepted"
        assert abs(float(row["delay"]) - 30) < 4 * float(row["sd"]) < 4
    marked = [row for row in rows if "preferred" in row["flags"]]
    assert marked == [min(rows, key=lambda row: float(row["sd"]))]
    parameters = lenslag("summary", "out.h5", "--parameters").stdout
    for name in ["sigma_ran", "sigma_sys", "sigma_tot", "intrinsic_sd", "knot_step"]:
        assert name in parameters
    with h5py.File(lenslag.folder / "out.h5") as file:
        assert list(file["arrays/name"].asstr()).count("mocks/bins") == 3


def test_mocks_spread_over_ranks_give_the_same_bytes(lenslag, double):
    options = ["--method", METHODS, "--guess", 27, "--mocks", 50, *QUICK]
    lenslag("run", double, "-o", "alone.h5", *options)
    lenslag("run", double, "-o", "three.h5", *options, ranks=3)
    assert (lenslag.folder / "alone.h5").read_bytes() == (lenslag.folder / "three.h5").read_bytes()


def test_mocks_calibrate_the_profile_only_when_asked(lenslag, double):
    options = ["--method", "profile", "--delay-range", "0:60"]
    lenslag("run", double, "-o", "plain.h5", *options)
    lenslag("run", double, "-o", "mocks.h5", *options, "--mocks", 12, *QUICK)
    (plain,) = lenslag.summary("plain.h5")
    (calibrated,) = lenslag.summary("mocks.h5")
    assert "mock_errors" in calibrated["flags"]
    assert "mock_errors" not in plain["flags"]
    assert calibrated["delay"] == plain["delay"]
    assert calibrated["sd"] != plain["sd"]


def test_a_guess_of_the_wrong_length_fails_the_lens_with_its_cause(lenslag, double):
    lenslag("run", double, "-o", "out.h5", "--method", "spline", "--guess", "0,30", status=3)
    assert "one for each image after A" in lenslag.summary("out.h5")[0]["flags"]


def test_the_trial_quad_is_recovered(lenslag, shared):
    curves = shared / "data/cosmograil/trialcurves.txt"
    # With QUICK's noise tuning, these error bars would vary twofold from seed to seed.
    options = ["--method", METHODS, "--guess", "8,17,66", "--mocks", 60, "--set=shift.starts=10"]
    lenslag("run", curves, "-o", "out.h5", *options)
    truth = {"B": 5, "C": 20, "D": 70}
    rows = [row for row in lenslag.summary("out.h5") if row["image1"] == "A"]
    assert len(rows) == 9
    for row in rows:
        assert abs(float(row["delay"]) - truth[row["image2"]]) < 2 * float(row["sd"]) < 5
