"""The choice of sites as arrays. Every aim has one form: things to win, which the chosen sites win less of together."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from dockplan.arrays import Flags, Floats, Ints


class SiteProblem(NamedTuple):
    """With z the sum of the chosen sites' odds on a thing, they win the share 1 - (1 + z) ** -power of its worth."""

    odds: sparse.csr_array
    """By candidate and thing: a patch of ground, a station's failures, or some people."""
    worth: Floats
    power: Floats | None
    """None where one site wins all of a thing."""
    conflicts: sparse.csr_array
    """By candidate, the others that are too near it."""
    cliques: sparse.csr_array
    """Groups of candidates that are all too near each other."""
    is_favoured: Flags
    sites: int
    least_favoured: int
    """So many of the `sites` places are kept for favoured candidates."""

    def won(self, odds: Floats, things: Ints | slice = slice(None)) -> Floats:
        shares = odds > 1e-9 if self.power is None else 1 - (1 + np.maximum(odds, 0)) ** -self.power[things]
        return np.asarray(self.worth[things] * shares)

    def value(self, chosen: Flags) -> float:
        return float(self.won(chosen @ self.odds).sum())

    def gains(self, held: Floats, rows: Ints | None = None) -> Floats:
        """What each candidate would add, where the chosen sites' odds are `held`."""
        odds = self.odds if rows is None else self.odds[rows]
        before = held[odds.indices]
        added = self.won(before + odds.data, odds.indices) - self.won(before, odds.indices)
        return np.asarray(sparse.csr_array((added, odds.indices, odds.indptr), odds.shape).sum(axis=1))
