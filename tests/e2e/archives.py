"""One simulated double, written as archives, journals and pipelines write theirs.

Each writer takes a folder and fills it. It must read as MAG, or as FLUX if it is listed so.
"""

import sys

import numpy as np
import pandas as pd
from astropy import units
from astropy.io import fits, votable
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time, TimeDelta
from astropy.utils import iers
from astropy.utils.masked import Masked
from conftest import ROOT

sys.path.append(str(ROOT / "build-arrow"))

iers.conf.auto_download = False
iers.conf.auto_max_age = None

RANDOM = np.random.default_rng(17)
NIGHTS = np.concatenate([np.arange(0, 230), np.arange(365, 595)])
DAYS = np.sort(RANDOM.choice(NIGHTS, 120, replace=False))
SPARE_DAYS = np.sort(RANDOM.choice(np.setdiff1d(NIGHTS, DAYS), 40, replace=False))
SOURCE = np.cumsum(RANDOM.normal(0, 0.008, 620))
IDS = {"A": 2**62 + 1, "B": 2**62 + 2}


def observe(days, frame_noise=0.0):
    frames = RANDOM.normal(0, frame_noise, len(days))
    curves = [
        {"image": image, "mjd": 59000.0 + days, "magerr": 0.01}
        | {"mag": np.round(mean + SOURCE[days + lead] + frames + noise, 4)}
        for image, mean, lead in (("A", 18.5, 20), ("B", 19.1, 0))
        for noise in [RANDOM.normal(0, 0.01, len(days))]
    ]
    return pd.concat(map(pd.DataFrame, curves), ignore_index=True)[
        ["image", "mjd", "mag", "magerr"]
    ]


def as_flux(frame, value="flux", error="fluxerr"):
    flux = 10 ** (-0.4 * (frame.mag - 25))
    return frame.drop(columns=["mag", "magerr"]).assign(**{value: flux, error: 0.0092 * flux})


MAG = observe(DAYS)
FLUX = as_flux(MAG)
# Their noise is common to a frame, so that they would make a false delay of zero.
SPOILT = observe(SPARE_DAYS, 0.2)
A, B = (MAG[MAG.image == image].drop(columns="image").reset_index(drop=True) for image in "AB")
DATES = Time(MAG.mjd, format="mjd")


def marked(column, good, bad, spoilt=SPOILT):
    parts = [MAG.assign(**{column: good}), spoilt.assign(**{column: bad})]
    return pd.concat(parts).sort_values("mjd", kind="stable", ignore_index=True)


def replaced(**cells):
    return pd.concat([MAG, SPOILT.assign(**cells)], ignore_index=True)


def timed(name, times):
    return MAG.assign(mjd=times).rename(columns={"mjd": name})


def wide(*names, frame=MAG):
    first, second = (frame[frame.image == image].to_numpy()[:, 1:] for image in "AB")
    return pd.DataFrame(np.hstack([first, second[:, 1:]]).astype(float), columns=names)


def rubin(frame):
    return as_flux(frame, "psfFlux", "psfFluxErr").rename(columns={"mjd": "midpointMjdTai"})


def zero_points(frame, name):
    points = np.round(RANDOM.normal(26, 0.3, len(frame)), 3)
    if "mag" in frame:
        return frame.assign(mag=frame.mag - points, **{name: points})
    scale = 10 ** (0.4 * (points - 25))
    return frame.assign(flux=frame.flux * scale, fluxerr=frame.fluxerr * scale, **{name: points})


