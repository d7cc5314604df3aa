"""The figures of Tewes et al. (2013) and Tak et al. (2017), for any lens."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ._plot import COLOURS, PAGE_INCHES, POINTS, STYLE

if TYPE_CHECKING:
    from ._result import Floats, Result

Published = Sequence[tuple[float, float]]

INK, GREY = "0.15", "0.7"
RESIDUAL_HISTOGRAM_SDS = 4  # the span of mocks/residual_counts
MOST_LAGS = 100
LIKELIHOOD_METHODS = ("auto", "profile", "gibbs", "collapsed", "nested", "unresolved")


def panels(rows: int, columns: int, row_inches: float, **sharing: Any) -> tuple[Figure, Any]:
    size = (min(PAGE_INCHES, 0.6 + 3.25 * columns), 0.5 + rows * row_inches)
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **sharing)


def stored(result: Result, name: str, remedy: str) -> Any:
    if name not in result.arrays:
        raise ValueError(f"{result.method} stored nothing for this figure: {remedy}")
    return result.arrays[name]


def each_method(result: Result) -> list[Result]:
    return [result.select(method) for method in result._lens.methods]


def mean_and_sd(draws: Floats) -> str:
    return f"{draws.mean():.2f} ± {draws.std():.2f}".replace("-", "−")


def central_edges(samples: Sequence[Floats]) -> Floats:
    ends = np.array([np.nanquantile(sample, [0.002, 0.998]) for sample in samples])
    return np.linspace(ends.min(), ends.max(), 71)


def draw_methods(result: Result, published: Published) -> Figure:
    first, second = result.images[:2]
    figure, ((bars, densities),) = panels(1, 2, 2.2, sharex=True)
    spans = [(value - 3 * sd, value + 3 * sd) for value, sd in published]
    labels: list[str] = []
    for index, one in enumerate(each_method(result)):
        pair = one._pairs.get((first, second))
        if pair is None or not math.isfinite(pair["delay"]):
            continue
        colour = COLOURS[index % len(COLOURS)]
        delay, sd = pair["delay"], np.nan_to_num(pair["sd"])
        bars.errorbar(delay, len(labels), xerr=sd, fmt="o", color=colour)
        labels.append(one.method + ("" if pair["status"] == "accepted" else f"\n{pair['status']}"))
        if pair["status"] != "unconstrained":
            spans.append((delay - 4 * sd, delay + 4 * sd))
        if one.method in LIKELIHOOD_METHODS and len(pair["grid"]) > 1:
            dashes = "--" if one.method == "profile" else "-"
            densities.plot(*one.posterior(first, second), dashes, color=colour, label=one.method)
    bars.set_yticks(range(len(labels)), labels)
    bars.set_ylim(len(labels) - 0.5, -0.5)
    densities.set(ylabel="density (1/day)", ylim=(0, None))
    for panel in (bars, densities):
        for value, sd in published:
            panel.axvspan(value - sd, value + sd, color="0.9", zorder=0)
            panel.axvline(value, color=INK, linewidth=0.6)
        panel.set_xlabel(f"delay of {second} behind {first} (days)")
    if spans and np.ptp(spans) > 0:
        bars.set_xlim(np.min(spans), np.max(spans))
    if densities.get_legend_handles_labels()[0]:
        densities.legend()
    return figure


def draw_mocks(result: Result) -> Figure:
    example = stored(result, "mocks/example", "give mocks=N")
    arrays = result.arrays
    points = result.data
    curves = dict.fromkeys(zip(points["image"], points["band"], strict=True))
    names = [f"{i} {band}".strip() for i, band in curves if i in result._model["images"]]
    figure, rows = panels(len(names), 4, 1.3, width_ratios=[3, 3, 1.4, 1.4])
    for curve, (name, (values, residuals, histogram, runs)) in enumerate(
        zip(names, rows, strict=True)
    ):
        _, time, *series = example[example[:, 0] == curve].T
        for panel, observed, mocked in ((values, *series[:2]), (residuals, *series[2:])):
            panel.plot(time, mocked, marker="s", color=INK, label="mock", **POINTS)
            panel.plot(time, observed, marker="o", color=COLOURS[1], label="observed", **POINTS)
            panel.invert_yaxis()
        values.set_ylabel(f"{name} (mag)")
        _, _, sd, _, observed_runs, _ = arrays["mocks/noise"][curve]
        counts = arrays["mocks/residual_counts"][curve]
        edges = RESIDUAL_HISTOGRAM_SDS * sd * np.linspace(-1, 1, counts.size + 1)
        histogram.stairs(counts, edges, fill=True, color=GREY)
        histogram.hist(series[2], edges, histtype="step", color=COLOURS[1])
        runs.hist(arrays["mocks/runs"][:, curve], 10, color=GREY)
        runs.axvline(observed_runs, color=COLOURS[1])
        histogram.set_yticks([])
        runs.set_yticks([])
    titles = ("curves", "residuals", "residuals", "runs")
    for top, bottom, title, unit in zip(
        rows[0], rows[-1], titles, ("days", "days", "mag", "sd"), strict=True
    ):
        top.set_title(title)
        bottom.set_xlabel(unit)
    rows[0, 0].legend(markerscale=2)
    return figure


def draw_mock_errors(result: Result) -> Figure:
    errors = stored(result, "mocks/error", "give mocks=N")
    errors = errors[np.isfinite(errors).all(axis=1)]
    names = ["–".join(pair) for pair in itertools.combinations(result._model["images"], 2)]
    figure, grid = panels(len(names), len(names), min(2.2, 6.5 / len(names)), sharex="col")
    for (row, column), panel in np.ndenumerate(grid):
        if column > row:
            panel.remove()
        elif column == row:
            panel.hist(errors[:, row], 25, color=GREY)
            panel.set_yticks([])
        else:
            x, y = errors[:, column], errors[:, row]
            panel.plot(x, y, marker="o", color=COLOURS[0], **POINTS)
            correlation = f"r = {np.corrcoef(x, y)[0, 1]:.2f}"
            panel.text(0.05, 0.93, correlation, va="top", transform=panel.transAxes)
    for index, name in enumerate(names):
        grid[-1, index].set_xlabel(f"error of {name} (d)")
        grid[index, 0].set_ylabel(name if index > 0 else "mocks")
    return figure


def autocorrelation(chains: Floats) -> Floats:
    centred = chains - chains.mean(axis=1, keepdims=True)
    length = centred.shape[1]
    lags = range(min(MOST_LAGS, length // 2))
    products = np.array([np.sum(centred[:, lag:] * centred[:, : length - lag]) for lag in lags])
    return np.asarray(products / products[0])


def draw_autocorrelations(result: Result) -> Figure:
    samplers = [one for one in each_method(result) if one.method in ("gibbs", "collapsed")]
    if not samplers:
        raise ValueError("autocorrelations are those of the methods gibbs and collapsed")
    names = list(samplers[0].draws)[:3]
    figure, (row,) = panels(1, len(names), 1.8, sharey=True)
    for panel, name in zip(row, names, strict=True):
        for one, colour in zip(samplers, COLOURS, strict=False):
            if name in one.draws:
                values = autocorrelation(one.draws[name])
                lags = np.arange(values.size) * np.ravel(one.arrays["chains/thin"])[0]
                panel.plot(lags, values, color=colour, label=one.method)
        panel.set(title=name, xlabel="lag (iterations)")
    row[0].set_ylabel("autocorrelation")
    row[0].legend()
    return figure


def draw_orders(result: Result) -> Figure:
    delays = stored(result, "models/order_delays", "use nested with nested_polynomial_orders")
    figure, column = panels(len(delays), 1, 0.9, sharex=True)
    edges = central_edges(delays)
    for (panel,), order, draws in zip(column, result.arrays["models/orders"], delays, strict=True):
        panel.hist(draws, edges, color=COLOURS[0])
        panel.set(title=f"order {order:.0f}: {mean_and_sd(draws)} d", yticks=[])
    column[-1, 0].set_xlabel("delay (days)")
    return figure


def draw_priors(result: Result) -> Figure:
    trials = stored(result, "sensitivity/draws", "give sampler_prior_sensitivity=True")
    own = result.arrays["chains/draws"][..., :3].reshape(-1, 3)
    fits = [np.column_stack([draws[:, 0], np.log(draws[:, 1:])]) for draws in (own, *trials)]
    names = ["as fitted", *result.arrays["sensitivity/priors"]]
    figure, grid = panels(len(fits), 3, 0.8, sharex="col")
    for k, label in enumerate(("delay (days)", "ln σ", "ln τ")):
        edges = central_edges([draws[:, k] for draws in fits])
        for panel, name, draws in zip(grid[:, k], names, fits, strict=True):
            panel.hist(draws[:, k], edges, color=INK if draws is fits[0] else COLOURS[0])
            title = (f"{name}: " if k == 0 else "") + mean_and_sd(draws[:, k])
            panel.set(title=title, yticks=[])
        grid[-1, k].set_xlabel(label)
    return figure


def draw(result: Result, kind: str, published: Published) -> Figure:
    kinds: dict[str, Callable[[Result], Figure]] = {
        "methods": lambda result: draw_methods(result, published),
        "mocks": draw_mocks,
        "mock_errors": draw_mock_errors,
        "autocorrelation": draw_autocorrelations,
        "orders": draw_orders,
        "priors": draw_priors,
    }
    if kind not in kinds:
        raise ValueError(f"there is no figure '{kind}', only fit, {', '.join(kinds)}")
    # A notebook's first figure turns on its display of figures, which the context would undo.
    plt.close(plt.figure())
    with plt.rc_context(STYLE):
        return kinds[kind](result)
