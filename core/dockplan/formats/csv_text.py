"""Writes a table as CSV or TSV, with its text safe to open in a spreadsheet."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

# Small blocks bound the memory, and keep a worker from holding the interpreter for long.
_BLOCK = 4000
_FORMULA = r"\s*[=+\-@]|[\t\r]"
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"


def write_csv(table: pd.DataFrame, path: Path, ending: str, encoding: str) -> None:
    """The text is what pandas would write, though Arrow writes the blocks that it can, in under half the time."""
    table, separator = _spreadsheet_safe(table), "\t" if ending == ".tsv" else ","
    layout = {"sep": separator, "index": False, "lineterminator": "\n"}
    if not _suits_arrow(table):
        table.to_csv(path, encoding=encoding, chunksize=_BLOCK, **layout)
        return

    with gzip.open(path, "wb") if ending.endswith(".gz") else path.open("wb") as file:
        file.write(table.iloc[:0].to_csv(**layout).encode(encoding))
        for start in range(0, len(table), _BLOCK):
            block = table.iloc[start : start + _BLOCK]
            try:
                file.write(_unquoted_rows(block, separator))
            except (pa.ArrowException, TypeError):
                # Mostly some cell needs quotes, and Arrow could only put them around every text.
                file.write(block.to_csv(header=False, **layout).encode())


def _suits_arrow(table: pd.DataFrame) -> bool:
    """Arrow spells other types in its own way, and would write a lone empty cell as a blank line."""
    return table.shape[1] > 1 and all(
        pd.api.types.is_integer_dtype(dtype) or dtype in (np.float64, "str") for dtype in table.dtypes
    )


def _unquoted_rows(block: pd.DataFrame, separator: str) -> bytes:
    columns = [_cells(column) for _, column in block.items()]
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=separator, quoting_style="none")
    rows = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(columns, names=[""] * len(columns)), rows, options)
    return bytes(rows.getvalue())


def _cells(column: pd.Series) -> pa.Array:
    if column.dtype != np.float64:
        return pa.array(column)
    # Arrow would write 1.0 as 1, which reads back as a whole number.
    return pa.array(list(map(repr, column.tolist())), pa.string(), mask=column.isna().to_numpy())


def _spreadsheet_safe(table: pd.DataFrame) -> pd.DataFrame:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front. Numbers do not."""
    table = table.copy(deep=False)
    for name, column in table.items():
        if not (pd.api.types.is_numeric_dtype(column) or pd.api.types.is_datetime64_any_dtype(column)):
            table[name] = _disarmed(column.astype("str"))
    return table.set_axis(_disarmed(pd.Series(table.columns, dtype="str")), axis=1)


def _disarmed(text: pd.Series) -> pd.Series:
    spellings = pd.Series(text.unique(), dtype="str")
    risky = text.isin(spellings[spellings.str.match(f"(?:{_FORMULA})") & ~spellings.str.fullmatch(_NUMBER)])
    return text.mask(risky, "'" + text) if risky.any() else text