DIFFERENCE = FLUX.flux - FLUX.groupby("image").flux.transform("mean")
GAIA = pd.DataFrame(
    {
        "source_id": marked("x", 0, 0).image.map(IDS),
        "transit_id": 1,
        "g_transit_time": marked("x", 0, 0).mjd - 55197,
        "g_transit_flux": as_flux(marked("x", 0, 0)).flux,
        "g_transit_flux_error": as_flux(marked("x", 0, 0)).fluxerr,
        "g_transit_flux_over_error": 108.7,
        "g_transit_mag": marked("x", 0, 0).mag,
        "variability_flag_g_reject": marked("x", False, True).x,
        "variability_flag_bp_reject": True,
    }
)
ZTF = MAG.assign(
    oid=686103400034440 + (MAG.image == "B") + 1000 * (MAG.mjd % 2).astype(int),
    ra=150.1 + (MAG.image == "B") * 6e-4 + RANDOM.normal(0, 1e-5, len(MAG)),
    dec=2.2,
    filtercode="zr",
    magzp=RANDOM.normal(26, 0.3, len(MAG)),
    limitmag=20.5,
    catflags=0,
).drop(columns="image")

# Tables that are saved as CSV, and then respelled.
MAGNITUDE_TABLES = {
    "ztf clouds": marked("catflags", 0, 32768),
    "ztf mask bits": marked("catflags", 0, 256),
    "ztf harmless bit": MAG.assign(catflags=4 * (MAG.index % 3 == 0)),
    "ztf by field": ZTF,
    "flag numbers": marked("flag", 0, 4),
    "flag raised for good": marked("flag", True, False),
    "quality words": marked("Quality", "G", "bad"),
    "good column": marked("is_good", 1, 0),
    "rejected column": marked("rejected", "no", "yes"),
    "limit column": marked("is_upper_limit", False, True),
    "detected column": marked("detected", "T", "F"),
    "cds limit sign": marked("l_mag", "", "<"),
    "limit as a remark": marked("tag", "valid", "upperlim"),
    "limit copied": marked("limiting_mag", 21.0, SPOILT.mag),
    "limit in the cell": replaced(mag=[f">{mag}" for mag in SPOILT.mag]),
    "zero for missing": replaced(mag=0),
    "minus nines": replaced(mag=-9.999),
    "recurring stand-in": replaced(mag=30.5),
    "instrumental magnitudes": zero_points(MAG, "zeropoint"),
    "zero points applied": MAG.assign(zp=RANDOM.normal(26, 0.3, len(MAG))),
    "aperture and psf": MAG.rename(columns={"mag": "MAG_PSF", "magerr": "MAGERR_PSF"}).assign(
        MAG_APER=17.0, MAGERR_APER=0.1
    ),
    "errors in per cent": MAG.assign(magerr=0.921034).rename(columns={"magerr": "err [%]"}),
    "hours in the name": timed("time_hours", (MAG.mjd - 59000) * 24),
    "seconds since": timed("time (seconds since start)", (MAG.mjd - 59000) * 86400),
    "unix seconds": timed("timestamp", DATES.unix),
    "yymmdd": timed("date", DATES.strftime("%y%m%d")),
    "yymmdd of no name": timed("t", DATES.strftime("%y%m%d")),
    "yy-mm-dd": timed("date", DATES.strftime("%y-%m-%d")),
    "dd.mm.yy": timed("date", DATES.strftime("%d.%m.%y")),
    "errors in mmag": MAG.assign(magerr=10).rename(columns={"magerr": "magerr_mmag"}),
    "limit on its rows alone": marked("mag_limit", np.nan, 21.5),
    "decimal years": timed("epoch", DATES.decimalyear),
    "julian years": timed("time", DATES.jyear),
    "year, month, day": timed("year", DATES.strftime("%Y")).assign(
        month=DATES.strftime("%m"), day=DATES.strftime("%d")
    ),
    "hour beside the date": timed("date", DATES.strftime("%Y-%m-%d")).assign(time=3.5),
    "times for each image": pd.concat(
        [A.add_suffix("_A"), B[::-1].reset_index(drop=True).add_suffix("_B")], axis=1
    ),
    "times repeated": pd.concat(
        [
            A.set_axis(["t", "mag_A", "err_A"], axis=1),
            B[::-1].reset_index(drop=True).set_axis(["t", "mag_B", "err_B"], axis=1),
        ],
        axis=1,
    ),
    "origins for each image": pd.concat(
        [
            A.add_suffix("_A"),
            B.assign(mjd=B.mjd + 2400000.5).set_axis(["jd_B", "mag_B", "err_B"], axis=1),
        ],
        axis=1,
    ),
    "identifiers as images": MAG.assign(image=MAG.image.map(IDS)),
    "source_id": MAG.assign(image=MAG.image.map(IDS)).rename(columns={"image": "source_id"}),
    "objectId": MAG.assign(image=MAG.image.map(IDS)).rename(columns={"image": "objectId"}),
    "id": MAG.assign(image=MAG.image.map(IDS)).rename(columns={"image": "id"}),
    "flags for each image": pd.concat(
        [
            wide("t", "mag_A", "err_A", "mag_B", "err_B").assign(flag_A=0, ul_B=0),
            wide("t", "mag_A", "err_A", "mag_B", "err_B", frame=SPOILT).assign(flag_A=2, ul_B=1),
        ]
    ),
    "zero among relative magnitudes": pd.concat(
        [MAG.assign(mag=MAG.mag - 18.50005), SPOILT.assign(mag=0)]
    ),
    "objects A and B": MAG.rename(columns={"image": "object"}),
    "lens named #7": MAG.assign(lens="#7")[["lens", *MAG]],
    "lens named Total": MAG.assign(lens="Total")[["lens", *MAG]],
    "vizier names": wide("HJD-2450000", "Amag", "e_Amag", "Bmag", "e_Bmag"),
    "lightcurver magnitudes": wide("mjd", "A_mag", "A_d_mag", "B_mag", "B_d_mag").assign(
        A_d_mag_up=0.5
    ),
}
FLUX_TABLES = {
    "rubin flag": rubin(marked("psfFlux_flag", False, True)),
    "rubin pixel flag": rubin(marked("pixelFlags_saturatedCenter", 0, 1)),
    "rubin footprint flag": rubin(marked("pixelFlags_cr", False, True)),
    "rubin flag of the centroid": rubin(marked("centroid_flag", False, True)),
    "rubin flag of the difference": rubin(MAG).assign(
        psfDiffFlux=DIFFERENCE, psfDiffFluxErr=1.0, psfDiffFlux_flag=MAG.index % 2 == 0
    ),
    "rubin dia source": rubin(MAG).assign(
        psfFlux=DIFFERENCE,
        scienceFlux=FLUX.flux,
        scienceFluxErr=FLUX.fluxerr,
        apFlux=1.0,
        apFluxErr=1.0,
    ),
    "tess quality": as_flux(marked("QUALITY", 64, 128), "SAP_FLUX", "SAP_FLUX_ERR"),
    "gaia wide": GAIA,
    "gaia long": as_flux(
        marked("rejected_by_photometry", False, True), "flux", "flux_error"
    ).assign(flux_over_error=108.7),
    "zero flux for missing": pd.concat([FLUX, as_flux(SPOILT).assign(flux=0)]),
    "fill value": pd.concat([FLUX, as_flux(SPOILT).assign(flux=1e20)]),
    "zero point on each row": zero_points(FLUX, "ZP"),
    "snana": as_flux(MAG, "FLUXCAL", "FLUXCALERR").assign(ZEROPT=RANDOM.normal(30, 0.3, len(MAG))),
    "atlas": as_flux(MAG, "uJy", "duJy").assign(m=-MAG.mag, dm=0.01, F="o", err=0),
    "flux errors in per cent": FLUX.assign(fluxerr=0.92).rename(
        columns={"fluxerr": "flux_err_pct"}
    ),
    "relative errors": FLUX.assign(fluxerr=0.0092).rename(columns={"fluxerr": "rel_err"}),
    "inverse variance": FLUX.assign(fluxerr=FLUX.fluxerr**-2).rename(
        columns={"fluxerr": "flux_ivar"}
    ),
    "lightcurver": wide("mjd", "A_flux", "A_d_flux", "B_flux", "B_d_flux", frame=FLUX),
}
DIFFERENCE_TABLES = {
    "difference alone": FLUX.assign(flux=DIFFERENCE).rename(
        columns={"flux": "psfDiffFlux", "fluxerr": "psfDiffFluxErr"}
    ),
    "difference by its signs": FLUX.assign(flux=DIFFERENCE),
    "ztf forced photometry": zero_points(FLUX.assign(flux=DIFFERENCE), "zpdiff")
    .rename(columns={"flux": "forcediffimflux", "fluxerr": "forcediffimfluxunc"})
    .assign(nearestrefmag=18.0, nearestrefmagunc=0.1, diffmaglim=20.5),
    "isdiffpos": FLUX.assign(flux=abs(DIFFERENCE), isdiffpos=np.where(DIFFERENCE > 0, "t", "f")),
    "ztf alerts": MAG[["image", "mjd"]].assign(
        magpsf=25 - 2.5 * np.log10(abs(DIFFERENCE)),
        sigmapsf=2.5 / np.log(10) * FLUX.fluxerr / abs(DIFFERENCE),
        isdiffpos=np.sign(DIFFERENCE).astype(int),
    ),
}


