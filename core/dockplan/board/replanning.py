"""Turns the board into the options with which its tool plans the rest of the night."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd

from dockplan.algorithms.declaration import Algorithm
from dockplan.algorithms.result import Result
from dockplan.board.state import Board
from dockplan.board.timing import CrewTimes
from dockplan.crews.schedule import fleet_row
from dockplan.errors import InputError
from dockplan.layers.fleet import Fleet
from dockplan.layers.layer import attributes, read_log_of
from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations


def ticked_to_now(board: Board) -> Board:
    """Return the board with the stops that are taken as done ticked, so that it no longer follows the clock."""
    now_s = board.now_s
    return replace(board, crews=tuple(replace(crew, ticked=crew.done_by(now_s)) for crew in board.crews))


def night_so_far(board: Board) -> Plan | None:
    """Return all the stops as a table that ticks them off, with what was really moved, or None if there are none."""
    rows = [
        {"truck": crew.truck.label, "seq": crew.stops_before + number, "station_id": stop.station_id}
        | {"change": stop.real_change, "aboard": crew.load_after(number), "broken": stop.broken}
        | {"ebike_change": min(stop.ebike_change or 0, stop.real_change, key=abs)}
        | {"swaps": stop.real_swaps, "reload": stop.reloads, "pinned": stop.pinned}
        | {"done": number <= crew.done_by(board.now_s)}
        for crew in board.crews
        for number, stop in enumerate(crew.stops, 1)
    ]
    return Plan(pd.DataFrame(rows), name="The board") if rows else None


def values_to_plan_again(
    board: Board,
    times: list[CrewTimes],
    result: Result,
    tool: Algorithm,
    earlier: dict[str, Any],
    fresh: dict[str, Any],
) -> tuple[Board, dict[str, Any]]:
    """Return the board as the new plan takes it, and the tool's values. `fresh` has the inputs that were read anew."""
    now_s, board, clock = board.now_s, ticked_to_now(board), board.clock
    if now_s is None:
        now_s = min((each.shift.truck.hours.begins_s for each in times if each.done), default=0)
    free_s = [60 * math.ceil(max(each.shift.truck.hours.begins_s, now_s) / 60) for each in times]
    working = [
        (crew, each, own_s)
        for crew, each, own_s in zip(board.crews, times, free_s, strict=True)
        if not crew.is_out and own_s < crew.truck.hours.ends_s
    ]
    if not working:
        raise InputError("No crew is left to plan for. Add one, bring one back, or set an earlier time.")
    from_s = min(own_s for *_, own_s in working)
    # Whoever is free first keeps their own start, since closed areas are timed from the shift's beginning.
    trucks = [crew.truck._replace(hours=crew.truck.hours.since(own_s * (own_s > from_s))) for crew, _, own_s in working]
    first = clock.instant(min(truck.hours.begins_s for truck in trucks))
    table = pd.DataFrame([fleet_row(truck, clock) for truck in trucks])
    values = (
        earlier
        | fresh
        | {
            "fleet": Fleet(table.astype(dict.fromkeys(("end_load", "break_min"), "Int64")), name="The crews at work"),
            "now": clock.instant(from_s).time(),
            "shift_date": first.date().isoformat() if clock.date else "",
            "done": [plan for plan in (result.products.get("stops"), night_so_far(board)) if plan and len(plan)],
            "truck_places": ";".join("" if each.done else str(crew.start) for crew, each, _ in working),
            "truck_loads": ",".join(str(each.shift.load) for _, each, _ in working),
            "unreachable": ";".join(board.forbidden),
        }
    )
    values |= {"keep_stops": True, "done_counts": "", "previous": None, "fleet_sizes": False, "counts": "fresh"}
    if "stations" in fresh:
        values["counts_at"] = None
    elif any(crew.stops_before for crew in board.crews) and earlier.get("counts") == "before":
        raise InputError("This plan rests on stops that are not on the board. Give fresh counts, or use its own form.")
    elif not board.is_swapping:
        is_before = not any(crew.counted or crew.stops_before for crew in board.crews)
        values["stations"] = _with_reports(earlier["stations"], board, adds_moves=not is_before)
        values["counts"] = "before" if is_before else "fresh"
    if values["counts"] == "fresh":
        board = replace(board, crews=tuple(replace(crew, counted=crew.done_by(None)) for crew in board.crews))
    return board, {
        each.name: values[each.name] for each in tool.parameters if each.name in values and each.applies(values)
    }


def _with_reports(stations: Stations, board: Board, *, adds_moves: bool) -> Stations:
    """Return the stations with what the crews found since the counts, and perhaps with what they moved."""
    found, moved = dict[str, int](), Counter[str]()
    stops = (stop for crew in board.crews for stop in crew.stops[crew.counted : crew.done_by(None)])
    for stop in sorted(stops, key=lambda stop: stop.arrive_s):
        found |= {} if stop.found is None else {stop.station_id: stop.found - moved[stop.station_id]}
        moved[stop.station_id] += stop.real_change
    if not found and not (adds_moves and moved):
        return stations
    frame = attributes(stations.frame).copy()
    ids, size = (
        frame["station_id"],
        (frame["bikes"] + frame["docks"]).fillna(frame["capacity"]).mask(stations.is_virtual),
    )
    bikes = (
        ids.map(found).astype("Int64").fillna(frame["bikes"]) + ids.map(moved).fillna(0).astype("Int64") * adds_moves
    )
    frame["bikes"] = bikes.clip(lower=0).mask((bikes > size).fillna(False), size)
    frame["docks"] = (size - frame["bikes"]).where(ids.isin([*found, *moved]), frame["docks"])
    if "ebikes" in frame:
        frame["ebikes"] = frame["ebikes"].mask((frame["ebikes"] > frame["bikes"]).fillna(False), frame["bikes"])
    reported = Stations(frame, name=f"{stations.name.removesuffix(', with reports')}, with reports")
    reported._read_log = replace(read_log_of(stations), is_repeatable=False)
    return reported
