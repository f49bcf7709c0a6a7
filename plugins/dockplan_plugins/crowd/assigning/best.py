"""The default method: station prices, rounded to plans that are then matched afresh one side at a time."""

import contextlib
import time
from collections.abc import Callable

import numpy as np

import dockplan as dp
from dockplan_plugins.crowd.arrays import LONGEST, METRE, Floats, Ints
from dockplan_plugins.crowd.assigning.job import GIVER, TAKER, WORKER, Job, Moves, detours, ideal, mirrored, standing
from dockplan_plugins.crowd.assigning.matching import rematched
from dockplan_plugins.crowd.assigning.pricing import NONE, better_prices, cheapest_moves, lower_bound, priced
from dockplan_plugins.crowd.assigning.program import best_among, every_move
from dockplan_plugins.crowd.transport import NO_LIMIT, Transport

# Each stage's blur, as a share of the usual detour. The rest are in blurs.
_STAGES = (0.1, 0.05, 0.025, 0.012, 0.006, 0.003, 0.0015)
_STEP, _KEPT, _STALLED = 6, 12, 0.05
_MOVES_A_WORKER = 4
_MOST_TURNS = 40
_CLOSE_ENOUGH = 0.0005
_MOST_IN_PROGRAM, _PROGRAM_S = 5000, 3.0
# Under a limit on detours, the prices give up a move that would cost the others this many longest detours.
_DEAREST_MOVE = 4


def improve(job: Job, moves: Moves, deadline: float, tell: Callable[[float], None], run: dp.Run) -> tuple[Moves, float]:
    """A plan no worse than `moves`, and a bound on the detour of any that makes as many moves, as useful."""
    search = _Search(job, moves, deadline, run)
    with contextlib.suppress(TimeoutError):
        search.go(tell)
    return search.moves, search.bound


