"""Prices on the stations, at which workers who each take their cheapest move would meet the targets between them.

Any prices give a lower bound. Good ones come from a smoothed problem over a list of promising moves, in small steps.
"""

import numpy as np
from scipy.optimize import Bounds, minimize
from scipy.special import expit

import dockplan as dp
from dockplan_plugins.crowd.arrays import Floats, Ints, Lengths
from dockplan_plugins.crowd.assigning.job import GIVER, TAKER, WORKER, Job, Moves, Quota, detours

NONE = 2**31 - 1
_BLOCK = 16
_UNLIKELY = 16
_ROUNDS = 40


def priced(job: Job, moves: Moves, prices: Floats) -> Floats:
    return np.asarray(detours(job, moves) + prices[moves[:, GIVER]] + prices[len(job.ride) + moves[:, TAKER]])


def lower_bound(cheapest: Ints, prices: Floats, quota: Quota) -> float:
    """`cheapest` is no more than each worker's cheapest move at those prices."""
    return float(np.sort(cheapest)[: quota.amount].sum() - np.maximum(prices * quota.fewest, prices * quota.most).sum())


def cheapest_moves(job: Job, prices: Floats, each: int, ceiling: int) -> tuple[Moves, Ints]:
    """Each worker's few cheapest under the ceiling, from different givers. Also its least cost, or the ceiling."""
    workers, (at_giver, at_taker) = len(job.to_giver), np.split(prices.astype(np.int32), [len(job.ride)])
    starts = np.arange(0, len(at_taker), _BLOCK)
    by_block = np.ascontiguousarray(np.minimum.reduceat(job.ride + at_taker, starts, axis=1).T)
    costs, ends = np.full((workers, each), ceiling), np.zeros((workers, each, 2), np.int64)
    parts = np.array_split(np.arange(workers), min(workers * job.ride.size // 2_000_000 + 1, 8))
    dp.side_by_side(lambda rows: _scan(job, rows, at_giver, at_taker, by_block, costs, ends), parts)
    return np.column_stack([np.nonzero(costs < ceiling)[0], ends[costs < ceiling]]), costs[:, 0]


@dp.compiled
def _scan(
    job: Job, rows: Ints, at_giver: Lengths, at_taker: Lengths, by_block: Lengths, costs: Ints, ends: Ints
) -> None:
    """Takers next to each other lie near each other, so a block's least ride and least walk nearly bound its moves."""
    givers, takers = job.ride.shape
    floor, walk_by_block = np.empty(givers, np.int32), np.empty(len(by_block), np.int32)
    for worker in rows:
        walk, kept, last = job.from_taker[worker], costs[worker], costs.shape[1] - 1
        floor[:] = NONE
        for block in range(len(by_block)):
            least = walk[block * _BLOCK]
            for taker in range(block * _BLOCK, min((block + 1) * _BLOCK, takers)):
                least = min(least, walk[taker])
            walk_by_block[block] = least
            for giver in range(givers):
                floor[giver] = min(floor[giver], np.int32(by_block[block, giver] + least))
        for giver in range(givers):
            there = job.to_giver[worker, giver]
            worth = best = kept[last] - there - at_giver[giver]
            if floor[giver] >= worth:
                continue
            ride, allowed, chosen = job.ride[giver], job.limit - there, 0
            for block in range(len(by_block)):
                if by_block[block, giver] + walk_by_block[block] < best:
                    for taker in range(block * _BLOCK, min((block + 1) * _BLOCK, takers)):
                        rest = ride[taker] + walk[taker]
                        if rest + at_taker[taker] < best and rest <= allowed:
                            best, chosen = rest + at_taker[taker], taker
            if best < worth:
                cost, at = best + there + at_giver[giver], last
                while at and kept[at - 1] > cost:
                    kept[at] = kept[at - 1]
                    ends[worker, at, 0], ends[worker, at, 1] = ends[worker, at - 1, 0], ends[worker, at - 1, 1]
                    at -= 1
                kept[at], ends[worker, at, 0], ends[worker, at, 1] = cost, giver, chosen


def better_prices(
    job: Job, listed: Moves, quota: Quota, prices: Floats, blur: float, step: float, highest_wage: float
) -> Floats:
    """`listed` are in the workers' order. The last price is the wage: what a move may cost and still be made.

    Choices that differ by about `blur` are both partly taken, and no price changes by more than `step`.
    """
    first = np.searchsorted(listed[:, WORKER], np.arange(len(job.to_giver) + 1))
    cost, ends = detours(job, listed) / blur, listed[:, GIVER:] + np.array([0, len(job.ride)])
    spare = quota.most - quota.fewest
    scale = np.sqrt(np.append(np.maximum(quota.most, 1), quota.amount))

    def loss(scaled: Floats) -> tuple[float, Floats]:
        trial, use = scaled / scale, np.zeros(len(scaled))
        value, own = _softly(first, cost, ends, trial, use), trial[:-1]
        value += trial[-1] * quota.amount - (own * quota.fewest + spare * np.logaddexp(0, own)).sum()
        return -value, (np.append(quota.fewest + spare * expit(own), -quota.amount) - use) / scale

    low, high = prices - step, prices + step
    low[-1], high[-1] = min(low[-1], highest_wage), min(high[-1], highest_wage)
    box, options = (
        Bounds(low / blur * scale, high / blur * scale),
        {"maxfun": _ROUNDS, "ftol": 1e-12, "gtol": 1e-2},
    )
    found = minimize(loss, prices / blur * scale, jac=True, method="L-BFGS-B", bounds=box, options=options)
    return np.asarray(found.x / scale * blur).round()


@dp.compiled
def _softly(first: Ints, cost: Floats, ends: Ints, prices: Floats, use: Floats) -> float:
    """The sum of the workers' soft minimums of their moves less the wage, and of staying out. `use` is its slope."""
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
