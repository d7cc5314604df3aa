"""Parquet's columns through pyarrow, for the reader in C++, which calls these from its threads."""

import bisect
import itertools
import os

import pyarrow
import pyarrow.parquet

from ._tables_in import Column, arrow_columns, arrow_table_columns


def describe(path: bytes) -> tuple[int, list[Column], list[tuple[bytes, bytes]]]:
    """The number of rows, the columns without their values, and the file's metadata."""
    with open(path, "rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        empty = file.schema_arrow.empty_table()
        metadata = file.metadata.metadata or {}
        return file.metadata.num_rows, arrow_table_columns(empty), list(metadata.items())


def read_block(path: bytes, leaf: int, row: int) -> tuple[int, Column]:
    """The first row of the group that holds `row`, and that group's part of one column."""
    with open(path, "rb") as stream:
        file = pyarrow.parquet.ParquetFile(stream)
        sizes = (file.metadata.row_group(i).num_rows for i in range(file.num_row_groups))
        starts = [0, *itertools.accumulate(sizes)]
        group = bisect.bisect(starts, row) - 1
        for field in file.schema_arrow:
            count = len(arrow_columns(field, pyarrow.nulls(0, field.type)))
            if leaf < count:
                values = file.read_row_group(group, [field.name], use_threads=False)[field.name]
                return starts[group], arrow_columns(field, values)[leaf]
            leaf -= count
    raise ValueError(f"{os.fsdecode(path)} has changed")
