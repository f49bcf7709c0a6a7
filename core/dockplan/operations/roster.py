"""The trucks of a run, with their hours and depots, from a fleet table or from the options for like trucks."""

import datetime
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from dockplan.errors import InputError
from dockplan.layers.fleet import FURTHER_COLUMNS, Fleet
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.operations.intervention import Vehicle
from dockplan.operations.route_clock import Pace, ShiftHours
from dockplan.operations.wall_clock import DAY_S, WallClock, seconds_after
from dockplan.travel.same_city import require_same_city


class Truck(NamedTuple):
    """One shift of a truck or van, as a planner is given it.

    Attributes:
        label: What a plan's column `truck` holds for it.
        capacity: The bikes that it holds.
        depot: Where it sets out.
        end_place: Where it must end.
        hours: Its shift and break.
        start_load: The bikes that it sets out with, or None to leave that to the tool.
        end_load: The most bikes that it may bring back, or None for any.
        territory: The stations that it keeps to, in the user's words, or "" for all.
    """

    label: int | str
    capacity: int
    depot: Place
    end_place: Place
    hours: ShiftHours
    start_load: int | None = None
    end_load: int | None = None
    territory: str = ""

    @property
    def name(self) -> str:
        """Return what the sheets and the messages call it."""
        return f"Truck {self.label}" if isinstance(self.label, int) else self.label

    def as_vehicle(self, pace: Pace | None = None) -> Vehicle:
        """Describe it as a policy's vehicle.

        Args:
            pace: How fast it drives and works, if that is known.

        Returns:
            The vehicle.
        """
        load = self.start_load or 0
        return Vehicle(self.label, self.capacity, load, self.hours, pace, depot=self.depot, end_place=self.end_place)


class Roster(NamedTuple):
    """The trucks of one plan.

    Attributes:
        clock: The clock from whose beginning the trucks' hours count.
        trucks: The trucks, in the fleet's order.
    """

    clock: WallClock
    trucks: list[Truck]

    @property
    def ends_s(self) -> float:
        """Return when the last shift ends."""
        return max(truck.hours.ends_s for truck in self.trucks)

    @property
    def daily(self) -> list[Truck]:
        """Return the trucks with their hours counted from midnight, as a policy's vehicles have them."""
        since_midnight_s = seconds_after(datetime.time(), self.clock.begins)
        return [truck._replace(hours=truck.hours.shifted(since_midnight_s)) for truck in self.trucks]

    def from_time(self, now: datetime.time) -> "Roster":
        """Find what is left of the shifts. After the last has ended, the next day's lie ahead.

        Args:
            now: The time of day.

        Returns:
            The roster, with its hours counted from then.
        """
        gone_s = self.clock.seconds_until(now)
        if gone_s >= self.ends_s:
            gone_s = self.clock.seconds_until(now, after_s=gone_s - DAY_S - 2 * 3600)
        trucks = [truck._replace(hours=truck.hours.left_after(gone_s)) for truck in self.trucks]
        return Roster(self.clock.moved(gone_s), trucks)


def _undated(begins: datetime.time, span_s: float) -> WallClock:
    return WallClock(begins)


class FleetDefaults(NamedTuple):
    """What holds where a fleet table is blank.

    Attributes:
        depot: It gives a depot. It is asked only if a truck has none, since choosing one may earn a warning.
        shift_start: When a shift starts.
        shift_s: How long a shift lasts, in real seconds.
        start_load: As for a `Truck`.
        end_load: As for a `Truck`.
        end_place: Where a truck ends. By default, at its own depot.
        clock: It gives the plan's clock, from when the first shift begins and how long after that the last ends. By
            default the plan has no date.
    """

    depot: Callable[[], Place]
    shift_start: datetime.time
    shift_s: float
    start_load: int | None = None
    end_load: int | None = None
    end_place: Place | None = None
    clock: Callable[[datetime.time, float], WallClock] = _undated


def like_trucks(count: int, capacity: int, defaults: FleetDefaults) -> Roster:
    """Make a roster of trucks that are all alike.

    Args:
        count: How many. They are numbered from 1.
        capacity: The bikes that each holds.
        defaults: All the rest.

    Returns:
        The roster.
    """
    depot, hours = defaults.depot(), ShiftHours(0, defaults.shift_s)
    usual = (capacity, depot, defaults.end_place or depot, hours, defaults.start_load, defaults.end_load)
    trucks = [Truck(number, *usual) for number in range(1, count + 1)]
    return Roster(defaults.clock(defaults.shift_start, defaults.shift_s), trucks)


