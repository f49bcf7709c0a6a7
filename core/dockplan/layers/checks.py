"""Checks on canonical columns. Each returns the column in its type or names the first bad row."""

from collections.abc import Iterable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.layers.layer import WGS84, attributes
from dockplan.text import counted, quoted

MOST_IN_A_STATION = 1_000_000
COMPACT_FROM_ROWS = 2_000_000
"""A table this long keeps its whole numbers in as few bytes as hold them."""


class BadRow(InputError):
    """A cell is refused. Whoever has left rows out before the check can give the row its own number back."""

    row = 0
    """It counts from 0."""

    def renumber(self, rows: pd.Index) -> None:
        """Name the row by its label among `rows`, in place of its position there."""
        if pd.api.types.is_integer_dtype(rows) and self.row < len(rows):
            self.row = int(rows[self.row])
            self.args = (f"Row {self.row + 1},{str(self).partition(',')[2]}",)


def refuse(column: pd.Series, bad: pd.Series, problem: str) -> None:
    rows = np.flatnonzero(pd.Series(bad).fillna(False).to_numpy(dtype=bool))
    if len(rows):
        others = f" ({counted(len(rows) - 1, 'more row')} like it)" if len(rows) > 1 else ""
        value = quoted(column.iloc[rows[0]])
        error = BadRow(f"Row {rows[0] + 1}, column {column.name}: {value} {problem}{others}.")
        error.row = int(rows[0])
        error.renumber(column.index)
        raise error


def as_text(column: pd.Series) -> pd.Series:
    """Ids as text. 72.0 is "72": a column of whole numbers with a gap arrives as floats."""
    if isinstance(column.dtype, pd.CategoricalDtype) and column.cat.categories.dtype == "str":
        return column
    if pd.api.types.is_float_dtype(column):
        return column.astype("str").str.removesuffix(".0")
    return column.astype("str")


def with_trimmed_text(frame: pd.DataFrame, names: tuple[str, ...]) -> pd.DataFrame:
    """Return a typed table with these columns as trimmed text. A blank cell, or an absent column, is missing."""
    absent = pd.Series(None, frame.index, "str")
    texts = {name: as_text(frame.get(name, absent)).astype("str").str.strip() for name in names}
    return frame.assign(**{name: cells.mask(cells == "") for name, cells in texts.items()})


def as_categories(column: pd.Series) -> pd.Series:
    """Return ids as text that is stored once for each id, since a long history has millions of them."""
    if pd.api.types.is_numeric_dtype(column):
        codes, ids = pd.factorize(column)
        return pd.Series(pd.Categorical.from_codes(codes, as_text(pd.Series(ids))), column.index, name=column.name)
    return as_text(column).astype("category")


def rounded_ids(ids: pd.Series) -> list[str]:
    """The ids that a spreadsheet took for numbers and wrote back to a few digits, such as 1.82784E+18."""
    distinct = ids.cat.categories if isinstance(ids.dtype, pd.CategoricalDtype) else ids.dropna()
    distinct = pd.Series(distinct).astype("str")
    return list(distinct[distinct.str.fullmatch(r"\d([.,]\d{1,13})?[eE]\+\d\d")].unique())


def rounding_advice(rounded: list[str]) -> str:
    return (
        f"a spreadsheet has rounded ids to a few digits, such as {quoted(rounded[0])}, so they no longer tell "
        "stations apart. Use the original file, or import that column into the spreadsheet as text."
    )


def with_whole_names(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Give the columns that steer a tool their own names back. A shapefile cuts them, and often writes capitals."""
    whole = {name[:size]: name for name in names if name not in frame for size in (10, None)}
    found = {whole[name.lower()]: name for name in reversed(frame.columns) if name.lower() in whole}
    return frame.rename(columns={cut: name for name, cut in found.items()}) if found else frame


def unique_ids(column: pd.Series) -> pd.Series:
    ids = as_text(column).astype("str")
    refuse(ids, ids.isna() | (ids == ""), "is blank, and every row needs an id")
    refuse(ids, ids.duplicated(), "is the id of an earlier row too, and ids must differ")
    return ids


def numbers(column: pd.Series) -> pd.Series:
    values = pd.to_numeric(column, errors="coerce").astype("float64")
    refuse(column, column.notna() & ~np.isfinite(values), "is not a number")
    return values


def counts(column: pd.Series) -> pd.Series:
    if len(column) >= COMPACT_FROM_ROWS and pd.api.types.is_integer_dtype(column):
        refuse(column, ~column.between(0, MOST_IN_A_STATION), "is not a count")
        return column.astype(column.dtype.name.capitalize() if column.dtype.kind == "i" else "Int32")
    values = numbers(column)
    bad = (values < 0) | (values % 1 > 0) | (values > MOST_IN_A_STATION)
    refuse(column, bad, f"is not a count: give a whole number from 0 to {MOST_IN_A_STATION:,}")
    return values.astype("Int64")


def degrees(column: pd.Series, limit: int) -> pd.Series:
    values = numbers(column)
    refuse(column, ~(values.abs() <= limit), f"is not a coordinate: give degrees from -{limit} to {limit}")
    return values


def times(column: pd.Series) -> pd.Series:
    """Local clock times. Times in UTC stay so until the stations' place gives their zone."""
    values = column
    if not pd.api.types.is_datetime64_any_dtype(column):
        values = pd.to_datetime(column, errors="coerce", format="ISO8601")
        refuse(column, column.notna() & values.isna(), "is not a time such as 2026-03-18 07:45:00")
    return values.dt.tz_localize(None) if values.dt.tz and str(values.dt.tz) != "UTC" else values


def slots(column: pd.Series) -> pd.Series:
    text = as_text(column).astype("str")
    refuse(column, ~text.str.fullmatch(r"([01]\d|2[0-3]):[0-5]\d"), "is not a time of day such as 07:30")
    return text


def amounts(column: pd.Series) -> pd.Series:
    values = numbers(column)
    refuse(column, ~(values >= 0), "is not a number of 0 or more")
    return values


def with_points(frame: pd.DataFrame, lat: str, lon: str) -> gpd.GeoDataFrame:
    frame = attributes(frame).assign(**{lat: degrees(frame[lat], 90), lon: degrees(frame[lon], 180)})
    # shapely holds the interpreter while it builds, so a worker builds in blocks.
    blocks = np.array_split(frame[[lon, lat]].to_numpy(), len(frame) // 20_000 + 1)
    return gpd.GeoDataFrame(frame, geometry=np.concatenate([shapely.points(block) for block in blocks]), crs=WGS84)
