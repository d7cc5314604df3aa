"""From what a user has to the lenses in it. The rules are the program's, in C++."""

import errno
import itertools
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any, TypeAlias

from . import _core
from ._tables_in import columns_of

# A path, a list of paths, or a table. The tables' types would need their packages to be imported.
Data: TypeAlias = Any

# As in the program's log. The results hold every notice.
MOST_WARNINGS = 20


class Notice(UserWarning):
    """Something that was dropped, assumed or ignored."""


def worth_a_warning(notices: Iterable[str]) -> list[str]:
    """Each column's role is only for the record."""
    return [notice for notice in notices if not notice.startswith("columns: ")]


def notify(messages: Iterable[str]) -> None:
    messages = iter(messages)
    shown = list(itertools.islice(messages, MOST_WARNINGS))
    if more := sum(1 for _ in messages):
        shown.append(f"and {more} more")
    frame: Any = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for message in shown:
        warnings.warn(message, Notice, stacklevel=level)


def is_path(data: Data) -> bool:
    return isinstance(data, str | bytes | os.PathLike)


def existing_path(path: Any) -> bytes:
    expanded = os.path.expanduser(os.fsdecode(path))
    if not os.path.exists(expanded):
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), expanded)
    return os.fsencode(expanded)


def find_lenses(data: Data, settings: dict[str, str], name: str = "lens") -> _core.Inputs:
    paths = [data] if is_path(data) else data
    if isinstance(paths, list | tuple) and all(map(is_path, paths)):
        inputs = _core.list_files([existing_path(path) for path in paths], settings)
    else:
        inputs = _core.list_table(columns_of(data), name, settings)
    notify(inputs.notices)
    if not inputs.names:
        raise ValueError("the data hold no light curves")
    return inputs


def find_one_lens(data: Data, name: object, settings: dict[str, str]) -> _core.Inputs:
    wanted = None if name is None else str(name)
    inputs = find_lenses(data, settings, wanted or "lens")
    names = inputs.names
    if len(names) == 1:
        return inputs.one(0, wanted or names[0])
    if wanted in names:
        return inputs.one(names.index(wanted), wanted)
    listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
    advice = f"none is '{wanted}'" if wanted else "give name=, or call measure_survey"
    raise ValueError(f"the data hold {len(names)} lenses ({listed}); {advice}")
