"""Finds and orders a table's rows. A filter is parsed, never evaluated as code."""

import re

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Ints
from dockplan.errors import InputError
from dockplan.layers.comparing import column_called, compared, holding
from dockplan.layers.expressions import calculated

_TEST = re.compile(r"(.+?)\s*(<=|>=|!=|==|=|<|>|~)\s*(.*)")


def passing(table: pd.DataFrame, query: str) -> Flags:
    """Tell which rows pass a filter, which is words to find, plain tests that need no quotes, or an expression."""
    try:
        return _passing_plain_tests(table, query)
    except InputError as plain_error:
        try:
            values = calculated(table, query)
        except InputError as error:
            raise (error if re.search(r"[(*/+]", query) else plain_error) from None
    if values.dtype.kind != "b":
        raise InputError("A filter must be a test, such as bikes / capacity < 0.2.")
    return np.asarray(values.fillna(False), np.bool_)


def arranged(table: pd.DataFrame, query: str, column: int, ascending: bool) -> Ints:
    """Return the rows that pass, sorted by the column at that position unless it is -1."""
    rows = np.flatnonzero(passing(table, query))
    if column < 0:
        return rows
    values = table.iloc[rows, column].reset_index(drop=True)
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.cat.reorder_categories(sorted(values.cat.categories, key=str))
    values = values.astype("str") if values.dtype == object else values
    return np.asarray(rows[values.sort_values(ascending=ascending, kind="stable").index.to_numpy()])


def _passing_plain_tests(table: pd.DataFrame, query: str) -> Flags:
    passes = np.zeros(len(table), np.bool_)
    for choice in re.split(r"(?i)\s+or\s+", query):
        terms = filter(None, map(str.strip, re.split(r"(?i)\s+and\s+", choice)))
        passes |= np.logical_and.reduce(
            [np.ones(len(table), np.bool_), *(_passing_term(table, term) for term in terms)]
        )
    return passes


def _passing_term(table: pd.DataFrame, term: str) -> Flags:
    if test := _TEST.fullmatch(term):
        return compared(column_called(table, test[1].strip("\"'")), test[2], test[3].strip("\"'"))
    texts = (values for _, values in table.items() if values.dtype.kind in "OUT" and values.dtype.name != "geometry")
    return np.asarray(np.logical_or.reduce([np.zeros(len(table), np.bool_), *(holding(each, term) for each in texts)]))
