"""From one slot's targets and workers to their assignments."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import dockplan as dp
from dockplan_plugins.crowd.arrays import METRE, Floats, Ints, as_lengths, lengths
from dockplan_plugins.crowd.assigning.baselines import greedy, local_search
from dockplan_plugins.crowd.assigning.best import improve
from dockplan_plugins.crowd.assigning.job import Job, Moves, check, detours, in_tiers
from dockplan_plugins.crowd.assigning.matching import two_round_matching
from dockplan_plugins.crowd.assigning.pricing import NONE, better_prices, cheapest_moves
from dockplan_plugins.crowd.assigning.program import exact, require_small
from dockplan_plugins.crowd.transport import NO_LIMIT

_ANOTHER_CITY_KM = 25
_MOST_CELLS = 400_000_000
# Each of a move's four lengths is rounded to a millimetre.
_ROUNDING = 2


@dataclass(frozen=True)
class Terms:
    method: str
    max_detour_m: float | None
    reward_per_km: float
    reward_per_move: float


@dataclass(frozen=True)
class Ask:
    """One slot."""

    stations: dp.Stations
    change: Ints
    riders: dp.Riders
    workers: Ints
    """Rows of the riders."""
    usefulness: Floats | None = None
    """Of each further bike, by station. By default, the largest target left comes first."""


@dataclass(frozen=True)
class Assigned:
    moves: pd.DataFrame
    """`worker`, `start` and `end` as rows of the layers."""
    bound_m: float
    trm_m: float
    """These two are NaN if not known, or if TRM makes other moves."""


def require_near(riders: dp.Riders, stations: dp.Stations, run: dp.Run) -> None:
    km = run.travel.straight.matrix(riders.origins[:: len(riders) // 200 + 1], stations.points).min() / 1000
    if km > _ANOTHER_CITY_KM:
        raise dp.InputError(
            f"The workers are about {km:,.0f} km from the nearest station. Are they in another city?", field="riders"
        )


def compile_kernels(method: str, run: dp.Run) -> None:
    table, tiers = np.ones((1, 1), np.int32), np.array([[1, 0, 0]])
    job = Job(table, table, table, tiers, tiers, 1, NO_LIMIT)
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        moves = two_round_matching(job, run.check)
        if method == "local-search":
            local_search(job, np.random.default_rng(0), run.should_stop)
        elif method == "best":
            cheapest_moves(job, np.zeros(2), 1, NONE)
            better_prices(job, moves, job.quota(True), np.zeros(3), 1.0, 1.0, NO_LIMIT)


def assigned(ask: Ask, terms: Terms, seconds: float, tell: Callable[[float], None], run: dp.Run) -> Assigned:
    kept_s, (job, givers, takers) = run.seconds_left - seconds, _job(ask, terms, run)
    deadline = time.monotonic() + run.seconds_left - kept_s
    moves: Moves = np.empty((0, 3), np.int64)
    trm, bound = moves, -np.inf if job.amount else 0.0
    if job.amount and terms.method == "greedy":
        moves = greedy(job, run.rng)
    elif job.amount and terms.method == "local-search":
        moves = local_search(job, run.rng, lambda: run.should_stop() or _is_past(deadline, run))
    elif job.amount:
        moves = trm = two_round_matching(job, run.check)
        if terms.method == "exact":
            moves, bound = exact(job, trm, run, max(0, deadline - time.monotonic()))
        elif terms.method == "best":
            moves, bound = improve(job, trm, deadline, tell, run)
    check(job, moves)
    moves = moves[np.argsort(moves[:, 0])]
    frame = pd.DataFrame({"worker": ask.workers[moves[:, 0]], "start": givers[moves[:, 1]], "end": takers[moves[:, 2]]})
    bound_m = max(0, bound - _ROUNDING * len(moves)) / METRE if np.isfinite(bound) else np.nan
    return Assigned(frame, bound_m, detours(job, trm).sum() / METRE if len(trm) == len(moves) else np.nan)


def _is_past(deadline: float, run: dp.Run) -> bool:
    if is_past := time.monotonic() > deadline:
        run.warn("The local search ran out of time.")
    return is_past


def _job(ask: Ask, terms: Terms, run: dp.Run) -> tuple[Job, Ints, Ints]:
    points = ask.stations.points
    givers, takers = (_near_together(np.flatnonzero(side), points) for side in (ask.change < 0, ask.change > 0))
    if len(ask.workers) * (len(givers) + len(takers)) > _MOST_CELLS:
        raise dp.InputError(
            f"{len(ask.workers):,} workers are too many for {len(givers) + len(takers):,} stations with targets at "
            f"once. The most is {_MOST_CELLS // (len(givers) + len(takers)):,}.",
            field="riders",
        )
    if terms.method == "exact":
        require_small(len(ask.workers) * len(givers) * len(takers))
    origins, destinations, bikes = (
        ask.riders.origins[ask.workers],
        ask.riders.destinations[ask.workers],
        abs(ask.change),
    )
    possible = int(min(bikes[givers].sum(), bikes[takers].sum()))
    count, usefulness = min(possible, len(ask.workers)), None
    if count < possible:
        usefulness = (
            bikes[:, None] - np.arange(min(bikes.max(), count + 1.0)) if ask.usefulness is None else ask.usefulness
        )
    supply, demand = (
        in_tiers(bikes[side], None if usefulness is None else usefulness[side], count) for side in (givers, takers)
    )
    to_giver = lengths(origins, points[givers], run, riding=False)
    to_giver -= as_lengths(run.travel.metres(origins, destinations, "walk"))[:, None]
    ride, from_taker = (
        lengths(points[givers], points[takers], run, riding=True),
        lengths(destinations, points[takers], run, riding=False),
    )
    limit = NO_LIMIT if terms.max_detour_m is None else max(int(terms.max_detour_m * METRE) - _ROUNDING, _ROUNDING)
    return Job(to_giver, ride, from_taker, supply, demand, count, limit), givers, takers


def _near_together(rows: Ints, points: Floats) -> Ints:
    return np.asarray(rows[KDTree(points[rows], leafsize=8).indices]) if len(rows) else rows
