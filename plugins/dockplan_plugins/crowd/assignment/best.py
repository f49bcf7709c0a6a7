"""The method `best`: Lagrangian prices, rounded to plans that are then matched afresh one side at a time.

The dual is smoothed less at each stage. The search ends once the plan is within `_CLOSE_ENOUGH` of the bound.
"""

import contextlib
import time
from collections.abc import Callable

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.assignment.exact import every_move, solve_mip
from dockplan_plugins.crowd.assignment.lagrangian import (
    NO_CEILING,
    cheapest_moves,
    improve_prices,
    lower_bound,
    priced_costs,
)
from dockplan_plugins.crowd.assignment.matching import rematched
from dockplan_plugins.crowd.assignment.problem import (
    DROPOFF,
    PICKUP,
    WORKER,
    AssignmentProblem,
    Moves,
    detours,
    ideal_objective,
    mirrored,
    objective,
)
from dockplan_plugins.crowd.distances import LONGEST, METRE
from dockplan_plugins.crowd.flow.transportation import NO_LIMIT, TransportationSolver

# Each stage's temperature, as a share of the usual detour.
_STAGES = (0.1, 0.05, 0.025, 0.012, 0.006, 0.003, 0.0015)
# In temperatures: the trust region, how much dearer than a worker's cheapest a candidate may be, and the gain in the
# bound for each move below which a turn has stalled.
_STEP, _KEPT, _STALLED = 6, 12, 0.05
_MOST_TURNS, _MOST_STALLS = 40, 2
_MOVES_A_WORKER, _MOVES_AN_IDLE_WORKER = 4, 2
# Early prices round badly, so plans are made only from this stage on, or once this share of the time has gone.
_FIRST_ROUNDED_STAGE, _HURRY = 3, 0.3
_POLISH_ROUNDS = 3
_CLOSE_ENOUGH = 0.0005
# The closing integer program: how many candidates it takes for each move and in all, and how long it may run.
_FEWEST_A_MOVE, _WANTED_A_MOVE = 3, 6
_FEWEST_IN_PROGRAM, _MOST_IN_PROGRAM = 500, 5000
_PROGRAM_S, _PROGRAM_TIME_SHARE = 3.0, 1 / 3
# Under a limit on detours, the prices give up a move that would cost the others this many longest detours.
_DEAREST_MOVE = 4


def best(
    problem: AssignmentProblem, moves: Moves, deadline: float, report_progress: Callable[[float], None], run: dp.Run
) -> tuple[Moves, float]:
    """A plan no worse than `moves`, and a bound on the detour of any that makes as many moves, as useful."""
    search = _LagrangianSearch(problem, moves, deadline, run)
    with contextlib.suppress(TimeoutError):
        search.solve(report_progress)
    return search.moves, search.bound


