"""Population annealing for the shortest tours, from a nearest-neighbour plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.annealing import Budget, Outcome, Population, anneal, between, cheapest
from dockplan_plugins.trucks.arrays import Dice, Ints
from dockplan_plugins.trucks.chance import new_dice
from dockplan_plugins.trucks.covering.task import DEPOT, Task, Tour, along
from dockplan_plugins.trucks.covering.walking import new_ring, walk

T = dict(hot=0.28, cold=0.06, listed=24, pop=32, up=0.03, down=0.007, rep=0, sh=0.89)


@dataclass
class RingWalker:
    """Its arrays are replaced and never changed, so a shallow copy is a walker of its own."""

    task: Task
    near: Ints
    leg_m: float
    """A usual leg, which sets the scale of the heat."""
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
        ring, heat = new_ring(self.task, self.calls), self.leg_m * between(T["hot"], T["cold"], cooled)
        cost, self.fine, metres = walk(
            self.task, self.near, ring, self.dice, moves, heat, self.fine, -self.record, 1 + T["up"], 1 - T["down"]
        )
        self.calls, self.standing = ring.calls, -cost
        if -metres > self.record:
            self.best, self.record = ring.best, -metres


def search(
    task: Task, tours: list[Tour], budget: Budget, run: dp.Run, tell: Callable[[float, float], None]
) -> Outcome[RingWalker]:
    count = len(task.loaded) - 1
    spare = min(count - len(tours), 3 + len(tours) // 2 + min(count // 12, 12))
    calls = np.array([call for tour in tours for call in (DEPOT, *tour)] + [DEPOT] * (spare + 1))
    apart = task.metres + task.metres.T
    np.fill_diagonal(apart, np.inf)
    near = cheapest(apart, min(T["listed"], count))
    leg_m = float(np.take_along_axis(apart, near[:, :5], axis=1)[1:].mean() / 2) or 1.0
    metres = sum(along(task.metres, tour) for tour in tours)
    first = RingWalker(task, near, round(leg_m, 3), new_dice(run.rng), calls, calls, -metres, round(leg_m, 3))
    return anneal(first, Population(int(T["pop"]), T["rep"], T["sh"]), budget, run, tell)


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
