"""Parquet and GeoParquet, through Arrow."""

from pathlib import Path
from typing import IO

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet

from dockplan.formats.hints import Hints
from dockplan.formats.sources import limits
from dockplan.formats.sources.table import Table
from dockplan.layers.checks import COMPACT_FROM_ROWS
from dockplan.layers.read_log import ReadLog

# A 19-digit id with a gap in its column must not become a float.
WHOLE_NUMBERS = {pa.int64(): pd.Int64Dtype(), pa.int32(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
_ROWS_TO_JUDGE = 50_000


def read_parquet(path: Path, hints: Hints) -> list[Table]:
    log = ReadLog(facts={"format": "Parquet"})
    with path.open("rb") as source:
        file = pyarrow.parquet.ParquetFile(source)
        limits.hold(file.metadata.num_rows, limits.MOST_ROWS, "rows")
        sizes = (file.metadata.row_group(group).total_byte_size for group in range(file.num_row_groups))
        limits.hold(sum(sizes), limits.MOST_BYTES, "bytes unpacked")

        if b"geo" in (file.metadata.metadata or {}):
            return [Table(gpd.read_parquet(source), log)]
        if file.metadata.num_rows >= COMPACT_FROM_ROWS:
            return [Table(_compactly(source, file), log)]
        frame = file.read().to_pandas(types_mapper=WHOLE_NUMBERS.get, self_destruct=True, split_blocks=True)
    return [Table(frame.reset_index(drop=frame.index.names == [None]), log)]


def _compactly(source: IO[bytes], file: pyarrow.parquet.ParquetFile) -> pd.DataFrame:
    """A column at a time, with text that repeats stored once a value, and small whole numbers in few bytes."""
    head = next(file.iter_batches(_ROWS_TO_JUDGE))
    texts = [field.name for field in head.schema if field.type in (pa.string(), pa.large_string())]
    repeating = [name for name in texts if len(head[name].unique()) < 0.5 * len(head)]
    file = pyarrow.parquet.ParquetFile(source, read_dictionary=repeating)

    columns = {}
    for name in (name for name in head.schema.names if not name.startswith("__index_level_")):
        columns[name] = _narrowed(file.read([name], use_pandas_metadata=False)[name])
        pa.default_memory_pool().release_unused()
    return pd.DataFrame(columns, copy=False)


def _narrowed(column: pa.ChunkedArray) -> pd.Series:
    if pa.types.is_integer(column.type) and column.null_count < len(column):
        largest = max(abs(each.as_py()) for each in pc.min_max(column).values())
        if fitting := next((kind for kind in (np.int8, np.int16, np.int32) if largest <= np.iinfo(kind).max), None):
            narrow = column.cast(pa.from_numpy_dtype(fitting))
            nullable = {narrow.type: pd.api.types.pandas_dtype(np.dtype(fitting).name.capitalize())}
            return narrow.to_pandas(types_mapper=nullable.get if column.null_count else None)
    return column.to_pandas(types_mapper=WHOLE_NUMBERS.get)
