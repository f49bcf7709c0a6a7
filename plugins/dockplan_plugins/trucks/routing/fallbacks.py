"""For each stop, a station to go to instead. No route stops there and no other stop falls back on it."""

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from dockplan.crews import Distances, Shift
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE, Route, RouteProblem, handled

# In riders. A bike that is not handled leaves the truck's later stops a bike or a space short.
_A_BIKE_SHORT = 1.0
_A_MINUTE_LATE = 1.0
_LONGEST_DETOUR_S = 1800
_BARRED = 1e9


def fallbacks(data: RouteProblem, distances: Distances, routes: list[Route], shifts: list[Shift]) -> pd.DataFrame:
    """A row for each stop, in order. A stop with none has a change of 0."""
    used = handled(data, routes)
    free = np.flatnonzero((used + used[data.twin] == 0) & (data.wanted > 0) & (data.sign != 0))

    costs, changes, detours = [], [], []
    for shift in shifts:
        left_at = [shift.truck.hours.begins_s, *(stop.depart_s for stop in shift.stops)]
        for before, stop, after, clock in zip(shift.places, shift.stops, shift.places[2:], left_at, strict=False):
            period = min(int(stop.arrive_s / data.period_s), len(data.timed_gains) - 1)
            gains = np.maximum(data.timed_gains[period, free, : abs(stop.change)], 0)
            bikes = np.minimum(data.wanted[free], abs(stop.change))
            if len(data.timed_gains) > 1:
                bikes = np.count_nonzero(gains, axis=1)
            detour = data.drive_s[before, free] + data.drive_s[free, after]
            detour -= data.drive_s[before, stop.place] + data.drive_s[stop.place, after]

            fits = (data.sign[free] * stop.change < 0) & (detour <= _LONGEST_DETOUR_S) & (bikes > 0)
            fits &= clock + data.drive_s[before, free] >= data.opens_s[free]

            cost = _A_BIKE_SHORT * (abs(stop.change) - bikes) + _A_MINUTE_LATE * np.maximum(detour, 0) / 60
            # A crew learns of the trouble on arriving, so the fallback should be near the stop too.
            cost += _A_MINUTE_LATE * data.drive_s[stop.place, free] / 120
            costs.append(np.where(fits, cost - gains.sum(axis=1) / GAIN_SCALE, _BARRED))
            changes.append(bikes * np.sign(stop.change))
            detours.append(detour)

    rows: list[tuple[str | None, str | None, int, float]] = [(None, None, 0, np.nan)] * len(costs)
    for row, column in zip(*linear_sum_assignment(np.reshape(costs, (len(costs), len(free)))), strict=True):
        if costs[row][column] < _BARRED:
            minutes = round(detours[row][column] / 60, 1)
            rows[row] = (distances.ids[free[column]], distances.names[free[column]], changes[row][column], minutes)

    types = {"fallback_id": "str", "fallback_name": "str", "fallback_change": "int64", "fallback_min": "float64"}
    return pd.DataFrame(rows, columns=list(types)).astype(types)