def table(frame=MAG, **column_units):
    return Table(Table.from_pandas(frame), units=column_units or None)


def with_column(name, column, frame=MAG):
    written = QTable(table(frame))
    written.remove_column("mjd" if name == "obs" else name)
    written[name] = column
    return written


def astropy(written, form, **options):
    def write(folder):
        written.write(folder / "q.dat", format=form, **options)

    return write


def masked(form, quantity=False, **options):
    rows = marked("bad", False, True)
    column = MaskedColumn(rows.mag, mask=rows.bad)
    if quantity:
        column = Masked(rows.mag.to_numpy() * units.mag, mask=rows.bad.to_numpy())
    return astropy(with_column("mag", column, rows.drop(columns="bad")), form, **options)


def files(**frames):
    def write(folder):
        for name, frame in frames.items():
            frame.to_csv(folder / f"{name}.csv", index=False)

    return write


def text(content, name="q.dat", **others):
    def write(folder):
        for each, lines in {name: content, **others}.items():
            (folder / each).write_text(lines)

    return write


def extensions(*parts):
    def write(folder):
        units_ = [fits.PrimaryHDU()]
        for frame, keywords in parts:
            units_.append(fits.table_to_hdu(frame if isinstance(frame, Table) else table(frame)))
            units_[-1].header.update(keywords)
        fits.HDUList(units_).writeto(folder / "q.fits")

    return write


