"""Humble Trip Planning (Li et al., Algorithm 2): of the riders in conflict, serve who has most to lose.

It is a regret heuristic, and the regret is what the paper calls the changing cost.

The paper works out every rider's best and alternative trip afresh in each round. They change only when a
station runs out, or enters or leaves conflict, so only the riders near such a station are visited here.
"""

from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan.arrays import Flags, Ints
from dockplan_plugins.trips.control import CancelCheck
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.offline.problem import StationOptions, TripProblem, empty_plan, quickest_trip, rider_blocks
from dockplan_plugins.trips.offline.tournament_tree import OUT, TournamentTree, set_key, tournament_tree
from dockplan_plugins.trips.ride_times import ride_s

# Cancel is heeded between compiled calls.
_ROUNDS_A_CALL = 200
_BIKES, _DOCKS = 0, 1


class _State(NamedTuple):
    plan: Ints
    """A waiting rider's best trip, or a served rider's allocated one."""
    waiting: Flags
    best: Ints
    """The stations of a waiting rider's best trip."""
    alternative: Ints
    """The stations of the alternative trip."""
    stock: Ints
    wanted: Ints
    """How many waiting riders' best trips ask for a bike, and for a dock, at each station."""
    conflict: Flags
    near_first: Ints
    near_rider: Ints
    """Riders with station s as a start option are listed at s, as an end option at stations + s."""


def htp(problem: TripProblem, check: CancelCheck = lambda: None) -> Ints:
    plan = empty_plan(problem)
    stock = np.stack([problem.start.stock, problem.end.stock])
    state = _State(
        plan,
        np.ones(len(plan), np.bool_),
        plan.copy(),
        plan.copy(),
        stock,
        np.zeros_like(stock),
        np.zeros(stock.shape[1], np.bool_),
        *_riders_by_station(problem.start, problem.end),
    )

    tree = tournament_tree(len(plan))
    for low, high in rider_blocks(problem):
        check()
        _choose_all(problem, state, low, high)

    state.conflict[:] = (state.wanted > stock).any(axis=0)
    for low, high in rider_blocks(problem):
        check()
        _enter_all(problem, state, tree, low, high)

    while _allocate(problem, state, tree):
        check()
    # With no conflict left, every waiting rider keeps their best trip.
    return plan


def _riders_by_station(start: StationOptions, end: StationOptions) -> tuple[Ints, Ints]:
    from scipy.sparse import csr_array

    shape = (len(start.first) - 1, len(start.stock))
    starts, ends = (
        csr_array((np.ones(len(side.station), np.bool_), side.station, side.first), shape=shape).tocsc()
        for side in (start, end)
    )
    first = np.concatenate([starts.indptr[:-1], ends.indptr.astype(np.int64) + starts.indptr[-1]])
    return first, np.concatenate([starts.indices, ends.indices], dtype=np.int64)


@compiled
def _choose_all(problem: TripProblem, state: _State, low: int, high: int) -> None:
    """Points each of these riders at their best trip, which fills `wanted`."""
    for rider in range(low, high):
        _choose(problem, state, rider)


@compiled
def _enter_all(problem: TripProblem, state: _State, tree: TournamentTree, low: int, high: int) -> None:
    """Enters these riders in the tree by their regret. `conflict` must be up to date."""
    for rider in range(low, high):
        set_key(tree, rider, _regret(problem, state, rider))


@compiled
def _choose(problem: TripProblem, state: _State, rider: int) -> None:
    """Point a waiting rider at their best trip that is left. With none left, they stop waiting."""
    plan, waiting, best, _, stock, wanted, _, _, _ = state
    if plan[rider, 0] != NONE:
        wanted[_BIKES, best[rider, 0]] -= 1
        wanted[_DOCKS, best[rider, 1]] -= 1

    i, j, _ = quickest_trip(problem, rider, stock[_BIKES], stock[_DOCKS], NONE, NONE)
    plan[rider, 0], plan[rider, 1] = i, j
    waiting[rider] = i != NONE
    if i != NONE:
        best[rider, 0], best[rider, 1] = problem.start.station[i], problem.end.station[j]
        wanted[_BIKES, best[rider, 0]] += 1
        wanted[_DOCKS, best[rider, 1]] += 1


