"""Descent where each station's cost depends on its own size alone: one module at a time, from the cheapest to the best.

That is exact for the long-run costs, which the paper shows to be convex in the size. With bikes that are spread at
night it is a heuristic: it puts a price on a bike to part the stations, and spreads the bikes anew after each move.
"""

from collections.abc import Callable

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_plugins.network.docks.descent import FLAT, Descent
from dockplan_plugins.network.docks.problem import NEW, Allocation, DockProblem, Move

Costs = Callable[[Ints, Ints], Floats]
"""Of these stations at these sizes."""
# The price of a bike is taken afresh when it has moved by this much, in riders.
_PRICE_DRIFT = 0.002


class Margins:
    """What each station would gain by a module more, and lose by one fewer."""

    def __init__(self, data: DockProblem, sizes: Ints, module: int, costs: Costs) -> None:
        self._data, self._module, self._costs = data, module, costs
        self._more, self._fewer = np.full((2, len(sizes)), np.inf)
        self.update(np.flatnonzero(data.least < data.most), sizes)

    def update(self, rows: Ints, sizes: Ints) -> None:
        now = self._costs(rows, sizes[rows])
        for margins, then in ((self._more, sizes[rows] + self._module), (self._fewer, sizes[rows] - self._module)):
            is_allowed = (self._data.least[rows] <= then) & (then <= self._data.most[rows])
            margins[rows] = np.inf
            margins[rows[is_allowed]] = self._costs(rows[is_allowed], then[is_allowed]) - now[is_allowed]

    def best(self, *, is_new: bool) -> Move | None:
        """A station cannot be both ends, but its costs are convex, so then no move gains."""
        source, target = NEW if is_new else int(self._fewer.argmin()), int(self._more.argmin())
        gain = -self._more[target] - (0 if is_new else self._fewer[source])
        return Move(source, target, float(gain)) if gain > FLAT and source != target else None


def turns(moves: int, new_docks: int, module: int) -> list[bool]:
    """For each module, whether it is new."""
    return [True] * (new_docks // module) + [False] * (moves // module)


def changed_sizes(move: Move, sizes: Ints, module: int) -> dict[int, int]:
    ends = ((move.source, -module), (move.target, module))
    return {station: int(sizes[station] + change) for station, change in ends if station != NEW}


def by_modules(data: DockProblem, moves: int, new_docks: int, module: int, check: Callable[[], None]) -> Allocation:
    descent, price, made = Descent(data), np.inf, []
    before = expected = descent.expected

    def priced(rows: Ints, sizes: Ints) -> Floats:
        return np.array([(curve + price * np.arange(len(curve))).min() for curve in data.curves(rows, sizes)])

    for is_new in turns(moves, new_docks, module):
        check()
        if abs(descent.price - price) > _PRICE_DRIFT:
            price = descent.price
            margins = Margins(data, descent.sizes, module, priced)
        if (move := margins.best(is_new=is_new)) is None:
            continue

        sizes = changed_sizes(move, descent.sizes, module)
        undone = {station: int(descent.sizes[station]) for station in sizes}
        descent.resize(sizes, price)
        if (gain := expected - descent.expected) <= FLAT:
            descent.resize(undone, price)
            break
        expected -= gain
        made.append(move._replace(gain=gain))
        margins.update(np.array(list(sizes)), descent.sizes)
    return Allocation(descent.sizes, descent.bikes, made, before)
