"""The Hubble constant, from delays and the user's lens models."""

from __future__ import annotations

import csv
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._inputs import Data, existing_path, is_path, notify
from ._options import as_options
from ._result import Result
from ._survey import Survey, open
from ._tables_in import columns_of
from ._tables_out import astropy_table

if TYPE_CHECKING:
    from astropy.table import Table

    from ._result import Floats


@dataclass(frozen=True)
class HubbleConstant:
    """In km/s/Mpc: the posterior's median, half its central 68%, and its density on a grid."""

    h0: float
    h0_sd: float
    omega_m: float
    omega_m_sd: float
    blinded: bool
    lenses: Table = field(repr=False)
    grid: Floats = field(repr=False)
    density: Floats = field(repr=False)


def hubble(
    delays: Result | Survey | Data,
    lenses: Data,
    *,
    covariance: Data = None,
    method: str | None = None,
    **options: Any,
) -> HubbleConstant:
    """H0 in flat ΛCDM, as from `lenslag hubble`. It rests on your mass models.

    Args:
        delays: A Result, a Survey, a results file, or a table or file of
            `lens, image1, image2, delay, sd`. Only accepted delays count.
        lenses: A table or file of `lens, image1, image2, z_lens, z_source, fermat, fermat_sd`.
        covariance: Of the potentials: `lens, image1, image2, image3, image4, covariance`.
        method: Whose delays to use; by default the preferred method, or the first.
        **options: The `[hubble]` options, such as `omega_m="free"` or `blind="our phrase"`.
    """
    settings = as_options(options, {}, "hubble")
    notify(f"hubble ignores option '{key}'" for key in settings if not key.startswith("hubble."))
    with tempfile.TemporaryDirectory() as folder:
        try:
            sample = _core.Sample(as_file(lenses, folder, "lenses"))
            if covariance is not None:
                sample.read_covariance(as_file(covariance, folder, "covariance"))
            add_delays(sample, delays, method, folder)
        except ValueError as error:
            raise ValueError(str(error).replace(folder + os.sep, "")) from None
    headline, table, grid, log_density, notices = sample.measure(settings)
    notify(notices)
    found = {name: values[0] for name, _, values in headline}
    h0, h0_sd, omega, omega_sd = (float(found[n]) for n in ("h0", "h0_sd", "omega_m", "omega_m_sd"))
    blinded = bool(found["blinded"])
    return HubbleConstant(
        h0, h0_sd, omega, omega_sd, blinded, astropy_table(table), grid, np.exp(log_density)
    )


def add_delays(sample: _core.Sample, delays: Any, method: str | None, folder: str) -> None:
    import h5py

    if is_path(delays) and h5py.is_hdf5(existing_path(delays)):
        with open(os.fsdecode(existing_path(delays))) as survey:
            return add_delays(sample, survey, method, folder)
    if not isinstance(delays, Result | Survey):
        return sample.read_delays(as_file(delays, folder, "delays"), method or "")
    results = {delays.name: delays} if isinstance(delays, Result) else delays
    for name in sample.names:
        if name in results:
            result = results[name].select(method)
            sample.add_delays(result._lens, result._lens.methods.index(result.method))


def as_file(data: Data, folder: str, name: str) -> bytes:
    """These tables are a few rows, so they simply go through the program's reader of files."""
    if is_path(data):
        return existing_path(data)
    cells = []
    columns = columns_of(data)
    for column in columns:
        values: Any = column.values
        if column.name in ("delay", "sd") and column.unit not in ("", "d"):
            from astropy.units import Unit

            values = Unit(column.unit).to("d", values)
        missing = np.zeros(len(values), bool) if column.mask is None else column.mask
        cells.append(["" if gap else value for value, gap in zip(values, missing, strict=True)])
    path = Path(folder, name)
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[c.name for c in columns], *zip(*cells, strict=True)])
    return os.fsencode(path)
