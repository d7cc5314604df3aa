"""Measuring one lens or many."""

import contextlib
import operator
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from . import _core
from ._inputs import Data, find_lenses, find_one_lens, notify, worth_a_warning
from ._options import as_options
from ._result import Result
from ._survey import Survey

# Work that ends sooner than this needs no bar.
QUIET_SECONDS = 2


def measure(
    data: Data,
    method: str | Sequence[str] | None = None,
    name: str | None = None,
    threads: int | None = None,
    *,
    progress: bool = True,
    **options: Any,
) -> Result:
    """Measures the delays of one lens.

    Args:
        data: A path or several, a pandas, astropy or Arrow table, or a dict of arrays. Columns are
            recognised as those of a file are.
        method: "auto" by default. Any method of `lenslag run`, or a list of them.
        name: The lens's name, which with `seed` fixes the random numbers. If the data hold several
            lenses, it picks one.
        threads: By default every core. The result does not depend on it.
        progress: Whether long work shows a bar.
        **options: Any option of `lenslag config`, such as `delay_range=(-80, 80)`, `seed=2`,
            `model_outliers=True` or `read={"bands": ["r"]}`.

    Raises:
        ValueError: For a bad option, or data that cannot be read or fitted.
    """
    # The rounding of curves and draws is for the size of a survey.
    settings = {"run.detail": "full"} | as_options({"method": method, **options})
    (lens,) = fit(find_one_lens(data, name, settings), settings, threads, progress)
    notify(worth_a_warning(lens.notices))
    if all(lens.errors):
        raise ValueError(lens.errors[0])
    notify(
        f"{m} failed: {cause}" for m, cause in zip(lens.methods, lens.errors, strict=True) if cause
    )
    return Result(lens)


def measure_survey(
    data: Data,
    method: str | Sequence[str] | None = None,
    threads: int | None = None,
    *,
    progress: bool = True,
    **options: Any,
) -> Survey:
    """Measures every lens of a table, a folder, a catalog or a list of files.

    The arguments are those of `measure`. A lens that cannot be read or fitted gets the status
    `failed`, with the cause in its flags, and the others go on.
    """
    settings = as_options({"method": method, **options})
    lenses = fit(find_lenses(data, settings), settings, threads, progress)
    notify(f"{lens.name} failed: {cause}" for lens in lenses for cause in {*lens.errors} - {""})
    notify(f"{lens.name}: {notice}" for lens in lenses for notice in worth_a_warning(lens.notices))
    return Survey._of_run(lenses, settings)


def fit(
    inputs: _core.Inputs, settings: dict[str, str], threads: int | None, progress: bool
) -> list[_core.StoredLens]:
    if threads is not None and not 1 <= operator.index(threads) <= 4096:
        raise ValueError(f"threads is {threads}, but it must be a whole number from 1 to 4096")
    notify(_core.ignored_option_warnings(settings, inputs))
    notify(f"option '{key}' is for the program alone" for key in settings if key.startswith("job."))
    if threading.current_thread() is not threading.main_thread():
        # No signal comes here, and the bars of a pool's threads would overwrite each other.
        return _core.fit(inputs, settings, threads or 0, None)
    with progress_bar(len(inputs.names), progress) as show:
        return _core.fit(inputs, settings, threads or 0, show)


@contextlib.contextmanager
def progress_bar(lenses: int, wanted: bool) -> Iterator[Callable[[int, str, int, int], None]]:
    """Counts the lenses of a survey, or the tasks of each stage of one lens."""
    start = time.monotonic()
    bar: Any = None

    def show(lenses_done: int, stage: str, tasks_done: int, tasks: int) -> None:
        nonlocal bar
        if not wanted or time.monotonic() - start < QUIET_SECONDS:
            return
        label, done, total = ("", lenses_done, lenses) if lenses > 1 else (stage, tasks_done, tasks)
        if bar is None:
            from tqdm import tqdm

            unit = "lens" if lenses > 1 else "task"
            bar = tqdm(desc=label, total=total, initial=done, unit=unit, leave=False, miniters=0)
        elif (label, total) != (bar.desc, bar.total) or done < bar.n:
            bar.desc, bar.initial = label, 0
            bar.reset(total)
        bar.update(done - bar.n)

    try:
        yield show
    finally:
        if bar is not None:
            bar.close()
