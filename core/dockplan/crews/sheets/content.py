"""What one truck's sheet says, whether it is printed or read on a phone."""

import datetime
import re
from typing import Any, NamedTuple

import pandas as pd

from dockplan.crews.dating import CountsTime
from dockplan.crews.schedule import Shift, TruckSchedule
from dockplan.crews.sheets.sketch import Sketch
from dockplan.printing import unprintable

_RULE = "Load is onto the truck, and unload is into the station. Move the number under Do. "
_BY_LEVEL = (
    "If the station has too few bikes or free docks for that, move only as many as it takes for the station to have "
    "the number shown."
)
_BY_NUMBER = "The stations were not counted, so if one has too few bikes or free docks, move as many as you can."
_RULE_FOR_KINDS = " If there are too few of one kind, make up the number with the other."
_RULE_FOR_SWAPS = (
    "Swap the batteries of the bikes listed. If one has gone, swap the emptiest other one. A bike marked * had dropped "
    "out of the feed as flat, and was last seen there. Aboard counts fresh batteries."
)
_DRIVING = "https://www.google.com/maps/dir/?api=1&travelmode=driving&destination="
_STOPS_A_LINK = 10
"""The app of Google Maps takes a destination and nine stops on the way."""
# Control characters, and the code points that XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Line(NamedTuple):
    """The start, a stop, the break or the end, all as text."""

    time: str
    place: str
    number: str = ""
    work: str = ""
    leave: str = ""
    expected: str = ""
    aboard: str = ""
    fallback: str = ""
    """It is what to do if the stop cannot be made, or for a swap van the bikes."""
    point: tuple[float, float] | None = None
    mark: str = ""
    """It says if the stop is new or changed since the last sheet."""


class Sheet(NamedTuple):
    title: str
    date: str
    """It is the shift's, or else the day on which the sheet was made."""
    facts: list[str]
    lines: list[Line]
    sketch: Sketch
    names_kinds: bool = False
    is_swapping: bool = False
    revision: int = 1
    changes: str = ""

    @property
    def links(self) -> list[tuple[str, str]]:
        """Return the addresses that open the route for driving, each with the stops that it covers."""
        places, links = [line for line in self.lines[1:] if line.point], []
        for first in range(0, len(places), _STOPS_A_LINK):
            part = places[first : first + _STOPS_A_LINK]
            *on_the_way, last = ("{:.5f},{:.5f}".format(*line.point) for line in part if line.point)
            numbers = [line.number for line in part if line.number]
            words = f"Stops {' to '.join(dict.fromkeys([numbers[0], numbers[-1]]))}" if numbers else "The way home"
            links.append((words, _DRIVING + last + f"&waypoints={'%7C'.join(on_the_way)}" * bool(on_the_way)))
        return links

    @property
    def rule(self) -> str:
        if self.is_swapping:
            return _RULE_FOR_SWAPS
        return (
            _RULE
            + (_BY_LEVEL if any(line.leave for line in self.lines) else _BY_NUMBER)
            + _RULE_FOR_KINDS * self.names_kinds
        )

    @property
    def key(self) -> str:
        return f"North is up. {'White: load. Black: unload. ' * (not self.is_swapping)}Square: start and end."


def printable(value: object) -> str:
    return _UNPRINTABLE.sub(" ", str(value))


def _called(name: object, other: object) -> str:
    """Return a name, with another way to know its bearer if this computer has no font to print it in."""
    words = printable(name)
    return f"[{printable(other)}] {words}" if other and unprintable(words) else words


