"""Lagrangian relaxation of the stations' targets: prices at which workers who each take their cheapest move meet them.

Any prices give a lower bound. Good ones come from maximising a smoothed dual over a list of candidate moves, by
L-BFGS-B within a trust region.
"""

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.crowd.assignment.problem import (
    DROPOFF,
    PICKUP,
    WORKER,
    AssignmentProblem,
    MoveLimits,
    Moves,
    detours,
)
from dockplan_plugins.crowd.distances import Millimetres

NO_CEILING = 2**31 - 1
# Dropoffs that are ruled out together.
_BLOCK = 16
# A move this many temperatures dearer than the worker's cheapest has no weight in the soft minimum.
_UNLIKELY = 16
_MOVES_A_TASK, _MOST_TASKS = 2_000_000, 8
_LBFGS_OPTIONS = {"maxfun": 40, "ftol": 1e-12, "gtol": 1e-2}


def priced_costs(problem: AssignmentProblem, moves: Moves, prices: Floats) -> Floats:
    return np.asarray(
        detours(problem, moves) + prices[moves[:, PICKUP]] + prices[len(problem.ride) + moves[:, DROPOFF]]
    )


def lower_bound(cheapest: Ints, prices: Floats, move_limits: MoveLimits) -> float:
    """`cheapest` is no more than each worker's cheapest move at those prices."""
    return float(
        np.sort(cheapest)[: move_limits.amount].sum()
        - np.maximum(prices * move_limits.fewest, prices * move_limits.most).sum()
    )


