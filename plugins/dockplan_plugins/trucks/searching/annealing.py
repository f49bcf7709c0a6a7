"""Population annealing, which drives both searches.

Several replicas, each a simulated annealing run, cool side by side in stages. Now and then the worst are dropped or
give way to copies of the best, so that early work compares many rough plans and late work polishes a few.
"""

import copy
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trucks.searching.rng import RngState, new_rng_state
from dockplan_plugins.trucks.searching.time_budget import cancelled

_STAGES = 100
_LONGEST_STAGE_S = 0.15
_MOST_MOVES_A_STAGE = 400_000
_FIRST_MOVES = 500
# A stage lasts so many times its setting up, as long as that leaves time for so many stages.
_TIMES_SETTING_UP, _FEWEST_STAGES = 4, 12
_RESAMPLINGS = 20
_MOST_THREADS = 8
# On two idle cores the share is about 0.8, since the bound is worked out meanwhile.
_STARVED_SHARE, _LEAST_JUDGED_S = 0.55, 1.0


class Replica(Protocol):
    rng: RngState
    mean_score: float
    """How good its recent plans were. Higher is better, here and in `best_score`."""
    best_score: float

    def anneal_stage(self, moves: int, progress: float) -> None:
        """Tries this many moves at one temperature. `progress` runs from 0 to 1 over the search."""


ReplicaT = TypeVar("ReplicaT", bound=Replica)


@dataclass(frozen=True)
class SearchBudget:
    """A search ends after `moves`, or after `seconds` if given. Without seconds, the clock has no say in its plan."""

    moves: int
    seconds: float | None

    def is_interrupted(self, run: dp.Run) -> bool:
        return run.should_stop() if self.seconds is None else cancelled(run)


class PopulationParams(NamedTuple):
    size: int
    replaced: float = 0.0
    """The share that gives way to copies at each resampling."""
    shrinks_from: float = 0.5
    """How far into the search it starts to shrink."""


@dataclass
class AnnealingResult(Generic[ReplicaT]):
    best: ReplicaT
    replicas: list[ReplicaT]
    """The first population, each as it ended or was dropped."""
    moves: int = 0
    trace: list[tuple[float, float]] = field(default_factory=list)
    """The clock and the best score after each stage."""
    processor_share: float = 1.0
    """The part of its time for which a replica had a core."""


