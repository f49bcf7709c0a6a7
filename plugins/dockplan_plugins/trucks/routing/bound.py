"""An upper bound on the gain of any routes that a night allows.

Trucks become flows that share one allowance of time. A station's gain needs whole visits in proportion, bikes travel
only on driven legs, and cuts tie visited stations to the starts. Closed hours are left out, which can only raise it.
"""

import numpy as np

from dockplan_plugins.trucks.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.clock import Allotment
from dockplan_plugins.trucks.flows import BIKES, ENTER, LEAVE, LENGTH_ROW, Flows, Prices
from dockplan_plugins.trucks.routing.night import RIDER, Night, Route
from dockplan_plugins.trucks.routing.spreading import Market, Offers, bargain, interpolate

_UNIT_S = 600
_STATIONS_A_ROUND = 40
_ROUNDS_OF_CUTS = 3
_NEARLY_SETTLED = 0.005
_FEW_LEGS = 5


def upper_bound(night: Night, routes: list[Route], time: Allotment) -> float:
    """`routes` only say where to start looking."""
    relaxation = _Relaxation(night)
    bound = min(relaxation.total.max(axis=1, initial=0).sum(), _without_driving(night))
    relaxation.add_stations(np.unique([station for route in routes for station, _ in route]).astype(np.int64))
    flows, cutting = relaxation.flows, 0
    while not time.should_stop() and (prices := flows.solve(time)) is not None:
        # Working out a bound costs far more than a round of legs or cuts, so those settle first.
        if (legs := flows.add_paying_legs(prices)) > _FEW_LEGS:
            continue
        if cutting and relaxation.add_cuts():
            cutting -= 1
            continue
        found, profits = relaxation.bound_at(prices)
        bound = min(bound, found)
        missing = np.flatnonzero((relaxation.visited_column < 0) & (profits > 1e-7))
        cutting = _ROUNDS_OF_CUTS if profits[missing].sum() < _NEARLY_SETTLED * bound else 0
        if time.should_stop() or not ((cutting and relaxation.add_cuts()) or legs or len(missing)):
            break
        relaxation.add_stations(missing[np.argsort(-profits[missing])[:_STATIONS_A_ROUND]])
    return float(bound)


def _without_driving(night: Night) -> float:
    """The best bikes that there is time to handle."""
    gains = np.sort(night.gains[night.gains > 0])[::-1]
    most = int(night.shift_s.sum() / night.handling_s + 1e-6) if night.handling_s else len(gains)
    return float(gains[:most].sum() / RIDER)


