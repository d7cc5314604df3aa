"""A result in the forms that other packages take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._inputs import notify

if TYPE_CHECKING:
    from ._result import Floats, Result


def to_arviz(result: Result) -> Any:
    import arviz

    draws = result.draws
    groups = {"posterior": draws}
    if "chains/log_density" in result.arrays:
        shape = next(iter(draws.values())).shape
        groups["sample_stats"] = {"lp": result.arrays["chains/log_density"].reshape(shape)}
    data = (
        arviz.from_dict(**groups) if arviz.__version__.startswith("0.") else arviz.from_dict(groups)
    )
    data["posterior"].attrs.update(
        lens=result.name,
        method=result.method,
        inference_library="lenslag",
        inference_library_version=_core.__version__,
    )
    return data


def to_lenstronomy(result: Result, images: Sequence[str], force: bool) -> dict[str, Floats]:
    # lenstronomy's delays are arrival times less the first image's, which is this project's sign.
    if len(images) < 2 or len({*images}) < len(images):
        raise ValueError(f"{result.name}: give two or more different images, not {list(images)}")
    found = [result._pair(images[0], image) for image in images[1:]]
    for pair, _ in found:
        unordered = "order_unknown" in pair["flags"]
        if (pair["status"] != "accepted" or unordered) and not force:
            raise ValueError(
                f"{result.name}: the delay {pair['image1']}-{pair['image2']} is {pair['status']} "
                f"({'; '.join(pair['flags'])}); choose other images, or give force=True"
            )
    rows = [list(result._pairs).index((pair["image1"], pair["image2"])) for pair, _ in found]
    signs = np.array([sign for _, sign in found])
    if np.isnan(result._correlation[np.ix_(rows, rows)]).any():
        notify([f"{result.name}: {result.method} fitted pairs apart, so correlations are left out"])
    return {
        "time_delays_measured": signs * np.array([pair["delay"] for pair, _ in found]),
        "time_delays_uncertainties": result.covariance[np.ix_(rows, rows)] * np.outer(signs, signs),
    }
