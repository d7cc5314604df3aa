"""A result as one figure, as wide as a journal's page."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

if TYPE_CHECKING:
    from ._result import Result

# Okabe and Ito's colours and a marker each, so that images differ to every eye and in grey.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
MARKERS = "os^Dv<"
PAGE_INCHES = 7.1
PANELS_A_ROW = 3
# A distribution is drawn wherever it is above this share of its peak, so that rival modes show.
VISIBLE_DENSITY = 1e-3
CURVE_NAMES = {"profile": "likelihood"} | dict.fromkeys(
    ("spline", "regdiff", "dispersion"), "search"
)
POINTS = {"linestyle": "", "markersize": 2, "markeredgewidth": 0, "alpha": 0.8}
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "text.parse_math": False,  # names come from the data
}


def draw(result: Result) -> Figure:
    fitted = "fit/delays" in result.arrays
    bands = list(dict.fromkeys((result.fitted_curves if fitted else result.data)["band"]))
    if not bands:
        raise ValueError(f"no light curves of {result.name} were kept; see run.detail")
    others = [image for image in result.images[1:] if (result.images[0], image) in result._pairs]
    curve_heights = [max(1.0, 2.2 / len(bands))] * len(bands) + ([0.9] if fitted else [])
    delay_rows = math.ceil(len(others) / PANELS_A_ROW)
    heights = [sum(curve_heights) + 0.6, *([1.6 * delay_rows] if others else [])]
    # A notebook's first figure turns on its display of figures, which the context would undo.
    figure = plt.figure(figsize=(PAGE_INCHES, sum(heights)), layout="constrained")
    with plt.rc_context(STYLE):
        parts = figure.add_gridspec(len(heights), 1, height_ratios=heights)
        grid = parts[0].subgridspec(len(curve_heights), 1, height_ratios=curve_heights, hspace=0)
        axes = np.ravel(np.array(grid.subplots(sharex=True)))
        (draw_fit if fitted else draw_data)(result, bands, axes)
        axes[0].set_title(f"{result.name} ({result.method})", loc="left")
        for place, image in enumerate(others):
            if place == 0:
                grid = parts[1].subgridspec(delay_rows, min(len(others), PANELS_A_ROW))
            draw_delay(result, image, figure.add_subplot(grid[place]))
    return figure


def style_of(result: Result, image: str) -> dict[str, Any]:
    index = result._lens.images.index(image) % len(COLOURS)
    return {"color": COLOURS[index], "marker": MARKERS[index]}


def draw_data(result: Result, bands: list[str], axes: Any) -> None:
    """For a method that fits no source, such as that for a blend."""
    points = result.data
    value = "mag" if "mag" in points.colnames else "flux"
    for band, panel in zip(bands, axes, strict=True):
        for image in dict.fromkeys(points["image"]):
            rows = points[(points["band"] == band) & (points["image"] == image)]
            columns = (rows[name].data for name in ("time", value, f"{value}_err"))
            panel.errorbar(*columns, elinewidth=0.3, **POINTS | style_of(result, image))
        panel.set_ylabel(f"{band} ({value})" if band else value)
        panel.yaxis.set_inverted(value == "mag")
    axes[-1].set_xlabel("time (days)")


def draw_fit(result: Result, bands: list[str], axes: Any) -> None:
    points, source = result.fitted_curves, result.source
    images = list(dict.fromkeys(points["image"]))
    handles = {}
    for band, panel in zip(bands, axes, strict=False):
        for image in images:
            rows = points[(points["band"] == band) & (points["image"] == image)]
            time, sd = rows["shifted_time"].data, rows["noise_sd"].data
            style = POINTS | style_of(result, image)
            level = rows["mag"].data - rows["extrinsic"].data
            handles[image] = panel.errorbar(time, level, sd, elinewidth=0.3, **style)
            axes[-1].plot(time, rows["residual"].data / sd, **style)
        # The source's error balloons between seasons, and should not set the scale.
        low, high = panel.get_ylim()
        curve = source[source["band"] == band]
        time, mean, sd = (curve[name].data for name in ("time", "mag", "sd"))
        panel.fill_between(time, mean - sd, mean + sd, color="0.85", linewidth=0, zorder=0)
        panel.plot(time, mean, color="0.15", linewidth=0.6, zorder=3)
        panel.set(ylim=(high, low), ylabel=f"{band} (mag)" if band else "magnitude")
        panel.margins(x=0.01)
    legend = {"ncols": len(images), "markerscale": 2, "borderpad": 0, "borderaxespad": 0.3}
    axes[0].legend(handles.values(), handles, loc="lower right", bbox_to_anchor=(1, 1), **legend)
    reach = max(4, *np.abs(axes[-1].get_ylim()))
    axes[-1].axhline(0, color="0.15", linewidth=0.6)
    axes[-1].set(ylim=(reach, -reach), ylabel="residual (σ)")
    axes[-1].set_xlabel(f"time of image {images[0]} (days)")


def draw_delay(result: Result, image: str, panel: Any) -> None:
    first = result.images[0]
    pair, _ = result._pair(first, image)
    delay, sd = pair["delay"], pair["sd"]
    colour = style_of(result, image)["color"]
    grid = density = np.empty(0)
    # An error bar from mocks is not the width of the stored curve.
    if sd > 0 and ("mock_errors" in pair["flags"] or len(pair["grid"]) < 2):
        grid = delay + sd * np.linspace(-5, 5, 201)
        density = np.exp(-0.5 * ((grid - delay) / sd) ** 2)
        panel.set_ylabel("normal error")
    elif len(pair["grid"]) > 1:
        grid, density = result.posterior(first, image)
        panel.set_ylabel(CURVE_NAMES.get(result.method, "posterior"))
    if grid.size > 0:
        panel.fill_between(grid, density, color=colour, alpha=0.25, linewidth=0)
        panel.plot(grid, density, color=colour, linewidth=1)
        (visible,) = np.nonzero(density >= VISIBLE_DENSITY * density.max())
        low, high = grid[max(visible[0] - 1, 0)], grid[min(visible[-1] + 1, grid.size - 1)]
        panel.set_xlim(low - 0.1 * (high - low), high + 0.1 * (high - low))
    title = pair["status"]
    if math.isfinite(delay):
        panel.axvline(delay, color="0.15", linewidth=0.6, linestyle="--")
        error = f" ± {sd:.2f}" if math.isfinite(sd) else ""
        title = f"{delay:.2f}{error} d, {title}".replace("-", "−")
    panel.set(
        title=title, xlabel=f"delay of {image} behind {first} (days)", yticks=[], ylim=(0, None)
    )