class _Relaxation:
    """Places are the stations, then each truck's start, then each truck's end."""

    def __init__(self, night: Night) -> None:
        self.night, count, trucks = night, len(night.room), len(night.start)
        self.bikes = np.arange(1, night.gains.shape[1] + 1)
        self.total = np.where(self.bikes <= night.room[:, None], night.gains.cumsum(axis=1) / RIDER, 0)
        self.work = np.ceil(self.bikes / night.batch) * night.batch * night.handling_s / _UNIT_S
        self.visits = np.ceil(self.bikes / night.capacity)
        self.starts, self.ends = count + np.arange(trucks), count + trucks + np.arange(trucks)
        order = np.concatenate([np.arange(count), night.start, night.end])
        length = night.drive_s[np.ix_(order, order)]
        length /= _UNIT_S
        np.fill_diagonal(length, np.inf)
        length[np.arange(count), night.twin] = np.inf
        length[:, self.starts] = length[self.ends] = np.inf
        self.allowance = (night.shift_s.sum() + 1e-3) / _UNIT_S
        self.flows = flows = Flows(length, night.capacity, self.allowance)
        flows.add_places(self.starts, np.column_stack([np.zeros(trucks), np.ones(trucks), night.load]))
        flows.add_places(self.ends, [1, 0, 0])
        flows.add_columns(np.zeros(trucks), np.inf, (flows.first_row[self.ends] + BIKES, 1))
        flows.add_legs(self.starts, self.ends)
        self.visited_column = np.full(count, -1)
        self.anchors = np.empty(0, np.int64)
        """For each cut, the station whose visit calls for a way in."""
        self.nearest = np.zeros(len(length), np.int64)
        """For each place, the position in the program of itself or the nearest station there."""

    def add_stations(self, stations: Ints) -> None:
        flows, night = self.flows, self.night
        if not len(stations):
            return
        # A newcomer lies on the same side of every cut as its nearest station, in the bound and so here.
        if len(flows.inside):
            flows.inside[:, stations] = flows.inside[:, flows.places[self.nearest[stations]]]
        flows.add_places(stations)
        first, zeros = flows.first_row[stations], np.zeros(len(stations))
        once = flows.add_rows(zeros, zeros)
        self.visited_column[stations] = flows.add_columns(zeros, 1, (once, -1))
        flows.add_columns(zeros, np.inf, (first + ENTER, -1), (first + LEAVE, -1))
        row, column = np.nonzero(self.bikes <= night.room[stations, None])
        flows.add_columns(
            -self.total[stations[row], column],
            np.inf,
            (LENGTH_ROW, self.work[column]),
            (once[row], 1),
            (first[row] + ENTER, -self.visits[column]),
            (first[row] + LEAVE, -self.visits[column]),
            (first[row] + BIKES, -night.sign[stations[row]] * self.bikes[column]),
        )
        flows.add_short_legs(np.concatenate([stations, self.starts, self.ends]), 5)
        inner = np.flatnonzero(flows.places < len(night.room))
        self.nearest = inner[flows.length[:, flows.places[inner]].argmin(axis=1)]
        self.nearest[flows.places] = np.arange(len(flows.places))

    def bound_at(self, prices: Prices) -> tuple[float, Floats]:
        """The Lagrangian bound over every station and leg, and each station's part in it."""
        flows, night, count = self.flows, self.night, len(self.night.room)
        cost = prices.length * flows.length
        if prices.cuts.any():
            cost -= flows.cut_rewards(prices)[self.nearest].take(self.nearest, axis=1)
        by_place = (each[self.nearest] for each in (prices.enter, prices.leave, night.capacity * prices.bikes))
        market = Market(cost, np.ascontiguousarray(cost.T), *by_place)
        worth = self.total - prices.length * self.work - np.bincount(self.anchors, prices.cuts, count)[:, None]
        offers = Offers(worth, self.visits, night.room, night.sign / night.capacity)
        others = np.flatnonzero(flows.first_row < 0)
        interpolate(market, flows.places, others)
        bargain(market, offers, np.concatenate([others, np.arange(count)]))

        # What follows holds for any prices: it first lowers those of entering until no leg makes a profit.
        leave, truckload = market.leave, market.truckload
        truckload[self.ends] = np.minimum(truckload[self.ends], 0)
        np.subtract(cost, leave[:, None], out=cost)
        enter = np.minimum(cost.min(axis=0), np.subtract(cost, truckload[:, None], out=cost).min(axis=0) + truckload)
        visit = (enter + leave)[:count, None]
        profits = worth - (offers.truckloads * truckload[:count])[:, None] * self.bikes
        profits -= visit * np.where(visit < 0, self.bikes, self.visits)
        profits = np.where(self.bikes <= night.room[:, None], profits, 0).max(axis=1, initial=0)
        fixed = leave[self.starts] + truckload[self.starts] * night.load / night.capacity + enter[self.ends]
        return float(prices.length * self.allowance - fixed.sum() + profits.sum()), profits

    def add_cuts(self) -> bool:
        """Against the last solution's subtours. False if it has none."""
        flows, count = self.flows, len(self.night.room)
        visited = np.zeros(len(flows.length))
        visited[:count] = np.where(self.visited_column >= 0, flows.values[self.visited_column], 0)
        calls = np.arange(len(visited)) < count
        sets = flows.broken_cuts(calls, lambda inside: (inside * visited).max(axis=1, initial=0))
        # Of the stations visited most, the one that a subtour would be sorriest to lose.
        anchors = (sets[:, :count] * (visited[:count] + 1e-4 * self.total.max(axis=1) + 1e-9)).argmax(axis=1)
        flows.add_cuts(self._widened(sets, visited), np.zeros(len(sets)), self.visited_column[anchors])
        self.anchors = np.concatenate([self.anchors, anchors])
        return bool(len(sets))

    def _widened(self, sets: Flags, visited: Floats) -> Flags:
        """Unvisited stations join the side of the nearest visited one, or a subtour would only shift to them."""
        count = len(self.night.room)
        used = np.flatnonzero(visited > 1e-6)
        idle = np.flatnonzero((visited[:count] <= 1e-6) & (self.visited_column >= 0))
        if len(sets) and len(idle):
            sets[:, idle] = sets[:, used[self.flows.length[np.ix_(idle, used)].argmin(axis=1)]]
        return sets
