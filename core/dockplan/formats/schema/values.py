"""Cells as text, numbers and flags, however they were typed."""

import contextlib
import re
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dockplan.formats.hints import Question
from dockplan.layers.checks import COMPACT_FROM_ROWS, as_categories, as_text
from dockplan.text import quoted

_NO_VALUE = ["", "NULL", "null", "\\N", "#N/A"]
_NO_NUMBER = ["na", "n/a", "nan", "none", "null", "-", "--", "?"]
_ANGLE = re.compile(
    r"([NSEWO]?)\s*(-?[\d.]+)\s*[°º:\s]?\s*(?:([\d.]+)\s*['′’:\s]?\s*(?:([\d.]+)\s*[\"″”']*)?)?\s*([NSEWO]?)"
)


def by_value(column: pd.Series, convert: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """Converts each distinct value of a categorical column once."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        return convert(column)
    converted = convert(pd.Series(column.cat.categories, name=column.name))
    codes = column.cat.codes.to_numpy()
    if converted.dtype in (np.float64, np.float32):
        # A missing cell has the code -1, which is the last place.
        taken = np.append(converted.to_numpy(), converted.dtype.type("nan"))[codes]
    else:
        taken = converted.array.take(codes, allow_fill=True)
    return pd.Series(taken, column.index, name=column.name, copy=False)


def text(column: pd.Series) -> pd.Series:
    """Trimmed, with blanks missing. A categorical column stays one."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes, values = pd.factorize(text(pd.Series(column.cat.categories)))
        if values.equals(column.cat.categories):
            return column
        recoded = np.append(codes, -1).astype(np.int32)[column.cat.codes.to_numpy()]
        return pd.Series(pd.Categorical.from_codes(recoded, values, validate=False), column.index, name=column.name)
    cells = as_text(column).str.strip()
    # Undo the marks that keep spreadsheets from running or rounding a cell.
    cells = cells.str.replace(r"^'([=+\-@])", r"\1", regex=True).str.replace(r'^="(.*)"$', r"\1", regex=True)
    return cells.mask(cells.isin(_NO_VALUE))


def ids(column: pd.Series) -> pd.Series:
    """Return a column of ids as trimmed text, stored once for each id."""
    if pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column):
        coded = as_categories(column)
        return coded.cat.reorder_categories(coded.cat.categories.sort_values())
    return text(column).astype("category")


def is_blank(column: pd.Series) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column.isna()
    blank = by_value(column, lambda cells: text(cells).str.lower().fillna("-").isin(_NO_NUMBER).astype("boolean"))
    return blank.fillna(True).astype(bool)


def numbers(column: pd.Series, decimal: str | None = None, *, may_be_thousands: bool = False) -> pd.Series:
    """Floats, and NaN for whatever is no number. With `may_be_thousands`, 1,234 gets a question."""

    def convert(cells: pd.Series) -> pd.Series:
        is_typed = pd.api.types.is_numeric_dtype(cells)
        values = cells.astype("float64") if is_typed else _parse(as_text(cells), decimal, may_be_thousands)
        return values.where(np.isfinite(values))

    return by_value(column, convert)


def _parse(cells: pd.Series, decimal: str | None, may_be_thousands: bool) -> pd.Series:
    if decimal != ",":
        with contextlib.suppress(pa.ArrowInvalid):
            return pd.Series(
                pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False), cells.index, name=cells.name
            )
    cells = cells.str.replace("^'|[\\s\xa0\u202f'’]", "", regex=True).str.replace("[−–]", "-", regex=True)
    if (wide := ~cells.str.isascii().fillna(True).astype(bool)).any():
        cells = cells.mask(wide, cells[wide].str.normalize("NFKC"))
    # Accountants' negatives: (73.9) and 73.9-.
    cells = cells.str.replace(r"^\(([0-9.,]+)\)$", r"-\1", regex=True).str.replace(r"^([0-9.,]+)-$", r"-\1", regex=True)
    with_comma = cells[cells.str.contains(",", regex=False)]
    if decimal is None and len(with_comma):
        if with_comma.str.contains(r",.*[.,]").any():
            decimal = "."
        elif may_be_thousands and with_comma.str.fullmatch(r"-?[1-9]\d{0,2},\d{3}").all():
            example = quoted(with_comma.iloc[0])
            raise Question(f"In column {cells.name}, is the comma in {example} a decimal mark?", "decimal", (",", "."))
        else:
            cells = cells.mask(cells.str.contains(",", regex=False), cells.str.replace(".", "", regex=False))
            cells = cells.str.replace(",", ".", regex=False)
    if decimal:
        cells = cells.str.replace("." if decimal == "," else ",", "", regex=False).str.replace(",", ".", regex=False)
    valid = cells.str.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
    return cells.where(valid).astype("float64[pyarrow]").astype("float64")


