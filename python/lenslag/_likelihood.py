"""The likelihood itself, for other samplers and optimisers."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._inputs import Data, find_one_lens, notify
from ._options import as_options

if TYPE_CHECKING:
    from ._result import Floats


class Likelihood:
    """The log-likelihood of one lens, as a vectorised function of its coordinates. It pickles.

    Eight points cost about as much as one, so give a sampler's walkers together. The model is that
    of Tak et al. (2017) unless `[model]` options say otherwise, or `method` names another's.

    Args:
        data, name, **options: As for `measure`.
        linear: Whether means, polynomials and offsets are integrated out or maximised over.

    Attributes:
        names: Of the coordinates. Delays come first, and `ln_tau` is the natural log of `tau`.
        start: A guess of each coordinate from the data. It does not guess the delays.
        bounds: The [low, high] that lenslag's own methods keep to. They are not enforced here.
    """

    def __init__(
        self,
        data: Data,
        name: str | None = None,
        *,
        linear: Literal["integrate", "maximise"] = "integrate",
        method: str = "profile",
        **options: Any,
    ) -> None:
        if linear not in ("integrate", "maximise"):
            raise ValueError(f"linear is '{linear}', but it must be 'integrate' or 'maximise'")
        settings = as_options({"method": method, **options})
        lens = _core.read(find_one_lens(data, name, settings), settings)
        notify(lens.notices)
        used = ("model.", "read.", "run.method")
        notify(f"a likelihood ignores option '{k}'" for k in settings if not k.startswith(used))
        self.__setstate__((lens, linear == "integrate"))

    def __getstate__(self) -> tuple[_core.StoredLens, bool]:
        return self._state

    def __setstate__(self, state: tuple[_core.StoredLens, bool]) -> None:
        self._state = state
        self._model = _core.Model(*state)
        coordinates = self._model.coordinates()
        self.names: list[str] = [name for name, *_ in coordinates]
        self.start: NDArray[np.float64] = np.array([start for _, start, _, _ in coordinates])
        self.bounds: NDArray[np.float64] = np.array([ends for _, _, *ends in coordinates])

    def __call__(self, points: ArrayLike) -> Floats:
        """For points of shape [..., coordinate]. An invalid point gives -inf, never NaN."""
        given = np.asarray(points, dtype=np.float64)
        if given.shape[-1:] != (len(self.names),):
            raise ValueError(f"points have shape {given.shape}, but each must be {self.names}")
        rows = np.ascontiguousarray(given.reshape(-1, len(self.names)))
        return self._model.evaluate(rows).reshape(given.shape[:-1])[()]

    def __repr__(self) -> str:
        return f"<Likelihood of {self._state[0].name} in {', '.join(self.names)}>"
