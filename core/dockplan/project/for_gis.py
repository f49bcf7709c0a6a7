"""What a result needs to stand alone in a GIS: the run that made it, the plans that it judged, and places in time."""

import copy
import datetime
from importlib.metadata import version

import geopandas as gpd
import pandas as pd

from dockplan import colors
from dockplan.algorithms.result import Result, record_of
from dockplan.formats.qgis_project import About
from dockplan.formats.qgis_style import TIME_SPAN
from dockplan.layers.column import Column
from dockplan.layers.layer import Layer, is_spatial
from dockplan.layers.meanings import meaning_of
from dockplan.layers.stations import Stations
from dockplan.layers.style import Style

_SPANS = (("arrive_at", "depart_at"), ("leaves_at", "reaches_at"), ("start", "end"))


def about(result: Result) -> About:
    """Return the run's answer and how it came about. The first fact names the run."""
    record = record_of(result)
    made = f"Dockplan {version('dockplan')}, {record.algorithm}, finished at {record.finished_at}."
    facts = [("Made by", made), ("Answer", result.summary), *result.headlines.items(), *record.asked]
    facts += [("Warning", each) for each in result.warnings] + [("Assumed", each) for each in result.assumptions]
    return About(record.title, [(label, str(words)) for label, words in facts if words])


def for_a_geopackage(result: Result, own: dict[str, Layer]) -> dict[str, Layer]:
    """Return a result's layers and tables with the plans that it judged, and with real times where they have a span."""
    record = record_of(result)
    stations = next((each for each in record.inputs.values() if isinstance(each, Stations)), None)
    judged = {f"judged_{key}": each for key, each in record.inputs.items() if key.startswith(("plans", "scenarios"))}
    layers = {key: _as_judged(layer, stations) for key, layer in judged.items()} | own
    zone, day = "UTC" if stations is None else stations.timezone, pd.Timestamp(record.finished_at[:10])
    for key, layer in layers.items():
        if (times := _times(layer.frame, zone, day)) is not None:
            layers[key] = layer = copy.copy(layer if is_spatial(layer.frame) else _placed(layer, stations))
            layer.frame = layer.frame.assign(**times)
    return layers


def _as_judged(plan: Layer, stations: Stations | None) -> Layer:
    judged = copy.copy(plan if is_spatial(plan.frame) else _placed(plan, stations))
    unknown = (name for name in plan.frame if meaning_of(name, plan._columns) is None)
    judged._columns = {name: Column(name, f"Copied from {plan.name}.") for name in unknown} | dict(plan._columns)
    judged.name = f"Judged: {plan.name}"
    if isinstance(plan, Stations):
        judged.style = Style(color=colors.BACKGROUND, size=3, label="name", visible=False)
    return judged


def _placed(table: Layer, stations: Stations | None) -> Layer:
    """Return a table with each row at its station, if it names one."""
    column = next((name for name in ("station_id", "start_station_id") if name in table.frame), None)
    if stations is None or column is None:
        return table
    points = stations.frame.set_index("station_id").geometry.reindex(table.frame[column].astype("str"))
    placed = copy.copy(table)
    placed.frame = gpd.GeoDataFrame(table.frame, geometry=points.to_numpy(), crs=4326)
    placed.style = Style(color=colors.INK, size=4)
    if "kind" in table.frame:
        # They pile up at their stations, and are meant for the time slider.
        placed.style = Style(
            color_by="kind", colors={"empty": colors.EMPTY, "full": colors.FULL}, size=6, visible=False
        )
    return placed


def _times(frame: pd.DataFrame, zone: str, day: pd.Timestamp) -> dict[str, pd.Series] | None:
    """Return when each row begins and ends as instants, or None if it does not say. With no date it is on `day`."""
    for names in (pair for pair in _SPANS if set(pair) <= set(frame) and len(frame)):
        found = [_instants(frame[name], zone, day) for name in names]
        if all(each.notna().any() for each in found):
            return dict(zip(TIME_SPAN, found, strict=True))
    return None


def _instants(cells: pd.Series, zone: str, day: pd.Timestamp) -> pd.Series:
    if cells.dtype.kind != "M":
        texts = cells.astype("str")
        if texts.str.contains("T").any():
            return pd.to_datetime(texts, utc=True, format="ISO8601", errors="coerce")
        cells = day + pd.to_timedelta(texts.where(texts.str.fullmatch(r"\d+:\d\d:\d\d")), errors="coerce")
    if cells.dt.tz is None:
        cells = cells.dt.tz_localize(zone, ambiguous=[True] * len(cells), nonexistent="shift_forward")
    return cells.dt.tz_convert(datetime.UTC).dt.floor("s")
