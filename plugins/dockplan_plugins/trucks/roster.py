"""The trucks of a run, with their hours and depots, from a fleet table or from the options for like trucks."""

import datetime
import re
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.clock import DAY_S, seconds_after
from dockplan_plugins.trucks.distances import require_near


class Hours(NamedTuple):
    """Seconds from the plan's beginning. With no break, `break_at_s` is infinite."""

    begins_s: float
    ends_s: float
    break_at_s: float = np.inf
    break_s: float = 0.0

    @property
    def working_s(self) -> float:
        return self.ends_s - self.begins_s - self.break_s

    def left_after(self, gone_s: float) -> "Hours":
        """What remains so many seconds on, counted from then."""
        shifted = Hours(self.begins_s - gone_s, max(self.ends_s - gone_s, 0), self.break_at_s - gone_s, self.break_s)
        return shifted.from_(0)

    def from_(self, begins_s: float) -> "Hours":
        """With a later beginning."""
        begins_s = min(max(begins_s, self.begins_s), self.ends_s)
        break_at_s, break_ends_s = max(self.break_at_s, begins_s), self.break_at_s + self.break_s
        if not begins_s < break_ends_s < np.inf:
            return Hours(begins_s, self.ends_s)
        return Hours(begins_s, self.ends_s, break_at_s, break_ends_s - break_at_s)

    def until(self, ends_s: float) -> "Hours":
        """With an earlier end."""
        ends_s = max(self.begins_s, min(ends_s, self.ends_s))
        if self.break_at_s >= ends_s:
            return Hours(self.begins_s, ends_s)
        return Hours(self.begins_s, ends_s, self.break_at_s, min(self.break_s, ends_s - self.break_at_s))

    def on_the_clock(self, working_s: float, *, is_end: bool = False) -> float:
        """Planners count working seconds, which leave the break out. Work that ends as it begins is before it."""
        past_s = self.begins_s + working_s - self.break_at_s
        return self.begins_s + working_s + self.break_s * (past_s > 1e-3 if is_end else past_s > -1e-3)


class Truck(NamedTuple):
    label: int | str
    """What the column `truck` holds."""
    capacity: int
    depot: dp.Place
    end_place: dp.Place
    hours: Hours
    start_load: int | None = None
    end_load: int | None = None
    """None leaves a load to the tool."""

    @property
    def name(self) -> str:
        return f"Truck {self.label}" if isinstance(self.label, int) else self.label


class Roster(NamedTuple):
    begins: datetime.time
    """The time of day from which the trucks' hours count."""
    trucks: list[Truck]

    @property
    def ends_s(self) -> float:
        return max(truck.hours.ends_s for truck in self.trucks)

    def from_time(self, now: datetime.time) -> "Roster":
        """What is left of the shifts. After the last has ended, the next day's lie ahead."""
        gone_s = seconds_after(self.begins, now)
        gone_s -= DAY_S * (gone_s >= self.ends_s)
        return Roster(now, [truck._replace(hours=truck.hours.left_after(gone_s)) for truck in self.trucks])


class Defaults(NamedTuple):
    """What holds where a fleet table is blank."""

    depot: Callable[[], dp.Place]
    """Asked only if a truck has no depot, since choosing one earns a warning."""
    shift_start: datetime.time
    shift_s: float
    start_load: int | None = None
    end_load: int | None = None
    end_place: dp.Place | None = None


def like_trucks(count: int, capacity: int, defaults: Defaults) -> Roster:
    depot, hours = defaults.depot(), Hours(0, defaults.shift_s)
    usual = (capacity, depot, defaults.end_place or depot, hours, defaults.start_load, defaults.end_load)
    return Roster(defaults.shift_start, [Truck(number, *usual) for number in range(1, count + 1)])


def roster_of(fleet: dp.Fleet, stations: dp.Stations, defaults: Defaults) -> Roster:
    rows = fleet.frame[[*fleet.required, *fleet.optional]].astype(object)
    rows = rows.where(rows.notna(), None).to_dict("records")
    starts = [_time(row["start"]) or defaults.shift_start for row in rows]
    lengths = [
        (seconds_after(start, end) or DAY_S) if (end := _time(row["end"])) else defaults.shift_s
        for row, start in zip(rows, starts, strict=True)
    ]

    def span_s(first: datetime.time) -> float:
        return max(seconds_after(first, start) + length for start, length in zip(starts, lengths, strict=True))

    # Shifts may lie either side of midnight, so the plan begins with the one that makes it shortest.
    begins, default_depot, trucks = min(starts, key=span_s), cache(defaults.depot), []
    are_numbers = all(re.fullmatch(r"0|[1-9]\d{0,8}", row["truck"]) for row in rows)
    for row, start, length_s in zip(rows, starts, lengths, strict=True):
        depot = default_depot() if row["depot"] is None else _depot(row, stations)
        trucks.append(
            Truck(
                int(row["truck"]) if are_numbers else row["truck"],
                int(row["capacity"]),
                depot,
                defaults.end_place or depot,
                _hours(row, seconds_after(begins, start), start, length_s),
                defaults.start_load if row["start_load"] is None else int(row["start_load"]),
                defaults.end_load if row["end_load"] is None else int(row["end_load"]),
            )
        )
    return Roster(begins, trucks)


def place_names(roster: Roster, places_now: list[dp.Place], stations: dp.Stations) -> dict[dp.Place, str]:
    """Each place where a truck starts or ends, once, with the first depot first."""
    roles = [(truck.depot, "Depot") for truck in roster.trucks]
    roles += [(truck.end_place, "End place") for truck in roster.trucks]
    roles += [(place, f"{truck.name}'s place") for truck, place in zip(roster.trucks, places_now, strict=False)]

    names: dict[dp.Place, str] = {}
    station_names = pd.Series(stations.frame["name"].to_numpy(), stations.frame["station_id"])
    has_several = len({truck.depot for truck in roster.trucks}) > 1
    for place, role in roles:
        if place.station_id in station_names.index:
            role = f"{role}, {station_names[place.station_id]}"
        elif has_several and role == "Depot":
            role = f"Depot at {place.lat:.4f}, {place.lon:.4f}"
        names.setdefault(place, role)
    return names


def _time(text: str | None) -> datetime.time | None:
    return None if text is None else datetime.time.fromisoformat(text)


def _depot(row: dict[str, Any], stations: dp.Stations) -> dp.Place:
    try:
        place = dp.Place.find(row["depot"], stations)
    except dp.InputError as error:
        raise dp.InputError(f'The depot of truck "{row["truck"]}": {error}', field="fleet") from None
    require_near(place, stations, f'The depot of truck "{row["truck"]}" at', "fleet")
    return place


def _hours(row: dict[str, Any], begins_s: float, start: datetime.time, length_s: float) -> Hours:
    if (break_at := _time(row["break_at"])) is None or not row["break_min"]:
        return Hours(begins_s, begins_s + length_s)

    after_s, break_s = seconds_after(start, break_at), 60.0 * row["break_min"]
    if after_s + break_s > length_s:
        raise dp.InputError(
            f'Truck "{row["truck"]}" has a break of {row["break_min"]} min at {break_at:%H:%M}, which is not within '
            f"its shift of {length_s / 3600:g} h from {start:%H:%M}.",
            field="fleet",
        )
    return Hours(begins_s, begins_s + length_s, begins_s + after_s, break_s)