def may_be_grouped(column: pd.Series, mark: str) -> bool:
    """Tell whether some cells have this mark, and every one of them could have it between its thousands."""
    if pd.api.types.is_numeric_dtype(column):
        return False
    cells = text(column.head(10_000)).dropna().astype("str")
    marked = cells[cells.str.contains(mark, regex=False)]
    return len(marked) > 0 and bool(marked.str.fullmatch(rf"[1-9]\d{{0,2}}([{mark}]\d{{3}})+(,\d+)?").all())


def has_decimal_commas(frame: pd.DataFrame) -> bool:
    """Tell whether any of a table's first cells is a number whose comma cannot mark thousands."""
    cells = frame.iloc[:200, :50].astype("str").stack()
    return bool(cells.str.fullmatch(r"\s*-?[\d.]+,(\d{1,2}|\d{4,})\s*").any())


def whole_numbers(count: pd.Series) -> pd.Series:
    """Counts as nullable integers."""
    kind: type = np.int64 if len(count) < COMPACT_FROM_ROWS else np.int32 if count.max() >= 2**15 else np.int16
    with np.errstate(invalid="ignore"):
        return pd.Series(
            pd.arrays.IntegerArray(count.to_numpy().astype(kind), count.isna().to_numpy()), count.index, copy=False
        )


def coordinates(column: pd.Series, decimal: str | None = None) -> pd.Series:
    """Numbers, or degrees written as 29°45'34.21"N."""

    def convert(cells: pd.Series) -> pd.Series:
        values = numbers(cells, decimal)
        if (odd := values.isna() & cells.notna()).any():
            values = values.fillna(cells[odd].astype("str").map(_angle))
        return values

    return by_value(column, convert)


def _angle(cell: str) -> float:
    found = _ANGLE.fullmatch(cell.strip().upper().replace(",", ".")) if len(cell) < 40 else None
    if not found:
        return np.nan
    before, degrees, minutes, seconds, after = found.groups("0")
    try:
        size = abs(float(degrees)) + float(minutes) / 60 + float(seconds) / 3600
    except ValueError:
        return np.nan
    return -size if degrees.startswith("-") or (before or after) in ("S", "W", "O") else size


def elapsed_s(column: pd.Series) -> pd.Series:
    """Lengths of time written as 1:02:03, or as minutes and seconds."""
    if pd.api.types.is_timedelta64_dtype(column):
        return column.dt.total_seconds()

    def convert(cells: pd.Series) -> pd.Series:
        parts = text(cells).str.extract(r"^(?:(\d+) days?,? )?(?:(\d+):)?(\d+):(\d\d(?:\.\d+)?)$").astype("float64")
        return 86_400 * parts[0].fillna(0) + 3600 * parts[1].fillna(0) + 60 * parts[2] + parts[3]

    return by_value(column, convert)


def typed_if_lossless(column: pd.Series) -> pd.Series:
    """A text column as numbers, if writing them back gives the same text. 094 and 5430.10 stay text."""
    if not (column.dtype == "str" or isinstance(column.dtype, pd.CategoricalDtype)):
        return column
    cells = pa.array(column.astype("str"))
    if cells.null_count == len(cells):
        return column
    if not pc.all(pc.match_substring_regex(cells, r"^-?(0|[1-9][0-9]{0,14})(\.(0|[0-9]{0,14}[1-9]))?$")).as_py():
        return column.astype("str")

    floats = cells.cast(pa.float64()).to_numpy(zero_copy_only=False)
    is_whole = not pc.any(pc.match_substring(cells, ".")).as_py()
    return pd.Series(pd.array(floats, "Int64") if is_whole else floats, column.index, name=column.name)