class _Search:
    def __init__(self, job: Job, moves: Moves, deadline: float, run: dp.Run) -> None:
        self.job, self.moves, self._deadline, self._run = job, moves, deadline, run
        self._mirror, self._givers = mirrored(job), len(job.ride)
        self._prices, self._listed = np.zeros(sum(job.ride.shape) + 1), moves
        self._proofs: list[tuple[Ints, Floats]] = []

    @property
    def bound(self) -> float:
        quota = self.job.quota(self._is_ideal)._replace(amount=len(self.moves))
        return max((lower_bound(*proof, quota) for proof in self._proofs), default=-np.inf)

    @property
    def _is_ideal(self) -> bool:
        return standing(self.job, self.moves)[:2] == ideal(self.job)

    @property
    def _is_close(self) -> bool:
        return self._is_ideal and self.bound >= (1 - _CLOSE_ENOUGH) * standing(self.job, self.moves)[2]

    def go(self, tell: Callable[[float], None]) -> None:
        job, began = self.job, time.monotonic()
        self._prices[-1] = min(np.sort(self._relist(NONE, np.inf))[job.amount - 1], job.limit)
        usual = max(np.abs(detours(job, self.moves)).mean() if self._is_ideal else job.limit, METRE)
        for stage, share in enumerate(_STAGES):
            tell(stage / len(_STAGES))
            self._settle_prices(share * usual, until=(time.monotonic() + self._deadline) / 2)
            if stage >= 3 or time.monotonic() > 0.7 * began + 0.3 * self._deadline:
                self._keep(self._rounded(TAKER if stage % 2 else GIVER))
            if self._is_close:
                return
        self._polish()
        if not self._is_close:
            self._solve_close_calls()

    def _check(self) -> None:
        if self._run.should_stop() or time.monotonic() > self._deadline:
            raise TimeoutError

    def _keep(self, moves: Moves) -> None:
        self.moves = min(self.moves, moves, key=lambda plan: standing(self.job, plan))

    def _settle_prices(self, blur: float, until: float) -> None:
        job, record, stalled = self.job, -np.inf, 0
        quota, wage = job.quota(self._is_ideal), NO_LIMIT if self._is_ideal else _DEAREST_MOVE * job.limit
        for _ in range(_MOST_TURNS):
            self._check()
            prices = better_prices(job, self._listed, quota, self._prices, blur, _STEP * blur, wage)
            self._prices = np.clip(prices, -LONGEST, LONGEST)
            cheapest = self._relist(int(self._prices[-1] + _STEP * blur), _KEPT * blur)
            bound = lower_bound(np.minimum(cheapest, wage), self._prices[:-1], quota)
            stalled, record = (stalled + 1) * (bound < record + _STALLED * blur * job.amount), max(record, bound)
            if stalled == 2 or time.monotonic() > until:
                return

    def _relist(self, ceiling: int, kept: float) -> Ints:
        """Adds each worker's cheapest moves, by giver and by taker in turn, and drops those far dearer."""
        job, prices = self.job, self._prices[:-1]
        if len(self._proofs) % 2:
            found, cheapest = cheapest_moves(self._mirror, np.roll(prices, -self._givers), _MOVES_A_WORKER, ceiling)
            found = found[:, [WORKER, TAKER, GIVER]]
        else:
            found, cheapest = cheapest_moves(job, prices, _MOVES_A_WORKER, ceiling)
        self._proofs.append((cheapest, prices))
        near = self._listed[priced(job, self._listed, prices) - cheapest[self._listed[:, WORKER]] < kept]
        self._listed = self._distinct(near, found, self.moves)
        return cheapest

    def _distinct(self, *lists: Moves) -> Moves:
        shape = len(self.job.to_giver), *self.job.ride.shape
        numbers = np.unique(np.ravel_multi_index(tuple(np.vstack(lists).T), shape))
        return np.column_stack(np.unravel_index(numbers, shape))

    def _rounded(self, loose: int) -> Moves:
        """One side's targets are met exactly while the `loose` side has only its prices, and then that side's."""
        job, listed = self.job, self._listed
        firm, tiers, first = (GIVER, job.supply, self._givers) if loose == TAKER else (TAKER, job.demand, 0)
        transport = Transport(np.ones((len(job.to_giver), 1), np.int64), tiers, job.amount)
        price = self._prices[first + listed[:, loose]].astype(np.int64)
        transport.add(listed[:, WORKER], listed[:, firm], detours(job, listed) + price)
        return self._filled(rematched(job, listed[transport.solve(self._check)], loose, self._check))

    def _filled(self, moves: Moves) -> Moves:
        """With any moves that idle workers can still make within the limit."""
        job, offsets = self.job, np.array([0, len(self.job.to_giver), len(self.job.to_giver) + self._givers])
        while len(moves) < job.amount:
            self._check()
            left = np.append(np.ones(offsets[1], np.int64), job.quota(False).most)
            left -= np.bincount((moves + offsets).ravel(), minlength=len(left))
            found, added = cheapest_moves(job, (left[offsets[1] :] == 0) * float(LONGEST), 2, LONGEST // 2)[0], []
            for move in found[np.argsort(detours(job, found), kind="stable")] + offsets:
                if left[move].all():
                    left[move] -= 1
                    added.append(move - offsets)
            if not added:
                break
            moves = np.vstack([moves, added])
        return moves

    def _polish(self) -> None:
        for _ in range(3):
            before = self.moves
            for side in (WORKER, GIVER, TAKER):
                self._keep(self._filled(rematched(self.job, self.moves, side, self._check)))
            if self.moves is before or self._is_close:
                return

    def _solve_close_calls(self) -> None:
        """Branch and bound over the moves that the prices like best, where those are few."""
        job, (cheapest, prices) = self.job, self._proofs[-1]
        if 3 * job.amount <= _MOST_IN_PROGRAM:
            self._check()
            if len(job.to_giver) * job.ride.size <= _MOST_IN_PROGRAM:
                self._listed = every_move(job)
            regret = priced(job, self._listed, prices) - np.minimum(cheapest, self._prices[-1])[self._listed[:, WORKER]]
            count = min(max(6 * job.amount, 500), _MOST_IN_PROGRAM)
            listed = self._distinct(self._listed[np.argsort(regret, kind="stable")[:count]], self.moves)
            seconds = min(_PROGRAM_S, max(0, self._deadline - time.monotonic()) / 3)
            self._keep(best_among(job, listed, self.moves, self._run, seconds, _CLOSE_ENOUGH)[0])
