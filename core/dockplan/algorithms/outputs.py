"""Puts what an algorithm returns into the shape that saving and showing rely on, or tells its author why not."""

import copy
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result
from dockplan.errors import InputError
from dockplan.layers.chart import Chart
from dockplan.layers.layer import Layer
from dockplan.text import show, titled


def tidy(algorithm: Algorithm, result: Result) -> None:
    if not isinstance(result, Result):
        raise TypeError(f"{algorithm.id} must return a dockplan.Result, not {type(result).__name__}.")
    if fault := name_fault(result):
        raise TypeError(f"{algorithm.id}: {fault}")
    for key, layer in result.layers.items():
        layer = result.layers[key] = copy.copy(layer) if isinstance(layer, Layer) else Layer(layer)
        layer.name = layer.name or titled(key)
        style = layer.style
        styled = (style.color_by, style.size_by, style.label, style.text) if style else ()
        if absent := [column for column in styled if column is not None and column not in layer.frame]:
            raise TypeError(f"{algorithm.id}: layer {key!r} is styled by {absent[0]!r}, which it does not have.")
    result.tables = {key: _flat(table) for key, table in result.tables.items()}
    result.charts = [chart for chart in result.charts if _shows_something(chart)]
    result.resources = {str(name): float(amount) for name, amount in result.resources.items() if amount}
    result.metrics = {key: _plain(value) for key, value in result.metrics.items()}
    result.headlines = result.headlines or {titled(key): show(value) for key, value in result.metrics.items()}


def without_stand_in_docks(result: Result, virtual_ids: set[str]) -> None:
    """Blank the docks that `Run.usable` gave to virtual stations, wherever a tool has passed them on."""

    def blanked(frame: pd.DataFrame) -> pd.DataFrame:
        names = [name for name in ("docks", "size") if name in frame and pd.api.types.is_integer_dtype(frame[name])]
        if not (virtual_ids and names and "station_id" in frame):
            return frame
        is_virtual = frame["station_id"].isin(virtual_ids)
        return frame.assign(**{name: frame[name].astype("Int64").mask(is_virtual) for name in names})

    result.tables = {key: blanked(table) for key, table in result.tables.items()}
    for layer in result.layers.values():
        layer.frame = blanked(layer.frame)


def name_fault(result: Result) -> str:
    """Keys and the files' names become those of exported files."""
    for key in (*result.layers, *result.tables):
        if not re.fullmatch(r"\w[\w-]*", key):
            return f"{key!r} cannot name a file; use letters, digits, _ and -."
    taken = {"run.json", "report.html", *(f"{key}.geojson" for key in result.layers)}
    taken |= {f"{key}.csv" for key in result.tables}
    for name, text in result.files.items():
        if not re.fullmatch(r"\w[\w-]*\.\w+", name) or name.lower() in taken or not isinstance(text, str | bytes):
            return f"the file {name!r} needs a name of its own, such as sheet.html, and text or bytes."
    return ""


def _shows_something(chart: Chart) -> bool:
    return any(np.any(pd.notna(np.asarray(values))) for values in chart.series.values())


def _plain(value: Any) -> Any:
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _flat(table: Any) -> pd.DataFrame:
    """What `groupby` gives, with its keys as columns."""
    table = table.frame if isinstance(table, Layer) else pd.DataFrame(table)
    if isinstance(table.columns, pd.MultiIndex):
        table = table.set_axis(["_".join(map(str, names)) for names in table.columns], axis=1)
    has_keys = any(table.index.names) or not pd.api.types.is_integer_dtype(table.index)
    return table.reset_index(drop=not has_keys or table.index.name in table.columns)


def products_of(algorithm: Algorithm, result: Result) -> dict[str, Layer]:
    """The outputs that the declaration promises, as their kinds."""
    products = {}
    for key, kind in algorithm.makes.items():
        try:
            if key in result.tables:
                products[key] = kind(result.tables[key], name=titled(key))
            elif not isinstance(layer := result.layers[key], kind):
                layer = kind(layer.frame, name=layer.name, style=layer.style, chart=layer.chart)
                products[key] = result.layers[key] = layer
            else:
                products[key] = layer
        except (KeyError, InputError) as error:
            problem = "it is not in the result" if isinstance(error, KeyError) else error
            raise TypeError(f"{algorithm.id} says that it makes {key!r} as {kind.kind}, but: {problem}") from None
    return products