def sheet_of(
    schedule: TruckSchedule, shift: Shift, stops: pd.DataFrame, sketch: Sketch, counted: CountsTime | None
) -> Sheet:
    """`stops` are the shift's own."""
    truck, hours, names, points = shift.truck, shift.truck.hours, schedule.distances.names, schedule.distances.points
    ids = schedule.distances.ids
    begins, back = (schedule.clock.text(second) for second in (hours.begins_s, shift.home_s))
    revision = schedule.revision
    changes, marks = ("", {}) if revision is None else revision.changes(str(truck.label), stops)
    lines = [_stop_line(stop)._replace(mark=marks.get(stop["seq"], "")) for stop in stops.to_dict("records")]
    before = sum(stop.arrive_s < hours.break_at_s for stop in shift.stops)
    for index in reversed([index for index, stop in enumerate(shift.stops) if stop.reload_s is not None]):
        depot, full = _called(names[shift.depot], ids[shift.depot]), str(truck.capacity)
        lines.insert(index, Line("", depot, work="Fetch batteries", aboard=full, point=tuple(points[shift.depot])))
        before += index < before
    if hours.break_s and hours.break_at_s < shift.home_s:
        until = schedule.clock.text(hours.break_at_s + hours.break_s)
        lines.insert(before, Line(schedule.clock.text(hours.break_at_s), f"Break until {until}"))

    start = Line(begins, f"Start: {_called(names[shift.start], ids[shift.start])}", aboard=str(shift.load))
    end = Line(back, f"End: {_called(names[shift.end], ids[shift.end])}", aboard=str(shift.end_load))
    if schedule.is_swapping:
        start, end = start._replace(aboard=str(shift.first_batteries)), end._replace(aboard="")
    if broken := sum(stop.broken for stop in shift.stops):
        end = end._replace(work=f"Hand in {broken} broken")

    facts = [
        f"{begins} to {back}",
        f"Holds {truck.capacity} {'batteries' if schedule.is_swapping else 'bikes'}",
        f"Stops: {len(stops)}",
    ]
    facts += [f"Driving: {schedule.legs_m(shift).sum() / 1000:.1f} km"]
    facts += [f"Break: {schedule.break_text(shift)}"] * bool(hours.break_s)
    facts += [f"Counts from {counted.words}" if counted else "The time of the counts is not known"]

    today = datetime.date.today()
    date = f"Made on {today.day} {today:%B %Y}"
    if schedule.clock.date:
        first = schedule.clock.instant(hours.begins_s)
        date = f"{first:%A} {first.day} {first:%B %Y}"
    lines = [start._replace(point=tuple(points[shift.start])), *lines, end._replace(point=tuple(points[shift.end]))]
    return Sheet(
        _called(truck.name, f"Truck {schedule.shifts.index(shift) + 1}"),
        date,
        facts,
        lines,
        sketch,
        "ebike_change" in stops,
        schedule.is_swapping,
        1 if revision is None else revision.number,
        printable(changes),
    )


def _bikes_in_words(stop: dict[str, Any]) -> str:
    if pd.isna(stop.get("ebike_change")):
        return str(abs(stop["change"]))
    ebikes, classic = abs(stop["ebike_change"]), abs(stop["change"] - stop["ebike_change"])
    parts = {f"{ebikes}\u00a0e-bike{'s' * (ebikes > 1)}": ebikes, f"{classic}\u00a0classic": classic}
    return " + ".join(words for words, number in parts.items() if number)


def _stop_line(stop: dict[str, Any]) -> Line:
    name, where = _called(stop["name"], stop["station_id"]), (stop["lat"], stop["lon"])
    if stop.get("swaps"):
        line = Line(stop["arrive"], name, str(stop["seq"]), f"Swap {stop['swaps']}", point=where)
        return line._replace(aboard=str(stop["batteries_left"]), fallback=printable(stop["bike_ids"]))

    work = [f"{stop['action']} {_bikes_in_words(stop)}"] * bool(stop["change"])
    work += [f"take {stop['broken']} broken"] if stop.get("broken") else []

    fallback = ""
    if stop.get("fallback_change"):
        what = f"{stop['action']} {abs(stop['fallback_change'])}, {round(stop['fallback_min']):+d}\u00a0min"
        fallback = f"{_called(stop['fallback_name'], stop['fallback_id'])}: {what}"
    elif "fallback_change" in stop and stop["change"]:
        fallback = "none near: plan again"

    leave, expected = ("" if pd.isna(stop[name]) else str(stop[name]) for name in ("leave", "expected_bikes"))
    leave = leave if stop["change"] else ""
    words = (", ".join(work) or "drive by").capitalize()
    return Line(stop["arrive"], name, str(stop["seq"]), words, leave, expected, str(stop["aboard"]), fallback, where)
