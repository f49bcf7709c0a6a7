"""Population annealing for the shortest tours, from a nearest-neighbour plan, and then splicing of its plans."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import Budget, Outcome, Population, anneal, between, cheapest
from dockplan_plugins.trucks.arrays import Dice, Ints
from dockplan_plugins.trucks.chance import new_dice
from dockplan_plugins.trucks.covering.splicing import splice
from dockplan_plugins.trucks.covering.task import DEPOT, Task, Tour, along
from dockplan_plugins.trucks.covering.walking import new_ring, walk

_LISTED = 24
# Heat is a share of a usual leg. A large task has time for few walkers, which must start hotter to reshape long hauls.
_HOT, _HOTTEST, _COLD = 0.2, 2.5, 0.06
_SMALL_TASK = 100
_MOST_WALKERS = 64
_SPLICING_SHARE = 0.3
_MOVES_A_SPLICE = 300_000
_BEAM_WIDTH = 300
# Past these, a beam of that width loses its way.
_MOST_CALLS_SPLICED, _MOST_TRUCKS_SPLICED = 200, 8


@dataclass
class RingWalker:
    """Its arrays are replaced and never changed, so a shallow copy is a walker of its own."""

    task: Task
    near: Ints
    heats: tuple[float, float]
    dice: Dice
    calls: Ints
    best: Ints
    record: float
    """Minus the metres of the best ring."""
    fine: float
    standing: float = 0.0

    @property
    def tours(self) -> list[Tour]:
        return [tour[1:].tolist() for tour in np.split(self.best, np.flatnonzero(self.best == DEPOT)) if len(tour) > 1]

    def walk(self, moves: int, cooled: float) -> None:
        ring, heat = new_ring(self.task, self.calls), between(*self.heats, cooled)
        cost, self.fine, metres = walk(self.task, self.near, ring, self.dice, moves, heat, self.fine, -self.record)
        self.calls, self.standing = ring.calls, -cost
        if -metres > self.record:
            self.best, self.record = ring.best, -metres


def search(
    task: Task, tours: list[Tour], budget: Budget, run: dp.Run, tell: Callable[[float, float], None]
) -> Outcome[RingWalker]:
    began, count = time.monotonic(), len(task.loaded) - 1
    first = _first_walker(task, tours, run)
    walkers = max(2, min(_MOST_WALKERS, _MOST_WALKERS * 60**2 // count**2) // 2 * 2)
    if count > _MOST_CALLS_SPLICED or len(tours) > _MOST_TRUCKS_SPLICED:
        return anneal(first, Population(max(2, walkers // 8 * 2), replaced=0.25), budget, run, tell)
    share = 1 - _SPLICING_SHARE
    walking = Budget(budget.moves, None if budget.seconds is None else budget.seconds * share)
    # Splicing wants many plans that differ, so none is copied or dropped early.
    population = Population(walkers, shrinks_from=0.9)
    outcome = anneal(first, population, walking, run, lambda done, record: tell(done * share, record))
    best, rings = outcome.best, {-walker.record: walker.best for walker in outcome.walkers}
    splices = budget.moves // _MOVES_A_SPLICE if len(rings) > 1 else 0
    for number in range(splices):
        done = 0.0 if budget.seconds is None else (time.monotonic() - began) / max(budget.seconds, 1e-9)
        if done >= 1 or budget.is_cut(run):
            break
        tell(max(done, share + _SPLICING_SHARE * number / splices), best.record)
        _splice_some(task, rings, run.rng)
        if -min(rings) > best.record:
            best.best, best.record = rings[min(rings)], -min(rings)
        outcome.trace.append((time.monotonic(), best.record))
    return outcome


def _first_walker(task: Task, tours: list[Tour], run: dp.Run) -> RingWalker:
    count = len(task.loaded) - 1
    spare = min(count - len(tours), 3 + len(tours) // 2 + min(count // 12, 12))
    calls = np.array([call for tour in tours for call in (DEPOT, *tour)] + [DEPOT] * (spare + 1))
    apart = task.metres + task.metres.T
    np.fill_diagonal(apart, np.inf)
    near = cheapest(apart, min(_LISTED, count))
    leg_m = round(float(np.take_along_axis(apart, near[:, :5], axis=1)[1:].mean() / 2), 3) or 1.0
    heats = leg_m * min(max(_HOT, _HOT * count / _SMALL_TASK), _HOTTEST), leg_m * _COLD
    metres = sum(along(task.metres, tour) for tour in tours)
    return RingWalker(task, near, heats, new_dice(run.rng), calls, calls, -metres, leg_m)


def _splice_some(task: Task, rings: dict[float, Ints], rng: np.random.Generator) -> None:
    """`rings` go by their metres. A splice joins them if it beats the few that it was made from."""
    shortest = sorted(rings)[:_MOST_WALKERS]
    chosen = [shortest[index] for index in rng.integers(0, len(shortest), 3 + rng.integers(3))]
    ring = splice(task, [rings[metres] for metres in chosen], _BEAM_WIDTH, min(chosen) - 1e-6, rng)
    if ring is not None:
        rings.setdefault(float(task.metres[ring[:-1], ring[1:]].sum()), ring)


def nearest_first(task: Task) -> list[Tour]:
    """Each truck goes on to the nearest call that it can still make."""
    waiting, tours = np.arange(len(task.loaded)) != DEPOT, []
    while waiting.any():
        tour: Tour = []
        here, low, high, clock = DEPOT, 0, task.capacity, 0.0
        while True:
            fits = waiting & (low + task.loaded <= task.capacity) & (high + task.loaded >= 0)
            fits &= clock + task.seconds[here] + task.seconds[:, DEPOT] <= task.shift_s
            if not fits.any():
                break
            call = int(np.where(fits, task.metres[here], np.inf).argmin())
            low, high = max(low + task.loaded[call], 0), min(high + task.loaded[call], task.capacity)
            clock, here, waiting[call] = clock + task.seconds[here, call], call, False
            tour.append(call)
        if not tour:
            raise ValueError("A call does not fit a truck or a shift even alone.")
        tours.append(tour)
    return tours
