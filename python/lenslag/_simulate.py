"""Mock lenses with known delays."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _core
from ._inputs import notify
from ._options import as_options

if TYPE_CHECKING:
    from astropy.table import Table

TEXT_COLUMNS = ("lens", "image", "image1", "image2", "band", "telescope")


class Mocks(NamedTuple):
    curves: Table
    truth: Table


def simulate(preset: str | None = None, **options: Any) -> Mocks:
    """The survey that `lenslag simulate` writes, as two tables: `curves, truth = simulate()`.

    `curves` has a row for each point, and goes straight into `measure` or `measure_survey`.

    Args:
        preset: "demo" by default; "realistic", "rubin" and others are in the manual.
        **options: The `[simulate]` options, such as `lenses=20`, `seed=2` or `delays=[35]`.
    """
    settings = as_options({"preset": preset, **options}, {}, "simulate")
    used = ("simulate.", "read.")
    notify(f"simulate ignores option '{key}'" for key in settings if not key.startswith(used))
    with tempfile.TemporaryDirectory() as folder:
        files = _core.simulate(settings | {"simulate.layout": "table"}, os.fsencode(folder))
        return Mocks(*(read_table(Path(folder, name)) for name in files))


def read_table(path: Path) -> Table:
    from astropy.table import Table

    table = Table.read(path, format="ascii.csv", comment="#", encoding="utf-8")
    table.meta.clear()
    for name in table.colnames:
        if name == "band" and getattr(table[name], "mask", np.False_).all():
            del table[name]
        elif name in TEXT_COLUMNS:
            table[name] = table[name].astype(str)
        elif name in ("time", "delay"):
            table[name].unit = "d"
    return table
