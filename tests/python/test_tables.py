"""Every kind of table gives the lens that its file would."""

import astropy.units as u
import lenslag
import lsdb
import nested_pandas
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils.masked import Masked
from conftest import QUICK

BIG_ID = 2**62 + 1  # no double holds it


def points_of(data, **options):
    return lenslag.measure(data, **QUICK | {"step": 5} | options).data


def assert_same_points(found, expected):
    assert list(found["image"]) == list(expected["image"])
    for name in ("time", "mag", "mag_err"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-7)


def dates(frame):
    return pd.Timestamp("1858-11-17") + pd.to_timedelta(frame["time"], unit="D")


def nested(frame):
    """A row for each image."""
    lists = frame.groupby("image").agg(list).reset_index()
    return nested_pandas.NestedFrame.from_lists(lists, base_columns=["image"], name="lc")


def with_time(frame, time):
    table = QTable.from_pandas(frame)
    table["time"] = time
    table["mag"].unit = table["mag_err"].unit = u.mag
    return table


def wide(frame):
    return frame.pivot(index="time", columns="image", values=["mag", "mag_err"])


FORMS = {
    "dict of lists": lambda f: f.to_dict("list"),
    "dict of series": lambda f: dict(f.items()),
    "records": lambda f: f.to_records(index=False),
    "shuffled": lambda f: f.sample(frac=1, random_state=1).sort_values("image"),
    "pivot": wide,
    "categories": lambda f: f.astype({"image": "category"}),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow-backed": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "text": lambda f: f.astype(str),
    "big-endian": lambda f: {k: v.to_numpy("S" if k == "image" else ">f8") for k, v in f.items()},
    "single precision": lambda f: f.astype({"mag": "f4", "mag_err": "f4"}),
    "dates": lambda f: f.assign(time=dates(f)),
    "dates with a zone": lambda f: f.assign(
        time=dates(f).dt.tz_localize("UTC").dt.tz_convert("CET")
    ),
    "date index": lambda f: f.drop(columns="time").set_index(pd.DatetimeIndex(dates(f).values)),
    "astropy": Table.from_pandas,
    "Time": lambda f: with_time(f, Time(f["time"] + 2400000.5, format="jd")),
    "hours": lambda f: with_time(f, f["time"].to_numpy() * 24 * u.hour),
    "arrow": pa.Table.from_pandas,
    "lists": lambda f: f.groupby("image").agg(list),
    "nested": nested,
    "nested arrow": lambda f: pa.Table.from_pandas(nested(f)),
}


@pytest.mark.filterwarnings("ignore::lenslag.Notice")
@pytest.mark.parametrize("form", FORMS)
def test_a_table_gives_the_points_of_its_file(double, tmp_path, form):
    frame = double[["image", "time", "mag", "mag_err"]]
    frame.to_csv(tmp_path / "lens.csv", index=False)
    assert_same_points(points_of(FORMS[form](frame)), points_of(tmp_path / "lens.csv"))


@pytest.mark.parametrize("ending", ["fits", "fits.gz", "ecsv", "vot", "parquet"])
def test_files_of_other_formats_are_read_alone_and_in_a_folder(double, tmp_path, ending):
    path = tmp_path / f"lens.{ending}"
    if ending == "parquet":
        pyarrow.parquet.write_table(pa.Table.from_pandas(double), path)
    else:
        Table.from_pandas(double).write(path, format="votable" if ending == "vot" else None)
    assert_same_points(points_of(path), points_of(double))
    assert_same_points(points_of(str(tmp_path)), points_of(double))
    path.write_bytes(path.read_bytes()[: 3000 if ending == "fits" else 40])
    with pytest.raises(ValueError, match=f"lens.{ending}"):
        points_of(path)


@pytest.mark.parametrize("kind", ["column", "quantity", "numpy", "arrow", "nullable"])
def test_a_masked_value_is_left_out_whatever_lies_under_it(double, kind):
    hidden = (double.index % 10 == 0).copy()
    mag = np.where(hidden, 12.0, double["mag"])
    column = {
        "column": MaskedColumn(mag, mask=hidden),
        "quantity": Masked(mag * u.mag, mask=hidden),
        "numpy": np.ma.array(mag, mask=hidden),
        "arrow": pa.array(mag, mask=hidden),
        "nullable": pd.Series(pd.arrays.FloatingArray(mag, hidden)),
    }[kind]
    with pytest.warns(lenslag.Notice):
        found = points_of(dict(double.items()) | {"mag": column})
    assert_same_points(found, points_of(double[~hidden]))


def test_fluxes_and_their_errors_may_have_different_units(double):
    flux = 10 ** (-0.4 * (double["mag"].to_numpy() - 23.9)) * u.uJy
    error = flux * double["mag_err"].to_numpy()
    columns = {"image": double["image"], "time": double["time"], "flux": flux}
    found = points_of(columns | {"flux_err": error.to("nJy")})
    np.testing.assert_allclose(found["flux_err"] / found["flux"], points_of(double)["mag_err"])


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (None, TypeError),
        (np.ones((9, 5)), TypeError),
        ("no_such_file.csv", FileNotFoundError),
        ([], ValueError),
        ({}, ValueError),
        (pd.DataFrame(), ValueError),
        ({"time": [], "mag": [], "mag_err": []}, ValueError),
        ({"time": [1, 2], "mag": [1], "mag_err": [1, 1]}, ValueError),
        ({"a": [1, 2], "b": [1, 2]}, ValueError),
        ({"time": [1, 2], "mag": ["x", object()], "mag_err": [1j, 1]}, ValueError),
        ({"time": [[1, 2], [3]], "mag": [[1], [2, 3]], "mag_err": [[1], [1]]}, ValueError),
        ({"time": [np.inf] * 9, "mag": [1e308] * 9, "mag_err": [0] * 9}, ValueError),
    ],
)
def test_bad_data_raise(data, error):
    with pytest.raises(error):
        lenslag.measure(data)


def delay_of_row(row):
    delay = lenslag.measure(row, threads=1, **QUICK).delays[0]
    return {"lens": delay["lens"], "delay": delay["delay"]}


def test_lsdb_maps_measure_over_a_hats_catalog(three_lenses, tmp_path):
    curves, truth = three_lenses
    lists = curves[["lens", "image", "time", "mag", "mag_err"]].groupby("lens").agg(list)
    lists = lists.assign(lens=BIG_ID + np.arange(3), ra=[10.0, 130, 250], dec=[-20.0, 0, 20])
    frame = nested_pandas.NestedFrame.from_lists(
        lists.reset_index(drop=True), base_columns=["lens", "ra", "dec"], name="lc"
    )
    lsdb.from_dataframe(frame, margin_threshold=None).write_catalog(tmp_path / "lenses")
    catalog = lsdb.open_catalog(tmp_path / "lenses")

    meta = {"lens": str, "delay": float}
    mapped = catalog.map_rows(delay_of_row, meta=meta).compute().sort_values("lens")
    assert list(mapped["lens"]) == [str(BIG_ID + i) for i in range(3)]
    np.testing.assert_allclose(mapped["delay"], truth["delay"], atol=3)
    for data in (catalog.compute(), tmp_path / "lenses"):
        survey = lenslag.measure_survey(data, **QUICK)
        assert list(survey.delays["delay"]) == list(mapped["delay"])
        assert survey[BIG_ID].name == str(BIG_ID)
    with pytest.raises(TypeError, match="compute"):
        lenslag.measure(catalog)
