"""Tables as plain typed columns. Nothing here knows what a column means."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

MJD_ZERO = np.datetime64("1858-11-17")


class Column(NamedTuple):
    name: str
    values: NDArray[Any] | list[str]
    unit: str = ""
    mask: NDArray[np.bool_] | None = None
    offsets: NDArray[np.uint64] | None = None  # if each row holds an array
    nest: str = ""  # the struct that it is part of


def is_a(value: Any, module: str, *names: str) -> bool:
    """As isinstance, but it imports nothing: no value comes from a module that is not loaded."""
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, tuple(getattr(loaded, n) for n in names))


def is_table(value: Any) -> bool:
    return (
        isinstance(value, Mapping)
        or is_a(value, "pandas", "DataFrame")
        or is_a(value, "astropy.table", "Table")
    )


def columns_of(data: Any) -> list[Column]:
    if is_a(data, "pandas", "DataFrame"):
        return list(frame_columns(data))
    if is_a(data, "astropy.table", "Table"):
        return [column for name in data.colnames for column in array_columns(name, data[name])]
    if is_a(data, "pandas", "Series") or isinstance(data, Mapping):
        return mapping_columns(data)
    if is_a(data, "astropy.table", "Row"):
        return columns_of(data.table[data.index : data.index + 1])
    if isinstance(data, np.ndarray) and data.dtype.names:
        return mapping_columns({name: data[name] for name in data.dtype.names})
    if hasattr(data, "__arrow_c_stream__"):
        import pyarrow

        return arrow_table_columns(pyarrow.table(data))
    advice = "; call its compute() or map_partitions()" if hasattr(data, "compute") else ""
    raise TypeError(
        "data must be a path, a list of paths, a pandas, astropy or Arrow table, or a dict of "
        f"arrays, not {type(data).__name__}{advice}"
    )


def frame_columns(frame: Any) -> Iterator[Column]:
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        if (name is not None or index.dtype.kind == "M") and name not in frame.columns:
            yield from array_columns(str(name or "time"), index)
    for name, series in frame.items():
        words = name if isinstance(name, tuple) else [name]  # as pivot makes them
        yield from array_columns("_".join(str(word) for word in words if word != ""), series)


def mapping_columns(mapping: Any) -> list[Column]:
    """Also one row of a nested frame, whose single values then stand for every point."""
    columns, single = [], []
    for key, value in mapping.items():
        if is_table(value):
            columns += columns_of(value)
        elif not isinstance(value, list | tuple) and np.ndim(value) == 0:
            single.append((str(key), value))
        else:
            columns += array_columns(str(key), value)
    # nested-pandas names the parts of a nested column NEST.PART.
    nests = {column.name.partition(".")[0] if "." in column.name else "" for column in columns}
    if len(nests) == 1 and "" not in nests:
        columns = [column._replace(name=column.name.partition(".")[2]) for column in columns]
    rows = row_count(columns[0]) if columns else 1
    for name, value in single:
        if not any(column.name == name for column in columns):
            repeated = value * np.ones(rows) if hasattr(value, "to_value") else [value] * rows
            columns += array_columns(name, repeated)
    return columns


def row_count(column: Column) -> int:
    return len(column.values) if column.offsets is None else len(column.offsets) - 1


def array_columns(name: str, values: Any) -> list[Column]:
    if is_a(values, "pandas", "Series", "Index"):
        return pandas_columns(name, values)
    if is_a(values, "pyarrow", "Array", "ChunkedArray"):
        return arrow_columns(sys.modules["pyarrow"].field(name, values.type), values)
    if is_a(values, "astropy.coordinates", "SkyCoord"):
        return []
    unit, mask = "", None
    if is_a(values, "astropy.time", "Time"):
        values, unit = values.mjd, "MJD"
    elif is_a(values, "astropy.time", "TimeDelta"):
        values, unit = values.to_value("d"), "d"
    elif getattr(values, "unit", None) is not None:
        unit = str(values.unit)
    if hasattr(values, "mask"):
        mask = np.asarray(values.mask, dtype=bool)
        values = getattr(values, "unmasked", values)
    if isinstance(values, list | tuple) and any(np.ndim(row) > 0 for row in values[:1]):
        return [ragged_column(name, values)]
    array = np.asarray(values)
    kinds = set(map(type, array.flat)) if array.dtype.kind == "O" else set()
    if any(issubclass(kind, list | np.ndarray) for kind in kinds):
        return [ragged_column(name, array, unit)]
    column = flat_column(name, array.ravel(), unit)
    if mask is not None:
        column = with_mask(column, np.broadcast_to(mask, array.shape).ravel())
    if array.ndim > 1:
        width = np.prod(array.shape[1:])
        column = column._replace(offsets=(width * np.arange(len(array) + 1)).astype(np.uint64))
    return [column]


def with_mask(column: Column, mask: Any) -> Column:
    if not mask.any():
        return column
    return column._replace(mask=np.array(mask) if column.mask is None else mask | column.mask)


def ragged_column(name: str, rows: Any, unit: str = "") -> Column:
    rows = [np.atleast_1d(row) if np.ndim(row) > 0 else [] for row in rows]
    filled = [row for row in rows if len(row) > 0]
    masked = any(np.ma.isMaskedArray(row) for row in filled)
    join: Any = np.ma.concatenate if masked else np.concatenate
    (column,) = array_columns(name, join(filled) if filled else np.empty(0))
    offsets = np.cumsum([0, *map(len, rows)]).astype(np.uint64)
    return column._replace(offsets=offsets, unit=column.unit or unit)


def flat_column(name: str, array: NDArray[Any], unit: str) -> Column:
    kind = array.dtype.kind
    if kind == "M":
        return Column(name, (array - MJD_ZERO) / np.timedelta64(1, "D"), "MJD")
    if kind == "m":
        return Column(name, array / np.timedelta64(1, "D"), "d")
    if kind in "fiub":
        wide = {"f": "f4" if array.itemsize <= 4 else "f8", "i": "i8", "u": "u8", "b": "?"}[kind]
        return Column(name, np.ascontiguousarray(array, dtype=wide), unit)
    items = array.tolist()
    if are_texts(items):
        return Column(name, items, unit)
    missing = np.array([is_missing(item) for item in items], dtype=bool)
    texts = [
        item.decode(errors="replace") if isinstance(item, bytes) else str(item) for item in items
    ]
    return with_mask(Column(name, texts, unit), missing)


def are_texts(items: list[Any]) -> bool:
    """Such a column needs no step in Python for each item, which would cost a tenth of a fit."""
    return set(map(type, items)) <= {str}


def is_missing(item: Any) -> bool:
    return item is None or (isinstance(item, float) and item != item) or item is np.ma.masked


def pandas_columns(name: str, series: Any) -> list[Column]:
    dtype = series.dtype
    if hasattr(dtype, "pyarrow_dtype"):  # also a nested frame's columns
        import pyarrow

        return array_columns(name, pyarrow.array(series))
    if dtype.kind == "M" and not isinstance(dtype, np.dtype):
        return array_columns(name, series.array.tz_convert(None).to_numpy())
    if isinstance(dtype, np.dtype) and dtype.kind != "O":
        return [flat_column(name, series.to_numpy(), "")]
    if dtype.kind in "fiub":  # a plain array would make floats of 64-bit identifiers with a gap
        values = series.to_numpy(dtype=dtype.numpy_dtype, na_value=dtype.numpy_dtype.type(0))
    else:
        values = np.asarray(series.array, dtype=object)
        if are_texts(items := values.tolist()):
            return [Column(name, items)]
    (column,) = array_columns(name, values)
    return [column if column.offsets is not None else with_mask(column, np.asarray(series.isna()))]


def arrow_table_columns(table: Any) -> list[Column]:
    parts = zip(table.schema, table.columns, strict=True)
    columns = [column for part in parts for column in arrow_columns(*part)]
    # Structs A and B, each with a mag, are A_mag and B_mag.
    names = [column.name for column in columns]
    return [
        c._replace(name=f"{c.nest}_{c.name}")
        if c.nest and c.offsets is None and names.count(c.name) > 1
        else c
        for c in columns
    ]


def arrow_columns(field: Any, array: Any) -> list[Column]:
    import pyarrow
    from pyarrow import types

    if isinstance(array, pyarrow.ChunkedArray):
        array = array.combine_chunks()
    if isinstance(array, pyarrow.ExtensionArray):
        array = array.storage
    if types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if types.is_map(kind):
        return []
    if types.is_struct(kind):
        parts = zip(kind, array.flatten(), strict=True)
        return [c._replace(nest=field.name) for part in parts for c in arrow_columns(*part)]
    if types.is_list(kind) or types.is_large_list(kind) or types.is_fixed_size_list(kind):
        offsets = np.cumsum([0, *array.value_lengths().fill_null(0).to_numpy()]).astype(np.uint64)
        inner = arrow_columns(field.with_type(kind.value_type), array.flatten())
        return [column._replace(offsets=offsets) for column in inner if column.offsets is None]
    missing = array.is_null().to_numpy(zero_copy_only=False)
    if types.is_decimal(kind):
        array = array.cast(pyarrow.float64())
    elif types.is_integer(kind) or types.is_boolean(kind):
        array = array.fill_null(pyarrow.scalar(0).cast(kind))
    stated = field.metadata or {}
    unit = next((stated[k] for k in (b"unit", b"units", b"ivoa:unit") if k in stated), b"").decode()
    return [with_mask(flat_column(field.name, array.to_numpy(zero_copy_only=False), unit), missing)]