def cheapest_moves(problem: AssignmentProblem, prices: Floats, each: int, ceiling: int) -> tuple[Moves, Ints]:
    """Each worker's few cheapest under the ceiling, from different pickups. Also its least cost, or the ceiling."""
    workers, (at_pickup, at_dropoff) = len(problem.to_pickup), np.split(prices.astype(np.int32), [len(problem.ride)])
    starts = np.arange(0, len(at_dropoff), _BLOCK)
    by_block = np.ascontiguousarray(np.minimum.reduceat(problem.ride + at_dropoff, starts, axis=1).T)

    costs, ends = np.full((workers, each), ceiling), np.zeros((workers, each, 2), np.int64)
    parts = np.array_split(np.arange(workers), min(workers * problem.ride.size // _MOVES_A_TASK + 1, _MOST_TASKS))
    dp.side_by_side(lambda rows: _scan_workers(problem, rows, at_pickup, at_dropoff, by_block, costs, ends), parts)
    return np.column_stack([np.nonzero(costs < ceiling)[0], ends[costs < ceiling]]), costs[:, 0]


@dp.compiled
def _scan_workers(
    problem: AssignmentProblem,
    rows: Ints,
    at_pickup: Millimetres,
    at_dropoff: Millimetres,
    by_block: Millimetres,
    costs: Ints,
    ends: Ints,
) -> None:
    """The Lagrangian subproblem: fills `costs` and `ends` with each worker's cheapest priced moves, in order.

    A block of dropoffs is skipped when its least priced ride plus its least walk cannot beat the dearest move kept.
    That is a true lower bound, so the answer is exact. It is nearly tight, since neighbours in the list lie near each
    other.
    """
    pickups, dropoffs = problem.ride.shape
    floor, walk_by_block = np.empty(pickups, np.int32), np.empty(len(by_block), np.int32)
    for worker in rows:
        walk, kept, last = problem.from_dropoff[worker], costs[worker], costs.shape[1] - 1

        # A lower bound on the rest of a move from each pickup.
        floor[:] = NO_CEILING
        for block in range(len(by_block)):
            least = walk[block * _BLOCK]
            for dropoff in range(block * _BLOCK, min((block + 1) * _BLOCK, dropoffs)):
                least = min(least, walk[dropoff])
            walk_by_block[block] = least
            for pickup in range(pickups):
                floor[pickup] = min(floor[pickup], np.int32(by_block[block, pickup] + least))

        for pickup in range(pickups):
            there = problem.to_pickup[worker, pickup]
            to_beat = best = kept[last] - there - at_pickup[pickup]
            if floor[pickup] >= to_beat:
                continue

            ride, allowed, chosen = problem.ride[pickup], problem.limit - there, 0
            for block in range(len(by_block)):
                if by_block[block, pickup] + walk_by_block[block] < best:
                    for dropoff in range(block * _BLOCK, min((block + 1) * _BLOCK, dropoffs)):
                        rest = ride[dropoff] + walk[dropoff]
                        if rest + at_dropoff[dropoff] < best and rest <= allowed:
                            best, chosen = rest + at_dropoff[dropoff], dropoff

            if best < to_beat:
                cost, at = best + there + at_pickup[pickup], last
                while at and kept[at - 1] > cost:
                    kept[at] = kept[at - 1]
                    ends[worker, at, 0], ends[worker, at, 1] = ends[worker, at - 1, 0], ends[worker, at - 1, 1]
                    at -= 1
                kept[at], ends[worker, at, 0], ends[worker, at, 1] = cost, pickup, chosen


def improve_prices(
    problem: AssignmentProblem,
    candidates: Moves,
    move_limits: MoveLimits,
    prices: Floats,
    temperature: float,
    step: float,
    highest_wage: float,
) -> Floats:
    """`candidates` are in the workers' order. The last price is the wage: what a move may cost and still be made.

    Choices that differ by about `temperature` are both partly taken, and no price changes by more than `step`.
    """
    first = np.searchsorted(candidates[:, WORKER], np.arange(len(problem.to_pickup) + 1))
    cost, ends = detours(problem, candidates) / temperature, candidates[:, PICKUP:] + np.array([0, len(problem.ride)])
    spare = move_limits.most - move_limits.fewest
    scale = np.sqrt(np.append(np.maximum(move_limits.most, 1), move_limits.amount))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        trial, use = scaled / scale, np.zeros(len(scaled))
        value, own = _smoothed_dual(first, cost, ends, trial, use), trial[:-1]
        value += trial[-1] * move_limits.amount - (own * move_limits.fewest + spare * np.logaddexp(0, own)).sum()
        return -value, (np.append(move_limits.fewest + spare * expit(own), -move_limits.amount) - use) / scale

    low, high = prices - step, prices + step
    low[-1], high[-1] = min(low[-1], highest_wage), min(high[-1], highest_wage)
    box = Bounds(low / temperature * scale, high / temperature * scale)
    found = minimize(
        loss, prices / temperature * scale, jac=True, method="L-BFGS-B", bounds=box, options=_LBFGS_OPTIONS
    )
    return np.asarray(found.x / scale * temperature).round()


@dp.compiled
def _smoothed_dual(first: Ints, cost: Floats, ends: Ints, prices: Floats, use: Floats) -> float:
    """The sum of the workers' soft minimums of their moves less the wage, and of staying out. `use` gets its gradient.

    The soft minimum is -log(sum(exp(-cost))), with costs in temperatures. It is never above the true one. The least
    cost is taken out before the exponentials, so that none overflows.
    """
    total, share = 0.0, np.empty(len(cost))
    for worker in range(len(first) - 1):
        least = prices[-1]
        for move in range(first[worker], first[worker + 1]):
            share[move] = cost[move] + prices[ends[move, 0]] + prices[ends[move, 1]]
            least = min(least, share[move])

        whole = np.exp(least - prices[-1])
        for move in range(first[worker], first[worker + 1]):
            share[move] = np.exp(least - share[move]) if share[move] - least < _UNLIKELY else 0.0
            whole += share[move]
        total += least - prices[-1] - np.log(whole)

        for move in range(first[worker], first[worker + 1]):
            if share[move]:
                use[ends[move, 0]] += share[move] / whole
                use[ends[move, 1]] += share[move] / whole
                use[-1] -= share[move] / whole
    return total
