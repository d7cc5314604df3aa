"""--method unresolved, as a survey's search would run it."""

import json

import numpy as np
import pytest

METHOD = ("--method", "unresolved")


def quasar(seed):
    """The flux of a damped random walk, as a function of time."""
    random = np.random.default_rng(seed)
    days = np.arange(-200, 1900, 0.1)
    kicks = random.normal(0, 0.017 * np.sqrt(0.1), len(days))
    magnitude = np.cumsum(kicks * np.exp(days / 150)) * np.exp(-days / 150)
    return lambda time: 10 ** (-0.4 * np.interp(time, days, magnitude))


def rows(name, flux, seasons=5, image="X"):
    random = np.random.default_rng(list(f"{name}{image}".encode()))
    time = np.concatenate([365 * s + np.sort(random.uniform(0, 240, 80)) for s in range(seasons)])
    values = flux(time) + random.normal(0, 0.005, len(time))
    return "".join(f"{name},{image},{t},{v},0.005\n" for t, v in zip(time, values, strict=True))


def write(lenslag, *parts):
    (lenslag.folder / "curves.csv").write_text("lens,image,time,flux,flux_err\n" + "".join(parts))
    return "curves.csv"


@pytest.fixture
def catalog(lenslag):
    source = quasar(1)
    return write(
        lenslag, rows("blend", lambda t: 0.6 * source(t) + source(t - 47)), rows("single", source)
    )


def test_a_blend_is_found_and_a_single_source_is_not(lenslag, catalog):
    lenslag("run", catalog, "-o", "found.h5", *METHOD)
    blend, single = lenslag.summary("found.h5")
    assert (blend["image1"], blend["image2"], blend["status"]) == ("A", "B", "accepted")
    assert blend["flags"] == "order_unknown"
    assert float(blend["delay"]) == pytest.approx(47, abs=3 * float(blend["sd"]))
    assert single["status"] == "unconstrained"
    found = lenslag.summary("found.h5", "--parameters", "--lens", "blend")
    parameters = {row["parameter"]: float(row["mean"]) for row in found}
    assert parameters["log_bayes_factor"] > 5
    assert 0 < parameters["false_alarm_rate"] < 0.004
    assert parameters["flux_ratio"] == pytest.approx(0.6, abs=0.25)

    lenslag("run", catalog, "-o", "ranks.h5", *METHOD, ranks=2)
    assert lenslag.summary("ranks.h5") == [blend, single]
    (lenslag.folder / "truth.csv").write_text("lens,image1,image2,delay\nblend,A,B,-47\n")
    score = lenslag("score", "found.h5", "--truth", "truth.csv", "--format", "json").stdout
    assert json.loads(score)["chi2"] < 9
    lenslag("report", "found.h5", "-o", "report")
    lenslag("export", "found.h5", "-o", "exported")
    (lenslag.folder / "models.csv").write_text(
        "lens,image1,image2,z_lens,z_source,fermat,fermat_sd\nblend,A,B,0.868,2.621,-0.2976,0.003\n"
    )
    hubble = json.loads(
        lenslag("hubble", "found.h5", "--lenses", "models.csv", "--format", "json").stdout
    )
    assert hubble["h0"] == pytest.approx(73.4, abs=3 * hubble["h0_sd"])


def test_it_runs_beside_a_method_that_sees_one_image(lenslag, catalog):
    lenslag("run", catalog, "-o", "both.h5", "--method", "unresolved,auto")
    assert [row["method"] for row in lenslag.summary("both.h5")] == ["unresolved"] * 2
    assert "auto" in {row["method"] for row in lenslag.summary("both.h5", "--parameters")}


def test_a_blend_among_resolved_images(lenslag):
    source = quasar(2)
    curves = write(
        lenslag,
        rows("quad", lambda t: source(t) + 0.5 * source(t - 8), 2, "AB"),
        rows("quad", lambda t: source(t - 30), 2, "C"),
    )
    lenslag("run", curves, "-o", "quad.h5", *METHOD)
    (row,) = lenslag.summary("quad.h5")
    assert (row["image1"], row["image2"], row["status"]) == ("A", "B", "accepted")
    assert float(row["delay"]) == pytest.approx(8, abs=3 * float(row["sd"]))
    refusal = lenslag("coverage", curves, "-o", "coverage.h5", *METHOD, status=3).stderr
    assert "mocks need the delays of resolved images" in refusal


def test_hopeless_curves_are_never_accepted_and_stop_nothing(lenslag):
    source = quasar(3)
    curves = write(
        lenslag,
        rows("constant", np.ones_like),
        rows("difference", lambda t: source(t) - 1),
        "".join(f"exact,X,{3 * k},1,0.01\n" for k in range(99)),
        "".join(f"night,X,5,{1 + k % 3},0.01\n" for k in range(99)),
        rows("pair", source, 1, "A") + rows("pair", source, 1, "B"),
        "".join(f"short,X,{9 * k},{1 + k % 3},0.01\n" for k in range(9)),
    )
    lenslag("run", curves, "-o", "bad.h5", *METHOD, status=3)
    found = {row["lens"]: row for row in lenslag.summary("bad.h5")}
    for name in ("constant", "difference", "exact"):
        assert found[name]["status"] == "unconstrained"
    assert "too short" in found["night"]["flags"]
    assert "unresolved.image" in found["pair"]["flags"]
    assert "at least 20 points" in found["short"]["flags"]