def anneal(
    first: ReplicaT,
    population: PopulationParams,
    budget: SearchBudget,
    run: dp.Run,
    report: Callable[[float, float], None],
) -> AnnealingResult[ReplicaT]:
    """Cools a population of copies of `first`. `report` hears how far the search is, and its best score."""
    began = time.monotonic()
    fewest = 2 if budget.seconds is None else max(2, min(os.cpu_count() or 1, _MOST_THREADS))
    replicas = [_clone(first, run) for _ in range(max(population.size, fewest))]
    annealed = AnnealingResult(first, replicas, trace=[(began, first.best_score)])

    done, resamplings, stage = 0.0, 0, min(budget.moves // _STAGES + 1, _MOST_MOVES_A_STAGE)
    moves = stage if budget.seconds is None else min(stage, _FIRST_MOVES)
    spent_s, setting_up_s = np.zeros(2), np.inf

    while done < 1 and not budget.is_interrupted(run):
        started, moves_each = time.monotonic(), moves // len(replicas) + 1
        spent_s += _run_stage(replicas, moves_each, done)
        annealed.processor_share = float(spent_s[0] / max(spent_s[1], 1e-9))
        annealed.moves += moves_each * len(replicas)

        leader = max(replicas, key=lambda replica: replica.best_score)
        if leader.best_score > annealed.best.best_score:
            annealed.best = copy.copy(leader)

        # Under a time limit, the next stage is sized by the speed of this one.
        now = time.monotonic()
        annealed.trace.append((now, annealed.best.best_score))
        done = annealed.moves / max(budget.moves, 1)
        if budget.seconds is not None:
            done = max(done, (now - began) / max(budget.seconds, 1e-9))
            # The first stage has so few moves that its time is nearly all setting up.
            setting_up_s = min(setting_up_s, (now - started) / len(replicas))
            stage_s = _stage_s(budget.seconds, setting_up_s * len(replicas))
            fitting = max(int(moves * stage_s / max(now - started, 1e-6)), _FIRST_MOVES)
            moves = min(budget.moves // _STAGES + 1, 4 * moves, fitting)

        if int(done * _RESAMPLINGS) > resamplings:
            resamplings = int(done * _RESAMPLINGS)
            kept = min(1, (1 - done) / (1 - population.shrinks_from))
            size = fewest * max(1, round(population.size / fewest * kept * kept))
            replicas = _resampled(replicas, size, int(size * population.replaced), run)
        report(min(done, 1), annealed.best.best_score)
    return annealed


def warn_if_starved(annealed: AnnealingResult[ReplicaT], budget: SearchBudget, run: dp.Run) -> None:
    """A search that goes by the clock finds less on a busy computer."""
    is_cut_by_clock = (budget.seconds or 0) >= _LEAST_JUDGED_S and annealed.moves < budget.moves
    if is_cut_by_clock and annealed.processor_share < _STARVED_SHARE:
        run.warn(
            f"The computer was busy, and the search had a processor for only {annealed.processor_share:.0%} of its "
            "time. Run it again when less else is running, or with a longer time limit, for a better plan.",
            is_technical=True,
        )


def trace_chart(trace: list[tuple[float, float]], scale: float, y_label: str, levels: dict[str, float]) -> dp.Chart:
    """The best score times `scale`, against some fixed levels."""
    clock, best_score = np.array(trace).T
    series = {"Best so far": best_score * scale} | {name: np.full(len(clock), level) for name, level in levels.items()}
    return dp.Chart("Progress of the search", clock - clock[0], series, kind="line", x_label="seconds", y_label=y_label)


def temperature_at(hot: float, cold: float, progress: float) -> float:
    """Geometric cooling, rounded so that no machine's `pow` differs."""
    return float(f"{hot * (cold / hot) ** progress:.5g}")


def smallest_columns(cost: Floats, count: int) -> Ints:
    """Each row's cheapest columns in order. Ties go by column, so that no machine's sort differs."""
    columns = cost.shape[1]
    keys = np.minimum(cost, 1e12).round().astype(np.int64) * columns + np.arange(columns)
    return np.asarray(np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) % columns)


def _stage_s(search_s: float, setting_up_s: float) -> float:
    """A large fleet's plans take long to unpack and score, so short stages would leave no time for moves."""
    usual_s = min(search_s / _STAGES, _LONGEST_STAGE_S)
    return max(usual_s, min(_TIMES_SETTING_UP * setting_up_s, search_s / _FEWEST_STAGES))


def _run_stage(replicas: list[ReplicaT], moves: int, progress: float) -> Floats:
    """Gives the replicas' seconds on a core, and by the clock."""

    def timed(replica: ReplicaT) -> tuple[float, float]:
        on_core, by_clock = time.thread_time(), time.monotonic()
        replica.anneal_stage(moves, progress)
        return time.thread_time() - on_core, time.monotonic() - by_clock

    return np.asarray(np.sum(dp.side_by_side(timed, replicas), axis=0))


def _resampled(replicas: list[ReplicaT], size: int, replaced: int, run: dp.Run) -> list[ReplicaT]:
    ranked = sorted(replicas, key=lambda replica: -replica.mean_score)
    return ranked[: size - replaced] + [_clone(replica, run) for replica in ranked[:replaced]]


def _clone(replica: ReplicaT, run: dp.Run) -> ReplicaT:
    clone = copy.copy(replica)
    clone.rng = new_rng_state(run.rng)
    return clone