def roster_of(fleet: Fleet, stations: Stations, defaults: FleetDefaults) -> Roster:
    """Make a roster of a fleet table. A shift's end and its break go by the city's clocks, even as those change.

    Args:
        fleet: The table.
        stations: The stations that its depots may name.
        defaults: What fills its blanks.

    Returns:
        The roster.

    Raises:
        InputError: If a depot is not in the city, or a break is not within its shift.
    """
    table = fleet.frame.reindex(columns=[*fleet.required, *fleet.optional, *FURTHER_COLUMNS]).astype(object)
    rows = table.where(table.notna(), None).to_dict("records")
    starts = [_time(row["start"]) or defaults.shift_start for row in rows]
    lengths = [
        (seconds_after(start, end) or DAY_S) if (end := _time(row["end"])) else defaults.shift_s
        for row, start in zip(rows, starts, strict=True)
    ]

    def span_s(first: datetime.time) -> float:
        return max(seconds_after(first, start) + length for start, length in zip(starts, lengths, strict=True))

    # Shifts may lie either side of midnight, so the plan begins with the one that makes it shortest.
    begins, default_depot, trucks = min(starts, key=span_s), cache(defaults.depot), []
    clock = defaults.clock(begins, span_s(begins))
    for label, row, start in zip(_labels([row["truck"] for row in rows]), rows, starts, strict=True):
        depot = _place(row, "depot", stations) or default_depot()
        trucks.append(
            Truck(
                label,
                int(row["capacity"]),
                depot,
                _place(row, "end_depot", stations) or defaults.end_place or depot,
                _hours(row, clock, start, defaults.shift_s),
                defaults.start_load if row["start_load"] is None else int(row["start_load"]),
                defaults.end_load if row["end_load"] is None else int(row["end_load"]),
                row["territory"] or "",
            )
        )
    return Roster(clock, trucks)


def _labels(names: list[str]) -> Sequence[int | str]:
    """Give each row a label of its own, since each shift of a truck gets its own route and sheet."""
    rows, seen = Counter(names), Counter[str]()
    are_numbers = all(re.fullmatch(r"0|[1-9]\d{0,8}", name) for name in names)
    if len(rows) == len(names):
        return list(map(int, names)) if are_numbers else names
    labels = []
    for name in names:
        seen[name] += 1
        labels.append("Truck " * are_numbers + name + f", shift {seen[name]}" * (rows[name] > 1))
    return labels


def _time(text: str | None) -> datetime.time | None:
    return None if text is None else datetime.time.fromisoformat(text)


def _place(row: dict[str, Any], column: str, stations: Stations) -> Place | None:
    if row[column] is None:
        return None
    whose = f'The {column.replace("_", " ")} of truck "{row["truck"]}"'
    try:
        place = Place.find(row[column], stations)
    except InputError as error:
        raise InputError(f"{whose}: {error}", field="fleet") from None
    if place.station_id is None:
        require_same_city(np.array([place[:2]]), stations.points, f"{whose} at {place} is", field="fleet")
    return place


def _hours(row: dict[str, Any], clock: WallClock, start: datetime.time, usual_s: float) -> ShiftHours:
    begins_s = clock.seconds_until(start)
    ends_s = clock.seconds_until(end, begins_s + 60) if (end := _time(row["end"])) else begins_s + usual_s
    if (break_at := _time(row["break_at"])) is None or not row["break_min"]:
        return ShiftHours(begins_s, ends_s)

    break_at_s, break_s = clock.seconds_until(break_at, begins_s), 60.0 * row["break_min"]
    if break_at_s + break_s > ends_s:
        raise InputError(
            f'Truck "{row["truck"]}" has a break of {row["break_min"]} min at {break_at:%H:%M}, which is not within '
            f"its shift of {(ends_s - begins_s) / 3600:g} h from {start:%H:%M}.",
            field="fleet",
        )
    return ShiftHours(begins_s, ends_s, break_at_s, break_s)
