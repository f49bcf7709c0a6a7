"""An upper bound on the gain of any routes that a night allows.

Trucks become flows that share one allowance of time. A station's gain needs whole visits in proportion, bikes travel
only on driven legs, and cuts tie visited stations to the starts. Closed hours, end loads and the room that broken
bikes take are left out, every truck is as large as the largest, and every stop comes at its best time. All of that can
only raise it.
"""

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.route_search.problem import GAIN_SCALE, Route, RouteProblem, total_gain
from dockplan_plugins.trucks.routing.bounding.dual_extension import (
    PlacePrices,
    StationProfits,
    improve_prices,
    interpolate_prices,
)
from dockplan_plugins.trucks.routing.bounding.smoothed_dual import Relaxed, smoothed_bound
from dockplan_plugins.trucks.searching.arc_flow import BIKES, ENTER, LEAVE, LENGTH_ROW, ArcFlowLP, Duals
from dockplan_plugins.trucks.searching.time_budget import TimeBudget

# The program counts time in this unit, which keeps its coefficients near 1.
_UNIT_S = 600
_STATIONS_A_ROUND = 40
_ROUNDS_OF_CUTS = 3
_NEARLY_SETTLED = 0.005
_FEW_LEGS = 5
_FIRST_LEGS_A_PLACE = 5
_LARGE_FLEET_S, _MOST_VISITED_FOR_SIMPLEX = 40 * 3600, 350


def is_large_fleet(data: RouteProblem) -> bool:
    """Whether the linear program may be too slow for the time that it usually gets."""
    return bool(data.shift_s.sum() > _LARGE_FLEET_S and len(data.max_bikes) > _MOST_VISITED_FOR_SIMPLEX)


def upper_bound(data: RouteProblem, routes: list[Route], time: TimeBudget) -> float:
    """`routes` only say where to start looking."""
    relaxation = _Relaxation(data)
    bound = min(relaxation.total.max(axis=1, initial=0).sum(), _without_driving(data))
    visited = np.unique([station for route in routes for station, _ in route]).astype(np.int64)
    if is_large_fleet(data):
        bound = min(bound, smoothed_bound(relaxation.merged(), total_gain(data, routes), time))
        if len(visited) > _MOST_VISITED_FOR_SIMPLEX:
            return float(bound)
    relaxation.add_stations(visited)

    lp, cutting = relaxation.lp, 0
    while not time.should_stop() and (duals := lp.solve(time)) is not None:
        # Working out a bound costs far more than a round of legs or cuts, so those settle first.
        if (legs := lp.add_improving_legs(duals)) > _FEW_LEGS:
            continue
        if cutting and relaxation.add_cuts():
            cutting -= 1
            continue

        found, profits = relaxation.bound_at(duals)
        bound = min(bound, found)
        missing = np.flatnonzero((relaxation.visited_column < 0) & (profits > 1e-7))
        cutting = _ROUNDS_OF_CUTS if profits[missing].sum() < _NEARLY_SETTLED * bound else 0
        if time.should_stop() or not ((cutting and relaxation.add_cuts()) or legs or len(missing)):
            break
        relaxation.add_stations(missing[np.argsort(-profits[missing])[:_STATIONS_A_ROUND]])
    return float(bound)


def quick_bound(data: RouteProblem, usual_gain: float, time: TimeBudget) -> float:
    """The smoothed bound alone, whatever the fleet."""
    return smoothed_bound(_Relaxation(data).merged(), usual_gain, time)


def _without_driving(data: RouteProblem) -> float:
    """The best bikes that there is time to handle."""
    gains = np.sort(data.gains[data.gains > 0])[::-1]
    most = int(data.shift_s.sum() / data.handling_s + 1e-6) if data.handling_s else len(gains)
    return float(gains[:most].sum() / GAIN_SCALE)


