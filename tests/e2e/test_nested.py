"""--method nested and --carma, as a user runs them."""

import csv
import io
import math

import pytest

QUICK = ["--method", "nested", "--delay-range", "0:50", "--set", "nested.live_points=100"]


def simulate(lenslag, *settings, delays="20"):
    settings = ["seasons=1", "season_length=200", "cadence=4", "slow_microlensing=0:0", *settings]
    options = [word for setting in settings for word in ("--set", f"simulate.{setting}")]
    if delays:
        options += ["--set", f"simulate.delays={delays}"]
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--carma", "2,0", *options)


def models_of(lenslag, output):
    text = lenslag("summary", output, "--models", "--format", "csv").stdout
    return list(csv.DictReader(io.StringIO(text)))


def orders(model):
    return tuple(int(float(model[key])) for key in "pqm")


def test_grid_prefers_the_true_source_and_is_the_same_on_any_ranks(lenslag, tmp_path):
    simulate(lenslag, "short_timescale=15:15")
    grid = [*QUICK, "--set", "nested.ar_orders=1,2", "--set", "nested.polynomial_orders=0,1"]
    lenslag("run", "mocks", "-o", "one.h5", *grid)
    models = models_of(lenslag, "one.h5")
    assert sorted(map(orders, models)) == [(1, 0, 1), (2, 0, 0), (2, 0, 1), (2, 1, 0), (2, 1, 1)]
    assert orders(models[0])[::2] == (2, 0)
    assert orders(models[-1]) == (1, 0, 1)
    assert sum(float(model["probability"]) for model in models) == pytest.approx(1, abs=1e-4)
    odds = float(models[0]["probability"]) / float(models[1]["probability"])
    gain = float(models[0]["ln_z"]) - float(models[1]["ln_z"])
    assert math.log(odds) == pytest.approx(gain, abs=0.01)

    (pair,) = lenslag.summary("one.h5")
    assert pair["status"] == "accepted"
    assert abs(float(pair["delay"]) - 20) < 3 * float(pair["sd"]) < 3
    averaged = sum(float(model["probability"]) * float(model["delay"]) for model in models)
    assert float(pair["delay"]) == pytest.approx(averaged, abs=0.1 * float(pair["sd"]))

    lenslag("run", "mocks", "-o", "three.h5", *grid, ranks=3)
    assert (tmp_path / "one.h5").read_bytes() == (tmp_path / "three.h5").read_bytes()

    lenslag("run", "mocks", "-o", "narrow.h5", *QUICK, "--carma", "2,1", "--order", 1)
    (alone,) = models_of(lenslag, "narrow.h5")
    assert [model["ln_z"] for model in models if orders(model) == (2, 1, 1)] == [alone["ln_z"]]


@pytest.mark.parametrize("method", ["nested", "profile", "collapsed", "auto"])
def test_every_likelihood_method_takes_a_carma_source_and_three_images(lenslag, method):
    simulate(lenslag, delays="12,30")
    options = ["--method", method, *QUICK[2:], "--carma", "2,0", "--order", 0, "--step", 0.25]
    lenslag("run", "mocks", "-o", "out.h5", *options)
    pairs = lenslag.summary("out.h5")
    for pair, truth in zip(pairs, (12, 30, 18), strict=True):
        assert abs(float(pair["delay"]) - truth) < 4 * float(pair["sd"]) < 8
    assert "ar1_quality" in lenslag("summary", "out.h5", "--parameters").stdout


def test_an_unlensed_quasar_gets_models_but_no_delay(lenslag):
    simulate(lenslag, "images=1", delays=None)
    lenslag("run", "mocks", "-o", "out.h5", *QUICK, "--set", "nested.ar_orders=1,2")
    assert len(models_of(lenslag, "out.h5")) == 3


def test_a_spent_budget_is_no_measurement(lenslag):
    simulate(lenslag)
    budget = ["--set", "nested.max_evaluations=500"]
    lenslag("run", "mocks", "-o", "out.h5", *QUICK, "--carma", "2,1", *budget)
    (pair,) = lenslag.summary("out.h5")
    assert pair["status"] != "accepted"
    assert "budget_spent" in pair["flags"]


def test_models_that_a_short_curve_cannot_carry_are_left_out(lenslag, tmp_path):
    rows = [f"{10 * i},{18 + 0.1 * i},0.01,{19 - 0.1 * i},0.01\n" for i in range(3)]
    (tmp_path / "short.csv").write_text("mjd,mag_A,magerr_A,mag_B,magerr_B\n" + "".join(rows))
    lenslag("run", "short.csv", "-o", "out.h5", *QUICK, "--carma", "2,0")
    assert [orders(model) for model in models_of(lenslag, "out.h5")] == [(2, 0, 1)]
    lenslag("run", "short.csv", "-o", "none.h5", *QUICK, "--carma", "2,0", "--order", 3, status=3)
    assert "too few points" in lenslag.summary("none.h5")[0]["flags"]


@pytest.mark.parametrize("setting", ["ar_orders=9", "ar_orders=", "periods=5:5", "live_points=2"])
def test_bad_options_are_named(lenslag, setting):
    done = lenslag("config", "--set", f"nested.{setting}", status=2)
    assert "nested." + setting.split("=")[0] in done.stderr


def test_baseline_model_reproduces_the_paper_on_j1206(lenslag, shared):
    options = ["--method", "nested", "--carma", "2,1", "--order", 3, "--delay-range", "-200:200"]
    lenslag("run", shared / "data/cosmograil/J1206.csv", "-o", "out.h5", *options)
    (pair,) = lenslag.summary("out.h5")
    assert float(pair["delay"]) == pytest.approx(112.78, abs=1.69 / 2)
    assert float(pair["sd"]) == pytest.approx(1.69, rel=0.35)
