"""Archive files read as the clean table does, and what cannot be read is refused or named."""

import json
import zipfile

import archives
import h5py
import numpy as np
import pandas as pd
import pytest
from archives import FLUX, MAG, A, B
from astropy.table import Table

TABLES = archives.MAGNITUDE_TABLES | archives.FLUX_TABLES | archives.DIFFERENCE_TABLES
QUICK = ["--method", "profile", "--delay-range", "-40:40", "--step", 4]
SPELLINGS = {
    "plain": lambda frame: frame.to_csv(index=False),
    "semicolons, upper case": lambda frame: frame.to_csv(index=False, sep=";").upper(),
    "tabs, lower case, a title": lambda frame: (
        "Our 2 images\n\n" + frame.to_csv(index=False, sep="\t").lower()
    ),
}


def inspect(lenslag, *arguments, status=0):
    return json.loads(lenslag("inspect", *arguments, "--format", "json", status=status).stdout)


def assert_reads_as(curves, frame):
    """In all that a delay depends on: no origin of times, zero point or scale of fluxes."""
    assert len(curves) == 2 and curves[0]["lens"] == curves[1]["lens"]
    assert curves[0]["start"] == pytest.approx(curves[1]["start"], abs=1e-4)
    for curve, (_, rows) in zip(curves, frame.groupby("image"), strict=True):
        _, times, values, errors = rows.to_numpy().T
        assert curve["unit"] == ("flux" if "flux" in frame else "magnitude")
        assert curve["epochs"] == len(rows)
        assert curve["span"] == pytest.approx(np.ptp(times), abs=1e-3)
        expected = np.std(values, ddof=1) / np.median(errors)
        assert curve["scatter"] / curve["median_error"] == pytest.approx(expected, rel=1e-4)


def needs_arrow(lenslag):
    if not (lenslag.path.parent / "lib/lenslag/parquet.so").exists():
        pytest.skip("built without Apache Arrow: run jobs/install-deps.sh")


def refusal(lenslag, frame, *arguments):
    frame.to_csv(lenslag.folder / "q.csv", index=False)
    return inspect(lenslag, "q.csv", *arguments, status=3)[0]["notes"]


@pytest.mark.parametrize("name", TABLES)
def test_table_reads_as_the_clean_one(lenslag, name):
    for number, spell in enumerate(SPELLINGS.values()):
        (lenslag.folder / str(number)).mkdir()
        (lenslag.folder / f"{number}/q.csv").write_text(spell(TABLES[name]))
    curves = inspect(lenslag, ".", "--curves")
    assert len(curves) == 2 * len(SPELLINGS)
    for first in range(0, len(curves), 2):
        assert_reads_as(
            curves[first : first + 2], MAG if name in archives.MAGNITUDE_TABLES else FLUX
        )
    notes = inspect(lenslag, "0")[0]["notes"]
    assert ("as differences" in notes) == (name in archives.DIFFERENCE_TABLES)


@pytest.mark.parametrize("name", archives.FILES)
def test_file_reads_as_the_clean_table(lenslag, name):
    if "parquet" in name:
        needs_arrow(lenslag)
    archives.FILES[name](lenslag.folder)
    assert_reads_as(inspect(lenslag, ".", "--curves"), MAG)


@pytest.mark.parametrize(
    "column, shown",
    [
        ("site", "telescopes"),
        ("Camera", "telescopes"),
        ("INSTRUME", "telescopes"),
        ("FLT", "bands"),
        ("physical_filter", "bands"),
    ],
)
def test_sites_and_bands_under_their_usual_names(lenslag, column, shown):
    MAG.assign(**{column: np.where(MAG.mjd % 2, "p", "q")}).to_csv(
        lenslag.folder / "q.csv", index=False
    )
    assert inspect(lenslag, "q.csv")[0][shown] == "p,q"


def test_gaias_bands_have_their_own_times_and_flags(lenslag):
    gaia = archives.GAIA.assign(
        rp_obs_time=archives.GAIA.g_transit_time + 0.25,
        rp_flux=archives.GAIA.g_transit_flux,
        rp_flux_error=1.0,
    )
    gaia.to_csv(lenslag.folder / "q.csv", index=False)
    curves = inspect(lenslag, "q.csv", "--curves")
    assert [(curve["band"], curve["epochs"], curve["start"] % 1) for curve in curves] == 2 * [
        ("g", 120, 0),
        ("rp", 160, 0.25),
    ]


def test_each_camera_of_a_site_has_its_own_offset(lenslag):
    frame = MAG.assign(site=np.where(MAG.mjd % 2, "north", "south"), camera=MAG.mjd % 4 == 1)
    frame.to_csv(lenslag.folder / "q.csv", index=False)
    assert inspect(lenslag, "q.csv")[0]["telescopes"] == "north/False,north/True,south"


