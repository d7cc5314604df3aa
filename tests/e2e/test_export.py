"""lenslag export. test_python_docs.py opens the chains."""

import json

import awkward_names
import h5py
import numpy as np
import pytest
from conftest import Program


@pytest.fixture(scope="module")
def quad(tmp_path_factory):
    lenslag = Program(tmp_path_factory.mktemp("quad"))
    lenslag("simulate", "-o", "mocks", "--lenses", 1, "--set", "simulate.images=4")
    # Longer chains would be thinned, and the stored draws would not be all that the summary saw.
    options = ["--delay-range", "-90:90", "--set", "auto.effort=0.01"]
    lenslag("run", "mocks", "-o", "quad.h5", "--method", "auto,profile", *options)
    return lenslag


def exported(lenslag, method, *arguments):
    lenslag("export", "quad.h5", "-o", "delays", "--format", "delays", "--force", *arguments)
    return json.loads((lenslag.folder / f"delays/mock_0001.{method}.json").read_text())


def test_the_covariance_is_that_of_the_joint_draws(quad):
    delays = exported(quad, "auto")
    assert (delays["reference"], delays["images"]) == ("A", ["B", "C", "D"])
    assert delays["correlations_known"]
    quad("export", "quad.h5", "-o", "chains", "--format", "arviz")
    with h5py.File(quad.folder / "chains/mock_0001.auto.nc") as chains:
        draws = [chains[f"posterior/delay_{image}"][:].ravel() for image in "BCD"]
    np.testing.assert_allclose(delays["delays"], np.mean(draws, axis=1))
    np.testing.assert_allclose(delays["covariance"], np.cov(draws), rtol=0.01)


def test_another_reference_is_a_linear_map(quad):
    from_a, from_c = exported(quad, "auto"), exported(quad, "auto", "--reference", "C")
    change = np.array([[0, -1, 0], [1, -1, 0], [0, -1, 1]])
    np.testing.assert_allclose(from_c["delays"], change @ from_a["delays"])
    np.testing.assert_allclose(from_c["covariance"], change @ from_a["covariance"] @ change.T)


def test_pairs_fitted_apart_say_so(quad):
    delays = exported(quad, "profile")
    assert not delays["correlations_known"]
    variances = [pair["sd"] ** 2 for pair in delays["pairs"][:3]]
    np.testing.assert_allclose(delays["covariance"], np.diag(variances))


def test_a_submission_has_the_names_and_sign_of_the_truth_file(lenslag, shared):
    truth = dict(line.split()[:2] for line in (shared / "data/tdc1/truth0.txt").open())
    files = [shared / f"data/tdc1/rung0/tdc1_rung0_double_pair{n}.txt" for n in (1, 2)]
    lenslag("run", *files, "-o", "tdc.h5", "--delay-range", "-200:200")
    lenslag("export", "tdc.h5", "-o", "entry", "--format", "tdc")
    rows = np.loadtxt(lenslag.folder / "entry/tdc1_rung0.auto.dt", dtype=str)
    assert list(rows[:, 0]) == [file.name for file in files]
    for name, delay, sd in rows:
        assert abs(float(delay) - float(truth[name])) < 5 * float(sd)


def test_names_cannot_leave_the_folder(lenslag):
    lenslag("run", awkward_names.write_survey(lenslag), "-o", "n.h5", "--delay-range", "-80:80")
    before = set(lenslag.folder.rglob("*"))
    lenslag("export", "n.h5", "-o", "deep/er/out")
    files = [path for path in set(lenslag.folder.rglob("*")) - before if path.is_file()]
    assert {path.parent for path in files} == {lenslag.folder / "deep/er/out"}
    assert sorted(path.suffix for path in files) == [".dt"] + [".json"] * 4 + [".nc"] * 4
    names = [json.loads(path.read_text())["lens"] for path in files if path.suffix == ".json"]
    assert sorted(names) == sorted(awkward_names.NAMES)
    with h5py.File(next(path for path in files if path.suffix == ".nc")) as chains:
        assert "delay_B_.." in chains["posterior"]


def test_mistakes_are_named(quad):
    def error(*arguments, status):
        return quad("export", "quad.h5", "-o", "out", *arguments, status=status).stderr

    assert "arviz, delays, tdc" in error("--format", "fits", status=2)
    assert "auto, profile" in error("--method", "spline", status=2)
    assert "no chains" in error("--format", "arviz", "--method", "profile", status=1)
    assert "only A, B, C, D" in error("--format", "delays", "--reference", "E", status=2)
    assert not (quad.folder / "out").exists()
    error(status=0)
    assert "--force" in error(status=2)
