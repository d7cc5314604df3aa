"""The methods gibbs and collapsed, from the command line."""

import numpy as np
import pytest


def write_lens(path, delays, bands):
    """A random walk, seen by each image after its delay and in one band a night."""
    rng = np.random.default_rng(1)
    source = np.cumsum(0.02 * rng.normal(size=400))
    lines = ["image,band,time,mag,mag_err"]
    for night, time in enumerate(np.sort(rng.uniform(50, 250, size=70))):
        for image, delay in zip("AB", delays, strict=False):
            value = 18 + np.interp(time - delay, np.arange(400), source) + 0.01 * rng.normal()
            lines.append(f"{image},{bands[night % len(bands)]},{time},{value},0.01")
    path.write_text("\n".join(lines) + "\n")


@pytest.mark.parametrize("method", ["gibbs", "collapsed"])
def test_chains_are_the_same_on_any_number_of_ranks(lenslag, tmp_path, method):
    write_lens(tmp_path / "lens.csv", [0, 17], "r")
    arguments = ["run", "lens.csv", "--method", method, "--delay-range=-40:40", "--order", "1"]
    lenslag(*arguments, "-o", "alone.h5")
    lenslag(*arguments, "-o", "shared.h5", ranks=3)
    assert (tmp_path / "alone.h5").read_bytes() == (tmp_path / "shared.h5").read_bytes()

    (pair,) = lenslag.summary("alone.h5")
    assert pair["status"] == "accepted"
    assert float(pair["delay"]) == pytest.approx(17, abs=3 * float(pair["sd"]))
    for row in lenslag.summary("alone.h5", "--parameters"):
        assert float(row["rhat"]) <= 1.01
        assert min(float(row["ess_bulk"]), float(row["ess_tail"])) >= 400


def test_an_unlensed_quasar_gives_each_bands_parameters(lenslag, tmp_path):
    write_lens(tmp_path / "quasar.csv", [0], "gr")
    lenslag("run", "quasar.csv", "--method", "collapsed", "-o", "out.h5")
    rows = {row["parameter"]: row for row in lenslag.summary("out.h5", "--parameters")}
    assert set(rows) == {"sigma_g", "sigma_r", "tau_g", "tau_r", "rho_g_r", "mu_g", "mu_r"}
    assert float(rows["rho_g_r"]["q50"]) > 0.8


def test_gibbs_points_to_collapsed_for_several_bands(lenslag, tmp_path):
    write_lens(tmp_path / "lens.csv", [0, 17], "gr")
    lenslag("run", "lens.csv", "--method", "gibbs", "-o", "out.h5", status=3)
    (pair,) = lenslag.summary("out.h5")
    assert pair["status"] == "failed"
    assert "--method collapsed" in pair["flags"]
