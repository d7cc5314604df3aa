"""Keyword arguments as the program's options. Their checks and defaults are the program's own."""

import functools
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from . import _core

RUN_FLAGS = {
    "method": "run.method",
    "seed": "run.seed",
    "step": "delay.step",
    "order": "model.order",
    "carma": "model.carma",
    "mocks": "mocks.count",
    "guess": "shift.guess",
}


@functools.cache
def known_keys() -> frozenset[str]:
    return frozenset(_core.option_keys())


def as_options(
    keywords: Mapping[str, Any], flags: Mapping[str, str] = RUN_FLAGS, section: str = ""
) -> dict[str, str]:
    """Takes `order=1`, `model_order=1`, `model={"order": 1}` and `**{"model.order": 1}` alike.

    The options of `section` need no prefix.
    """
    sections = {key.partition(".")[0] for key in known_keys()}
    options: dict[str, str] = {}
    for name, value in keywords.items():
        if name in sections and isinstance(value, Mapping):
            given = {f"{name}.{key}": item for key, item in value.items()}
        elif f"{section}.{name}" in known_keys():
            given = {f"{section}.{name}": value}
        elif name.partition("_")[0] in sections and name not in flags:
            given = {name.replace("_", ".", 1): value}
        else:
            given = {flags.get(name, name): value}
        options |= {key: as_text(key, item) for key, item in given.items() if item is not None}
    return _core.checked_options(options)


def as_text(key: str, value: Any) -> str:
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if hasattr(value, "unit") and hasattr(value, "to_value"):
        if not value.unit.is_equivalent("d"):
            raise ValueError(f"option '{key}' is {value}, but only a time may have a unit")
        return as_text(key, value.to_value("d"))
    if isinstance(value, np.ndarray | np.generic):
        return as_text(key, value.tolist())
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={as_text(key, item)}" for name, item in value.items())
    if isinstance(value, Iterable):
        return ",".join(as_text(key, item) for item in value)
    return str(value)
