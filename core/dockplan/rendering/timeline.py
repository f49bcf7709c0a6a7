"""A layer with times in it, as moments to show one after another."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from dockplan.arrays import Floats
from dockplan.errors import InputError
from dockplan.layers.joining import join
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style
from dockplan.layers.symbols import fixed_style
from dockplan.operations.wall_clock import DAY_S

_STEPS_S = (300, 900, 1800, 3600, 3 * 3600, DAY_S)
_MOST_MOMENTS = 500
# The columns in which a row's time begins and ends. A row with no end lasts a step, and a stop stays once made.
_SPANS = (
    ("pickup_at", "return_at"),
    ("started_at", "ended_at"),
    ("arrive", None),
    ("start", "end"),
    ("slot", None),
    ("appears_at", None),
)
_FILLS = {
    "empty": "#d55e00",
    "under a quarter full": "#f3b98b",
    "in between": "#e8ecef",
    "over three quarters full": "#c3a0d6",
    "full": "#7b2d9e",
}
_FLOWS = {"bikes come": "#d55e00", "bikes go": "#8e44ad"}


class Timeline(NamedTuple):
    labels: list[str]
    at: Callable[[int], Layer]


def has_times(layer: Layer) -> bool:
    return len(layer) > 0 and (layer.kind == "status" or _span_columns(layer) is not None)


def timeline_of(layer: Layer, stations: Stations | None) -> Timeline:
    """A layer with no shapes of its own is drawn on the stations."""
    if not is_spatial(layer.frame):
        if stations is None or not layer._station_columns:
            raise InputError(f"{layer.name} has no places of its own. Open the stations that it refers to.")
        layer = join(layer, stations).layer
        if layer.kind == "status":
            return _levels(layer, stations)
        layer = _on_stations(layer, stations)
    columns, frame = _span_columns(layer), layer.frame
    assert columns is not None
    begins, is_dated = _seconds(frame[columns[0]])
    if np.isnan(begins).all():
        raise InputError(f"The column {columns[0]} of {layer.name} holds no times.")
    if columns[0] == "arrive":
        # A night's stops go past midnight, and begin at the first row.
        begins = np.where(begins < np.nanmin(begins[:1], initial=np.inf) - 3 * 3600, begins + DAY_S, begins)
    ends = begins if columns[1] not in frame else _seconds(frame[columns[1]])[0]
    ends = np.where(ends < begins, ends + DAY_S, ends)
    step_s = _step_s(np.nanmax(np.fmax(ends, begins)) - np.nanmin(begins))
    moments = (
        np.unique(begins[~np.isnan(begins)])
        if columns[0] == "slot"
        else _moments(np.nanmin(begins), np.nanmax(np.fmax(ends, begins)), step_s)
    )
    style = fixed_style(layer)

    def at(index: int) -> Layer:
        now = moments[index]
        if columns[0] == "slot":
            shown = begins == now
        else:
            shown = (begins < now + step_s) & ((ends >= now) | (columns[0] == "arrive"))
        return Layer(frame[shown], name=layer.name, style=style)

    return Timeline(_labels(moments, is_dated), at)


def _span_columns(layer: Layer) -> tuple[str, str | None] | None:
    frame = layer.frame
    return next(
        (
            span
            for span in _SPANS
            if span[0] in frame and frame[span[0]].dtype.kind in "MOT" and frame[span[0]].notna().any()
        ),
        None,
    )


def _seconds(times: pd.Series) -> tuple[Floats, bool]:
    """Since 1970 if they have dates, and otherwise since midnight."""
    if times.dtype.kind == "M":
        return (times.dt.tz_localize(None) - pd.Timestamp(0)).dt.total_seconds().to_numpy(), True
    parts = times.astype("str").str.extract(r"^(\d\d?):(\d\d)(?: \(day (\d+)\))?").astype("float64")
    return (parts[0] * 3600 + parts[1] * 60 + (parts[2].fillna(1) - 1) * DAY_S).to_numpy(), False


def _step_s(length_s: float) -> float:
    return next((step for step in _STEPS_S if length_s / step <= _MOST_MOMENTS), length_s / _MOST_MOMENTS)


def _moments(first_s: float, last_s: float, step_s: float) -> Floats:
    return np.arange(first_s // step_s, last_s // step_s + 1) * step_s


def _labels(moments: Floats, is_dated: bool) -> list[str]:
    return list(pd.to_datetime(moments, unit="s").strftime("%a %d %b, %H:%M" if is_dated else "%H:%M"))


def _rows(ids: pd.Series, stations: Stations) -> NDArray[np.intp]:
    return np.asarray(pd.Index(stations.frame["station_id"]).get_indexer(ids))


def _levels(status: Layer, stations: Stations) -> Timeline:
    frame = status.frame.sort_values("time")
    seconds = _seconds(frame["time"])[0]
    step_s = max(900, _step_s(seconds[-1] - seconds[0]))
    moments = _moments(seconds[0] + step_s - 1, seconds[-1] + step_s - 1, step_s)
    bikes, docks = frame[["bikes", "docks"]].to_numpy(np.float64, na_value=np.nan).T
    rows = _rows(frame["station_id"], stations)
    capacity = stations.frame["capacity"].to_numpy(np.float64, na_value=np.nan)[rows]
    # With no count of free docks, a station is never shown as full, and its capacity says how well it is stocked.
    fill = bikes / np.maximum(np.where(np.isnan(docks), capacity, bikes + docks), 1)
    states = np.full((len(moments), len(stations)), np.nan, np.float32)
    when = np.minimum(np.searchsorted(moments, seconds), len(moments) - 1)
    states[when, rows] = np.select(
        [bikes == 0, docks == 0, fill < 0.25, fill > 0.75, bikes > 0], [0, 4, 1, 3, 2], np.nan
    )
    codes = pd.DataFrame(states).ffill().fillna(-1).to_numpy(np.int8)
    style, names = Style(color_by="state", colors=_FILLS, size=5, opacity=1), np.array([*_FILLS, "no reading"])

    def at(index: int) -> Layer:
        return Layer(stations.frame[["geometry"]].assign(state=names[codes[index]]), name=status.name, style=style)

    return Timeline(_labels(moments, True), at)


def _on_stations(layer: Layer, stations: Stations) -> Layer:
    frame = attributes(layer.frame).dropna(subset=list(layer._station_columns))
    rows = np.column_stack([_rows(frame[column], stations) for column in layer._station_columns])
    if rows.shape[1] == 2:
        shapes, style = shapely.linestrings(stations.points[rows][:, :, ::-1]), Style(size=1.5)
    else:
        shapes, style = stations.frame.geometry.to_numpy()[rows[:, 0]], Style(size=6)
        if net := "change" if "change" in frame else "net" if "returns" in frame else None:
            frame = frame.assign(net=frame["returns"] - frame["rentals"]) if net == "net" else frame
            frame = frame.assign(flow=np.where(frame[net] > 0, *_FLOWS))
            style = replace(style, color_by="flow", colors=_FLOWS, size_by=net, size=10)
    return Layer(gpd.GeoDataFrame(frame, geometry=shapes, crs=4326), name=layer.name, style=style)