class _Relaxation:
    """Places are the stations, then each truck's start, then each truck's end."""

    def __init__(self, data: RouteProblem) -> None:
        self.data, count, trucks = data, len(data.max_bikes), len(data.start)
        self.bikes = np.arange(1, data.gains.shape[1] + 1)
        self.total = np.where(self.bikes <= data.max_bikes[:, None], data.gains.cumsum(axis=1) / GAIN_SCALE, 0)
        self.work = np.ceil(self.bikes / data.batch) * data.batch * data.handling_s / _UNIT_S
        self.visits = np.ceil(self.bikes / data.capacity)

        self.starts, self.ends = count + np.arange(trucks), count + trucks + np.arange(trucks)
        order = np.concatenate([np.arange(count), data.start, data.end])
        length = data.drive_s[np.ix_(order, order)]
        length /= _UNIT_S
        np.fill_diagonal(length, np.inf)
        length[np.arange(count), data.twin] = np.inf
        length[:, self.starts] = length[self.ends] = np.inf

        self.total_time = (data.shift_s.sum() + 1e-3) / _UNIT_S
        self.lp = lp = ArcFlowLP(length, data.capacity, self.total_time)
        lp.add_places(self.starts, np.column_stack([np.zeros(trucks), np.ones(trucks), data.load]))
        lp.add_places(self.ends, [1, 0, 0])
        lp.add_columns(np.zeros(trucks), np.inf, (lp.first_row[self.ends] + BIKES, 1))
        lp.add_legs(self.starts, self.ends)

        self.visited_column = np.full(count, -1)
        self.anchors = np.empty(0, np.int64)
        """For each cut, the station whose visit calls for a way in."""
        self.nearest = np.zeros(len(length), np.int64)
        """For each place, the position in the program of itself or the nearest station there."""

    def merged(self) -> Relaxed:
        """With one start for the trucks that set out alike, and one end for those that finish alike."""
        data, length, count = self.data, self.lp.length, len(self.data.max_bikes)
        _, starts, starting = np.unique(
            np.column_stack([length[self.starts], data.load]), axis=0, return_index=True, return_counts=True
        )
        _, ends, ending = np.unique(length[:, self.ends], axis=1, return_index=True, return_counts=True)
        places = np.concatenate([np.arange(count), self.starts[starts], self.ends[ends]])

        trucks = np.zeros((3, len(places)))
        trucks[:2, count : count + len(starts)] = starting, starting * data.load[starts] / data.capacity
        trucks[2, count + len(starts) :] = ending
        stations = self.total, self.work, self.visits, data.max_bikes, data.sign / data.capacity
        return Relaxed(length.T[np.ix_(places, places)], *stations, trucks[0], trucks[1], trucks[2], self.total_time)

    def add_stations(self, stations: Ints) -> None:
        lp, data = self.lp, self.data
        if not len(stations):
            return

        # A newcomer lies on the same side of every cut as its nearest station, in the bound and so here.
        if len(lp.inside):
            lp.inside[:, stations] = lp.inside[:, lp.places[self.nearest[stations]]]
        lp.add_places(stations)

        first, zeros = lp.first_row[stations], np.zeros(len(stations))
        once = lp.add_rows(zeros, zeros)
        self.visited_column[stations] = lp.add_columns(zeros, 1, (once, -1))
        lp.add_columns(zeros, np.inf, (first + ENTER, -1), (first + LEAVE, -1))
        row, column = np.nonzero(self.bikes <= data.max_bikes[stations, None])
        lp.add_columns(
            -self.total[stations[row], column],
            np.inf,
            (LENGTH_ROW, self.work[column]),
            (once[row], 1),
            (first[row] + ENTER, -self.visits[column]),
            (first[row] + LEAVE, -self.visits[column]),
            (first[row] + BIKES, -data.sign[stations[row]] * self.bikes[column]),
        )

        lp.add_short_legs(np.concatenate([stations, self.starts, self.ends]), _FIRST_LEGS_A_PLACE)
        inner = np.flatnonzero(lp.places < len(data.max_bikes))
        self.nearest = inner[lp.length[:, lp.places[inner]].argmin(axis=1)]
        self.nearest[lp.places] = np.arange(len(lp.places))

    def bound_at(self, duals: Duals) -> tuple[float, Floats]:
        """The Lagrangian bound over every station and leg, and each station's part in it."""
        lp, data, count = self.lp, self.data, len(self.data.max_bikes)
        cost = duals.length * lp.length
        if duals.cuts.any():
            cost -= lp.cut_rewards(duals)[self.nearest].take(self.nearest, axis=1)

        by_place = (each[self.nearest] for each in (duals.enter, duals.leave, data.capacity * duals.bikes))
        place_prices = PlacePrices(cost, np.ascontiguousarray(cost.T), *by_place)
        value = self.total - duals.length * self.work - np.bincount(self.anchors, duals.cuts, count)[:, None]
        station_profits = StationProfits(value, self.visits, data.max_bikes, data.sign / data.capacity)
        others = np.flatnonzero(lp.first_row < 0)
        interpolate_prices(place_prices, lp.places, others)
        improve_prices(place_prices, station_profits, np.concatenate([others, np.arange(count)]))

        # What follows holds for any prices: it first lowers those of entering until no leg makes a profit.
        leave, truckload = place_prices.leave, place_prices.truckload
        truckload[self.ends] = np.minimum(truckload[self.ends], 0)
        np.subtract(cost, leave[:, None], out=cost)
        enter = np.minimum(cost.min(axis=0), np.subtract(cost, truckload[:, None], out=cost).min(axis=0) + truckload)

        visit = (enter + leave)[:count, None]
        profits = value - (station_profits.truckloads * truckload[:count])[:, None] * self.bikes
        profits -= visit * np.where(visit < 0, self.bikes, self.visits)
        profits = np.where(self.bikes <= data.max_bikes[:, None], profits, 0).max(axis=1, initial=0)

        fixed = leave[self.starts] + truckload[self.starts] * data.load / data.capacity + enter[self.ends]
        return float(duals.length * self.total_time - fixed.sum() + profits.sum()), profits

    def add_cuts(self) -> bool:
        """Against the last solution's subtours. False if it has none."""
        lp, count = self.lp, len(self.data.max_bikes)
        visited = np.zeros(len(lp.length))
        visited[:count] = np.where(self.visited_column >= 0, lp.values[self.visited_column], 0)
        clients = np.arange(len(visited)) < count
        sets = lp.violated_cuts(clients, lambda inside: (inside * visited).max(axis=1, initial=0))

        # Of the stations visited most, the one that a subtour would be sorriest to lose.
        anchors = (sets[:, :count] * (visited[:count] + 1e-4 * self.total.max(axis=1) + 1e-9)).argmax(axis=1)
        lp.add_cuts(self._widened(sets, visited), np.zeros(len(sets)), self.visited_column[anchors])
        self.anchors = np.concatenate([self.anchors, anchors])
        return bool(len(sets))

    def _widened(self, sets: Flags, visited: Floats) -> Flags:
        """Unvisited stations join the side of the nearest visited one, or a subtour would only shift to them."""
        count = len(self.data.max_bikes)
        used = np.flatnonzero(visited > 1e-6)
        idle = np.flatnonzero((visited[:count] <= 1e-6) & (self.visited_column >= 0))
        if len(sets) and len(idle):
            sets[:, idle] = sets[:, used[self.lp.length[np.ix_(idle, used)].argmin(axis=1)]]
        return sets
