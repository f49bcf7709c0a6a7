"""A frame's columns in the few types that a GeoPackage has, and back again without loss."""

import json
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dockplan.formats.characters import NOT_IN_GDAL, legible
from dockplan.formats.geopackage import KEY, SHAPE, unused
from dockplan.layers.layer import attributes

Column = dict[str, Any]
"""Its `name`, the name that it is `stored` under, its pandas `dtype`, and `how` it is stored."""

_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.int32(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
_PLAIN_TYPES = {"boolean": "boolean", "integer": "Int64", "floating": "float64", "datetime": "datetime64[us]"}
# GDAL takes no table without a column.
_FILLER = "row"


def with_plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Give a type of their own to the columns of flags, numbers or times that pandas holds as objects.

    It does so as soon as such a column has a blank. Other programs would then get text, with NaN for the blanks.
    """
    frame = frame.copy(deep=False)
    for name, values in attributes(frame).items():
        is_coded = isinstance(values.dtype, pd.CategoricalDtype) and values.cat.categories.dtype != "str"
        if is_coded or values.dtype == object:
            cells = values.astype(object).where(values.notna(), None)
            frame[name] = cells
            if dtype := _PLAIN_TYPES.get(pd.api.types.infer_dtype(cells)):
                with suppress(OverflowError, TypeError, ValueError):
                    frame[name] = cells.astype(dtype)
    return frame


def encoded(frame: pd.DataFrame) -> tuple[pa.Table, list[Column]]:
    arrays: dict[str, pa.Array] = {}
    columns = []
    for name, values in attributes(frame).items():
        stored = unused(legible(str(name), NOT_IN_GDAL) or "column", [KEY, SHAPE, *arrays], 200)
        how, arrays[stored] = _encoded(values)
        columns.append({"name": str(name), "stored": stored, "dtype": str(values.dtype), "how": how})
    return pa.table(arrays or {_FILLER: np.arange(len(frame))}), columns


def stored_names(columns: list[Column]) -> dict[str, str]:
    """Return the name that each column has in the file."""
    return {column["name"]: column["stored"] for column in columns}


def _encoded(values: pd.Series) -> tuple[str, pa.Array]:
    dtype = values.dtype
    if dtype.kind == "M" and not isinstance(dtype, pd.ArrowDtype):
        return "time", _times(values)
    if dtype.kind in "bif" or (dtype.kind == "u" and dtype.itemsize < 8):
        return "plain", pa.array(values).cast({"b": pa.bool_(), "f": pa.float64()}.get(dtype.kind, pa.int64()))
    if dtype.kind in "um":
        return "plain", pa.array(values.astype("str"), pa.string())

    distinct = dtype.categories if isinstance(dtype, pd.CategoricalDtype) else values
    if pd.api.types.infer_dtype(distinct) in ("string", "empty"):
        # Text with a lone surrogate or a NUL survives only as JSON.
        with suppress(UnicodeError):
            texts = pa.array(values, from_pandas=True).cast(pa.string())
            if not pc.any(pc.match_substring(texts, NOT_IN_GDAL)).as_py():
                return "plain", texts

    cells = [None if cell is None or cell is pd.NA else json.dumps(cell, default=as_json) for cell in values]
    return "json", pa.array(cells, pa.string())


def _times(values: pd.Series) -> pa.Array:
    """A GeoPackage's DATETIME is UTC to the millisecond. Local clock times and finer ones are ISO 8601 text."""
    naive = values.dt.tz_convert(None) if values.dt.tz else values
    unit = next((unit for unit in ("s", "ms") if (naive.dt.floor(unit) == naive)[naive.notna()].all()), None)
    if unit and values.dt.tz:
        return pa.array(naive.dt.as_unit("ms")).cast(pa.timestamp("ms", "UTC"))

    texts = pa.array(naive.dt.as_unit(unit) if unit else naive).cast(pa.string())
    return pc.binary_join_element_wise(texts, "Z", "") if values.dt.tz else texts


def as_json(value: object) -> object:
    """What JSON has no type for becomes lists or text."""
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def decoded(table: pa.Table, columns: list[Column]) -> pd.DataFrame:
    """Columns that another program has added are kept, and those that it has dropped are gone.

    One whose cells no longer fit its type is kept as it stands.
    """
    known = {column["stored"]: column for column in columns}
    frame = {}
    for stored in table.column_names:
        if stored in known:
            try:
                frame[known[stored]["name"]] = _decoded(table[stored], known[stored])
            except (ValueError, TypeError, pa.ArrowException):
                frame[known[stored]["name"]] = table[stored].to_pandas(types_mapper=_NULLABLE.get)
        elif columns or stored != _FILLER:
            name = unused(stored, [column["name"] for column in columns], 200)
            frame[name] = table[stored].to_pandas(types_mapper=_NULLABLE.get)
    return pd.DataFrame(frame, index=pd.RangeIndex(len(table)), copy=False)


def _decoded(array: pa.ChunkedArray, column: Column) -> pd.Series:
    dtype = column["dtype"]
    if column["how"] == "json":
        values = pd.Series([_from_json(cell) for cell in array.to_pylist()], dtype=object)
        return values.astype(dtype) if dtype in ("category", "str", "string") else values
    if column["how"] == "time":
        if pa.types.is_string(array.type) and "," in dtype:
            array = pc.utf8_rtrim(array, "Z")
        times = array.cast(pa.timestamp("ns" if "[ns" in dtype else "us")).to_pandas()
        return (times.dt.tz_localize("UTC") if "," in dtype else times).astype(dtype)
    if dtype == "object":
        return pd.Series(array.to_pylist(), dtype=object)

    values = array.to_pandas(types_mapper=_NULLABLE.get)
    # A cell emptied elsewhere, or given a fraction, does not fit a plain integer.
    is_unfit = array.null_count or pa.types.is_floating(array.type)
    return values if is_unfit and dtype.startswith(("int", "uint", "bool")) else values.astype(dtype)


def _from_json(cell: str | None) -> object:
    try:
        return cell and json.loads(cell)
    except ValueError:
        # It was typed in another program.
        return cell
