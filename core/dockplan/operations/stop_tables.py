"""Vehicles' actions as a table with a row for each stop, and back. docs/trucks.md lists the columns."""

import datetime
from contextlib import suppress
from dataclasses import replace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.layer import marks_in
from dockplan.operations import guessing
from dockplan.operations.cells import (
    bike_types_in,
    by_kind,
    counts_in,
    epoch_s,
    numbers_in,
    seconds_in,
    stamp_of,
    time_of_day,
)
from dockplan.operations.intervention import Action, Intervention, Leg, Vehicle, ebike_change_of
from dockplan.operations.route_clock import Pace, ShiftHours
from dockplan.operations.wall_clock import DAY_S, WallClock

_TYPES = {"truck": "object", "seq": "int64", "station_id": "str", "change": "int64", "arrive": "str", "depart": "str"}
_TYPES |= {"aboard": "int64", "leg_m": "float64", "truck_capacity": "int64", "broken": "int64", "ebike_change": "Int64"}
_TYPES |= {"swaps": "int64", "reload": "bool"}
_EXACT = dict.fromkeys(("arrive_at", "depart_at", "shift", "break", "timezone", "leg_from"), "str")
_EXACT |= dict.fromkeys(("leg_s", "home_m", "home_s", "truck_kmh", "park_s", "handling_s"), "float64")
EXACT_COLUMNS = tuple(_EXACT)
_ONLY_IF_USED = ("broken", "swaps", "reload", "break", "timezone")


def written(intervention: Intervention) -> pd.DataFrame:
    """Return the table. Its times are to the second, and `arrive` and `depart` repeat them for people to read."""
    rows = [row for number in range(len(intervention.vehicles)) for row in _rows(intervention, number)]
    frame = pd.DataFrame(rows, columns=[*_TYPES, *_EXACT]).astype(_TYPES | _EXACT)
    has_names = any(isinstance(vehicle.label, str) for vehicle in intervention.vehicles)
    unused = [name for name in _ONLY_IF_USED if not frame[name].dropna().astype(bool).any()]
    unused += ["ebike_change"] * bool(frame["ebike_change"].isna().all())
    return frame.astype({"truck": "str" if has_names else "int64"}).drop(columns=unused)


def _rows(intervention: Intervention, number: int) -> list[dict[str, Any]]:
    vehicle, clock = intervention.vehicles[number], intervention.clock
    about: dict[str, Any] = {"truck": vehicle.label, "truck_capacity": vehicle.capacity}
    if hours := vehicle.hours:
        ends = stamp_of(clock, hours.ends_s) if np.isfinite(hours.ends_s) else ""
        about |= {"shift": f"{stamp_of(clock, hours.begins_s)}/{ends}", "timezone": clock.date and clock.zone}
        if hours.break_s:
            about["break"] = "/".join(stamp_of(clock, hours.break_at_s + more) for more in (0, hours.break_s))
    about |= dict(zip(("truck_kmh", "park_s", "handling_s"), vehicle.pace or (), strict=False))

    rows, aboard, previous = list[dict[str, Any]](), vehicle.start_load, None
    for seq, stop in enumerate(intervention.stops_of(number), 1):
        first = stop[0]
        where: dict[str, Any] = {"seq": seq, "station_id": first.station_id, "leg_from": previous}
        where |= dict(zip(("leg_m", "leg_s"), first.leg or (), strict=False))
        for name, second in (("arrive", first.at_s), ("depart", first.until_s)):
            where |= {} if second is None else {name: clock.text(second), f"{name}_at": stamp_of(clock, second)}
        change, broken = sum(each.change for each in stop), sum(each.number for each in stop if each.verb == "collect")
        aboard -= change
        work = {"change": change, "broken": broken, "ebike_change": ebike_change_of(stop), "aboard": aboard}
        work["swaps"] = sum(each.number for each in stop if each.verb == "swap")
        rows.append(about | where | work | {"reload": any(each.verb == "reload" for each in stop)})
        previous = first.station_id
    if rows and vehicle.way_home:
        rows[-1] |= {"home_m": vehicle.way_home.metres, "home_s": vehicle.way_home.seconds}
    return rows


def read(frame: pd.DataFrame, name: str) -> Intervention:
    """Return what a table of stops says. The exact columns are used as far as no edit has made them untrue."""
    in_order = frame.iloc[np.argsort(numbers_in(frame, "seq"), kind="stable")]
    by_truck = dict(iter(in_order.groupby(in_order["truck"].astype("str").fillna(""), sort=False)))
    routes = [by_truck[truck] for truck in frame["truck"].astype("str").fillna("").unique()]

    # A spreadsheet may have spoilt the exact times, and then the table is read as one made elsewhere.
    with suppress(KeyError, ValueError, OSError):
        clock, first_s = _clock_of(routes)
        vehicles = [_exact_vehicle(stops, first_s) for stops in routes]
        times = [_exact_times(stops, clock, first_s, vehicle) for stops, vehicle in zip(routes, vehicles, strict=True)]
        return _assembled(Intervention(name=name, clock=clock), routes, vehicles, times)

    clock, times = guessing.times_of(routes)
    vehicles = [guessing.vehicle_of(stops)._replace(pace=guessing.pace_of(frame)) for stops in routes]
    return _assembled(Intervention(name=name, clock=clock), routes, vehicles, times)


