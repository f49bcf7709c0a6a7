"""A frame's columns in the few types that a GeoPackage has, and back again without loss."""

import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dockplan.formats.geopackage import KEY, SHAPE, unused
from dockplan.layers.layer import attributes

Column = dict[str, Any]
"""Its `name`, the name that it is `stored` under, its pandas `dtype`, and `how` it is stored."""


def encoded(frame: pd.DataFrame) -> tuple[pa.Table, list[Column]]:
    arrays: dict[str, pa.Array] = {}
    columns = []
    for name, values in attributes(frame).items():
        stored, (how, array) = unused(str(name) or "column", [KEY, SHAPE, *arrays], 200), _encoded(values)
        arrays[stored] = array
        columns.append({"name": str(name), "stored": stored, "dtype": str(values.dtype), "how": how})
    return pa.table(arrays or {"row": np.arange(len(frame))}), columns


def _encoded(values: pd.Series) -> tuple[str, pa.Array]:
    dtype = values.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        if pd.api.types.is_string_dtype(dtype.categories):
            return "plain", pa.array(values).cast(pa.string())
        values, dtype = values.astype(object), np.dtype(object)
    if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
        naive = values.dt.tz_convert(None) if values.dt.tz else values
        if (naive.dt.floor("ms") == naive)[naive.notna()].all():
            return "time", pa.array(naive.dt.as_unit("ms")).cast(pa.timestamp("ms", "UTC" if values.dt.tz else None))
        return "time", pa.array(naive).cast(pa.string())
    if dtype.kind in "bif" or (dtype.kind == "u" and dtype.itemsize < 8):
        return "plain", pa.array(values).cast({"b": pa.bool_(), "f": pa.float64()}.get(dtype.kind, pa.int64()))
    if isinstance(dtype, pd.StringDtype) or dtype.kind in "um":
        return "plain", pa.array(values.astype("str"), pa.string())
    if pd.api.types.infer_dtype(values) in ("string", "empty"):
        return "plain", pa.array(values, pa.string(), from_pandas=True)
    cells = [None if cell is None or cell is pd.NA else json.dumps(cell, default=as_json) for cell in values]
    return "json", pa.array(cells, pa.string())


def as_json(value: object) -> object:
    """What JSON has no type for becomes lists or text."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def decoded(table: pa.Table, columns: list[Column]) -> pd.DataFrame:
    """Columns that another program has added are kept, and those that it has dropped are gone."""
    known = {column["stored"]: column for column in columns}
    frame = {}
    for stored in table.column_names:
        if stored in known:
            frame[known[stored]["name"]] = _decoded(table[stored], known[stored])
        elif stored != SHAPE and columns:
            frame[stored] = table[stored].to_pandas()
    return pd.DataFrame(frame, index=pd.RangeIndex(len(table)), copy=False)


def _decoded(array: pa.ChunkedArray, column: Column) -> pd.Series:
    dtype = column["dtype"]
    if column["how"] == "json":
        values = pd.Series([cell and json.loads(cell) for cell in array.to_pylist()], dtype=object)
        return values.astype(dtype) if dtype == "category" else values
    if column["how"] == "time":
        times = array.cast(pa.timestamp("ns" if "[ns" in dtype else "us")).to_pandas()
        return (times.dt.tz_localize("UTC") if "," in dtype else times).astype(dtype)
    if dtype == "object":
        return pd.Series(array.to_pylist(), dtype=object)
    values = array.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}.get)
    # A cell emptied elsewhere does not fit a plain integer.
    return values if array.null_count and dtype.startswith(("int", "uint", "bool")) else values.astype(dtype)
