"""Chooses the chart for one column of a table, or for two."""

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.chart import Chart

_MOST_BARS, _BINS, _MOST_POINTS = 15, 24, 3000


def chart_of(first: pd.Series, second: pd.Series | None = None) -> Chart:
    """Return how one column's values are spread, or how a column of numbers goes with another."""
    if second is None:
        return _spread(_known(first.to_frame()).iloc[:, 0])
    # The numbers go on the upright axis.
    y, x = (first, second) if _is_number(first) else (second, first)
    if not _is_number(y):
        raise InputError("To chart two columns, one of them must hold numbers.")
    y, x = (column for _, column in _known(pd.concat([y, x], axis=1)).items())
    if _is_number(x):
        step = -(-len(x) // _MOST_POINTS)
        title = f"{y.name} against {x.name}" + f" (1 row in {step:,})" * (step > 1)
        xs, ys = (each[::step].to_numpy(np.float64) for each in (x, y))
        return Chart(title, xs, {str(y.name): ys}, kind="scatter", x_label=str(x.name), y_label=str(y.name))
    title = f"Mean {y.name} by {x.name}"
    if x.dtype.kind == "M":
        means = y.astype("float64").groupby(_periods(x)).mean()
        return Chart(title, list(means.index), {str(y.name): means}, kind="line")
    means = y.astype("float64").groupby(x.astype("str")).mean()
    top = means.nlargest(_MOST_BARS)
    return Chart(title + ", the highest" * (len(top) < len(means)), list(top.index), {str(y.name): top})


def _is_number(values: pd.Series) -> bool:
    return values.dtype.kind in "iuf"


def _known(table: pd.DataFrame) -> pd.DataFrame:
    if (known := table.replace([np.inf, -np.inf], np.nan).dropna()).empty:
        raise InputError("There are no values to chart.")
    return known


def _spread(values: pd.Series) -> Chart:
    title = f"Rows by {values.name}"
    if _is_number(values):
        numbers = values.to_numpy(np.float64)
        if (numbers % 1 == 0).all() and np.ptp(numbers) <= 3 * _BINS:
            x, counts = np.unique(numbers, return_counts=True)
        else:
            counts, edges = np.histogram(numbers, _BINS)
            x = (edges[:-1] + edges[1:]) / 2
        return Chart(title, x, {"rows": counts}, x_label=str(values.name), y_label="rows")
    if values.dtype.kind == "M":
        by_period = values.groupby(_periods(values)).size()
        return Chart(title, list(by_period.index), {"rows": by_period}, kind="line", y_label="rows")
    by_value = values.astype("str").value_counts()
    top = by_value[:_MOST_BARS]
    return Chart(title + ", the commonest" * (len(top) < len(by_value)), list(top.index), {"rows": top}, y_label="rows")


def _periods(times: pd.Series) -> pd.Series:
    """Return each time's hour, day or month as text, whichever suits the span."""
    times, days = times.dt.tz_localize(None), (times.max() - times.min()).days
    unit, form = ("h", "%d %H:00") if days < 3 else ("D", "%m-%d") if days < 200 else ("M", "%Y-%m")
    codes, periods = pd.factorize(times.dt.to_period(unit), sort=True)
    return pd.Series(pd.Categorical.from_codes(codes, periods.strftime(form)), times.index)
