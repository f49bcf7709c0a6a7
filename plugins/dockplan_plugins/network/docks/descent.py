"""The paper's discrete gradient descent, for bikes that are spread at their best every night.

A station's failures are multimodular in its bikes and its empty docks. So if the bikes start at their best, and each
step takes the best move of one dock, which may carry a bike or shift one at a third station, then the allocation after
z steps is the best of all that move z docks. New docks come from a depot where they cost nothing, and go first.
"""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_plugins.network.docks.problem import NEW, Allocation, DockProblem, Move

# The six things that a move can do to a station, as the change in its size and in its bikes.
_CHANGES = ((-1, 0), (-1, -1), (1, 0), (1, 1), (0, -1), (0, 1))
_LOSE_EMPTY, _LOSE_FULL, _GAIN_EMPTY, _GAIN_FULL, _GIVE_BIKE, _TAKE_BIKE = range(6)
# The paper's moves o, e, E and O: what happens at the source, at the target, and at any third station.
_MOVES = (
    (_LOSE_EMPTY, _GAIN_EMPTY),
    (_LOSE_FULL, _GAIN_FULL),
    (_LOSE_EMPTY, _GAIN_FULL, _GIVE_BIKE),
    (_LOSE_FULL, _GAIN_EMPTY, _TAKE_BIKE),
)
_ADDITIONS = ((_GAIN_EMPTY,), (_GAIN_FULL, _GIVE_BIKE))
FLAT = 1e-9


class Descent:
    """The present allocation, and the cost of each change to each station. It starts with the bikes at their best."""

    def __init__(self, data: DockProblem, *, only_spreads: bool = False) -> None:
        self.data, self.sizes, self.bikes = data, data.sizes.copy(), data.bikes.copy()
        self._costs, rows = np.full((len(_CHANGES), len(data.sizes)), np.inf), np.flatnonzero(~data.is_unknown)
        self._spread_at_once(rows)
        if only_spreads:
            return
        for step in (-1, 1):
            allowed = rows[(data.least <= data.sizes + step)[rows] & (data.sizes + step <= data.most)[rows]]
            data.curves(allowed, data.sizes[allowed] + step)
        for station in rows.tolist():
            self._update(station)

    @property
    def expected(self) -> float:
        curves = self.data.curves(np.arange(len(self.sizes)), self.sizes)
        return float(sum(curve[bikes] for curve, bikes in zip(curves, self.bikes, strict=True)))

    def step(self, *, is_new: bool) -> Move | None:
        """Makes the best move of one dock, if any gains."""
        cost, stations, changes = min(self._best(changes) for changes in (_ADDITIONS if is_new else _MOVES))
        if cost > -FLAT:
            return None
        for station, change in zip(stations, changes, strict=True):
            self._change(station, *_CHANGES[change])
        return Move(NEW, stations[0], -cost) if is_new else Move(stations[0], stations[1], -cost)

    def resize(self, sizes: dict[int, int], price: float) -> None:
        """Gives some stations new sizes, and spreads the bikes at their best again. `price` is that of a bike."""
        for station, size in sizes.items():
            (curve,) = self.data.curves(np.array([station]), np.array([size]))
            level = int((curve + price * np.arange(size + 1)).argmin())
            self._change(station, size - self.sizes[station], level - self.bikes[station])

        while spare := int(self.data.bikes.sum() - self.bikes.sum()):
            change = _TAKE_BIKE if spare > 0 else _GIVE_BIKE
            self._change(int(self._costs[change].argmin()), *_CHANGES[change])
        while (shift := self._best((_GIVE_BIKE, _TAKE_BIKE)))[0] < -FLAT:
            for station, change in zip(*shift[1:], strict=True):
                self._change(station, *_CHANGES[change])

    @property
    def price(self) -> float:
        """What one more bike would gain, give or take."""
        margins = np.array([self._costs[_GIVE_BIKE].min(), -self._costs[_TAKE_BIKE].min()])
        return float(margins[np.isfinite(margins)].mean()) if np.isfinite(margins).any() else 0.0

    def _best(self, changes: tuple[int, ...]) -> tuple[float, tuple[int, ...], tuple[int, ...]]:
        """The cheapest way to make these changes at different stations."""
        stations = tuple(int(self._costs[change].argmin()) for change in changes)
        ways = [stations]
        if len(set(stations)) < len(stations):
            cheapest = (np.argsort(self._costs[change], kind="stable")[: len(changes)].tolist() for change in changes)
            ways = [way for way in itertools.product(*cheapest) if len(set(way)) == len(way)]
        costs = ((float(sum(self._costs[pair] for pair in zip(changes, way, strict=True))), way) for way in ways)
        return *min(costs, default=(np.inf, stations)), changes

    def _change(self, station: int, docks: int, bikes: int) -> None:
        self.sizes[station] += docks
        self.bikes[station] += bikes
        self._update(station)

    def _update(self, station: int) -> None:
        data, size, bikes = self.data, int(self.sizes[station]), int(self.bikes[station])
        sizes = [each for each in (size - 1, size, size + 1) if data.least[station] <= each <= data.most[station]]
        curves = dict(zip(sizes, data.curves(np.full(len(sizes), station), np.array(sizes)), strict=True))
        for change, (docks, more) in enumerate(_CHANGES):
            is_possible = size + docks in curves and 0 <= bikes + more <= size + docks
            self._costs[change, station] = (
                curves[size + docks][bikes + more] - curves[size][bikes] if is_possible else np.inf
            )

    def _spread_at_once(self, rows: Ints) -> None:
        """On convex curves, the bikes go to the places where each gains most. Of equal places, they keep their own."""
        curves = self.data.curves(rows, self.sizes[rows])
        station = np.repeat(rows, self.sizes[rows])
        level = np.arange(len(station)) - np.searchsorted(station, station)
        costs: Floats = np.concatenate([np.empty(0), *(np.maximum.accumulate(np.diff(curve)) for curve in curves)])
        order = np.lexsort((level - self.bikes[station], costs.round(12)))
        self.bikes[rows] = np.bincount(station[order[: self.bikes[rows].sum()]], minlength=len(self.sizes))[rows]


def descend(data: DockProblem, moves: int, new_docks: int, check: Callable[[], None]) -> Allocation:
    descent = Descent(data)
    before, made = descent.expected, []
    for count, is_new in ((new_docks, True), (moves, False)):
        for _ in range(count):
            check()
            if (move := descent.step(is_new=is_new)) is None:
                break
            made.append(move)
    return Allocation(descent.sizes, descent.bikes, made, before)


def among_few(data: DockProblem, moves: int, new_docks: int, most: int, check: Callable[[], None]) -> DockProblem:
    """Return the problem with all stations fixed but the first so many that the descent changes."""
    descent, reached = Descent(data), set[int]()
    # With both kinds of change, the new docks must leave room for stations that give some.
    for count, is_new, room in ((new_docks, True, most if not moves else max(most // 2, 1)), (moves, False, most)):
        for _ in range(count):
            check()
            if (move := descent.step(is_new=is_new)) is None or len(ends := reached | {*move[:2]} - {NEW}) > room:
                break
            reached = ends
    is_free = np.isin(np.arange(len(data.sizes)), list(reached))
    return replace(data, least=np.where(is_free, data.least, data.sizes), most=np.where(is_free, data.most, data.sizes))