class _LagrangianSearch:
    def __init__(self, problem: AssignmentProblem, moves: Moves, deadline: float, run: dp.Run) -> None:
        self.problem, self.moves, self._deadline, self._run = problem, moves, deadline, run
        self._mirror, self._pickups = mirrored(problem), len(problem.ride)
        self._prices, self._candidates = np.zeros(sum(problem.ride.shape) + 1), moves
        self._dual_points: list[tuple[Ints, Floats]] = []

    @property
    def bound(self) -> float:
        move_limits = self.problem.move_limits(self._is_ideal)._replace(amount=len(self.moves))
        return max((lower_bound(*point, move_limits) for point in self._dual_points), default=-np.inf)

    @property
    def _is_ideal(self) -> bool:
        return objective(self.problem, self.moves)[:2] == ideal_objective(self.problem)

    @property
    def _is_close(self) -> bool:
        return self._is_ideal and self.bound >= (1 - _CLOSE_ENOUGH) * objective(self.problem, self.moves)[2]

    def solve(self, report_progress: Callable[[float], None]) -> None:
        problem, began = self.problem, time.monotonic()
        self._prices[-1] = min(np.sort(self._refresh_candidates(NO_CEILING, np.inf))[problem.amount - 1], problem.limit)
        usual = max(np.abs(detours(problem, self.moves)).mean() if self._is_ideal else problem.limit, METRE)

        for stage, share in enumerate(_STAGES):
            report_progress(stage / len(_STAGES))
            self._ascend(share * usual, until=(time.monotonic() + self._deadline) / 2)
            if stage >= _FIRST_ROUNDED_STAGE or time.monotonic() > began + _HURRY * (self._deadline - began):
                self._keep_if_better(self._rounded(DROPOFF if stage % 2 else PICKUP))
            if self._is_close:
                return

        self._polish()
        if not self._is_close:
            self._solve_restricted_mip()

    def _check(self) -> None:
        if self._run.should_stop() or time.monotonic() > self._deadline:
            raise TimeoutError

    def _keep_if_better(self, moves: Moves) -> None:
        self.moves = min(self.moves, moves, key=lambda plan: objective(self.problem, plan))

    def _ascend(self, temperature: float, until: float) -> None:
        problem, record, stalled = self.problem, -np.inf, 0
        move_limits = problem.move_limits(self._is_ideal)
        wage = NO_LIMIT if self._is_ideal else _DEAREST_MOVE * problem.limit

        for _ in range(_MOST_TURNS):
            self._check()
            prices = improve_prices(
                problem, self._candidates, move_limits, self._prices, temperature, _STEP * temperature, wage
            )
            self._prices = np.clip(prices, -LONGEST, LONGEST)

            cheapest = self._refresh_candidates(int(self._prices[-1] + _STEP * temperature), _KEPT * temperature)
            bound = lower_bound(np.minimum(cheapest, wage), self._prices[:-1], move_limits)
            stalled = (stalled + 1) * (bound < record + _STALLED * temperature * problem.amount)
            record = max(record, bound)
            if stalled == _MOST_STALLS or time.monotonic() > until:
                return

    def _refresh_candidates(self, ceiling: int, kept: float) -> Ints:
        """Adds each worker's cheapest moves, by pickup and by dropoff in turn, and drops those far dearer."""
        problem, prices = self.problem, self._prices[:-1]
        if len(self._dual_points) % 2:
            found, cheapest = cheapest_moves(self._mirror, np.roll(prices, -self._pickups), _MOVES_A_WORKER, ceiling)
            found = found[:, [WORKER, DROPOFF, PICKUP]]
        else:
            found, cheapest = cheapest_moves(problem, prices, _MOVES_A_WORKER, ceiling)
        self._dual_points.append((cheapest, prices))

        near = self._candidates[
            priced_costs(problem, self._candidates, prices) - cheapest[self._candidates[:, WORKER]] < kept
        ]
        self._candidates = self._distinct(near, found, self.moves)
        return cheapest

    def _distinct(self, *lists: Moves) -> Moves:
        shape = len(self.problem.to_pickup), *self.problem.ride.shape
        numbers = np.unique(np.ravel_multi_index(tuple(np.vstack(lists).T), shape))
        return np.column_stack(np.unravel_index(numbers, shape))

    def _rounded(self, loose: int) -> Moves:
        """One side's targets are met exactly while the `loose` side has only its prices, and then that side's."""
        problem, candidates = self.problem, self._candidates
        firm, tiers, first = (
            (PICKUP, problem.supply, self._pickups) if loose == DROPOFF else (DROPOFF, problem.demand, 0)
        )
        transport = TransportationSolver(np.ones((len(problem.to_pickup), 1), np.int64), tiers, problem.amount)
        price = self._prices[first + candidates[:, loose]].astype(np.int64)
        transport.add(candidates[:, WORKER], candidates[:, firm], detours(problem, candidates) + price)
        return self._filled(rematched(problem, candidates[transport.solve(self._check)], loose, self._check))

    def _filled(self, moves: Moves) -> Moves:
        """With any moves that idle workers can still make within the limit."""
        problem = self.problem
        offsets = np.array([0, len(self.problem.to_pickup), len(self.problem.to_pickup) + self._pickups])
        while len(moves) < problem.amount:
            self._check()
            left = np.append(np.ones(offsets[1], np.int64), problem.move_limits(False).most)
            left -= np.bincount((moves + offsets).ravel(), minlength=len(left))
            found = cheapest_moves(
                problem, (left[offsets[1] :] == 0) * float(LONGEST), _MOVES_AN_IDLE_WORKER, LONGEST // 2
            )[0]
            added = []

            for move in found[np.argsort(detours(problem, found), kind="stable")] + offsets:
                if left[move].all():
                    left[move] -= 1
                    added.append(move - offsets)
            if not added:
                break
            moves = np.vstack([moves, added])
        return moves

    def _polish(self) -> None:
        for _ in range(_POLISH_ROUNDS):
            before = self.moves
            for side in (WORKER, PICKUP, DROPOFF):
                self._keep_if_better(self._filled(rematched(self.problem, self.moves, side, self._check)))
            if self.moves is before or self._is_close:
                return

    def _solve_restricted_mip(self) -> None:
        """Branch and bound over the moves that the prices like best, where those are few."""
        problem, (cheapest, prices) = self.problem, self._dual_points[-1]
        if _FEWEST_A_MOVE * problem.amount <= _MOST_IN_PROGRAM:
            self._check()
            if len(problem.to_pickup) * problem.ride.size <= _MOST_IN_PROGRAM:
                self._candidates = every_move(problem)

            regret = (
                priced_costs(problem, self._candidates, prices)
                - np.minimum(cheapest, self._prices[-1])[self._candidates[:, WORKER]]
            )
            count = min(max(_WANTED_A_MOVE * problem.amount, _FEWEST_IN_PROGRAM), _MOST_IN_PROGRAM)
            candidates = self._distinct(self._candidates[np.argsort(regret, kind="stable")[:count]], self.moves)

            seconds = min(_PROGRAM_S, max(0, self._deadline - time.monotonic()) * _PROGRAM_TIME_SHARE)
            self._keep_if_better(solve_mip(problem, candidates, self.moves, self._run, seconds, _CLOSE_ENOUGH)[0])
