"""Population annealing, which drives both searches.

Several walkers cool side by side, in stages. Now and then the worst are dropped or give way to copies of the best,
so that early work compares many rough plans and late work polishes a few.
"""

import copy
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

import dockplan as dp
from dockplan_plugins.trucks.arrays import Dice, Floats, Ints
from dockplan_plugins.trucks.chance import new_dice
from dockplan_plugins.trucks.clock import cancelled

_STAGES = 100
_LONGEST_STAGE_S = 0.15
_MOST_MOVES_A_STAGE = 400_000
_FIRST_MOVES = 500
_CULLS = 20


class Walker(Protocol):
    dice: Dice
    standing: float
    """How good its recent plans were. Higher is better, here and in `record`."""
    record: float

    def walk(self, moves: int, cooled: float) -> None:
        """`cooled` runs from 0 to 1."""


Kind = TypeVar("Kind", bound=Walker)


@dataclass(frozen=True)
class Budget:
    """A search ends after `moves`, or after `seconds` if given. Without seconds, the clock has no say in its plan."""

    moves: int
    seconds: float | None

    def is_cut(self, run: dp.Run) -> bool:
        return run.should_stop() if self.seconds is None else cancelled(run)


class Population(NamedTuple):
    size: int
    replaced: float = 0.0
    """The share that gives way to copies at each cull."""
    shrinks_from: float = 0.5
    """How far into the search it starts to shrink."""


@dataclass
class Outcome(Generic[Kind]):
    best: Kind
    walkers: list[Kind]
    """The first population, each as it ended or was dropped."""
    moves: int = 0
    trace: list[tuple[float, float]] = field(default_factory=list)
    """The clock and the record after each stage."""


def anneal(
    first: Kind, population: Population, budget: Budget, run: dp.Run, tell: Callable[[float, float], None]
) -> Outcome[Kind]:
    """`tell` hears how far the search is, and its record."""
    began = time.monotonic()
    fewest = 2 if budget.seconds is None else max(2, min(os.cpu_count() or 1, 8))
    walkers = [_twin(first, run) for _ in range(max(population.size, fewest))]
    outcome = Outcome(first, walkers, trace=[(began, first.record)])
    done, culls, stage = 0.0, 0, min(budget.moves // _STAGES + 1, _MOST_MOVES_A_STAGE)
    moves = stage if budget.seconds is None else min(stage, _FIRST_MOVES)
    while done < 1 and not budget.is_cut(run):
        started, each = time.monotonic(), moves // len(walkers) + 1
        _walk(walkers, each, done)
        outcome.moves += each * len(walkers)
        leader = max(walkers, key=lambda walker: walker.record)
        if leader.record > outcome.best.record:
            outcome.best = copy.copy(leader)
        now = time.monotonic()
        outcome.trace.append((now, outcome.best.record))
        done = outcome.moves / max(budget.moves, 1)
        if budget.seconds is not None:
            done = max(done, (now - began) / max(budget.seconds, 1e-9))
            stage_s = min(budget.seconds / _STAGES, _LONGEST_STAGE_S)
            moves = min(budget.moves // _STAGES + 1, 4 * moves, int(moves * stage_s / max(now - started, 1e-6)) + 1)
        if int(done * _CULLS) > culls:
            culls = int(done * _CULLS)
            kept = min(1, (1 - done) / (1 - population.shrinks_from))
            size = fewest * max(1, round(population.size / fewest * kept * kept))
            walkers = _culled(walkers, size, int(size * population.replaced), run)
        tell(min(done, 1), outcome.best.record)
    return outcome


def trace_chart(trace: list[tuple[float, float]], scale: float, y_label: str, levels: dict[str, float]) -> dp.Chart:
    """The record times `scale`, against some fixed levels."""
    clock, record = np.array(trace).T
    series = {"Best so far": record * scale} | {name: np.full(len(clock), level) for name, level in levels.items()}
    return dp.Chart("Progress of the search", clock - clock[0], series, kind="line", x_label="seconds", y_label=y_label)


def between(hot: float, cold: float, cooled: float) -> float:
    """Geometric cooling, rounded so that no machine's `pow` differs."""
    return float(f"{hot * (cold / hot) ** cooled:.5g}")


def cheapest(cost: Floats, count: int) -> Ints:
    """Each row's cheapest columns in order. Ties go by column, so that no machine's sort differs."""
    columns = cost.shape[1]
    keys = np.minimum(cost, 1e12).round().astype(np.int64) * columns + np.arange(columns)
    return np.asarray(np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) % columns)


def _walk(walkers: list[Kind], moves: int, cooled: float) -> None:
    dp.side_by_side(lambda walker: walker.walk(moves, cooled), walkers)


def _culled(walkers: list[Kind], size: int, replaced: int, run: dp.Run) -> list[Kind]:
    ranked = sorted(walkers, key=lambda walker: -walker.standing)
    return ranked[: size - replaced] + [_twin(walker, run) for walker in ranked[:replaced]]


def _twin(walker: Kind, run: dp.Run) -> Kind:
    twin = copy.copy(walker)
    twin.dice = new_dice(run.rng)
    return twin
