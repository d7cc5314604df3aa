"""From delays and lens models to the Hubble constant."""

import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import FlatLambdaCDM

DELAYS = "lens,image1,image2,delay,sd\n"
MODELS = "lens,image1,image2,z_lens,z_source,fermat,fermat_sd\n"
EXAMPLE_DELAY = "J1,A,B,101,1\n"
EXAMPLE_MODEL = "J1,A,B,0.868,2.621,0.6395,0.02\n"


def distance(z_lens, z_source, h0=70, omega_m=0.3):
    universe = FlatLambdaCDM(h0, omega_m)
    lens, source = universe.angular_diameter_distance([z_lens, z_source])
    return (1 + z_lens) * lens * source / universe.angular_diameter_distance_z1z2(z_lens, z_source)


def days_per_potential(*redshifts, **cosmology):
    return (distance(*redshifts, **cosmology) / constants.c).to_value("d") * units.arcsec.to(
        "rad"
    ) ** 2


def hubble(lenslag, delays, models, *arguments, status=0):
    (lenslag.folder / "delays.csv").write_text(DELAYS + delays)
    (lenslag.folder / "models.csv").write_text(MODELS + models)
    command = ["hubble", "delays.csv", "--lenses", "models.csv", "--format", "json", *arguments]
    done = lenslag(*command, status=status)
    return done.stderr if status else json.loads(done.stdout)


def test_the_worked_example(lenslag):
    found = hubble(lenslag, EXAMPLE_DELAY, EXAMPLE_MODEL, "--omega-m", 0.3)
    assert found["h0"] == pytest.approx(73.4, abs=0.05)
    assert found["h0_sd"] == pytest.approx(73.4 * np.hypot(1 / 101, 0.02 / 0.6395), rel=0.01)
    assert "mass sheet" in lenslag("hubble", "delays.csv", "--lenses", "models.csv").stdout


@pytest.mark.parametrize("omega_m", [0.05, 0.3, 1])
def test_distances_agree_with_astropy(lenslag, omega_m):
    redshifts = [(0.04, 1.7), (0.3, 0.31), (0.868, 2.621), (2, 9)]
    delays = models = ""
    for k, pair in enumerate(redshifts):
        days = days_per_potential(*pair, omega_m=omega_m)
        delays += f"L{k},A,B,{days:.15g},{days * 1e-5:.15g}\n"
        models += f"L{k},A,B,{pair[0]},{pair[1]},1,0\n"
    found = hubble(lenslag, delays, models, "--omega-m", omega_m)
    assert found["h0"] == pytest.approx(70, rel=1e-7)
    for row, pair in zip(found["lenses"], redshifts, strict=True):
        assert row["distance"] == pytest.approx(distance(*pair, omega_m=omega_m).value, rel=1e-7)
        assert row["h0"] == pytest.approx(70, rel=1e-7)


@pytest.mark.parametrize(
    ("delays", "models", "cause"),
    [
        ("", "J2,A,B,0.5,2,0.3,0.01\n", "lens 'J2' of models.csv is missing from delays.csv"),
        ("J2,A,B,30,1\n", "", "lens 'J2' of delays.csv is missing from models.csv"),
        ("J2,A,B,30,1\n", "J2,A,B,2,0.5,0.3,0.01\n", "lens 'J2': z_source must be above z_lens"),
        ("J2,A,B,-30,1\n", "J2,A,B,0.5,2,0.3,0.01\n", "lens 'J2': the sign of the delay of A-B"),
    ],
)
def test_a_faulty_lens_is_named_and_can_be_skipped(lenslag, delays, models, cause):
    tables = EXAMPLE_DELAY + delays, EXAMPLE_MODEL + models
    assert cause in hubble(lenslag, *tables, status=1)
    assert hubble(lenslag, *tables, "--skip-bad")["lens_count"] == 1


def test_a_faulty_row_is_named(lenslag):
    assert "delays.csv:3: lens 'J1' has the pair B-A twice" in hubble(
        lenslag, EXAMPLE_DELAY + "J1,B,A,-101,1\n", EXAMPLE_MODEL, status=1
    )
    assert "models.csv:3: the rows of lens 'J1' differ" in hubble(
        lenslag, EXAMPLE_DELAY, EXAMPLE_MODEL + "J1,A,C,0.8,2.621,0.1,0.01\n", status=1
    )
    assert "omega_m" in hubble(lenslag, EXAMPLE_DELAY, EXAMPLE_MODEL, "--omega-m", 3, status=2)


def test_an_error_that_the_potentials_share_does_not_average_out(lenslag):
    days = days_per_potential(0.5, 2)
    tables = (
        f"<Q>,A,B,{days},0.01\n<Q>,A,C,{days},0.01\n",
        "<Q>,A,B,0.5,2,1,0.04\n<Q>,A,C,0.5,2,1,0.04\n",
    )
    (lenslag.folder / "covariance.csv").write_text(
        "lens,image1,image2,image3,image4,covariance\n<Q>,A,B,C,A,-0.0016\n"
    )
    assert hubble(lenslag, *tables)["precision"] == pytest.approx(0.04 / np.sqrt(2), rel=0.01)
    found = hubble(lenslag, *tables, "--covariance", "covariance.csv", "--plot", "h0.svg")
    assert found["precision"] == pytest.approx(0.04, rel=0.01)
    assert "<Q>" in ElementTree.parse(lenslag.folder / "h0.svg").getroot().itertext()


def test_from_light_curves_to_the_hubble_constant(lenslag):
    lenslag("simulate", "-o", "mocks", "--preset", "tdc1-rung0", "--lenses", 6)
    lenslag("run", "mocks", "-o", "delays.h5")
    models = MODELS
    with open(lenslag.folder / "mocks/truth.csv") as truth:
        for row in csv.DictReader(truth):
            fermat = float(row["delay"]) / days_per_potential(0.5, 2, h0=74)
            models += f"{row['lens']},{row['image1']},{row['image2']},0.5,2,{fermat},1e-4\n"
    (lenslag.folder / "models.csv").write_text(models)

    def run(*arguments):
        return json.loads(lenslag("hubble", *arguments, "--format", "json").stdout)

    found = run("delays.h5", "--lenses", "models.csv")
    assert found["lens_count"] >= 3
    assert found["h0_sd"] < 1.5
    assert found["h0"] == pytest.approx(74, abs=3 * found["h0_sd"])

    summary = lenslag("summary", "delays.h5", "--format", "csv").stdout
    (lenslag.folder / "summary.csv").write_text(summary)
    from_table = run("summary.csv", "--lenses", "models.csv")
    assert from_table["h0"] == pytest.approx(found["h0"], abs=found["h0_sd"] / 2)

    forecast = run("delays.h5", "--forecast", 0.05, "--lenses", "mocks/truth.csv")
    assert 1 <= forecast["precision"] / (0.05 / np.sqrt(found["lens_count"])) < 1.5
    assert forecast["h0"] == pytest.approx(70, abs=forecast["h0_sd"])