def arrays(padding=0):
    def column(name):
        return [np.pad(curve[name], (0, padding)) for curve in (A, B)]

    return Table({"image": ["A", "B"], "band": ["r", "r"]} | {name: column(name) for name in A})


def ragged_fits(folder):
    columns = [fits.Column("image", "1A", array=["A", "B", "B"])]
    for name in A:
        parts = [A[name].to_numpy(), B[name][:50].to_numpy(), B[name][50:].to_numpy()]
        columns.append(fits.Column(name, "PD()", array=np.array(parts, dtype=object)))
    fits.BinTableHDU.from_columns(columns).writeto(folder / "q.fits")


def vo(written, form):
    def write(folder):
        votable.from_table(written).to_xml(str(folder / "q.vot"), tabledata_format=form)

    return write


def workbook(start=0, **sheets):
    def write(folder):
        with pd.ExcelWriter(folder / "q.xlsx") as book:
            for name, frame in sheets.items():
                frame.to_excel(book, sheet_name=name, index=False, startrow=start, startcol=start)
                if start:
                    book.sheets[name]["A1"] = "Monitoring of 2020 and 2021"

    return write


def parquet(frame, **options):
    def write(folder):
        frame.to_parquet(folder / "q.parquet", **options)

    return write


def nested_table(as_lists, images="AB"):
    import pyarrow

    curves = [
        {"A": A, "B": B}[image].to_dict("list" if as_lists else "records") for image in images
    ]
    return pyarrow.table(
        {
            "objectId": [IDS[image] for image in images],
            "mean_mag": [19.0] * len(images),
            "lc": curves,
        }
    )


