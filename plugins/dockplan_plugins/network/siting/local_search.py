"""Adds the best site while there is room, and then swaps each for a better one until none is left."""

from collections.abc import Callable

import numpy as np

from dockplan.arrays import Flags
from dockplan_plugins.network.siting.problem import SiteProblem

_TINY = 1e-9
_MOST_ROUNDS = 10


class _Choice:
    """The chosen sites, and what each other candidate would add to them."""

    def __init__(self, data: SiteProblem, chosen: Flags) -> None:
        self.data, self.chosen, self._by_thing = data, chosen.copy(), data.odds.T.tocsr()
        self._held, self._blocked = chosen @ data.odds, chosen @ data.conflicts
        self.gains = data.gains(self._held)

    def toggle(self, site: int) -> None:
        data, sign = self.data, -1 if self.chosen[site] else 1
        self.chosen[site] ^= True
        own, near = (slice(*each.indptr[site : site + 2]) for each in (data.odds, data.conflicts))
        self._held[data.odds.indices[own]] += sign * data.odds.data[own]
        self._blocked[data.conflicts.indices[near]] += sign
        rivals = np.unique(self._by_thing[data.odds.indices[own]].indices)
        self.gains[rivals] = data.gains(self._held, rivals)

    def best(self) -> int | None:
        data = self.data
        is_allowed = ~self.chosen & (self._blocked == 0)
        if (self.chosen & ~data.is_favoured).sum() >= data.sites - data.least_favoured:
            is_allowed &= data.is_favoured
        site = int(np.where(is_allowed, self.gains, 0).argmax())
        return site if is_allowed[site] and self.gains[site] > _TINY and self.chosen.sum() < data.sites else None


def improved(data: SiteProblem, chosen: Flags, check: Callable[[], None]) -> Flags:
    choice = _Choice(data, chosen)
    for _ in range(_MOST_ROUNDS):
        before = choice.chosen.copy()
        while (site := choice.best()) is not None:
            choice.toggle(site)
        for old in np.flatnonzero(choice.chosen).tolist():
            check()
            choice.toggle(old)
            if (site := choice.best()) is not None:
                choice.toggle(site if choice.gains[site] > choice.gains[old] + _TINY else old)
        if (choice.chosen == before).all():
            break
    return choice.chosen
