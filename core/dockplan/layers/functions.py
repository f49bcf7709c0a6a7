"""The functions that an expression may call, and how it takes a column as numbers, flags or text."""

from collections.abc import Callable
from functools import reduce

import numpy as np
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.layers.plane import Plane
from dockplan.text import counted, listed, quoted, show

_EQUAL_AREA = "EPSG:6933"


def is_text(values: pd.Series) -> bool:
    return values.dtype.kind in "OUT"


def as_numbers(values: pd.Series) -> pd.Series:
    """Return the values as floats, in which a yes is 1. Text must hold numbers or blanks."""
    if values.dtype.kind in "biuf":
        return values.astype("float64")
    texts = values.astype("str").str.strip().replace("", None)
    numbers = pd.to_numeric(texts, errors="coerce").astype("float64")
    if (is_unread := numbers.isna() & texts.notna()).any():
        what = f"{values.name} holds" if values.name else "The expression calculates with"
        raise InputError(f"{what} {quoted(texts[is_unread].iloc[0])}, which is not a number.")
    return numbers


def as_flags(values: pd.Series) -> pd.Series:
    if values.dtype.kind != "b":
        raise InputError(f"{values.name or 'A part of the expression'} is not a test, such as bikes < 3.")
    return values.fillna(False).astype(bool)


def _as_text(values: pd.Series) -> pd.Series:
    return (values if is_text(values) else values.astype(object).map(show, na_action="ignore")).astype("str")


def _as_times(values: pd.Series) -> pd.Series:
    if values.dtype.kind != "M":
        raise InputError(f"{values.name or 'That value'} does not hold dates and times.")
    return values


def _whole(values: pd.Series) -> int:
    """Return a count of digits or characters, which is the same for every row."""
    numbers = as_numbers(values)
    if numbers.nunique(dropna=False) > 1 or not (numbers.abs() < 300).all():
        raise InputError("A number of digits or characters must be a plain number, such as 2.")
    return int(numbers.iloc[0]) if len(numbers) else 0


def _chosen(test: pd.Series, if_so: pd.Series, otherwise: pd.Series) -> pd.Series:
    if if_so.dtype != otherwise.dtype or is_text(if_so):
        convert = _as_text if is_text(if_so) or is_text(otherwise) else as_numbers
        if_so, otherwise = convert(if_so), convert(otherwise)
    return if_so.where(as_flags(test), otherwise)


_FUNCTIONS: dict[str, tuple[int, int, Callable[..., pd.Series]]] = {
    "if": (3, 3, _chosen),
    "coalesce": (2, 9, lambda *each: reduce(lambda one, other: _chosen(one.notna(), one, other), each)),
    "round": (1, 2, lambda values, *digits: as_numbers(values).round(*map(_whole, digits))),
    "floor": (1, 1, lambda values: np.floor(as_numbers(values))),
    "abs": (1, 1, lambda values: as_numbers(values).abs()),
    "sqrt": (1, 1, lambda values: np.sqrt(as_numbers(values))),
    "log": (1, 1, lambda values: np.log(as_numbers(values))),
    "min": (2, 9, lambda *each: reduce(np.fmin, map(as_numbers, each))),
    "max": (2, 9, lambda *each: reduce(np.fmax, map(as_numbers, each))),
    "total": (1, 1, lambda values: pd.Series(as_numbers(values).sum(), values.index)),
    "text": (1, 1, _as_text),
    "lower": (1, 1, lambda values: _as_text(values).str.lower()),
    "upper": (1, 1, lambda values: _as_text(values).str.upper()),
    "left": (2, 2, lambda values, count: _as_text(values).str[: _whole(count)]),
    "hour": (1, 1, lambda values: _as_times(values).dt.hour),
    "weekday": (1, 1, lambda values: _as_times(values).dt.day_name()),
    "date": (1, 1, lambda values: _as_times(values).dt.tz_localize(None).dt.date.astype("str")),
}
"""Each has the fewest and the most values that it takes."""
_OF_SHAPES = ("area_km2", "length_km")


def called(name: str, arguments: list[pd.Series], table: pd.DataFrame) -> pd.Series:
    """Return what a function gives for every row."""
    if name not in (*_FUNCTIONS, *_OF_SHAPES):
        raise InputError(f"There is no function {quoted(name)}. There are {listed([*_FUNCTIONS, *_OF_SHAPES], 30)}.")
    fewest, most, function = _FUNCTIONS.get(name) or (0, 0, lambda: _measured(name, table))
    if not fewest <= len(arguments) <= most:
        takes = counted(most, "value") if fewest == most else f"{fewest} to {most} values"
        raise InputError(f"{name}() takes {takes}, and has {len(arguments)}.")
    return function(*arguments).rename(None)


def _measured(name: str, table: pd.DataFrame) -> pd.Series:
    if "geometry" not in table or table["geometry"].dtype.name != "geometry":
        raise InputError(f"{name}() needs a layer with shapes.")
    if name == "area_km2":
        return table.geometry.to_crs(_EQUAL_AREA).area / 1e6
    shapes = table.geometry.to_numpy()
    if not len(lon_lat := shapely.get_coordinates(shapes)):
        return pd.Series(np.nan, table.index)
    return pd.Series(shapely.length(Plane.around(lon_lat[:, ::-1]).shapes(shapes)) / 1000, table.index)
