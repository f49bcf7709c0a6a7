"""Contract rules: when an outage becomes a violation, and what that costs."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Ints
from dockplan_plugins.service.options import Contract, minute_of
from dockplan_plugins.service.reporting.availability import SIDES, Availability
from dockplan_plugins.service.reporting.calendar import Calendar
from dockplan_plugins.service.reporting.intervals import Intervals, shared_by_all

_A_THIRD_OF_A_MILE_M = 1609.344 / 3
_ROWS_AT_ONCE = 500


@dataclass(frozen=True)
class Rule:
    judge: str = "alone"
    radius_m: float = _A_THIRD_OF_A_MILE_M
    rule_days: str = "all"
    start_min: int = 0
    end_min: int = 0
    grace_min: float = 60
    other_grace_min: float | None = None
    price_per_h: float = 0
    currency: str = ""

    def __str__(self) -> str:
        who = {
            "alone": "a station is",
            "nearest": "a station and its nearest neighbour are both",
            "radius": f"a station and all within {self.radius_m:,.0f} m of it are",
        }[self.judge]
        hours = " to ".join(f"{minute // 60:02}:{minute % 60:02}" for minute in (self.start_min, self.end_min))
        when = ("" if self.rule_days == "all" else f" on {self.rule_days}") + (
            "" if self.start_min == self.end_min else f" from {hours}"
        )
        other = "" if self.other_grace_min is None else f", or {self.other_grace_min:g} at other times"
        return f"{who} empty, or full, for over {self.grace_min:g} minutes{when}{other}"


_RULES = {
    "new-york": Rule(
        "nearest", rule_days="weekdays", start_min=480, end_min=1200, other_grace_min=120, price_per_h=50, currency="$"
    ),
    "bay-area": Rule("radius", start_min=360, end_min=1320, grace_min=10, price_per_h=60, currency="$"),
    "custom": Rule(),
}


def rule_of(contract: Contract) -> Rule | None:
    """Return the named rule, with whatever the user has set in place of its own terms."""
    if contract.rule == "none":
        return None
    given = {name: value for name, value in vars(contract).items() if value is not None and name != "rule"}
    for edge in ("start", "end"):
        if f"rule_{edge}" in given:
            given[f"{edge}_min"] = minute_of(given.pop(f"rule_{edge}"))
    if "radius_m" in given:
        given.setdefault("judge", "radius")
    if "price_per_h" in given:
        given["currency"] = ""
    return replace(_RULES[contract.rule], **given)


def neighbours_under(rule: Rule, stations: dp.Stations | None, is_working: Flags, run: dp.Run) -> sparse.csr_array:
    """Mark in each station's row those that it is judged with. One that was never seen open is nobody's neighbour."""
    count, working = len(is_working), np.flatnonzero(is_working)
    if rule.judge == "alone" or len(working) < 2:
        return sparse.csr_array((count, count), dtype=np.int64)
    if stations is None:
        raise dp.InputError(
            "This rule judges a station with its neighbours, so it needs their places.", field="stations"
        )

    points, travel = stations.points[working], run.travel.direct
    if rule.judge == "radius":
        near = travel.within(points, points, rule.radius_m * (1 + 1e-12))
        own, other = np.repeat(np.arange(len(working)), near.counts), near.rows
    else:
        own, nearest = np.arange(len(working)), []
        for first in range(0, len(working), _ROWS_AT_ONCE):
            metres = travel.matrix(points[first : first + _ROWS_AT_ONCE], points)
            np.fill_diagonal(metres[:, first:], np.inf)
            nearest.append(metres.argmin(axis=1))
        other = np.concatenate(nearest)
    own, other = working[own[own != other]], working[other[own != other]]
    return sparse.csr_array((np.ones(len(own), np.int64), (own, other)), (count, count))


def violations_of(
    rule: Rule, found: Availability, calendar: Calendar, neighbours: sparse.csr_array, country: str
) -> pd.DataFrame:
    """List the violations, with `station`, `kind`, `begin` and `end` in real seconds, `charged_min` and `cost`.

    A minute is charged once the outage has lasted longer than the grace that holds in that minute. A minute that is
    overdue both as empty and as full is charged only as empty.
    """
    minutes = calendar.minutes
    in_hours, day = minutes.within(rule.start_min, (rule.end_min - rule.start_min) % 1440 or 1440)
    if rule.rule_days != "all":
        in_hours &= dp.is_weekend(pd.to_datetime(day, unit="D"), country) == (rule.rule_days == "weekends")
    graces = [(in_hours, rule.grace_min)]
    graces += [] if rule.other_grace_min is None else [(~in_hours, rule.other_grace_min)]

    tables, earlier = [], None
    for side in SIDES:
        out = shared_by_all(found.outages[side], found.no_help[side], neighbours)
        if rule.other_grace_min is None and not in_hours.all():
            # Time that is not judged does not use up the grace either.
            out = out.clipped(minutes.intervals(in_hours))
        charged_s = np.zeros(len(out.begin))
        for when, grace_min in graces:
            rows, overdue = _overdue(out, grace_min)
            if earlier is not None:
                kept, overdue = overdue.without(_overdue(earlier, grace_min)[1])
                rows = rows[kept]
            np.add.at(charged_s, rows, overdue.seconds_within(minutes.intervals(when & calendar.is_chosen)))
        table = pd.DataFrame(out._asdict()).assign(kind=side, charged_min=charged_s / 60)
        tables.append(table[charged_s > 1e-3])
        earlier = out

    table = pd.concat(tables, ignore_index=True)
    return table.assign(cost=table["charged_min"] / 60 * rule.price_per_h)


def _overdue(outages: Intervals, grace_min: float) -> tuple[Ints, Intervals]:
    """Return the rows of the outages that outlast the grace, and their time past it."""
    rows = np.flatnonzero(outages.seconds > 60 * grace_min)
    return rows, outages._replace(begin=outages.begin + 60 * grace_min).only(rows)
