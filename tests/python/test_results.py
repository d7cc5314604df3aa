"""Results, their files, and what other packages make of them."""

import io
import json
import pickle
import re
import shutil

import arviz
import h5py
import lenslag
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from conftest import QUICK, ROOT, assert_same_rows
from lenstronomy.LensModel.lens_model import LensModel
from lenstronomy.PointSource.point_source import PointSource
from lenstronomy.Sampling.Likelihoods.time_delay_likelihood import TimeDelayLikelihood
from lenstronomy.Util.constants import delay_arcsec2days

RELEASED = ROOT / "tests/released/recorded/results.h5"


def test_the_covariance_is_that_of_the_draws_in_the_order_of_the_rows(quad_result):
    behind = {"A": 0} | {image: quad_result.draws[f"delay_{image}"].ravel() for image in "BCD"}
    draws = [behind[row["image2"]] - behind[row["image1"]] for row in quad_result.delays]
    sd = quad_result.delays["sd"].data
    correlation = quad_result.covariance / np.outer(sd, sd)
    np.testing.assert_allclose(correlation, np.corrcoef(draws), atol=0.05)
    part = quad_result.select(images=["D", "B"])
    assert part.covariance[0, 0] == pytest.approx(part.delays["sd"][0] ** 2)


def test_the_posterior_and_the_fitted_curves_hold_together(quad_result):
    delays, density = quad_result.posterior("C", "A")
    assert np.trapezoid(delays * density, delays) == pytest.approx(12, abs=1)
    points, source = quad_result.fitted_curves, quad_result.source
    level = np.interp(points["shifted_time"], source["time"], source["mag"])
    rest = points["mag"] - points["extrinsic"] - points["residual"] - level
    # The source is stored on a grid, and a random walk is rough between its nodes.
    assert np.std(rest) < 0.1 * np.std(level)


def test_a_result_is_readable_and_escapes_its_names(double, tmp_path):
    result = lenslag.measure(double, name="<b>$_$", **QUICK)
    assert re.search(r"A +B +profile +(19|20)\.\d\d", repr(result))
    assert "<b>" not in result._repr_html_() and "<td>profile</td>" in result._repr_html_()
    result.plot(tmp_path / "lens.pdf")
    assert (tmp_path / "lens.pdf").stat().st_size > 1000
    with pytest.raises(ValueError, match="profile makes no draws"):
        result.to_arviz()


def test_the_methods_figure_shows_each_delay_and_the_published_one(double):
    result = lenslag.measure(double, "profile,collapsed", delay_range=(0, 40), step=0.1)
    bars, densities = result.plot(kind="methods", published=[(21.5, 0.5)]).axes
    drawn = [bar.lines[0].get_xdata()[0] for bar in bars.containers]
    assert drawn == pytest.approx(list(result.delays["delay"]))
    assert [line.get_label() for line in densities.lines[:2]] == ["profile", "collapsed"]
    assert densities.lines[2].get_xdata()[0] == 21.5
    with pytest.raises(ValueError, match="give mocks=N"):
        result.plot(kind="mocks")
    with pytest.raises(ValueError, match="no figure 'corner'"):
        result.plot(kind="corner")


def test_the_samplers_figures(double):
    options = {"delay_range": (0, 40), "step": 0.5}
    result = lenslag.measure(double, "collapsed", sampler_prior_sensitivity=True, **options)
    drawn = result.plot(kind="autocorrelation").axes[0].lines[0].get_ydata()
    chains = result.draws["delay_B"]
    neighbours = np.corrcoef(chains[:, 1:].ravel(), chains[:, :-1].ravel())[0, 1]
    assert drawn[:2] == pytest.approx([1, neighbours], abs=0.03)
    assert len(result.plot(kind="priors").axes) == 3 * 7
    nested = lenslag.measure(
        double, "nested", carma=(1, 0), nested_polynomial_orders=[0, 1], delay_range=(0, 40)
    )
    titles = [panel.get_title() for panel in nested.plot(kind="orders").axes]
    assert [title[:7] for title in titles] == ["order 0", "order 1"]