def _clock_of(routes: list[pd.DataFrame]) -> tuple[WallClock, float]:
    """Return the clock that begins with the first shift, and that moment as `epoch_s` reads it."""
    first = min((str(stops["shift"].iloc[0]).partition("/")[0] for stops in routes), key=epoch_s)
    if "T" not in first:
        return WallClock(time_of_day(epoch_s(first))), epoch_s(first) // 60 * 60
    zone = str(routes[0]["timezone"].iloc[0])
    moment = datetime.datetime.fromisoformat(first).astimezone(ZoneInfo(zone)).replace(second=0)
    return WallClock(moment.time(), moment.date(), zone), moment.timestamp()


def _exact_vehicle(stops: pd.DataFrame, first_s: float) -> Vehicle:
    def span(column: str) -> list[float]:
        text = stops[column].iloc[0] if column in stops else None
        parts = text.split("/") if isinstance(text, str) and text else []
        return [epoch_s(part) - first_s if part else np.inf for part in parts]

    (begins_s, ends_s), pause = span("shift"), span("break")
    hours = ShiftHours(begins_s, ends_s, *((pause[0], pause[-1] - pause[0]) if pause else ()))
    pace = Pace(*(float(numbers_in(stops, name)[0]) for name in ("truck_kmh", "park_s", "handling_s")))
    home = _leg(*(float(numbers_in(stops, name)[-1]) for name in ("home_m", "home_s")))
    is_pace = pace.kmh > 0 and pace.park_s >= 0 and pace.handling_s >= 0
    return guessing.vehicle_of(stops)._replace(hours=hours, pace=pace if is_pace else None, way_home=home)


def _exact_times(stops: pd.DataFrame, clock: WallClock, first_s: float, vehicle: Vehicle) -> guessing.Times:
    """Return when each stop begins and ends. A time that someone has typed into `arrive` outranks the exact one."""
    times: guessing.Times = []
    for arrives, departs, typed_s in zip(
        stops["arrive_at"], stops["depart_at"], seconds_in(stops, "arrive"), strict=True
    ):
        at_s, until_s = (epoch_s(cell) - first_s if isinstance(cell, str) else None for cell in (arrives, departs))
        if not np.isnan(typed_s) and (at_s is None or clock.text(at_s)[:5] != f"{time_of_day(typed_s):%H:%M}"):
            assert vehicle.hours is not None
            # A time outside the shift is before it or after it, whichever is nearer.
            spare_s = max(DAY_S - vehicle.hours.ends_s + vehicle.hours.begins_s, 0) / 2
            typed_at_s = clock.seconds_until(time_of_day(typed_s), vehicle.hours.begins_s - spare_s)
            if at_s is None or abs(typed_at_s - at_s) > 60:
                at_s, until_s = typed_at_s, None
        if at_s is None:
            raise ValueError("A stop has no time.")
        times.append((at_s, until_s))
    return times


def _leg(metres: float, seconds: float) -> Leg | None:
    return Leg(metres, seconds if seconds >= 0 else None) if metres >= 0 else None


def _assembled(
    empty: Intervention, routes: list[pd.DataFrame], vehicles: list[Vehicle], times: list[guessing.Times]
) -> Intervention:
    actions = []
    for number, (stops, own_times) in enumerate(zip(routes, times, strict=True)):
        ids, legs = stops["station_id"].astype("str").tolist(), _legs(stops)
        broken, swaps = (counts_in(stops, name) for name in ("broken", "swaps"))
        reloads = marks_in(stops, "reload").fillna(False).tolist()
        kinds, ebike_changes = bike_types_in(stops), numbers_in(stops, "ebike_change")
        for row, change in enumerate(stops["change"].tolist()):
            at_s, until_s = own_times[row]
            visit = Action("visit", ids[row], 0, at_s, number, until_s, legs[row])
            work = by_kind(visit, change, None if np.isnan(ebike_changes[row]) else int(ebike_changes[row]), kinds[row])
            work += [visit._replace(verb="collect", number=broken[row])] * bool(broken[row])
            work += [visit._replace(verb="reload")] * reloads[row]
            work += [visit._replace(verb="swap", number=swaps[row])] * bool(swaps[row])
            actions += work or [visit]
    return replace(empty, vehicles=tuple(vehicles), actions=tuple(actions))


def _legs(stops: pd.DataFrame) -> list[Leg | None]:
    """Return the drive to each stop, or None where it is not given, or rows have been moved since it was."""
    legs = list(map(_leg, *(numbers_in(stops, name).tolist() for name in ("leg_m", "leg_s"))))
    if "leg_from" not in stops:
        return [leg and Leg(leg.metres) for leg in legs]
    ids, came_from = (checks.as_text(stops[name]).astype("str").fillna("") for name in ("station_id", "leg_from"))
    # Several rows of one stop, for several kinds of bike, share its leg.
    before = ids.shift(fill_value="").mask((ids == ids.shift()) & (came_from == came_from.shift())).ffill()
    return [leg if holds else None for leg, holds in zip(legs, came_from == before, strict=True)]
