"""Tests a column against a value that a user has typed, as filters and expressions both do."""

import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from dockplan.arrays import Flags
from dockplan.errors import InputError
from dockplan.text import listed, quoted
from dockplan.yes_no import yes_or_no

SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def column_called(table: pd.DataFrame, name: str) -> pd.Series:
    """Return the column of that name, in any case, or say which there are."""
    names = [str(each) for each in table.columns]
    folded = [each.casefold() for each in names]
    if name.casefold() not in folded:
        raise InputError(f"There is no column {quoted(name)}. There are {listed(table.columns)}.")
    return table.iloc[:, names.index(name) if name in names else folded.index(name.casefold())]


def compared(values: pd.Series, sign: str, text: str) -> Flags:
    """Tell which values pass a test such as `< 3` or `~ park`. With no text, the test is for a blank."""
    if sign == "~":
        return holding(values, text)
    if not text:
        return np.asarray(values.notna() if sign == "!=" else values.isna())
    try:
        own, wanted = _comparable(values, text)
    except ValueError:
        raise InputError(f"{values.name or 'That value'} cannot be compared with {quoted(text)}.") from None
    return np.asarray(SIGNS[sign](own, wanted).fillna(False), np.bool_)


def _comparable(values: pd.Series, text: str) -> tuple[pd.Series, Any]:
    if values.dtype.kind == "b":
        if (answer := yes_or_no(text)) is None:
            raise ValueError(text)
        return values, answer
    if values.dtype.kind in "iuf":
        return values, float(text)
    if values.dtype.kind != "M":
        return values.astype("str").str.casefold(), text.casefold()
    if re.fullmatch(r"\d\d?:\d\d", text):
        return values.dt.floor("min") - values.dt.normalize(), pd.Timedelta(f"{text}:00")
    return values, pd.Timestamp(text, tz=values.dt.tz)


def holding(values: pd.Series, text: str) -> Flags:
    """Tell which values contain the text, in any case."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return np.asarray(np.append(holding(values.cat.categories.to_series(), text), False)[values.cat.codes])
    return np.asarray(values.astype("str").str.contains(text, case=False, regex=False).fillna(False), np.bool_)