def test_the_mocks_figures(double):
    result = lenslag.measure(double, "spline", delay_range=(0, 40), mocks=20)
    panels = result.plot(kind="mocks").axes
    observed = result.data[result.data["image"] == "B"]["mag"]
    assert np.ptp(panels[4].lines[1].get_ydata()) == pytest.approx(np.ptp(observed), abs=1e-3)
    (histogram,) = result.plot(kind="mock_errors").axes
    assert sum(bar.get_height() for bar in histogram.patches) == 20


def test_arviz_finds_the_programs_diagnostics(double):
    result = lenslag.measure(double, "collapsed", delay_range=(0, 40), step=0.5)
    summary = arviz.summary(result.to_arviz(), var_names=["delay_B"], round_to="none").iloc[0]
    (own,) = result.parameters[result.parameters["parameter"] == "delay_B"]
    assert summary["mean"] == pytest.approx(own["mean"], abs=0.1 * own["sd"])
    assert summary["r_hat"] == pytest.approx(own["rhat"], abs=0.01)
    assert result.to_arviz()["sample_stats"]["lp"].shape == result.draws["tau"].shape


@pytest.mark.parametrize("order", ["ABCD", "CADB"])
def test_lenstronomy_prefers_the_true_distance(quad_result, order):
    # A lens model whose potentials give the true delays at 3,000 Mpc. The tutorial has a real one.
    arrivals = dict(zip("ABCD", [0, 20, -12, 33], strict=True))
    days = delay_arcsec2days(1, 3000)
    model = LensModel(["SIS"])

    def arrival(x, y, kwargs_lens):
        return np.array([arrivals["ABCD"[int(i)]] for i in x]) / days

    model.fermat_potential = arrival
    source = PointSource(["LENSED_POSITION"], lens_model=model)
    places = [{"ra_image": np.array(["ABCD".index(i) for i in order]), "dec_image": np.ones(4)}]
    exported = quad_result.to_lenstronomy(list(order))
    likelihood = TimeDelayLikelihood(**exported, lens_model_class=model, point_source_class=source)
    distances = np.arange(2700, 3300, 5)
    masses = [{"theta_E": 1}]
    heights = [likelihood.logL(masses, places, {"D_dt": distance}) for distance in distances]
    assert distances[np.argmax(heights)] == pytest.approx(3000, rel=0.02)
    assert max(heights) > -10


def test_lenstronomy_gets_the_programs_export_and_no_doubtful_delay(quad_result, double, program):
    lenslag.Survey([quad_result]).save("quad.h5")
    program("export", "quad.h5", "-o", "out", "--format", "delays", "--reference", "C")
    expected = json.loads((program.folder / "out/quad.auto.json").read_text())
    exported = quad_result.to_lenstronomy(list("CABD"))
    np.testing.assert_allclose(exported["time_delays_measured"], expected["delays"])
    np.testing.assert_allclose(exported["time_delays_uncertainties"], expected["covariance"])
    doubtful = lenslag.measure(double, **QUICK, verdict_max_sd_days=1e-3)
    with pytest.raises(ValueError, match="force=True"):
        doubtful.to_lenstronomy()
    assert doubtful.to_lenstronomy(force=True)["time_delays_measured"].shape == (1,)


