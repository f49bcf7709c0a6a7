"""One run of `service.equity`: measure the service at each station, and add it up by group of zones."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan.equity import ZoneGroups
from dockplan_plugins.service.comparing_groups.result import GroupService, describe_groups, margin_of
from dockplan_plugins.service.options import Period
from dockplan_plugins.service.reporting import coverage
from dockplan_plugins.service.reporting.availability import LACKS, Totals, measure, ratio
from dockplan_plugins.service.reporting.calendar import Calendar
from dockplan_plugins.service.reporting.planning import days_with_gaps
from dockplan_plugins.service.reporting.problem import ReadingHistory

_MOST_BLOCKS = 6
"""The days are cut into so many runs, whose spread gives the ranges. Days that follow one another are alike."""


def compare_groups(
    stations: dp.Stations,
    status: dp.Status,
    zones: dp.Zones,
    trips: dp.Trips | None,
    by: str,
    count: int,
    period: Period,
    walk_m: float,
    run: dp.Run,
) -> dp.Result:
    groups = ZoneGroups(zones, stations, by, count, run)
    days, time_zone = days_with_gaps(status, period.days, "days"), stations.timezone
    read = days.intersection(status.days())
    blocks = (
        [read[rows] for rows in np.array_split(range(len(read)), min(len(read), _MOST_BLOCKS))] if len(read) > 1 else []
    )
    calendars = [Calendar(each, period, time_zone) for each in (days, *blocks)]
    history = ReadingHistory(status, pd.Index(stations.frame["station_id"]), stations, time_zone, None)
    found = measure(history, calendars, calendars[0].moments(coverage.MOMENTS), run)
    whole, *parts = found.totals
    is_seen = whole.by_slot["bikes_known"].any(axis=1)
    if not (is_seen & (groups.of_station >= 0)).any():
        raise dp.InputError(
            f"The history shows no open station in these zones on those days{period.hours}.", field="days"
        )
    by_zone, _ = coverage.by_zone(zones, stations, whole, found.has_bike, walk_m, run.aside())

    sides = [side for side in LACKS if whole.knows(side) and not (side == "full" and stations.is_virtual.all())]
    rides = None if trips is None else _rides(trips, stations, days, period, run)

    def served(own: ZoneGroups) -> GroupService:
        table = own.table().assign(stations=own.summed(own.of_station, np.asarray(is_seen, np.float64)).astype(int))
        by_block = {
            side: np.array([_shares(own, part, side) for part in parts]).reshape(-1, len(table)) for side in sides
        }
        for side in dict.fromkeys(["empty", "full", *sides]):
            table[f"{side}_share"] = _shares(own, whole, side) if side in sides else np.nan
        if np.isfinite(own.people).any():
            near = own.people * by_zone["near_station_share"].to_numpy()
            table["near_station_share"] = ratio(own.summed(own.in_range, near), own.summed(own.in_range, own.people))
            if rides is not None:
                table["rides_per_1000"] = 1000 * ratio(
                    own.summed(own.of_station, rides), table["population"].to_numpy(np.float64)
                )
        for side in sides:
            table[f"{side}_share_ci95"] = [margin_of(column) for column in by_block[side].T]
        return GroupService(own, table, by_block)

    # Two halves have more stations than the first and the last group, so their gap owes less to luck.
    halves = ZoneGroups(zones, stations, by, 2, run.aside()) if groups.is_ordered else groups
    run.assume(
        f"A walk is {walk_m:g} m, and people are taken to be spread evenly over a zone. Those within a walk of a "
        "station are counted over all the zones that a group's values cover, with a station of their own or not."
    )
    run.assume("Shares are of the time that a station was seen open, and every station counts alike.")
    return describe_groups(served(groups), served(halves), stations, by_zone, whole.days_seen, period, run)


def _shares(groups: ZoneGroups, totals: Totals, side: str) -> Floats:
    out, known = (totals.by_slot[name].sum(axis=1) for name in (side, f"{LACKS[side]}_known"))
    return ratio(groups.summed(groups.of_station, out), groups.summed(groups.of_station, known))


def _rides(trips: dp.Trips, stations: dp.Stations, days: pd.DatetimeIndex, period: Period, run: dp.Run) -> Floats:
    """Return the rides a day that start at each station."""
    if (own := days.intersection(trips.days())).empty:
        run.warn("The trips are of other days than the history, so the rides are those of the trips' own mean day.")
        own = trips.days()
    starts = trips.frame["start_station_id"][period.holds(trips.frame["started_at"], own)].value_counts()
    return np.asarray(
        starts.set_axis(starts.index.astype("str")).reindex(stations.frame["station_id"], fill_value=0) / len(own)
    )
