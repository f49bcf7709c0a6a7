"""Finds and orders a table's rows. A filter is parsed, never evaluated as code."""

import operator
import re
from typing import Any

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Ints
from dockplan.errors import InputError
from dockplan.text import listed, quoted
from dockplan.yes_no import yes_or_no

_SIGNS = {
    "=": operator.eq,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_TEST = re.compile(r"(.+?)\s*(<=|>=|!=|==|=|<|>|~)\s*(.*)")


def arranged(table: pd.DataFrame, query: str, column: int, ascending: bool) -> Ints:
    """The rows that pass, sorted by the column at that position unless it is -1."""
    passes = np.zeros(len(table), np.bool_)
    for choice in re.split(r"(?i)\s+or\s+", query):
        terms = filter(None, map(str.strip, re.split(r"(?i)\s+and\s+", choice)))
        passes |= np.logical_and.reduce([np.ones(len(table), np.bool_), *(_passing(table, term) for term in terms)])
    rows = np.flatnonzero(passes)
    if column < 0:
        return rows
    values = table.iloc[rows, column].reset_index(drop=True)
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.cat.reorder_categories(sorted(values.cat.categories, key=str))
    values = values.astype("str") if values.dtype == object else values
    return np.asarray(rows[values.sort_values(ascending=ascending, kind="stable").index.to_numpy()])


def _passing(table: pd.DataFrame, term: str) -> Flags:
    if not (test := _TEST.fullmatch(term)):
        texts = (values for _, values in table.items() if values.dtype.kind in "OUT")
        return np.asarray(
            np.logical_or.reduce([np.zeros(len(table), np.bool_), *(_holding(each, term) for each in texts)])
        )
    name, sign, text = test[1].strip("\"'"), test[2], test[3].strip("\"'")
    names = [str(each).casefold() for each in table.columns]
    if name.casefold() not in names:
        raise InputError(f"There is no column {quoted(name)}. There are {listed(table.columns)}.")
    values = table.iloc[:, names.index(name.casefold())]
    if sign == "~":
        return _holding(values, text)
    if not text:
        return np.asarray(values.notna() if sign == "!=" else values.isna())
    try:
        values, wanted = _comparable(values, text)
    except ValueError:
        raise InputError(f"{name} cannot be compared with {quoted(text)}.") from None
    return np.asarray(_SIGNS[sign](values, wanted).fillna(False), np.bool_)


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


def _holding(values: pd.Series, text: str) -> Flags:
    if isinstance(values.dtype, pd.CategoricalDtype):
        return np.asarray(np.append(_holding(values.cat.categories.to_series(), text), False)[values.cat.codes])
    return np.asarray(values.astype("str").str.contains(text, case=False, regex=False).fillna(False), np.bool_)