def nested(as_lists):
    def write(folder):
        import pyarrow.parquet

        pyarrow.parquet.write_table(nested_table(as_lists), folder / "q.parquet")

    return write


def hats(folder):
    import pyarrow.parquet

    (folder / "collection.properties").write_text("hats_primary_table_url=q\n")
    for name, kind in (("q", "object"), ("q_5arcs", "margin")):
        for pixel, image in enumerate("AB"):
            leaf = folder / name / "dataset/Norder=1/Dir=0"
            leaf.mkdir(parents=True, exist_ok=True)
            pyarrow.parquet.write_table(nested_table(True, image), leaf / f"Npix={pixel}.parquet")
        (folder / name / "properties").write_text(
            f"obs_collection={name}\ndataproduct_type={kind}\n"
        )
        (folder / name / "partition_info.csv").write_text("Norder,Npix\n1,0\n1,1\n")
        fits.PrimaryHDU(np.zeros(12)).writeto(folder / name / "point_map.fits")


def rows_of(frame, form):
    return "".join(form.format(*row) + "\n" for row in frame.itertuples(index=False))


RULE = "-" * 80 + "\n"
README = (
    f"Byte-by-byte Description of file: table1.dat\n{RULE}"
    f"   Bytes Format Units   Label     Explanations\n{RULE}"
    "   1-  6  F6.1  d       JD        Julian date (JD-2450000)\n"
    "       7  A1    ---     Image     [A-B] Lensed image\n"
    "   8- 14  F7.4  mag     mag       ?=50 Magnitude,\n"
    "                                   in 2 lines\n"
    f"  15- 16  I2    mmag  e_mag       Its error\n{RULE}"
)
PACKED = rows_of(replaced(mag=50).assign(mjd=lambda f: f.mjd - 50000), "{1:6.1f}{0}{2:7.4f}10")
JAVELIN = "2\n" + "".join(f"{len(curve)}\n" + rows_of(curve, "{} {} {}") for curve in (A, B))
VISITS = pd.DataFrame({"visit": 2025_0000_00000 + DAYS, "expMidptMJD": 59000.0 + DAYS, "skyBg": 1})
FORCED = MAG.assign(mjd=2025_0000_00000 + (MAG.mjd - 59000).astype(int)).rename(
    columns={"mjd": "visit"}
)
HOURS = timed("time", (MAG.mjd - 59000) * 24)
SPOILT_ROWS = table(marked("bad", False, True))