@compiled
def _regret(problem: TripProblem, state: _State, rider: int) -> float:
    """The quality that a rider loses by avoiding their conflicting stations, or OUT if they have none."""
    plan, waiting, best, alternative, stock, _, conflict, _, _ = state
    alternative[rider, 0] = alternative[rider, 1] = NONE
    a, b = best[rider, 0], best[rider, 1]
    if not waiting[rider] or not (conflict[a] or conflict[b]):
        return OUT

    avoid, avoid_too = a if conflict[a] else NONE, b if conflict[b] else NONE
    i, j, other_s = quickest_trip(problem, rider, stock[_BIKES], stock[_DOCKS], avoid, avoid_too)
    if i != NONE:
        alternative[rider, 0], alternative[rider, 1] = problem.start.station[i], problem.end.station[j]

    best_s = problem.start.walk_s[plan[rider, 0]] + ride_s(problem.rides, a, b) + problem.end.walk_s[plan[rider, 1]]
    return float(1 / best_s - 1 / other_s)


@compiled
def _allocate(problem: TripProblem, state: _State, tree: TournamentTree) -> bool:
    """Serves the rider with the highest regret, round after round. False once nobody is in conflict.

    Between rounds, `wanted` counts the waiting riders' best trips, `conflict` is where that passes the stock, and each
    key in the tree is the rider's present regret.
    """
    _, waiting, best, alternative, stock, wanted, conflict, near_first, near_rider = state
    stations = len(conflict)
    stale = np.empty(len(waiting), np.int64)
    is_stale = np.zeros(len(waiting), np.bool_)

    for _ in range(_ROUNDS_A_CALL):
        served = tree.winner[1]
        if tree.key[served] == OUT:
            return False

        waiting[served] = False
        set_key(tree, served, OUT)
        for side in range(2):
            stock[side, best[served, side]] -= 1
            wanted[side, best[served, side]] -= 1

        # Stock and demand fell together, so no conflict changes unless a station has run out.
        if stock[_BIKES, best[served, 0]] and stock[_DOCKS, best[served, 1]]:
            continue

        # Riders who counted on a station that has run out choose again.
        count = 0
        for side in range(2):
            station = best[served, side]
            if stock[side, station]:
                continue
            for k in range(near_first[side * stations + station], near_first[side * stations + station + 1]):
                rider = near_rider[k]
                if waiting[rider] and (best[rider, side] == station or alternative[rider, side] == station):
                    if best[rider, side] == station:
                        _choose(problem, state, rider)
                    count = _mark(stale, is_stale, count, rider)

        # A station that enters or leaves conflict changes the regret of those who want it.
        for station in range(stations):
            now = wanted[_BIKES, station] > stock[_BIKES, station] or wanted[_DOCKS, station] > stock[_DOCKS, station]
            if now == conflict[station]:
                continue
            conflict[station] = now
            for side in range(2):
                for k in range(near_first[side * stations + station], near_first[side * stations + station + 1]):
                    rider = near_rider[k]
                    if waiting[rider] and best[rider, side] == station:
                        count = _mark(stale, is_stale, count, rider)

        for rider in stale[:count]:
            is_stale[rider] = False
            set_key(tree, rider, _regret(problem, state, rider))
    return True


@compiled
def _mark(stale: Ints, is_stale: Flags, count: int, rider: int) -> int:
    """Adds a rider to the first `count` of `stale` unless already there, and gives the new count."""
    if is_stale[rider]:
        return count
    is_stale[rider] = True
    stale[count] = rider
    return count + 1
