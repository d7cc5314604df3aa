"""--method auto, the default, on simulated lenses and on real ones."""

import csv
import json
import math

import h5py
import numpy as np
import pytest


def fit_mocks(lenslag, lenses, *options, **keys):
    settings = [f"--set=simulate.{key}={value}" for key, value in keys.items()]
    lenslag("simulate", "-o", "mocks", "--force", "--lenses", lenses, *settings)
    lenslag("run", "mocks", "-o", "r.h5", "--force", *options)
    return lenslag.summary("r.h5")


def write_double(path, time, first, second, error):
    columns = np.column_stack([time, first, error + 0 * time, second, error + 0 * time])
    header = "time,mag_A,magerr_A,mag_B,magerr_B"
    np.savetxt(path, columns, delimiter=",", header=header, comments="")


def random_walk(rng, time):
    days = np.arange(-1000, 3000, 0.1)
    return np.interp(time, days, 19 + np.cumsum(rng.normal(0, 0.004, days.size)))


def seasons(rng, years, length, step=3):
    time = np.concatenate([365 * year + np.arange(0, length, step) for year in range(years)])
    return time + rng.uniform(-0.4, 0.4, time.size)


def assert_recovered(row, truth):
    assert row["status"] == "accepted", row
    assert abs(float(row["delay"]) - truth) < 3.5 * float(row["sd"]), row


def test_a_survey_is_recovered_with_honest_errors(lenslag):
    fit_mocks(lenslag, 30, images=2, fast_microlensing="0.005:0.02", error_factor=1.3)
    score = json.loads(
        lenslag("score", "r.h5", "--truth", "mocks/truth.csv", "--format", "json").stdout
    )
    assert score["f"] > 0.9
    assert 0.45 < score["chi2"] < 1.8


@pytest.mark.parametrize("delay", [0.3, -420, 735])
def test_delays_near_zero_and_of_years_are_found_blind(lenslag, delay):
    (row,) = fit_mocks(lenslag, 1, delays=delay, seasons=6)
    assert_recovered(row, delay)


def test_delays_of_hours_have_honest_errors(lenslag):
    fit_mocks(lenslag, 20, images=2, delay_range="0.05:0.5")
    words = ("score", "r.h5", "--truth", "mocks/truth.csv", "--min-delay", 0, "--format", "json")
    score = json.loads(lenslag(*words).stdout)
    assert score["f"] > 0.8
    assert 0.3 < score["chi2"] < 2


def test_unrelated_curves_are_not_accepted_even_if_they_share_their_noise(lenslag):
    rows = fit_mocks(lenslag, 12, images=2, unrelated="true", calibration_error=0.03)
    assert all("weak_evidence" in row["flags"] for row in rows)


def write_six_bands(path, rng, delay, drift=0.0, nightly=0.0, chromatic=0.0):
    """Five years of a bright double, with three visits in one band a night."""
    nights = seasons(rng, 5, 180)
    night = np.repeat(np.arange(nights.size), 3)
    time = nights[night] + np.tile([0, 0.02, 0.04], nights.size)
    band = rng.integers(6, size=nights.size)[night]
    blue = (np.array([367, 483, 622, 755, 869, 971])[band] / 622) ** -0.5
    shifted = np.stack([time, time - delay])
    phases = rng.uniform(0, 6, (6, 2))[band].T
    mags = 19 + blue * (random_walk(rng, shifted) - 19) + rng.normal(0, 0.005, shifted.shape)
    mags += drift * (np.sin(shifted / 300 + phases[0]) + np.sin(shifted / 500 + phases[1]))
    mags += nightly * rng.normal(size=nights.size)[night]
    mags[1] += chromatic * blue**2 * np.sin(time / 400)
    rows = [
        f"{image},{'ugrizy'[b]},{t},{m},0.005\n"
        for image, values in zip("AB", mags, strict=True)
        for b, t, m in zip(band, time, values, strict=True)
    ]
    path.write_text("image,band,mjd,mag,magerr\n" + "".join(rows))


@pytest.mark.parametrize(
    "effect", [{"drift": 0.03}, {"nightly": 0.02}, {"chromatic": 0.8}], ids=str
)
def test_what_bands_and_nights_add_makes_no_false_delay(lenslag, effect):
    rng = np.random.default_rng(1)
    for index in range(3):
        write_six_bands(lenslag.folder / f"lens{index}.csv", rng, 78, **effect)
    lenslag("run", "lens0.csv", "lens1.csv", "lens2.csv", "-o", "r.h5")
    for row in lenslag.summary("r.h5"):
        assert_recovered(row, 78)


