"""Guesses what a table of stops that was made elsewhere leaves unsaid: its shift, its loads and its pace."""

import numpy as np
import pandas as pd

from dockplan.operations.cells import counts_in, numbers_in, seconds_in, time_of_day
from dockplan.operations.intervention import Vehicle
from dockplan.operations.route_clock import Pace
from dockplan.operations.wall_clock import DAY_S, WallClock

Times = list[tuple[float | None, float | None]]
"""When each of one vehicle's stops begins and ends, as far as that is known."""

_BRISK = Pace(kmh=60, park_s=0, handling_s=5)


def times_of(routes: list[pd.DataFrame]) -> tuple[WallClock, list[Times]]:
    """Return the plan's clock and each route's times, from times of day. Unless every stop has one, none does."""
    column = "arrive" if "arrive" in routes[0] else "slot"
    arrivals = [seconds_in(stops, column) for stops in routes]
    if any(np.isnan(own).any() for own in arrivals):
        return WallClock(), [[(None, None)] * len(stops) for stops in routes]

    # The trucks' first stops may lie either side of midnight. The shift begins after the longest pause among them.
    firsts = np.sort([own[0] for own in arrivals])
    begins_s = float(firsts[np.argmax(np.diff(firsts, prepend=firsts[-1] - DAY_S))])
    times = []
    for stops, own in zip(routes, arrivals, strict=True):
        at_s = np.cumsum(np.diff(own, prepend=begins_s) % DAY_S)
        until_s = [None if np.isnan(s) else s for s in (at_s + (seconds_in(stops, "depart") - own) % DAY_S).tolist()]
        times.append(list(zip(at_s.tolist(), until_s, strict=True)))
    return WallClock(time_of_day(begins_s)), times


def vehicle_of(stops: pd.DataFrame) -> Vehicle:
    """Return a route's vehicle. If its load or capacity is not given, it gets the least that the route needs."""
    loaded = -stops["change"].cumsum().to_numpy()
    stated = numbers_in(stops, "aboard")[0] - loaded[0]
    load = int(max(stated, 0) if np.isfinite(stated) else -loaded.min(initial=0))
    capacity = numbers_in(stops, "truck_capacity")[0]
    label = stops["truck"].tolist()[0]
    return Vehicle(
        label if isinstance(label, int) else str(label),
        int(capacity if capacity >= 0 else max(load + loaded.max(initial=0), sum(counts_in(stops, "swaps")))),
        load,
    )


def pace_of(frame: pd.DataFrame) -> Pace | None:
    """Return a brisk pace for a table whose maker has timed its legs and stops, and None for any other.

    Such a maker had a pace of its own, as earlier releases did, so the table is only held to what no crew could beat.
    """
    stays_s = (seconds_in(frame, "depart") - seconds_in(frame, "arrive")) % DAY_S
    is_timed = np.isfinite(stays_s + numbers_in(frame, "leg_m")).all()
    needed_s = _BRISK.stop_s(frame["change"].abs().to_numpy() + counts_in(frame, "swaps")).sum()
    is_plausible = is_timed and stays_s.sum() >= needed_s and np.median(stays_s) < 3600
    return _BRISK if is_plausible else None
