"""Results as astropy tables, and tables for people. Astropy is slow to import, so that waits."""

from __future__ import annotations

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core

if TYPE_CHECKING:
    from astropy.table import Table

SHOWN_COLUMNS = ("lens", "image1", "image2", "method", "delay", "sd", "status", "flags")
SHOWN_ROWS = 30


def astropy_table(columns: _core.Columns) -> Table:
    from astropy.table import Table

    arrays = [np.array(v, dtype=str) if isinstance(v, list) else np.array(v) for *_, v in columns]
    # Given as Columns, each would be built twice.
    table = Table(arrays, names=[name for name, *_ in columns], copy=False)
    for name, unit, _ in columns:
        if unit:
            table[name].unit = unit
    return table


def points_table(points: Mapping[str, Any], more: Mapping[str, Any]) -> Table:
    """From a lens as it is stored; `more` holds further columns in magnitudes."""
    image, band, count = points["curves"].astype(int).reshape(-1, 3).T
    flux = points["unit"] == ["flux"]
    value, unit = ("flux", "") if flux else ("mag", "mag")

    def named(kind: str, indices: Any) -> list[str]:
        return [points[kind][int(index)] for index in indices]

    columns = [
        ("image", "", named("images", np.repeat(image, count))),
        ("band", "", named("bands", np.repeat(band, count))),
        ("telescope", "", named("telescopes", points["telescope"])),
        ("time", "d", points["time"]),
        (value, unit, points["value"]),
        (f"{value}_err", unit, points["error"]),
    ]
    covariates = zip(points.get("covariate_names", []), points.get("covariates", []), strict=True)
    columns += [(name, "", values) for name, values in covariates]
    return astropy_table(columns + [(name, "mag", values) for name, values in more.items()])


def fitted_table(fit: Mapping[str, Any]) -> Table:
    table = points_table(fit, {name: fit[name] for name in ("extrinsic", "residual", "noise_sd")})
    image, _, count = fit["curves"].astype(int).reshape(-1, 3).T
    table["shifted_time"] = table["time"].quantity.copy()
    table["shifted_time"] -= fit["delays"][np.repeat(image, count)]
    return table


def source_table(fit: Mapping[str, Any]) -> Table:
    times, bands = fit["source_time"], fit["bands"]
    return astropy_table(
        [
            ("band", "", [band for band in bands for _ in times]),
            ("time", "d", np.tile(times, len(bands))),
            ("mag", "mag", fit["source_mean"].ravel()),
            ("sd", "mag", fit["source_sd"].ravel()),
        ]
    )


def shown_rows(delays: Table, skip: Sequence[str]) -> list[list[str]]:
    names = [name for name in SHOWN_COLUMNS if name not in skip]

    def cell(value: Any) -> str:
        if isinstance(value, str):
            return str(value)
        return f"{value:.2f}" if np.isfinite(value) else "-"

    return [names, *([cell(row[name]) for name in names] for row in delays[:SHOWN_ROWS])]


def as_text(heading: str, delays: Table, skip: Sequence[str] = ()) -> str:
    rows = shown_rows(delays, skip)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    pads = [str.rjust if name in ("delay", "sd") else str.ljust for name in rows[0]]
    lines = [
        "  ".join(pad(cell, n) for pad, cell, n in zip(pads, row, widths, strict=True)).rstrip()
        for row in rows
    ]
    return "\n".join([heading, *lines, *(["..."] if len(delays) > SHOWN_ROWS else [])])


def as_html(heading: str, delays: Table, skip: Sequence[str] = ()) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

    names, *rows = shown_rows(delays, skip)
    if len(delays) > SHOWN_ROWS:
        rows.append(["..."] * len(names))
    body = "".join(line("td", row) for row in rows)
    return (
        f"<p>{html.escape(heading)}</p>"
        f"<table><thead>{line('th', names)}</thead><tbody>{body}</tbody></table>"
    )
