"""Population annealing for the shortest routes, from a nearest-neighbour plan, and then recombination of its plans."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import dockplan as dp
from dockplan.arrays import Ints
from dockplan_plugins.trucks.covering.any_fleet.local_search import anneal_stage, new_giant_tour
from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem, Route, route_total
from dockplan_plugins.trucks.covering.any_fleet.recombination import recombine
from dockplan_plugins.trucks.searching.annealing import (
    AnnealingResult,
    PopulationParams,
    SearchBudget,
    anneal,
    smallest_columns,
    temperature_at,
)
from dockplan_plugins.trucks.searching.rng import RngState, new_rng_state

_NUM_NEIGHBOURS = 24
# Temperature is a share of a usual leg. A large problem has time for few replicas, which must start hotter to reshape
# long hauls.
_HOT, _HOTTEST, _COLD = 0.2, 2.5, 0.06
_SMALL_PROBLEM = 100
_MOST_REPLICAS = 64
# Past this many clients the replicas grow fewer, with the square of the size.
_CLIENTS_FOR_ALL_REPLICAS = 60
_RECOMBINATION_SHARE = 0.3
_MOVES_A_RECOMBINATION = 300_000
_BEAM_WIDTH = 300
# Past these, a beam of that width loses its way.
_MOST_CLIENTS_RECOMBINED, _MOST_TRUCKS_RECOMBINED = 200, 8


@dataclass
class TourReplica:
    """Its arrays are replaced and never changed, so a shallow copy is a replica of its own."""

    data: CoverProblem
    neighbours: Ints
    temperatures: tuple[float, float]
    rng: RngState
    clients: Ints
    best: Ints
    best_score: float
    """Minus the metres of the best giant tour."""
    penalty: float
    mean_score: float = 0.0

    @property
    def routes(self) -> list[Route]:
        return [
            route[1:].tolist() for route in np.split(self.best, np.flatnonzero(self.best == DEPOT)) if len(route) > 1
        ]

    def anneal_stage(self, moves: int, progress: float) -> None:
        tour, temperature = new_giant_tour(self.data, self.clients), temperature_at(*self.temperatures, progress)
        cost, self.penalty, metres = anneal_stage(
            self.data, self.neighbours, tour, self.rng, moves, temperature, self.penalty, -self.best_score
        )
        self.clients, self.mean_score = tour.clients, -cost
        if -metres > self.best_score:
            self.best, self.best_score = tour.best, -metres


def search(
    data: CoverProblem, routes: list[Route], budget: SearchBudget, run: dp.Run, report: Callable[[float, float], None]
) -> AnnealingResult[TourReplica]:
    began, count = time.monotonic(), len(data.loaded) - 1
    first = _first_replica(data, routes, run)
    replicas = max(2, min(_MOST_REPLICAS, _MOST_REPLICAS * _CLIENTS_FOR_ALL_REPLICAS**2 // count**2) // 2 * 2)
    if count > _MOST_CLIENTS_RECOMBINED or len(routes) > _MOST_TRUCKS_RECOMBINED:
        return anneal(first, PopulationParams(max(2, replicas // 8 * 2), replaced=0.25), budget, run, report)

    share = 1 - _RECOMBINATION_SHARE
    annealing_budget = SearchBudget(budget.moves, None if budget.seconds is None else budget.seconds * share)
    # Recombination wants many plans that differ, so none is copied or dropped early.
    population = PopulationParams(replicas, shrinks_from=0.9)
    annealed = anneal(
        first, population, annealing_budget, run, lambda done, best_score: report(done * share, best_score)
    )

    best, tours = annealed.best, {-replica.best_score: replica.best for replica in annealed.replicas}
    rounds = budget.moves // _MOVES_A_RECOMBINATION if len(tours) > 1 else 0
    for number in range(rounds):
        done = 0.0 if budget.seconds is None else (time.monotonic() - began) / max(budget.seconds, 1e-9)
        if done >= 1 or budget.is_interrupted(run):
            break
        report(max(done, share + _RECOMBINATION_SHARE * number / rounds), best.best_score)
        _recombine_some(data, tours, run.rng)
        if -min(tours) > best.best_score:
            best.best, best.best_score = tours[min(tours)], -min(tours)
        annealed.trace.append((time.monotonic(), best.best_score))
    return annealed


def _first_replica(data: CoverProblem, routes: list[Route], run: dp.Run) -> TourReplica:
    count = len(data.loaded) - 1
    # Spare copies of the depot are empty routes, which let the search use more trucks.
    spare = min(count - len(routes), 3 + len(routes) // 2 + min(count // 12, 12))
    clients = np.array([client for route in routes for client in (DEPOT, *route)] + [DEPOT] * (spare + 1))

    apart = data.metres + data.metres.T
    np.fill_diagonal(apart, np.inf)
    neighbours = smallest_columns(apart, min(_NUM_NEIGHBOURS, count))

    leg_m = round(float(np.take_along_axis(apart, neighbours[:, :5], axis=1)[1:].mean() / 2), 3) or 1.0
    temperatures = leg_m * min(max(_HOT, _HOT * count / _SMALL_PROBLEM), _HOTTEST), leg_m * _COLD
    metres = sum(route_total(data.metres, route) for route in routes)
    return TourReplica(data, neighbours, temperatures, new_rng_state(run.rng), clients, clients, -metres, leg_m)


def _recombine_some(data: CoverProblem, tours: dict[float, Ints], rng: np.random.Generator) -> None:
    """`tours` go by their metres. An offspring joins them if it beats the few that it was made from."""
    shortest = sorted(tours)[:_MOST_REPLICAS]
    chosen = [shortest[index] for index in rng.integers(0, len(shortest), 3 + rng.integers(3))]
    tour = recombine(data, [tours[metres] for metres in chosen], _BEAM_WIDTH, min(chosen) - 1e-6, rng)
    if tour is not None:
        tours.setdefault(float(data.metres[tour[:-1], tour[1:]].sum()), tour)
