import concurrent.futures
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading

import astropy.units as u
import lenslag
import numpy as np
import pandas as pd
import pytest
from conftest import QUICK, assert_same_rows

FEW_DRAWS = {
    "shift.starts": 4,
    "sampler.iterations": 200,
    "nested.live_points": 60,
    "nested.ar_orders": 1,
}


def test_every_method_gives_the_programs_tables_for_a_frame(program, double):
    double.to_csv("J1206.csv", index=False)
    methods = ["auto", "profile", "gibbs", "collapsed", "nested", "spline", "regdiff", "dispersion"]
    flags = ["--seed", 7, "--delay-range", "0:40", "--step", 0.5, "--mocks", 4]
    flags += [word for item in FEW_DRAWS.items() for word in ("--set", "{}={}".format(*item))]
    program("run", "J1206.csv", "-o", "out.h5", "--method", ",".join(methods), *flags)
    options = {"seed": 7, "delay_range": (0, 40), "step": 0.5, "mocks": 4}
    result = lenslag.measure(pd.read_csv("J1206.csv"), methods, "J1206", **options, **FEW_DRAWS)
    assert_same_rows(result.delays, program.summary("out.h5"))
    for view in ("modes", "parameters", "models"):
        assert_same_rows(getattr(result, view), program.summary("out.h5", f"--{view}"))
    assert result.delays["delay"].unit == u.day
    for method in methods:
        assert list(result.select(method).delays["method"]) == [method]
        assert len(result.select(method).plot().axes) == 3


def test_a_blend_gives_the_programs_delay_of_unknown_order(program):
    curves, _ = lenslag.simulate(lenses=1, delays=[40], seasons=4, magnitude_difference=(0, 0))
    pair = curves.to_pandas().pivot(index="time", columns="image", values="mag")
    blend = {"time": pair.index, "flux": (10 ** (8 - 0.4 * pair)).sum(axis=1), "flux_err": 0.02}
    pd.DataFrame(blend).to_csv("blend.csv", index=False)
    program("run", "blend.csv", "-o", "out.h5", "--method", "unresolved")
    result = lenslag.measure(blend, "unresolved", "blend")
    assert_same_rows(result.delays, program.summary("out.h5"))
    assert result.delays["delay"][0] == pytest.approx(40, abs=2)
    assert len(result.plot().axes) == 2
    with pytest.raises(ValueError, match="order_unknown"):
        result.to_lenstronomy()


def test_threads_do_not_change_the_result(double):
    one, many = (lenslag.measure(double, threads=n).draws["delay_B"] for n in (1, 4))
    np.testing.assert_array_equal(one, many)
    assert one.mean() == pytest.approx(20, abs=4 * one.std())


@pytest.mark.parametrize(
    "spelling",
    [{"order": 1}, {"model_order": np.int64(1)}, {"model": {"order": 1}}, {"model.order": "1"}],
)
def test_an_option_has_several_spellings(double, spelling):
    options = lenslag.measure(double, **QUICK | {"step": 12 * u.hour}, **spelling).options
    assert (options["model.order"], options["delay.step"]) == ("1", "0.5")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model_ordr": 1}, "did you mean 'model.order'"),
        ({"order": 11}, "whole number from 0 to 10"),
        ({"method": "spine"}, "did you mean 'spline'"),
        ({"step": 1 * u.m}, "only a time"),
        ({"threads": 0}, "threads is 0"),
        ({"delay_range": (5000, 6000), "method": "profile"}, "overlap"),
    ],
)
def test_a_bad_option_raises_the_programs_message(double, options, message):
    with pytest.raises(ValueError, match=message):
        lenslag.measure(double, **options)


def test_notices_are_warnings_at_the_callers_line(double):
    with pytest.warns(lenslag.Notice, match="'shift.guess' is ignored by profile") as caught:
        lenslag.measure(double, guess=20, **QUICK)
    assert caught[0].filename == __file__
    with pytest.warns(lenslag.Notice) as caught:
        result = lenslag.measure(double.assign(mag=double["mag"].mask(double.index == 3)), **QUICK)
    *warned, columns = result.notices
    assert [str(warning.message) for warning in caught] == warned
    assert "time (time)" in columns


def test_one_bad_lens_never_stops_a_survey(three_lenses):
    curves, truth = three_lenses
    curves = curves.assign(mag=curves["mag"].mask(curves["lens"] == "mock_0002"))
    with pytest.warns(lenslag.Notice, match="mock_0002 failed"):
        survey = lenslag.measure_survey(curves, **QUICK)
    assert list(survey) == list(truth["lens"])
    assert list(survey.delays["status"] == "failed") == [False, True, False]
    np.testing.assert_allclose(survey.delays["delay"][::2], truth["delay"][::2], atol=3)
    assert "failed" in repr(survey["mock_0002"])
    with pytest.raises(ValueError, match="mock_0002"):
        survey["mock_0002"].plot()
    alone = lenslag.measure(curves, name="mock_0003", **QUICK)
    assert alone.delays["delay"][0] == survey["mock_0003"].delays["delay"][0]
    with pytest.raises(ValueError, match="3 lenses"):
        lenslag.measure(curves)


