"""Puts a plan on the board, either as a new night or as the next revision of one."""

import datetime
import uuid
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from dockplan.algorithms.result import Result, record_of
from dockplan.board.state import Board, BoardCrew, BoardStop
from dockplan.layers.fleet import Fleet
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.operations import FleetDefaults, WallClock, roster_of
from dockplan.operations.cells import epoch_s


def has_crews(result: Result) -> bool:
    """Tell whether a result can go on the board, which takes a table `crews` as the planners write it."""
    crews = result.tables.get("crews", pd.DataFrame())
    is_planned = "plan_begins_at" in crews and len(crews) > 0 and "stops" in result.layers
    return is_planned and isinstance(record_of(result).inputs.get("stations"), Stations)


def stations_of(result: Result) -> Stations:
    stations = record_of(result).inputs["stations"]
    assert isinstance(stations, Stations)
    return stations


def board_of(result: Result) -> Board:
    """Return the board of a night that is yet to begin."""
    table, stations, options = result.tables["crews"], stations_of(result), record_of(result).options
    first = Place.find(table["depot"].iloc[0], stations)
    planned = _clock_of(table["plan_begins_at"].iloc[0], stations)

    def clock(begins: datetime.time, span_s: float) -> WallClock:
        return planned.moved(planned.seconds_until(begins))

    roster = roster_of(Fleet(table), stations, FleetDefaults(lambda: first, planned.begins, 0, clock=clock))
    stops = _stops_by_crew(result, roster.clock, 0)
    crews = (
        BoardCrew(
            truck,
            Place.find(row["sets_out_from"], stations),
            stops.get(str(truck.label), ()),
            batteries=row.get("batteries"),
            stops_before=row["stops_done"],
        )
        for truck, row in zip(roster.trucks, table.to_dict("records"), strict=True)
    )
    forbidden = tuple(stations.ids_in(str(options.get("unreachable") or "")))
    return Board(
        uuid.uuid4().hex, roster.clock, tuple(crews), "batteries" in table, "next_stops" in result.tables, forbidden
    )


def revised(board: Board, result: Result) -> Board:
    """Return the board with a new plan's stops in place of those that were not yet done.

    The crews of `board` have been ticked as far as that plan took them to be.
    """
    first_key = 1 + max((stop.key for crew in board.crews for stop in crew.stops), default=0)
    stops, crews = _stops_by_crew(result, board.clock, first_key), []
    table = result.tables["crews"]
    starts = dict(zip(table["truck"].astype("str"), table["start"], strict=True)) if len(table) else {}
    for crew in board.crews:
        done = crew.done_by(None)
        pinned = {stop.station_id for stop in crew.stops[done:] if stop.pinned}
        ahead = [replace(stop, pinned=stop.station_id in pinned) for stop in stops.get(crew.label, ())]
        crew = replace(crew, stops=(*crew.stops[:done], *ahead), settled=done, ticked=done if crew.is_out else None)
        if crew.label in starts:
            ready_s = board.clock.seconds_until(datetime.time.fromisoformat(starts[crew.label]))
            crew = replace(crew, ready_s=ready_s, ready_after=done)
        crews.append(crew)
    return replace(board, crews=tuple(crews), is_edited=False)


def _clock_of(stamp: str, stations: Stations) -> WallClock:
    if "T" not in stamp:
        return WallClock(datetime.time.fromisoformat(stamp[:5]))
    moment = pd.Timestamp(stamp).tz_convert(stations.timezone)
    return WallClock(moment.time(), moment.date(), stations.timezone)


def _stops_by_crew(result: Result, clock: WallClock, first_key: int) -> dict[str, tuple[BoardStop, ...]]:
    stamp, keys = result.tables["crews"].get("plan_begins_at", pd.Series([""])).iloc[0], count(first_key)
    frame, found = pd.DataFrame(result.layers["stops"].frame), dict[str, tuple[BoardStop, ...]]()
    if frame.empty:
        return found
    own = _clock_of(stamp, stations_of(result))
    is_dated = clock.date is not None and own.date is not None
    later_s = epoch_s(stamp) - clock.instant(0).timestamp() if is_dated else clock.seconds_until(own.begins)
    for row in frame.astype(object).where(frame.notna(), None).to_dict("records"):
        arrive_s, depart_s = (epoch_s(row[name]) - epoch_s(stamp) + later_s for name in ("arrive_at", "depart_at"))
        stop = BoardStop(next(keys), row["station_id"], row["name"], arrive_s, depart_s, **_work_in(row))
        if row.get("opens_at"):
            stop = replace(stop, opens_s=epoch_s(row["opens_at"]) - epoch_s(stamp) + later_s)
        found[str(row["truck"])] = (*found.get(str(row["truck"]), ()), stop)
    return found


def _work_in(row: dict[str, Any]) -> dict[str, Any]:
    work: dict[str, Any] = {name: int(row.get(name) or 0) for name in ("change", "swaps", "broken")}
    work |= {"reloads": bool(row.get("reload")), "gain": float(row.get("gain") or 0)}
    work |= {"ebike_change": row.get("ebike_change"), "expected": row.get("expected_bikes")}
    return work | {"bike_ids": row.get("bike_ids") or ""}
