"""What-if changes to stations. Each gives a new layer, so past runs keep the one that they were given."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dockplan.arrays import Ints
from dockplan.errors import InputError
from dockplan.layers.counts import usual_capacity
from dockplan.layers.layer import Layer, attributes, read_log_of
from dockplan.layers.stations import Stations, row_called
from dockplan.text import listed, quoted
from dockplan.yes_no import yes_or_no

EDITABLE = ("name", "lat", "lon", "capacity", "bikes", "docks", "closed")
_MOST = {"lat": 90, "lon": 180}
MOST_DOCKS = 10_000


def added(stations: Stations, lat: float, lon: float) -> Stations:
    """Of the usual size, and half full."""
    frame = attributes(stations.frame)
    number = stations.new_ids(1)[0].removeprefix("new-")
    size = usual_capacity(frame)
    new = {"station_id": f"new-{number}", "name": f"New station {number}", "lat": round(lat, 6), "lon": round(lon, 6)}
    new |= {"capacity": size, "bikes": size // 2, "docks": size - size // 2, "closed": False}
    if stations.is_virtual.all():
        new |= {"virtual": True, "docks": None}
    # Plain integers and flags cannot hold the new row's blanks.
    frame = frame.astype(
        {name: {"i": "Int64", "b": "boolean"}.get(kind.kind, kind) for name, kind in frame.dtypes.items()}
    )
    return _like(
        stations,
        pd.concat([frame, pd.DataFrame([new])], ignore_index=True),
        [{"station": new["station_id"], "add": True, "lat": new["lat"], "lon": new["lon"]}],
    )


def moved(stations: Stations, row: int, lat: float, lon: float) -> Stations:
    """Its first place is kept, since that is where its recorded demand belongs."""
    frame = attributes(stations.frame).copy()
    for axis in ("lat", "lon"):
        was = pd.to_numeric(frame.get(f"was_{axis}", pd.Series(np.nan, frame.index)), errors="coerce")
        frame[f"was_{axis}"] = was.mask(was.isna() & (frame.index == row), frame[axis])
    if "expected_rentals" in frame:
        frame.loc[row, "expected_rentals"] = np.nan
    frame.loc[row, ["lat", "lon"]] = round(lat, 6), round(lon, 6)
    return _like(stations, frame, _edits(stations, [row], lat=round(lat, 6), lon=round(lon, 6)))


def closed(stations: Stations, rows: Ints, is_closed: bool) -> Stations:
    frame = attributes(stations.frame).copy()
    frame.loc[rows, "closed"] = is_closed
    return _like(stations, frame, _edits(stations, rows, closed=bool(is_closed)))


def resized(stations: Stations, rows: Ints, capacity: int) -> Stations:
    """Free docks come and go first, and then bikes. What is out of order stays so."""
    frame = attributes(stations.frame).copy()
    old = frame.loc[rows]
    working = (capacity - (old["capacity"] - old["bikes"] - old["docks"]).fillna(0).clip(lower=0)).clip(lower=0)
    bikes = old["bikes"].clip(upper=working)
    # A virtual station's size is only nominal.
    docked = old.index[~stations.is_virtual[rows]]
    frame.loc[docked, "docks"] = (working - bikes).fillna(old["docks"].clip(upper=capacity))
    frame.loc[docked, "bikes"], frame.loc[rows, "capacity"] = bikes, capacity
    return _like(stations, frame, _edits(stations, rows, capacity=int(capacity)))


def with_cell(stations: Stations, row: int, column: str, text: str) -> Stations:
    """From what a user typed. More bikes leave fewer docks."""
    frame, text = attributes(stations.frame).copy(), text.strip()
    if column == "closed":
        if (is_closed := yes_or_no(text)) is None:
            raise InputError(f"closed is yes or no, not {quoted(text)}.")
        return closed(stations, np.array([row]), is_closed)
    value = (text or None) if column == "name" else _number(column, text)
    if column in _MOST:
        lat, lon = (float(value or 0) if axis == column else float(frame.loc[row, axis]) for axis in ("lat", "lon"))
        return moved(stations, row, lat, lon)
    if column == "capacity":
        return resized(stations, np.array([row]), int(value or 0))
    if column in ("bikes", "docks"):
        capacity, bikes, docks = frame.loc[row, ["capacity", "bikes", "docks"]].astype("Float64")
        room = pd.Series([capacity, bikes + docks], dtype="Float64").max()
        most = room - bikes if column == "docks" and pd.notna(bikes) else room
        if pd.notna(most) and value > most and not stations.is_virtual[row]:
            raise InputError(f"{frame['name'][row]} holds {most:.0f} {column} at most. Raise its capacity first.")
        if column == "bikes" and pd.notna(bikes + docks):
            frame.loc[row, "docks"] = max(0, bikes + docks - value)
    frame.loc[row, column] = value
    return _like(stations, frame, _edits(stations, [row], **{column: text}))


def edited_again(stations: Stations, edits: Sequence[Mapping[str, Any]]) -> Stations:
    """Make edits, as a layer's log or a nightly file lists them, to stations that were read afresh."""
    ids, missing = {}, []
    for edit in edits:
        if set(edit) - {"station", "add", *EDITABLE} or "station" not in edit:
            raise InputError(f"An edit has station and any of add, {listed(EDITABLE)}. This one has {listed(edit)}.")
        station = str(edit["station"])
        if edit.get("add"):
            stations = added(stations, *(_number(axis, str(edit.get(axis, ""))) for axis in ("lat", "lon")))
            ids[station] = stations.frame["station_id"].iloc[-1]
        if (row := row_called(stations, ids.get(station, station))) is None:
            missing.append(station)
            continue
        for column in (name for name in EDITABLE if name in edit and not (edit.get("add") and name in _MOST)):
            stations = with_cell(stations, row, column, str(edit[column]))
    if missing:
        stations = _like(stations, attributes(stations.frame), [])
        words = f"These stations are no longer listed, so their edits are not made: {listed(dict.fromkeys(missing))}."
        read_log_of(stations).remarks = [*read_log_of(stations).remarks, words]
    return stations


def subset(layer: Layer, rows: Ints) -> Layer:
    return type(layer)(layer.frame.iloc[rows], name=f"{layer.name} (selection)", style=layer.style)


def _number(column: str, text: str) -> float:
    number = float(pd.to_numeric(text, errors="coerce"))
    if column in _MOST and not abs(number) <= _MOST[column]:
        raise InputError(f"{column} is degrees from -{_MOST[column]} to {_MOST[column]}, not {quoted(text)}.")
    if column not in _MOST and not (0 <= number <= MOST_DOCKS and number.is_integer()):
        raise InputError(f"{column} is a whole number from 0 to {MOST_DOCKS:,}, not {quoted(text)}.")
    return number


def _edits(stations: Stations, rows: Iterable[int], **cells: Any) -> list[dict[str, Any]]:
    return [{"station": id} | cells for id in stations.frame["station_id"].iloc[list(rows)]]


def _like(stations: Stations, frame: pd.DataFrame, edits: list[dict[str, Any]]) -> Stations:
    """Return the edited stations. They are no longer what their file holds, so they have no source."""
    edited, log = Stations(frame, name=stations.name, style=stations.style), read_log_of(stations)
    edited._read_log = replace(log, edits=(*log.edits, *edits))
    return edited