def test_a_caustic_crossing_does_not_drive_the_fit_away(lenslag):
    rng = np.random.default_rng(1)
    time = seasons(rng, 5, 240)
    source = random_walk(rng, np.concatenate([time, time - 12])).reshape(2, -1)
    noise = rng.normal(0, 0.01, source.shape)
    caustic = -1.5 * np.exp(-(((time - 480) / 70) ** 2))
    first, second = source + noise
    write_double(lenslag.folder / "lens.csv", time, first, second + caustic, 0.01)
    lenslag("run", "lens.csv", "-o", "r.h5")
    assert_recovered(lenslag.summary("r.h5")[0], 12)


@pytest.mark.parametrize(("years", "error"), [(1, 0.01), (2, 0.003), (5, 0.003)])
def test_a_source_smoother_than_a_random_walk_is_not_taken_for_microlensing(lenslag, years, error):
    rng = np.random.default_rng(years)
    time = seasons(rng, years, 240, step=4)
    both = np.stack([time, time - 25])
    source = 0.2 * np.sin(both / 17) + 0.15 * np.sin(both / 41 + 1) + 0.08 * np.sin(both / 9.3)
    first, second = 19 + source + rng.normal(0, error, source.shape)
    write_double(lenslag.folder / "lens.csv", time, first, second + 1e-4 * time, error)
    lenslag("run", "lens.csv", "-o", "r.h5")
    assert_recovered(lenslag.summary("r.h5")[0], 25)
    with h5py.File(lenslag.folder / "r.h5") as results:
        (array,) = np.flatnonzero(results["arrays/name"].asstr()[:] == "fit/source_mean")
        fitted = results["lists/array_values"][slice(*results["arrays/values"][array])]
    assert np.std(fitted) == pytest.approx(np.std(source), rel=0.25)


def test_clouds_in_both_images_do_not_pass_for_a_zero_delay(lenslag):
    rng = np.random.default_rng(2)
    time = seasons(rng, 3, 200)
    source = random_walk(rng, np.concatenate([time, time + 35])).reshape(2, -1)
    frames = rng.normal(0, 0.02, time.size) + 0.5 * (rng.uniform(size=time.size) < 0.04)
    first, second = source + frames + rng.normal(0, 0.01, source.shape)
    write_double(lenslag.folder / "lens.csv", time, first, second, 0.01)
    lenslag("run", "lens.csv", "-o", "r.h5")
    assert_recovered(lenslag.summary("r.h5")[0], -35)


def test_a_quad_closes_its_triangles_and_stores_their_covariance(lenslag):
    rows = fit_mocks(lenslag, 1, delays="8,-15,40")
    delay = {row["image1"] + row["image2"]: float(row["delay"]) for row in rows}
    for row, truth in zip(rows, [8, -15, 40, -23, 32, 55], strict=True):
        assert_recovered(row, truth)
    assert delay["AB"] + delay["BD"] == pytest.approx(delay["AD"], abs=1e-9)
    with h5py.File(lenslag.folder / "r.h5") as results:
        (array,) = np.flatnonzero(results["arrays/name"].asstr()[:] == "delay_covariance")
        covariance = results["lists/array_values"][slice(*results["arrays/values"][array])]
    covariance = covariance.reshape(6, 6)
    assert np.sqrt(np.diag(covariance)) == pytest.approx([float(row["sd"]) for row in rows])
    assert np.linalg.matrix_rank(covariance, tol=1e-9) == 3


def test_a_useless_image_spoils_no_other_pair(lenslag):
    rng = np.random.default_rng(3)
    time = seasons(rng, 2, 240)
    source = random_walk(rng, np.concatenate([time, time - 10, time - 25])).reshape(3, -1)
    curves = [20 + 0 * time, *source]
    with open(lenslag.folder / "lens.csv", "w") as file:
        file.write("image,time,mag,mag_err\n")
        for image, curve in zip("ABCD", curves, strict=True):
            for t, mag in zip(time, curve + rng.normal(0, 0.01, time.size), strict=True):
                file.write(f"{image},{t},{mag},0.01\n")
    lenslag("run", "lens.csv", "-o", "r.h5")
    rows = lenslag.summary("r.h5")
    assert all(row["status"] == "unconstrained" for row in rows[:3])
    for row, truth in zip(rows[3:], [10, 25, 15], strict=True):
        assert_recovered(row, truth)


