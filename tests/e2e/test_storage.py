"""What the results file keeps, in what room, and the formats that it must still open."""

import shutil

import h5py
import numpy as np
import pytest
from conftest import ROOT

FIXTURES = ROOT / "tests/fixtures"


def named_arrays(path):
    with h5py.File(path) as results:
        values, shapes = results["lists/array_values"][:], results["lists/array_shapes"][:]
        columns = [results[f"arrays/{column}"] for column in ("values", "shape", "is_text")]
        return {
            name: values[slice(*rows)].reshape(shapes[slice(*shape)])
            for name, rows, shape, is_text in zip(
                results["arrays/name"].asstr(), *columns, strict=True
            )
            if not is_text
        }


def datasets(path):
    with h5py.File(path) as results:
        return {column.name: column[:] for table in results.values() for column in table.values()}


def stored_bytes(path):
    with h5py.File(path) as results:
        return sum(c.id.get_storage_size() for table in results.values() for c in table.values())


def test_each_level_of_detail_keeps_the_same_tables(lenslag, tmp_path):
    six_bands = ["--set=simulate.preset=lsst", "--set=simulate.images=2"]
    lenslag("simulate", "-o", "m", "--lenses", 1, *six_bands)
    for level in ("full", "standard", "summary"):
        lenslag("run", "m", "-o", f"{level}.h5", f"--set=run.detail={level}")
        for view in ([], ["--modes"], ["--parameters"]):
            assert lenslag.summary(f"{level}.h5", *view) == lenslag.summary("full.h5", *view)
        lenslag("report", f"{level}.h5")
        lenslag("export", f"{level}.h5", "-o", level)
        (exported,) = (tmp_path / level).glob("*.json")
        assert exported.read_text() == (tmp_path / "full" / exported.name).read_text()

    plain = sum(column.nbytes for column in datasets(tmp_path / "full.h5").values())
    assert stored_bytes(tmp_path / "summary.h5") < plain / 16
    # What a second lens adds, since each column's last chunk costs the same however empty it is.
    shutil.copy(next((tmp_path / "m").glob("*_0001.csv")), tmp_path / "twin.csv")
    shutil.copy(tmp_path / "standard.h5", tmp_path / "two.h5")
    lenslag("run", "twin.csv", "-o", "two.h5", "--resume")
    assert stored_bytes(tmp_path / "two.h5") - stored_bytes(tmp_path / "standard.h5") < plain / 4

    full, standard = (named_arrays(tmp_path / f"{level}.h5") for level in ("full", "standard"))
    assert list(standard) == list(full)
    assert np.array_equal(standard["fit/time"], full["fit/time"])
    for name in ("value", "error", "extrinsic", "residual", "noise_sd"):
        assert np.all(abs(standard[f"fit/{name}"] - full[f"fit/{name}"]) < full["fit/error"] / 16)
    stride = round(full["chains/draws"].shape[1] / standard["chains/draws"].shape[1])
    draws = full["chains/draws"][:, ::stride]
    assert np.array_equal(standard["chains/draws"][..., 0], draws[..., 0])
    assert np.all(abs(standard["chains/draws"] - draws) <= draws.std(axis=(0, 1)) / 12)


def test_covariates_are_kept_through_a_merge(lenslag, tmp_path):
    random = np.random.default_rng(1)
    seeing = random.uniform(0.6, 1.5, 30).round(2)
    rows = [
        f"{55000 + 3 * i},{18 + np.sin(i / 3):.3f},0.02,{19 + np.sin(i / 3 - 0.2):.3f},0.02,{s}\n"
        for i, s in enumerate(seeing)
    ]
    (tmp_path / "a.csv").write_text("mjd,mag_A,magerr_A,mag_B,magerr_B,seeing\n" + "".join(rows))
    lenslag("run", "a.csv", "-o", "a.h5", "--method=profile", "--delay-range=-4:4", "--step=2")
    lenslag("merge", "a.h5", "-o", "b.h5")
    with h5py.File(tmp_path / "b.h5") as results:
        assert list(results["lists/covariates"].asstr()) == ["seeing"]
        assert list(results["lists/covariate_values"]) == [*seeing, *seeing]


@pytest.mark.parametrize("fixture", ["format1/finished.h5", "format2/finished.h5"])
def test_a_released_format_opens_whole_and_migrates(lenslag, tmp_path, fixture):
    lenslag("merge", FIXTURES / fixture, "-o", "new.h5")
    old, new = datasets(FIXTURES / fixture), datasets(tmp_path / "new.h5")
    for name, column in old.items():
        assert (new[name].dtype, new[name].tobytes()) == (column.dtype, column.tobytes()), name


def test_a_format_1_journal_stopped_between_the_stages_of_auto_resumes(lenslag, tmp_path):
    shutil.copytree(FIXTURES / "format1/midway", tmp_path, dirs_exist_ok=True)
    assert "resuming" in lenslag("run", "triple.csv", "-o", "r.h5", "--resume").stderr
    lenslag("run", "triple.csv", "-o", "fresh.h5")
    assert (tmp_path / "r.h5").read_bytes() == (tmp_path / "fresh.h5").read_bytes()