FILES = {
    "masked fits": masked("fits"),
    "masked fits with a mask column": masked("fits", serialize_method="data_mask"),
    "masked ecsv": masked("ascii.ecsv"),
    "masked ecsv with a mask column": masked("ascii.ecsv", serialize_method="data_mask"),
    "masked quantity": masked("ascii.ecsv", quantity=True, serialize_method="data_mask"),
    "masked ipac": masked("ascii.ipac"),
    "masked mrt": masked("ascii.mrt"),
    "masked votable": masked("votable"),
    "masked parquet": masked("parquet"),
    "time in fits": astropy(with_column("obs", DATES), "fits"),
    "time in ecsv": astropy(with_column("obs", Time(DATES.cxcsec, format="cxcsec")), "ascii.ecsv"),
    "time in two parts": astropy(
        with_column("obs", DATES), "ascii.ecsv", serialize_method="jd1_jd2"
    ),
    "time in parquet": astropy(with_column("obs", DATES), "parquet"),
    "time delta": astropy(
        QTable(
            {"time": TimeDelta(HOURS.time * 3600, format="sec")}
            | dict(table(MAG.drop(columns="mjd")).columns)
        ),
        "ascii.ecsv",
    ),
    "hours in a comment": text("# time in hours\n" + HOURS.to_csv(index=False)),
    "hours in fits": extensions((HOURS, {"TIMEUNIT": "h"})),
    "hours in ipac": astropy(table(HOURS.assign(note="a clear night"), time="h"), "ascii.ipac"),
    "hours in mrt": astropy(table(HOURS, time="h"), "ascii.mrt"),
    "hours in parquet": astropy(table(HOURS, time="h"), "parquet"),
    "origins in names": files(
        q_A=A, q_B=B.assign(mjd=B.mjd - 56999.5).rename(columns={"mjd": "BJD - 2457000"})
    ),
    "origin in a comment": text(
        A.to_csv(index=False),
        "q_A.csv",
        **{
            "q_B.csv": "# t is HJD-2450000\n"
            + B.assign(mjd=B.mjd - 49999.5).rename(columns={"mjd": "t"}).to_csv(index=False)
        },
    ),
    "origin cut off": files(q_A=A, q_B=B.assign(mjd=B.mjd - 49999.5).rename(columns={"mjd": "JD"})),
    "origins in fits": extensions(
        (A, {"EXTNAME": "A"}),
        (
            B.assign(mjd=B.mjd - 59000).rename(columns={"mjd": "TIME"}),
            {"EXTNAME": "B", "MJDREF": 59000.0},
        ),
    ),
    "visits beside": files(ForcedSource=FORCED, Visit=VISITS),
    "visits of another name": files(q=FORCED, exposures=VISITS[::-1]),
    "visits in an extension": extensions((VISITS, {}), (FORCED, {})),
    "files im1": files(q_im1=A, q_im2=B),
    "files image_1": files(q_image_1=A, q_image_2=B),
    "files with a letter": files(J1001A=A, J1001B=B),
    "cds with its header": text("Title: A double\n" + README + "Note (1): none\n" + RULE + PACKED),
    "cds with a ReadMe": text(PACKED, "table1.dat", ReadMe=README),
    "limits between blanks": text(
        "image JD - 2400000 mag err\n"
        + rows_of(MAG, "{} {} {} {}")
        + rows_of(SPOILT, "{} {} < {} {}")
    ),
    "javelin": text(JAVELIN),
    "javelin with comments": text(
        "# magnitudes\n" + JAVELIN.replace("\n120\n", "\n\n120 # rows\n")
    ),
    "javelin with tabs": text(JAVELIN.replace(" ", "\t")),
    "extensions by name": extensions((A, {"EXTNAME": "IMAGE_A"}), (B, {"EXTNAME": "IMAGE_B"})),
    "extensions by keyword": extensions((A, {"IMAGE": "A"}), (B, {"IMAGE": "B"})),
    "extensions by object": extensions((A, {"OBJECT": "J1001 A"}), (B, {"OBJECT": "J1001 B"})),
    "extensions by season": extensions((MAG[MAG.mjd < 59300], {}), (MAG[MAG.mjd > 59300], {})),
    "extension after a summary": extensions((pd.DataFrame({"mag": [19.0]}), {}), (MAG, {})),
    "rows of arrays": extensions((arrays(), {})),
    "rows of padded arrays": extensions((arrays(200), {})),
    "rows of ragged arrays": ragged_fits,
    "arrays in ecsv": astropy(arrays(), "ascii.ecsv"),
    "votable text": vo(SPOILT_ROWS, "tabledata"),
    "votable binary": vo(SPOILT_ROWS, "binary"),
    "votable binary2": vo(table(HOURS.astype({"mag": "f4"}), time="h"), "binary2"),
    "votable arrays": vo(arrays(), "binary2"),
    "xlsx": workbook(lens=marked("bad", False, True)),
    "xlsx with a title and dates": workbook(2, lens=timed("date", DATES.datetime)),
    "xlsx with a sheet an image": workbook(notes=pd.DataFrame({"by": ["us"]}), A=A, B=B),
    "parquet": parquet(marked("bad", False, True), row_group_size=50, compression="zstd"),
    "parquet with dates": parquet(
        timed("date", DATES.datetime).astype({"image": "category", "mag": "f4"})
    ),
    "parquet in folders": parquet(MAG, partition_cols=["image"]),
    "parquet struct of lists": nested(True),
    "parquet list of structs": nested(False),
    "parquet hats": hats,
}