def test_results_come_back_from_other_processes_and_gather(double):
    context = multiprocessing.get_context("spawn")
    with concurrent.futures.ProcessPoolExecutor(1, context) as pool:
        results = list(pool.map(lenslag.measure, [double] * 2, ["auto"] * 2, ["q10", "q9"]))
    here = lenslag.measure(double, name="q9")
    survey = pickle.loads(pickle.dumps(lenslag.Survey(results)))
    assert list(survey) == ["q9", "q10"]
    np.testing.assert_array_equal(survey["q9"].draws["delay_B"], here.draws["delay_B"])
    assert (survey["q9"].fitted_curves == here.fitted_curves).all()
    with pytest.raises(ValueError, match="two results are named 'q9'"):
        lenslag.Survey([here, here])


def test_python_goes_on_while_a_lens_is_fitted(double):
    # With so long a turn, this thread runs only if the other lets go of the interpreter.
    interval, turns = sys.getswitchinterval(), set()
    worker = threading.Thread(target=lenslag.measure, args=(double, "collapsed"))
    sys.setswitchinterval(1000)
    try:
        worker.start()
        while worker.is_alive():
            frame = sys._current_frames().get(worker.ident)
            turns.add(frame and frame.f_code.co_name)
            worker.join(0.001)
    finally:
        sys.setswitchinterval(interval)
    assert "fit" in turns


def test_long_work_shows_a_bar_and_ctrl_c_stops_it(tmp_path, double):
    double.to_csv(tmp_path / "lens.csv", index=False)
    # A shell's background job inherits an ignored SIGINT.
    script = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
    script += "import lenslag; lenslag.measure('lens.csv', 'spline', mocks=1000000, guess=20)"
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=tmp_path, stderr=subprocess.PIPE
    ) as run:
        try:
            shown = b""
            while b"task" not in shown and run.poll() is None:
                shown += run.stderr.read1()
            run.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in run.communicate(timeout=60)[1], shown
        finally:
            run.kill()


def test_simulate_gives_the_programs_survey(program):
    program("simulate", "-o", "mocks", "--lenses", 2, "--seed", 4, "--set", "simulate.layout=table")
    mocks = lenslag.simulate(lenses=2, seed=4)
    for table, name in zip(mocks, ("lightcurves", "truth"), strict=True):
        expected = pd.read_csv(f"mocks/{name}.csv", comment="#").drop(
            columns="band", errors="ignore"
        )
        pd.testing.assert_frame_equal(table.to_pandas(), expected, check_dtype=False)
    with pytest.raises(ValueError, match="simulate.cadence"):
        lenslag.simulate(cadence=-1)


def dense_drw_likelihood(frame, delay, sigma, tau):
    """With a free mean for each image, at their best values."""
    late = (frame["image"] == "B").to_numpy()
    time, mag, error = frame[["time", "mag", "mag_err"]].to_numpy().T
    lag = np.abs(np.subtract.outer(time - delay * late, time - delay * late))
    covariance = sigma**2 * tau / 2 * np.exp(-lag / tau) + np.diag(error**2)
    design = np.column_stack([~late, late]).astype(float)
    weighted = np.linalg.solve(covariance, design)
    rest = mag - design @ np.linalg.solve(design.T @ weighted, weighted.T @ mag)
    chi2 = rest @ np.linalg.solve(covariance, rest)
    return -0.5 * (chi2 + np.linalg.slogdet(2 * np.pi * covariance)[1])


def test_the_likelihood_matches_dense_algebra_in_any_shape(double):
    likelihood = pickle.loads(pickle.dumps(lenslag.Likelihood(double, linear="maximise", order=0)))
    assert likelihood.names == ["delay_B", "ln_sigma", "ln_tau"]
    points = np.random.default_rng(1).normal([20, -4, 5], [5, 0.3, 0.5], (3, 50, 3))
    values = likelihood(points)
    for index in [(0, 0), (1, 7), (2, 49)]:
        delay, *logs = points[index]
        assert values[index] == pytest.approx(dense_drw_likelihood(double, delay, *np.exp(logs)))
        assert likelihood(points[index]) == pytest.approx(values[index])
    assert likelihood([np.nan, 0, 0]) == -np.inf
    assert likelihood(np.empty((0, 3))).shape == (0,)
    with pytest.raises(ValueError, match="ln_tau"):
        likelihood([1, 2])
