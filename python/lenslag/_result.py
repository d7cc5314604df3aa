"""What was measured of one lens."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core, _exports, _tables_out

if TYPE_CHECKING:
    from astropy.table import Table
    from matplotlib.figure import Figure

Floats = NDArray[np.float64]


class Result:
    """One lens, from `measure` or from a `Survey`. It pickles.

    Delays are in days, and a positive one means that `image1` leads. Only those whose status is
    `accepted` are measurements.

    The tables cover every method and image. All else belongs to one method, the preferred or else
    the first, and to its model of the most images; `select` gives another.
    """

    def __init__(
        self, lens: _core.StoredLens, method: str | None = None, images: Sequence[str] = ()
    ) -> None:
        self._lens = lens
        self._method = method
        self._images = tuple(images)

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._lens, self._method, self._images)

    def select(self, method: str | None = None, images: Sequence[str] | None = None) -> Result:
        """The part that belongs to one method, or to some of the images."""
        if method is not None and method not in self._lens.methods:
            raise ValueError(f"there is no method '{method}', only {', '.join(self._lens.methods)}")
        self._require_images(images or ())
        return Result(self._lens, method or self._method, images or self._images)

    @property
    def name(self) -> str:
        return self._lens.name

    @property
    def method(self) -> str:
        return self._method or self._lens.methods[self._lens.preferred]

    @property
    def images(self) -> list[str]:
        return [image for image in self._lens.images if image in (self._images or [image])]

    @property
    def notices(self) -> list[str]:
        """What the reader dropped or assumed."""
        return self._lens.notices

    @property
    def options(self) -> dict[str, str]:
        """The options that were set, and the `[model]` options that the fit really had."""
        fitted = self._model["arrays"].get("options", []) if self._fit["models"] else []
        return self._lens.options | dict(text.split("=", 1) for text in fitted)

    @cached_property
    def delays(self) -> Table:
        """A row for each pair of images and method, with the columns of `lenslag summary`."""
        return self._table("delays")

    @cached_property
    def modes(self) -> Table:
        """Every mode of each delay, heaviest first."""
        return self._table("modes")

    @cached_property
    def parameters(self) -> Table:
        return self._table("parameters")

    @cached_property
    def models(self) -> Table:
        """The models that `nested` compared."""
        return self._table("models")

    @cached_property
    def covariance(self) -> Floats:
        """Of the method's delays in days², in the order of their rows: A-B, A-C, ..., B-C, ...

        Its diagonal is the square of `sd`. Pairs that were not fitted together have zero between
        them. A quad's six delays are not independent: `to_lenstronomy` gives three that are.
        """
        sd = np.array([pair["sd"] for pair in self._pairs.values()])
        return np.asarray(np.nan_to_num(self._correlation) * np.outer(sd, sd))

    @property
    def draws(self) -> dict[str, Floats]:
        """Posterior draws by parameter, such as `draws["delay_B"]`, each as [chain, draw]."""
        arrays = self.arrays
        if "chains/draws" not in arrays or arrays["chains/draws"].size == 0:
            raise ValueError(f"{self.method} makes no draws; auto, collapsed, gibbs and nested do")
        by_parameter = np.moveaxis(arrays["chains/draws"], 2, 0)
        return dict(zip(arrays["chains/parameters"], by_parameter, strict=True))

    @property
    def arrays(self) -> dict[str, Any]:
        """The model's named arrays, as a results file holds them."""
        return dict(self._model["arrays"])

    @cached_property
    def data(self) -> Table:
        """The points as they were read."""
        return _tables_out.points_table(self._lens.points(), {})

    @cached_property
    def fitted_curves(self) -> Table:
        """The points as they were fitted, in magnitudes: mag = source + extrinsic + residual."""
        return _tables_out.fitted_table(self._fitted_arrays())

    @cached_property
    def source(self) -> Table:
        """The fitted source in each band, in the time of the model's first image."""
        return _tables_out.source_table(self._fitted_arrays())

    def posterior(self, image1: str, image2: str) -> tuple[Floats, Floats]:
        """Delays, and the posterior or profile likelihood at each, with unit area.

        For curve shifting it is the curve of the search for a start.
        """
        pair, sign = self._pair(image1, image2)
        grid, log_density = pair["grid"], pair["log_density"]
        if len(grid) < 2:
            raise ValueError(f"{self.method} gives no distribution of {image1}-{image2}")
        density = np.nan_to_num(np.exp(log_density - np.nanmax(log_density)))
        density /= np.sum(np.diff(grid) * (density[1:] + density[:-1]) / 2)
        return sign * grid[::sign], density[::sign]

    def plot(
        self, path: Any = None, *, kind: str = "fit", published: Sequence[tuple[float, float]] = ()
    ) -> Figure:
        """A figure, also saved to `path`.

        Args:
            kind: `fit` has the shifted curves, their residuals and each delay's distribution. The
                papers' figures are `methods`, `mocks`, `mock_errors`, `autocorrelation`, `orders`
                and `priors`.
            published: Delays with their errors, for `methods` to mark.
        """
        from . import _paper_plots, _plot

        figure = _plot.draw(self) if kind == "fit" else _paper_plots.draw(self, kind, published)
        if path is not None:
            figure.savefig(path, dpi=200)
        return figure

    def to_arviz(self) -> Any:
        """The draws as ArviZ's InferenceData, or its DataTree from ArviZ 1."""
        return _exports.to_arviz(self)

    def to_lenstronomy(
        self, images: Sequence[str] | None = None, *, force: bool = False
    ) -> dict[str, Floats]:
        """`time_delays_measured` and their covariance, as entries of `kwargs_data_joint`.

        Args:
            images: In the order of the lens model's point source. Delays count from the first.
            force: Also give delays that are not accepted, instead of raising ValueError.
        """
        return _exports.to_lenstronomy(self, self.images if images is None else images, force)

    def __repr__(self) -> str:
        return _tables_out.as_text(self._heading(), self.delays, skip=["lens"])

    def _repr_html_(self) -> str:
        return _tables_out.as_html(self._heading(), self.delays, skip=["lens"])

    def _heading(self) -> str:
        return f"Delays of {self.name} in days, positive if image1 leads"

    def _require_images(self, images: Sequence[str]) -> None:
        for image in images:
            if image not in self._lens.images:
                known = ", ".join(self._lens.images)
                raise ValueError(f"{self.name} has no image '{image}', only {known}")

    def _table(self, view: str) -> Table:
        table = _tables_out.astropy_table(_core.summary(view, [self._lens]))
        if self._method is not None:
            table = table[table["method"] == self._method]
        if self._images and "image1" in table.colnames:
            table = table[np.isin(table["image1"], self._images)]
            table = table[np.isin(table["image2"], self._images)]
        return table

    @cached_property
    def _fit(self) -> dict[str, Any]:
        return self._lens.fit(self._lens.methods.index(self.method))

    @cached_property
    def _model(self) -> dict[str, Any]:
        models = [model for model in self._fit["models"] if {*self._images} <= {*model["images"]}]
        if not models:
            cause = self._fit["error"] or f"{self.method} has no model of these images together"
            raise ValueError(f"{self.name}: {cause}")
        largest: dict[str, Any] = max(models, key=lambda model: len(model["images"]))
        return largest

    def _fitted_arrays(self) -> dict[str, Any]:
        if "fit/delays" not in self.arrays:
            raise ValueError(f"{self.method} stored no fitted curves of {self.name}")
        return {name[4:]: array for name, array in self.arrays.items() if name.startswith("fit/")}

    @cached_property
    def _pairs(self) -> dict[tuple[str, str], dict[str, Any]]:
        pairs = {(pair["image1"], pair["image2"]): pair for pair in self._fit["pairs"]}
        return {images: pair for images, pair in pairs.items() if {*images} <= {*self.images}}

    def _pair(self, image1: str, image2: str) -> tuple[dict[str, Any], int]:
        """The stored pair, and -1 if it has the images the other way round."""
        self._require_images([image1, image2])
        for images, sign in (((image1, image2), 1), ((image2, image1), -1)):
            if images in self._pairs:
                return self._pairs[images], sign
        raise ValueError(f"{self.name} has no delay {image1}-{image2}")

    @cached_property
    def _correlation(self) -> Floats:
        """Between the pairs, or NaN where no model holds both."""
        rows = {images: row for row, images in enumerate(self._pairs)}
        correlation = np.full((len(rows), len(rows)), np.nan)
        for model in reversed(self._fit["models"]):
            if "delay_covariance" not in model["arrays"]:
                continue
            pairs = list(itertools.combinations(model["images"], 2))
            covariance = model["arrays"]["delay_covariance"].reshape(len(pairs), len(pairs))
            kept = [i for i, pair in enumerate(pairs) if pair in rows or pair[::-1] in rows]
            places = [rows.get(pairs[i], rows.get(pairs[i][::-1], 0)) for i in kept]
            signs = np.array([1 if pairs[i] in rows else -1 for i in kept])
            with np.errstate(invalid="ignore", divide="ignore"):
                scale = signs / np.sqrt(np.diag(covariance)[kept])
                block = covariance[np.ix_(kept, kept)] * np.outer(scale, scale)
            correlation[np.ix_(places, places)] = block
        correlation[~np.isfinite(correlation)] = np.nan
        np.fill_diagonal(correlation, 1)
        return correlation
