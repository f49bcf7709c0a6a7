"""Puts what an algorithm returns into the shape that saving and showing rely on, or tells its author why not."""

import copy
import math
import re
from typing import Any

import numpy as np
import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result, record_of, share_columns
from dockplan.errors import InputError
from dockplan.layers.chart import Chart
from dockplan.layers.column import Column
from dockplan.layers.layer import Layer
from dockplan.layers.meanings import meaning_of
from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations, own_columns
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


def with_own_columns(result: Result, stations: Stations) -> None:
    """Give each layer that has a row for a station the columns of the user's own that the stations have."""
    if not (own := own_columns(stations)):
        return
    cells = stations.frame.set_index("station_id")[own]
    for layer in result.layers.values():
        frame = layer.frame
        # Every column of a plan is read as an instruction.
        if "station_id" in frame and not isinstance(layer, Plan) and frame["station_id"].is_unique:
            ids, taken = frame["station_id"].astype("str"), {name.lower() for name in frame}
            more = cells[[name for name in own if name.lower() not in taken]]
            if not ids.isin(cells.index).all():
                more = more.astype(
                    {
                        name: "boolean" if kind.kind == "b" else "Int64"
                        for name, kind in more.dtypes.items()
                        if kind.kind in "bi"
                    }
                )
            layer.frame = frame.join(more.reindex(ids).set_axis(frame.index))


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


def describe_columns(algorithm: Algorithm, result: Result) -> None:
    """Say in the result what its columns mean: as the tool declares, or else that they came from an input."""
    names = dict.fromkeys(
        str(name)
        for frame in (*(each.frame for each in result.layers.values()), *result.tables.values())
        for name in frame
    )
    copied = {
        name: Column(name, f"Copied from {layer.name or layer.kind}.")
        for layer in reversed(record_of(result).inputs.values())
        for name in layer.frame
        if name in names and meaning_of(name) is None
    }
    declared = {
        name: found for name in names if (found := meaning_of(name, algorithm.columns)) != meaning_of(name) and found
    }
    used = {
        each.name.replace(" ", "_"): Column(titled(each.name), "How much of this the plan uses.", each.unit)
        for appraisal in result.appraisals.values()
        for each in appraisal.resources
    }
    result.columns = copied | {name: used[name] for name in names if name in used} | declared | result.columns
    share_columns(result)