ODD = MAG.mjd % 2
DOUBTS = {
    "an unknown flag": (archives.marked("sky", "dark", "moon"), "read.where=sky=dark"),
    "an unknown zero point": (archives.zero_points(FLUX, "calib"), "read.columns=zp=calib"),
    "hours without a unit": (archives.HOURS, "'read.columns=time [h]=2'"),
    "an unknown unit": (archives.timed("time [sols]", MAG.mjd), "'read.columns=time [d]=2'"),
    "ddmmyy": (archives.timed("date", archives.DATES.strftime("%d%m%y")), None),
}


@pytest.mark.parametrize("name", DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(lenslag, name):
    frame, option = DOUBTS[name]
    frame.to_csv(lenslag.folder / "q.csv", index=False)
    if option:
        assert f"--set {option}" in refusal(lenslag, frame)
    settings = ["--set", option.strip("'")] if option else []
    assert_reads_as(
        inspect(lenslag, "q.csv", "--curves", *settings), FLUX if "flux" in frame else MAG
    )


def test_curves_that_make_no_sense_are_refused(lenslag):
    offset = MAG.assign(mag=MAG.mag + 0.1 * ODD, setup=ODD)
    assert "read.columns=telescope=setup" in refusal(lenslag, offset)
    assert "warning" in inspect(lenslag, "q.csv", "--set", "read.checks=warn")[0]["notes"]
    assert "do not overlap" in refusal(
        lenslag, archives.timed("t", MAG.mjd - 50000 * (MAG.image == "B"))
    )
    assert "different images" in refusal(lenslag, MAG.drop(columns="image"))
    assert "different images" in refusal(lenslag, pd.concat([A, B.assign(mjd=B.mjd + 0.5)]))


def test_columns_that_mean_nothing_refuse_nothing(lenslag):
    random = np.random.default_rng(1)
    lenses = [
        archives.observe(archives.DAYS).assign(
            lens=lens,
            observer=random.integers(0, 5, len(MAG)),
            humidity=random.random(len(MAG)),
            season=MAG.mjd // 90,
            counts_per_s=lambda frame: 10 ** (-0.4 * frame.mag),
            model=lambda frame: frame.mag,
        )
        for lens in range(200)
    ]
    pd.concat(lenses).to_csv(lenslag.folder / "all.csv", index=False)
    rows = inspect(lenslag, "all.csv")
    assert all("not used: 'observer', 'humidity'" in row["notes"] for row in rows)
    assert not any("warning" in row["notes"] for row in rows)


def test_tables_that_nothing_tells_apart_are_a_question(lenslag):
    archives.extensions((A, {"EXTNAME": "EAST"}), (B, {"EXTNAME": "WEST"}))(lenslag.folder)
    assert "read.group=images" in inspect(lenslag, "q.fits", status=3)[0]["notes"]
    assert_reads_as(inspect(lenslag, "q.fits", "--curves", "--set", "read.group=images"), MAG)
    (west,) = inspect(lenslag, "q.fits", "--curves", "--set", "read.table=west")
    assert west["median"] == pytest.approx(B.mag.median())
    assert len(inspect(lenslag, "q.fits", "--set", "read.group=none")) == 2


def test_arrays_of_unequal_shape_are_refused(lenslag):
    Table({"mjd": A.mjd, "mag": np.c_[A.mag, B.mag], "magerr": A.magerr}).write(
        lenslag.folder / "q.fits"
    )
    assert "has 2 values in this row" in inspect(lenslag, "q.fits", status=3)[0]["notes"]


def test_lenses_named_as_comments_and_totals_are_kept(lenslag):
    names = ["#7", "Total", "J1"]
    frame = pd.concat(MAG.assign(lens=name) for name in names)[["lens", *MAG]]
    (lenslag.folder / "all.csv").write_text(
        frame.to_csv(index=False) + "#J1,A,59001,10,0.01\n# lens,image,1,2,3\n"
    )
    assert [(row["lens"], row["points"]) for row in inspect(lenslag, "all.csv")] == [
        (name, len(MAG)) for name in names
    ]


@pytest.mark.parametrize("form", ["fits", "parquet"])
def test_a_survey_in_any_order_reads_as_its_csv(lenslag, form):
    lenses = [MAG.assign(lens=2**60 + lens, mag=MAG.mag + lens / 64) for lens in range(40)]
    frame = pd.concat(lenses).sample(frac=1, random_state=1)
    frame.to_csv(lenslag.folder / "all.csv", index=False)
    if form == "parquet":
        needs_arrow(lenslag)
        frame.to_parquet(
            lenslag.folder / "all.dat", index=False, row_group_size=7000, data_page_size=2000
        )
    else:
        archives.table(frame).write(lenslag.folder / "all.dat", format=form)
    assert inspect(lenslag, "all.dat") == inspect(lenslag, "all.csv")


def test_the_results_keep_each_role_and_each_drop(lenslag):
    archives.marked("catflags", 0, 32768).assign(moon=0.5).to_csv(
        lenslag.folder / "q.csv", index=False
    )
    (row,) = inspect(lenslag, "q.csv")
    assert row["columns"] == (
        "image (image), mjd (time), mag (magnitude), magerr (error), catflags (flag), "
        "moon (not used)"
    )
    lenslag("run", "q.csv", "-o", "q.h5", *QUICK)
    with h5py.File(lenslag.folder / "q.h5") as results:
        stored = list(results["lists/notices"].asstr())
    assert stored == [
        "not used: 'moon'",
        "dropped 80 points flagged by 'catflags'",
        f"columns: {row['columns']}",
    ]


def test_a_run_without_pairs_says_so(lenslag):
    archives.files(q_1=A, q_2=B)(lenslag.folder)
    assert "no lens has two images" in lenslag("inspect", ".").stderr
    assert "no lens has two images" in lenslag("run", ".", "-o", "q.h5", *QUICK).stderr


def test_namesakes_stay_apart_in_an_update(lenslag):
    for folder, frame in {"a": MAG, "b": MAG[MAG.mjd < 59500]}.items():
        (lenslag.folder / folder / "data").mkdir(parents=True)
        frame.to_csv(lenslag.folder / folder / "data/lc.csv", index=False)
    assert [row["lens"] for row in inspect(lenslag, "a", "b")] == ["a_data_lc", "b_data_lc"]
    lenslag("run", "a", "-o", "q.h5", *QUICK)
    for inputs in (["b"], ["a", "b"], ["b"]):
        lenslag("run", *inputs, "-o", "q.h5", "--resume", *QUICK)
        assert [row["lens"] for row in lenslag.summary("q.h5")] == ["b_data_lc", "lc"]


def sheet_bomb(path, rows):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", '<workbook><sheet name="s" id="1"/></workbook>')
        book.writestr("xl/_rels/workbook.xml.rels", '<r><Relationship Id="1" Target="s.xml"/></r>')
        book.writestr("xl/s.xml", f"<sheetData>{rows}</sheetData>")


LAUGHS = "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(9))
BOMBS = {
    "declares entities": lambda path: path.write_text(
        f'<!DOCTYPE v [<!ENTITY a0 "ha">{LAUGHS}]><VOTABLE>&a9;</VOTABLE>'
    ),
    "limit of 64 levels": lambda path: path.write_text("<VOTABLE>" + "<RESOURCE>" * 10**5),
    "limit of 1 MiB": lambda path: path.write_text('<VOTABLE a="' + "x" * 10**7),
    "100 times its size": lambda path: sheet_bomb(path, " " * 2 * 10**7),
    "limit of 2000 columns": lambda path: sheet_bomb(path, '<row><c r="XFD1"><v>1</v></c></row>'),
    "limit of 128 MiB": lambda path: sheet_bomb(
        path, '<row r="999999"><c r="BAA999999"><v>1</v></c></row>'
    ),
}


@pytest.mark.parametrize("cause", BOMBS)
def test_bombs_are_refused(lenslag, cause):
    BOMBS[cause](lenslag.folder / "q.dat")
    assert cause in inspect(lenslag, "q.dat", status=3)[0]["notes"]


@pytest.mark.parametrize("doctype", ['[<!ENTITY e SYSTEM "outside.txt">]', 'SYSTEM "outside.dtd"'])
def test_xml_loads_nothing_from_outside(lenslag, doctype):
    (lenslag.folder / "outside.txt").write_text("18.5")
    (lenslag.folder / "outside.dtd").write_text('<!ENTITY e "18.5">')
    fields = "".join(f'<FIELD name="{name}" datatype="double"/>' for name in A)
    rows = "<DATA><TABLEDATA><TR><TD>1</TD><TD>&e;</TD><TD>0.1</TD></TR></TABLEDATA></DATA>"
    (lenslag.folder / "q.vot").write_text(
        f"<!DOCTYPE VOTABLE {doctype}><VOTABLE><TABLE>{fields}{rows}</TABLE></VOTABLE>"
    )
    assert "entit" in inspect(lenslag, "q.vot", status=3)[0]["notes"]


def test_the_shared_cases_read_as_the_clean_one(lenslag, shared):
    needs_arrow(lenslag)
    cases = shared / "data/inputs"
    clean = pd.read_csv(cases / "clean/lens.csv")
    for case in sorted(cases.iterdir()):
        (lens,) = inspect(lenslag, case)
        assert (lens["points"], len(lens["images"].split(","))) == (len(clean), 2), case.name
        assert (lens["epochs"], lens["span"]) == (
            clean.mjd.nunique(),
            pytest.approx(np.ptp(clean.mjd)),
        ), case.name


def test_rubins_table_reads_as_its_unflagged_rows(lenslag, shared):
    needs_arrow(lenslag)
    survey = shared / "data/rubin/survey.csv.gz"
    pd.read_csv(survey, float_precision="round_trip").to_parquet(lenslag.folder / "survey.parquet")
    unflagged, default, parquet = (
        [row["checksum"] for row in inspect(lenslag, *arguments)]
        for arguments in (
            [survey, "--set", "read.where=psfFlux_flag=False"],
            [survey],
            ["survey.parquet"],
        )
    )
    assert unflagged == default == parquet
