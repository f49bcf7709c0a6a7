"""Chooses the rule for the vans, and holds it to their territories and pinned stops."""

import copy
from dataclasses import replace

import numpy as np

import dockplan as dp
from dockplan.arrays import Flags
from dockplan.crews import by_territory, checked_routes
from dockplan_plugins.trucks.dispatching.best import Effort, look_ahead
from dockplan_plugins.trucks.dispatching.moment_problem import MomentProblem
from dockplan_plugins.trucks.dispatching.policy import Planner
from dockplan_plugins.trucks.dispatching.problem import DispatchCity, Situation, Stops
from dockplan_plugins.trucks.dispatching.rules import best_gain_a_minute, in_turn, nearest_by_fill
from dockplan_plugins.trucks.options import DispatchParams


def planner_of(
    city: DispatchCity,
    params: DispatchParams,
    moves: int,
    steadiness: float,
    territories: list[Flags],
    pinned: list[Stops],
    run: dp.Run,
) -> Planner:
    """Return a planner that sends each van to its pinned stops first, and plans one territory at a time."""
    if all(own.all() for own in territories) and not any(pinned):
        return _planner(city, params, moves, steadiness, run)

    def plan(situation: Situation, until_s: float, rng: np.random.Generator) -> list[Stops]:
        vans, bikes, moved = list(situation.vans), situation.bikes.copy(), situation.moved.copy()
        stops, is_free = [Stops() for _ in vans], city.is_reachable.copy()

        def send(number: int, station: int, change: int) -> None:
            stops[number].append((station, change))
            vans[number], is_free[station] = city.after(vans[number], station, change)[1], False
            bikes[station] += change
            moved[station] += change

        for number, own in enumerate(pinned):
            for station, asked in own:
                van, room = vans[number], situation.sizes[station] - bikes[station]
                change = int(np.clip(asked, max(van.load - van.capacity, -bikes[station]), min(van.load, room)))
                if change and city.is_reachable[station] and city.times(van, station, change)[2]:
                    send(number, station, change)
        for group in by_territory(territories):
            is_open = is_free & territories[group[0]]
            intended = [[stop for stop in situation.intended[number] if is_open[stop[0]]] for number in group]
            part = situation._replace(
                bikes=bikes.copy(),
                moved=moved.copy(),
                vans=[vans[number] for number in group],
                intended=intended,
                names=[name for number, name in enumerate(situation.names) if number in group],
            )
            found = _planner(replace(city, is_reachable=is_open), params, moves, steadiness, run)(part, until_s, rng)
            for number, own in zip(group, found, strict=True):
                for stop in own:
                    send(number, *stop)
        return stops

    return plan


def _planner(city: DispatchCity, params: DispatchParams, usual_moves: int, steadiness: float, run: dp.Run) -> Planner:
    def plan(situation: Situation, until_s: float, rng: np.random.Generator) -> list[Stops]:
        def by_own_method(name: str) -> list[Stops]:
            if name == "best":
                effort = Effort(3600 * params.look_ahead_h, params.iterations or usual_moves, rng, steadiness)
                return look_ahead(city, situation, effort)
            rule = best_gain_a_minute if name == "myopic" else nearest_by_fill(params.low_fill, params.high_fill)
            return in_turn(rule, city, situation, until_s)

        # Each simulated day draws its own random numbers.
        own, problem = copy.copy(run), MomentProblem(city, situation, until_s, by_own_method)
        own.rng = rng
        return checked_routes(problem, run.method(problem, own), params.method)

    return plan
