"""What was measured of many lenses."""

from __future__ import annotations

import difflib
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

from . import _core, _tables_out
from ._result import Result

if TYPE_CHECKING:
    from astropy.table import Table


class Store(Protocol):
    """Lenses in the order of a results file."""

    @property
    def names(self) -> list[str]: ...

    @property
    def run(self) -> dict[str, Any]: ...

    def load(self, index: int, arrays: bool) -> _core.StoredLens: ...

    def close(self) -> None: ...


class MemoryStore:
    def __init__(self, lenses: Iterable[_core.StoredLens], options: dict[str, str]) -> None:
        self.lenses = _core.in_natural_order(list(lenses))
        self.names = [lens.name for lens in self.lenses]
        self.options = options

    @property
    def run(self) -> dict[str, Any]:
        return _core.describe_run(self.options)

    def load(self, index: int, arrays: bool) -> _core.StoredLens:
        return self.lenses[index]

    def close(self) -> None:
        pass


class Survey(Mapping[str, Result]):
    """A `Result` for each lens by name, from `measure_survey` or `open`. It pickles.

    `Survey(results)` gathers results that were measured apart, as by a pool or by Dask.
    """

    def __init__(self, results: Iterable[Result]) -> None:
        lenses = [result._lens for result in results]
        shared = lenses[0].options.items() if lenses else set()
        for lens in lenses:
            shared = shared & lens.options.items()
        methods = ",".join(dict.fromkeys(method for lens in lenses for method in lens.methods))
        self._store: Store = MemoryStore(lenses, dict(shared) | {"run.method": methods or "auto"})
        if len(self._places) < len(lenses):
            twice = next(n for i, n in enumerate(self._store.names) if self._places[n] != i)
            raise ValueError(f"two results are named '{twice}'; give `measure` each lens's name")

    @classmethod
    def _of_store(cls, store: Store) -> Survey:
        survey = cls.__new__(cls)
        survey._store = store
        return survey

    @classmethod
    def _of_run(cls, lenses: Iterable[_core.StoredLens], options: dict[str, str]) -> Survey:
        return cls._of_store(MemoryStore(lenses, options))

    def __reduce__(self) -> tuple[Any, ...]:
        return Survey._of_store, (self._store,)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._store.names)}

    def __getitem__(self, name: str) -> Result:
        # An identifier in a table is a number, and its lens's name is that number as text.
        if str(name) not in self._places:
            nearest = difflib.get_close_matches(str(name), self._store.names, 1)
            raise KeyError(f"no lens '{name}'" + "".join(f"; did you mean '{n}'?" for n in nearest))
        return Result(self._store.load(self._places[str(name)], True))

    def __contains__(self, name: object) -> bool:
        return str(name) in self._places

    def __iter__(self) -> Iterator[str]:
        return iter(self._store.names)

    def __len__(self) -> int:
        return len(self._store.names)

    @cached_property
    def delays(self) -> Table:
        """A row for each lens, pair of images and method, as from `lenslag summary`."""
        return self._table("delays")

    @cached_property
    def modes(self) -> Table:
        return self._table("modes")

    @cached_property
    def parameters(self) -> Table:
        return self._table("parameters")

    @property
    def options(self) -> dict[str, str]:
        """The options that were set for every lens."""
        return dict(self._store.run["options"])

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Writes a results file, for `open`, `lenslag summary` or `lenslag report`."""
        from ._results_file import write

        write(path, self._store, overwrite)

    def close(self) -> None:
        """Closes the file, if there is one. Results that were taken from it stay whole."""
        self._store.close()

    def __enter__(self) -> Survey:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return _tables_out.as_text(*self._glimpse())

    def _repr_html_(self) -> str:
        return _tables_out.as_html(*self._glimpse())

    def _glimpse(self) -> tuple[str, Table]:
        count = f"{len(self)} {'lens' if len(self) == 1 else 'lenses'}"
        first = self._table("delays", _tables_out.SHOWN_ROWS + 1)
        return f"Delays of {count} in days, positive if image1 leads", first

    def _table(self, view: str, lenses: int | None = None) -> Table:
        each = (self._store.load(index, False) for index in range(len(self))[:lenses])
        return _tables_out.astropy_table(_core.summary(view, each))


def open(path: str | os.PathLike[str]) -> Survey:
    """Opens a results file of any released format. A lens is read when it is asked for."""
    from ._results_file import FileStore

    return Survey._of_store(FileStore(path))
