"""Results files through h5py. Their layout is the program's, in C++; this only moves columns."""

import errno
import os
import threading
import uuid
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from . import _core
from ._survey import Store

TEXT_ATTRIBUTES = ("program_version", "simd_target", "command", "shard", "effective_options")
BUFFER_BYTES = 8 << 20
COMPRESSED: dict[str, Any] = {"chunks": (8192,), "maxshape": (None,), "compression": 1}


class FileStore:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path).expanduser().absolute()
        if not self.path.exists():
            stopped = Path(f"{self.path}.journal").exists()
            cause = "its run has not finished; complete it with --resume"
            cause = cause if stopped else os.strerror(errno.ENOENT)
            raise FileNotFoundError(errno.ENOENT, cause, str(path))
        if self.path.is_file() and not h5py.is_hdf5(self.path):
            raise ValueError(f"cannot read {path}: it is not an HDF5 file")
        # As in the program: HDF5's locks fail on some cluster file systems.
        self.file = h5py.File(self.path, "r", locking=False)
        self.lock = threading.Lock()
        try:
            self.read_header()
        except (KeyError, TypeError, ValueError) as error:
            self.file.close()
            raise ValueError(f"cannot read {path}: {error}") from None

    def read_header(self) -> None:
        file = self.file
        if file.attrs.get("format") != _core.FILE_ATTRIBUTES["format"]:
            raise ValueError("it is not a lenslag results file")

        def column(name: str, dtype: str) -> tuple[int, int, Any]:
            dataset = file[name]
            kind = np.dtype(dtype or dataset.dtype)
            if dataset.shape[1:] != kind.shape or (dataset.dtype.kind == "S") != (not dtype):
                raise ValueError(f"{name} has the wrong shape or type")
            return (
                len(dataset),
                kind.itemsize,
                lambda a, b: dataset[a:b].astype(kind.base).tobytes(),
            )

        self.reader = _core.LensReader(int(file.attrs["format_version"]), column)
        self.names: list[str] = texts(file["lenses/name"])
        self.run: dict[str, Any] = {name: file.attrs[name] for name in TEXT_ATTRIBUTES}
        self.run["methods"] = texts(file["run/methods"])
        self.run["options"] = dict(text.split("=", 1) for text in texts(file["run/options"]))

    def __reduce__(self) -> tuple[Any, ...]:
        return FileStore, (self.path,)

    def load(self, index: int, arrays: bool) -> _core.StoredLens:
        with self.lock:
            try:
                if not self.file:
                    raise ValueError("it has been closed")
                return self.reader.load(index, arrays)
            except ValueError as error:
                raise ValueError(f"cannot read {self.path}: {error}") from None

    def close(self) -> None:
        self.file.close()


def texts(dataset: Any) -> list[str]:
    return list(dataset.asstr("utf-8", "replace")[:])


def write(path: str | os.PathLike[str], store: Store, overwrite: bool) -> None:
    """The file appears whole, or not at all."""
    path = Path(path).expanduser()
    if path.exists() and not overwrite:
        raise FileExistsError(f"{path} exists; give overwrite=True to replace it")
    if Path(f"{path}.journal").exists():
        raise FileExistsError(f"{path} has an unfinished run, whose journal would be read with it")
    partial = path.with_name(f".lenslag-{uuid.uuid4().hex}")
    try:
        with h5py.File(partial, "x", locking=False) as file:
            write_run(file, store.run)
            write_lenses(file, store)
        with partial.open("rb") as written:
            os.fsync(written.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_texts(file: Any, name: str, values: list[bytes], **storage: Any) -> None:
    dtype = h5py.string_dtype("utf-8", max([1, *map(len, values)]))
    file.create_dataset(name, data=np.array(values, dtype), **storage)


def write_run(file: Any, run: dict[str, Any]) -> None:
    file.attrs.update(_core.FILE_ATTRIBUTES | {name: run[name] for name in TEXT_ATTRIBUTES})
    write_texts(file, "run/methods", [method.encode() for method in run["methods"]])
    write_texts(file, "run/options", [f"{k}={v}".encode() for k, v in run["options"].items()])


def write_lenses(file: Any, store: Store) -> None:
    """Long columns of numbers go out as they come. Texts wait, as a column has one width."""
    buffer = _core.ColumnBuffer()
    tables: dict[tuple[str, str, bool], list[bytes]] = {}

    def flush() -> None:
        for name, dtype, is_long, parts in buffer.take():
            if not is_long or not dtype:
                tables.setdefault((name, dtype, is_long), []).extend(parts)
                continue
            if name not in file:
                file.create_dataset(name, (0,), dtype, shuffle=True, **COMPRESSED)
            values = np.frombuffer(b"".join(parts), dtype)
            first = len(file[name])
            file[name].resize((first + len(values),))
            file[name][first:] = values

    for index in range(len(store.names)):
        if buffer.add(store.load(index, True)) > BUFFER_BYTES:
            flush()
    flush()
    for (name, dtype, is_long), parts in tables.items():
        if dtype:
            file[name] = np.frombuffer(b"".join(parts), dtype)
        else:
            write_texts(file, name, parts, **(COMPRESSED if is_long else {}))
