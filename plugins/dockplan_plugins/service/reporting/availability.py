"""Adds up the time that each station was seen, empty, full and closed, and finds its outages."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse

import dockplan as dp
from dockplan.arrays import Flags, Floats
from dockplan_plugins.service.reporting.calendar import SLOTS, Calendar
from dockplan_plugins.service.reporting.intervals import Integral, Intervals
from dockplan_plugins.service.reporting.problem import Block, ReadingHistory

SIDES = {"empty": "bikes", "full": "docks"}
"""It maps each kind of outage to the count that is 0 in it."""
LACKS = SIDES | {"no_ebike": "ebikes"}
"""It also has the lack of an e-bike, which is measured in the same way, but is no outage under a contract."""
_LEAST_OF_A_DAY = 0.1


@dataclass
class Totals:
    """Holds the seconds that stations spent in each state, within a calendar.

    The states are `observed`, `closed`, `empty`, `full`, and `out`, which is empty, full or both. For each count, such
    as `bikes`, there is the count times its seconds, and `bikes_known` is the time for which an open station gave it.
    """

    calendar: Calendar
    by_slot: dict[str, Floats] = field(default_factory=dict)
    """Each array has a row for each station, and a column for each half hour of the day."""
    by_piece: dict[str, Floats] = field(default_factory=dict)
    """Each array has the sum over all stations for each piece of the calendar."""
    level: dict[str, Floats] = field(default_factory=dict)
    """For broken bikes and docks, and overflow, it has the sum of the stations' mean counts in each piece."""

    @property
    def days_seen(self) -> pd.DatetimeIndex:
        """Return the days that a daily figure is the mean over. A reading that spills into one is too little."""
        seen = np.bincount(self.calendar.day, self.by_piece["observed"], len(self.calendar.days))
        return self.calendar.days[seen >= _LEAST_OF_A_DAY * seen.max()]

    def knows(self, side: str) -> bool:
        """Say whether any open station gave the count that shows this kind of outage."""
        return bool(np.any(self.by_slot.get(f"{LACKS[side]}_known", 0)))

    def share(self, side: str, axis: int | None = None) -> Floats:
        """Return the share of the time seen open: over all, by station (axis 1) or by half hour (axis 0)."""
        return ratio(self.by_slot[side].sum(axis), self.by_slot[f"{LACKS[side]}_known"].sum(axis))


@dataclass
class Availability:
    totals: list[Totals]
    outages: dict[str, Intervals]
    """It has the outages of each side, over the whole history."""
    no_help: dict[str, Intervals]
    """It has, for each side, the times at which a station was out or closed."""
    observed: Intervals
    has_bike: Floats
    """It is 1 or 0 for each station and moment, or NaN where the station was not seen."""
    docked: pd.Series
    """It has the bikes in all stations together, by the real second of each reading."""


def ratio(part: Floats, whole: Floats) -> Floats:
    """Divide the part by the whole, and give NaN where there is no whole."""
    return np.asarray(part / np.where(whole > 1e-3, whole, np.nan))


def measure(history: ReadingHistory, calendars: list[Calendar], moments: Floats, run: dp.Run) -> Availability:
    totals = [Totals(calendar) for calendar in calendars]
    found: dict[str, list[Intervals]] = defaultdict(list)
    has_bike = np.full((history.station_count, len(moments)), np.nan)
    read_at = history.reading_times()
    steps = np.zeros(len(read_at) + 1)

    for block in history.blocks(max(len(calendar.begin) for calendar in calendars)):
        run.progress(block.stations.start / history.station_count, "Adding up the readings")
        run.check()
        rates = _rates_of(block)
        for each in totals:
            _add(each, block, rates, history)

        found["observed"].append(block.spans.only(rates["observed"] > 0).joined())
        for side in SIDES:
            is_out = rates[side] > 0
            found[side].append(block.spans.only(is_out).joined())
            found[f"{side} or closed"].append(block.spans.only(is_out | block.is_closed).joined())
        has_bike[block.stations.start : block.stations.stop] = _has_bike(block, rates, moments)

        bikes = np.nan_to_num(block.counts["bikes"])
        np.add.at(steps, np.searchsorted(read_at, block.spans.begin), bikes)
        np.add.at(steps, np.searchsorted(read_at, block.spans.end), -bikes)

    whole = {name: Intervals.stacked(parts) for name, parts in found.items()}
    outages, no_help = ({side: whole[side + more] for side in SIDES} for more in ("", " or closed"))
    return Availability(totals, outages, no_help, whole["observed"], has_bike, pd.Series(steps.cumsum()[:-1], read_at))


def _rates_of(block: Block) -> dict[str, Floats | Flags]:
    """Return what each measure gains in a second of each reading."""
    rates: dict[str, Floats | Flags] = {"closed": block.is_closed}
    for name, count in block.counts.items():
        rates[f"{name}_known"] = is_known = ~np.isnan(count) & ~block.is_closed
        rates[name] = np.where(is_known, count, 0)
    for side, name in LACKS.items():
        if name in block.counts:
            rates[side] = (block.counts[name] == 0) & ~block.is_closed
    rates["out"] = np.logical_or(rates["empty"], rates["full"])
    rates["observed"] = block.is_closed | (rates["bikes_known"] > 0) | (rates["docks_known"] > 0)
    return rates


def _on_one_axis(block: Block, times: Floats) -> tuple[Floats, Floats, Floats]:
    """Lay the stations' spans end to end, each with its copy of `times`, so that one search serves them all."""
    station, begin, end = block.spans
    low, high = begin.min(initial=times.min()), end.max(initial=times.max())
    offsets = np.arange(len(block.stations)) * np.ceil(high - low + 1) - np.floor(low)
    own = offsets[station - block.stations.start]
    return begin + own, end + own, times + offsets[:, None]


def _add(totals: Totals, block: Block, rates: dict[str, Floats | Flags], history: ReadingHistory) -> None:
    calendar, pieces = totals.calendar, len(totals.calendar.begin)
    edges, edge = np.unique(np.append(calendar.begin, calendar.end), return_inverse=True)
    integral = Integral(*_on_one_axis(block, edges))
    to_slots = sparse.csr_array((np.ones(pieces), (np.arange(pieces), calendar.slot)), (pieces, SLOTS))

    seconds: dict[str, Floats] = {}
    for name, rate in rates.items():
        # Counts are mostly known together, so their times need not be worked out again.
        same = next((other for other in seconds if "known" in other and np.array_equal(rate, rates[other])), None)
        seconds[name] = seconds[same] if same else np.diff(integral.of(rate), axis=1)[:, edge[:pieces]]
        by_slot = totals.by_slot.setdefault(name, np.zeros((history.station_count, SLOTS)))
        by_slot[block.stations.start : block.stations.stop] = seconds[name] @ to_slots
        totals.by_piece[name] = totals.by_piece.get(name, 0) + seconds[name].sum(axis=0)

    for name in history.levels:
        means = ratio(seconds[name], seconds[f"{name}_known"])
        totals.level[name] = totals.level.get(name, 0) + np.nansum(means, axis=0)


def _has_bike(block: Block, rates: dict[str, Floats | Flags], moments: Floats) -> Floats:
    if not (len(moments) and len(block.is_closed)):
        return np.full((len(block.stations), len(moments)), np.nan)
    begin, end, at = _on_one_axis(block, moments)
    reading = np.maximum(np.searchsorted(begin, at, "right") - 1, 0)
    is_seen = (begin[reading] <= at) & (at < end[reading]) & (block.is_closed | (rates["bikes_known"] > 0))[reading]
    return np.where(is_seen, rates["bikes"][reading] > 0, np.nan)