def test_a_saved_survey_is_the_programs_file(program, three_lenses):
    curves, _ = three_lenses
    curves = curves.assign(seeing=1 + curves.index % 7 / 10)
    curves.assign(mag=curves["mag"].mask(curves["lens"] == "mock_0002")).to_csv("all.csv")
    program("run", "all.csv", "-o", "theirs.h5", "--delay-range", "-60:60", status=3)
    with pytest.warns(lenslag.Notice):
        survey = lenslag.measure_survey("all.csv", delay_range=(-60, 60))
    survey.save("ours.h5")
    with pytest.raises(FileExistsError):
        survey.save("ours.h5")
    with lenslag.open("theirs.h5") as opened:
        assert "seeing" in opened["mock_0001"].data.colnames
        opened.save("again.h5")
    for name in ("ours.h5", "again.h5"):
        with h5py.File(name) as ours, h5py.File("theirs.h5") as theirs:
            assert dict(ours.attrs) == dict(theirs.attrs)
            for column in (column for table in theirs.values() for column in table.values()):
                assert ours[column.name].dtype == column.dtype, column.name
                np.testing.assert_array_equal(ours[column.name][:], column[:], column.name)
    assert_same_rows(survey.delays, program.summary("ours.h5"))
    program("report", "ours.h5", "-o", "report.html")
    assert "mock_0003" in (program.folder / "report.html").read_text()


def test_a_file_of_format_1_opens_whole(program):
    with pickle.loads(pickle.dumps(lenslag.open(RELEASED))) as survey:
        assert_same_rows(survey.delays, program.summary(RELEASED))
        assert_same_rows(survey.parameters, program.summary(RELEASED, "--parameters"))
        result = survey["mock_0001"]
        with pytest.raises(KeyError, match="did you mean 'mock_0001'"):
            survey["mock_001"]
    assert_same_rows(result.models, program.summary(RELEASED, "--models"))
    assert result.select("gibbs").draws["delay_B"].mean() == pytest.approx(-30.37, abs=0.05)
    assert len(result.data) == len(result.fitted_curves)


def test_a_file_is_read_lazily_and_damage_is_named(tmp_path):
    path = shutil.copy(RELEASED, tmp_path / "damaged.h5")
    with h5py.File(path, "r+") as file:
        file["lenses/points"][0] = [0, 10**9]
    with lenslag.open(path) as survey:
        assert len(survey.delays) == 8
        with pytest.raises(ValueError, match="damaged.h5.*beyond the end"):
            survey["mock_0001"]
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(ValueError, match="format 99"):
        lenslag.open(path)
    with pytest.raises(ValueError, match="not an HDF5 file"):
        lenslag.open(__file__)


def test_hubble_gives_the_programs_value(program, quad_result):
    models = pd.DataFrame({"image2": list("BCD"), "fermat": [0.2, -0.12, 0.33]})
    models = models.assign(lens="quad", image1="A", z_lens=0.5, z_source=2, fermat_sd=0.01)
    models.to_csv("models.csv", index=False)
    lenslag.Survey([quad_result]).save("quad.h5")
    quad_result.delays.write("delays.csv")
    for path, forms in (("quad.h5", [quad_result]), ("delays.csv", [quad_result.delays])):
        words = ["--lenses", "models.csv", "--omega-m", "0.25", "--format", "json"]
        expected = json.load(io.StringIO(program("hubble", path, *words).stdout))
        for delays in (path, *forms):
            found = lenslag.hubble(delays, models, omega_m=0.25)
            assert (found.h0, found.h0_sd) == pytest.approx((expected["h0"], expected["h0_sd"]))
    with pytest.raises(ValueError, match="^lenses.*fermat"):
        lenslag.hubble(quad_result, models.drop(columns="fermat"))


def test_the_tutorial_runs(tmp_path):
    notebook = nbformat.read(ROOT / "python/tutorial.ipynb", 4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3


def test_the_manuals_snippets_run(program, double):
    double.to_csv("J1206.csv", index=False)
    program("simulate", "-o", "survey", "--lenses", 2, "--set", "simulate.images=2")
    page = (ROOT / "docs/python.md").read_text()
    names = {}
    for snippet in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
        exec(snippet, names)
    assert abs(names["result"].delays["delay"][0] - 20) < 2
    assert abs(names["best"] - 20) < 2