def test_a_double_that_has_lost_an_image_is_listed_as_failed(lenslag):
    rng = np.random.default_rng(4)
    time = seasons(rng, 1, 240)
    write_double(lenslag.folder / "lens.csv", time, random_walk(rng, time), np.nan * time, 0.01)
    lenslag("run", "lens.csv", "-o", "r.h5", status=3)
    (row,) = lenslag.summary("r.h5")
    assert row["status"] == "failed"
    assert "only image 'A' has usable points" in row["flags"]
    lenslag("run", "lens.csv", "-o", "alone.h5", "--set=read.images=A")


def test_strong_chromatic_microlensing_does_not_drive_the_fit_away(lenslag):
    chromatic = {"slow_microlensing": "0.2:0.3", "microlensing_correlation": 0.8}
    (row,) = fit_mocks(lenslag, 1, delays=30, seasons=4, bands="g,r,i", **chromatic)
    assert_recovered(row, 30)


def test_bands_that_drift_in_one_image_do_not_make_a_pair_look_unrelated(lenslag):
    resolved = {"slow_microlensing": "0.3:0.4", "microlensing_correlation": 0.5, "name": "e"}
    campaign = {"preset": "rubin", "images": 2, "seasons": 5, "magnitude": "20:21"}
    for row in fit_mocks(lenslag, 3, delays=30, **campaign, **resolved):
        assert_recovered(row, 30)
    assert "curve_drift_" in lenslag("summary", "r.h5", "--parameters").stdout


def test_a_delay_is_not_lost_among_longer_ones_that_fit_at_first_sight(lenslag, shared):
    tables = {"population": "om10_images.csv", "visits": "visits.csv"}
    settings = [f"--{key}={shared / 'data/rubin' / name}" for key, name in tables.items()]
    settings += [f"--set=simulate.{key}" for key in ("images=2", "seed=77", "name=d")]
    lenslag("simulate", "-o", "mocks", "--lenses", 15, *settings)
    # No image has this name, so no second search with drifting bands is made.
    lenslag("run", "mocks/d_0015.csv", "-o", "r.h5", "--set=model.drifting_images=none")
    (row,) = lenslag.summary("r.h5")
    assert float(row["q16"]) < 68.8 < float(row["q84"]) < 80


def test_the_prior_and_the_thresholds_can_be_replaced(lenslag):
    prior = ["--set=auto.prior=normal", "--set=auto.prior_centres=33", "--set=auto.prior_scale=5"]
    (row,) = fit_mocks(lenslag, 1, *prior, images=2, magnitude="24:24", amplitude="1e-4:1e-4")
    assert float(row["delay"]) == pytest.approx(33, abs=1)
    assert float(row["sd"]) == pytest.approx(5, rel=0.15)
    assert row["status"] == "unconstrained"
    (row,) = fit_mocks(lenslag, 1, "--set=verdict.max_sd_days=0.001", images=2)
    assert (row["status"], row["flags"]) == ("unconstrained", "wide")


def test_a_lens_whose_microlensing_rivals_its_source_is_not_accepted_wrongly(lenslag, shared):
    lenslag("run", shared / "data/real/curves/HS0818.csv", "-o", "r.h5")
    (row,) = lenslag.summary("r.h5")
    apart = abs(float(row["delay"]) - 153.8) / math.hypot(float(row["sd"]), 14.6)
    assert row["status"] != "accepted" or apart < 3


def test_real_lenses_match_their_published_delays_or_are_set_aside(lenslag, shared):
    names = ["HS2209.rdb", "J1001.rdb", "J1206.csv", "DES0408.rdb", "PG1115.rdb"]
    lenslag("run", *(shared / "data/cosmograil" / name for name in names), "-o", "r.h5")
    found = {(r["lens"], r["image1"], r["image2"]): r for r in lenslag.summary("r.h5")}
    with open(shared / "reference/published_delays.csv") as file:
        for paper in csv.DictReader(file):
            row = found.get((paper["lens"], paper["image1"], paper["image2"]))
            if paper["lens"] in ("J1001", "J1206"):
                assert row["status"] == "accepted"
            # HS2209 varies so slowly that its published sd is a quarter of its delay.
            if paper["lens"] == "HS2209":
                assert row["flags"] == "wide" and float(row["sd"]) < 2 * float(paper["sd"])
            if row and (row["status"] == "accepted" or paper["lens"] == "HS2209"):
                combined = math.hypot(float(row["sd"]), float(paper["sd"]))
                assert abs(float(row["delay"]) - float(paper["delay"])) < 2.5 * combined
