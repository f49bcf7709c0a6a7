"""One run of `trucks.cover`, from the request to the result."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.annealing import Budget, Outcome, trace_chart
from dockplan_plugins.trucks.arrays import Ints
from dockplan_plugins.trucks.clock import USUAL_LIMIT_S, Allotment
from dockplan_plugins.trucks.covering.bound import lower_bound
from dockplan_plugins.trucks.covering.calls import Request, task_of
from dockplan_plugins.trucks.covering.search import RingWalker, nearest_first, search
from dockplan_plugins.trucks.covering.splicing import splice
from dockplan_plugins.trucks.covering.task import DEPOT, Task, Tour, check, start_load
from dockplan_plugins.trucks.papers import crew_papers
from dockplan_plugins.trucks.shifts import Rota, Shift, Stop

_LONG_SHIFT_H = 12
_BOUND_SHARE = 0.35
_LONGEST_BOUND_S = 30
_MOVES_A_CALL_CUBED = 1500


def plan_cover(request: Request, run: dp.Run) -> dp.Result:
    at_first_s = run.seconds_left
    task, roads, places = task_of(request, run)
    limit_s = request.time_limit_s or USUAL_LIMIT_S
    left_s = 0.98 * limit_s - (at_first_s - run.seconds_left) - 0.1 - len(places) / 3000
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        pair = Task(np.ones((2, 2)), np.arange(2), 1, np.ones((2, 2)), np.inf)
        search(pair, [[1]], Budget(1, None), run, lambda done, record: None)
        splice(pair, [np.array([DEPOT, 1, DEPOT])], 1, 0.0, run.rng)
    tours, bound, charts, moves = [], 0.0, [], 0
    if len(places) > 1:
        outcome, bound = _search(task, request, left_s, run)
        tours, moves = outcome.best.tours, outcome.moves
        charts = [trace_chart(outcome.trace, -1 / 1000, "km", {"Bound": bound / 1000})]
    else:
        run.warn("No target in reach asks for a bike to be moved.")
    check(task, tours)

    shifts = [_shift(task, number, tour, places, request) for number, tour in enumerate(tours, 1)]
    rota = Rota(shifts, roads, request.shift_start)
    stops, routes = rota.stops(), rota.routes(run, drawn_only=request.matrix is not None)
    # The search's legs are rounded, each by 1/128 m at most.
    rounding = (len(stops) + len(tours)) / 64
    bound = rota.metres if bound > rota.metres - rounding else max(0, bound - rounding)
    gap = 1 - bound / rota.metres if rota.metres else 0.0
    taken, returned = sum(shift.load for shift in shifts), sum(shift.end_load for shift in shifts)
    longest_h = max((shift.home_s / 3600 for shift in shifts), default=0)
    if request.shift_h is None and longest_h > _LONG_SHIFT_H:
        run.warn(f"The longest route takes {longest_h:,.0f} hours. Set a longest shift to share the work out.")
    run.assume("There are as many trucks as are needed, and each may leave the depot and return with any load.")
    run.assume(
        "The bound is that of a linear relaxation, with the same parts of split targets. No plan can be shorter."
    )
    asked = request.targets.frame.groupby("station_id")["change"].sum().abs().sum()
    trimmed = int(asked - stops["change"].abs().sum())
    met = f"Bikes trimmed from the targets: {trimmed:,}. The rest are met" if trimmed else "The targets are met"
    return dp.Result(
        summary=(
            f"{met} with {rota.metres / 1000:,.1f} km of driving, and no plan needs less than "
            f"{bound / 1000:,.1f} km. Trucks: {len(tours):,}. Stops: {len(stops):,}. Bikes taken from the depot: "
            f"{taken:,}; brought back: {returned:,}."
        ),
        metrics={
            "metres": rota.metres,
            "bound": bound,
            "gap": gap,
            "trucks": len(tours),
            "stops": len(stops),
            "bikes_from_depot": taken,
            "bikes_to_depot": returned,
            "iterations": moves,
        },
        headlines={
            "Driving": f"{rota.metres / 1000:,.1f} km",
            "Gap to the bound": f"{gap:.1%}",
            "Trucks": f"{len(tours):,}",
            "Stops": f"{len(stops):,}",
            "Longest route": f"{longest_h:,.1f} h",
        },
        layers=rota.layers(stops, routes, request.stations),
        tables={"trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"]))},
        charts=charts,
        files=crew_papers(rota, stops),
    )


def _search(task: Task, request: Request, left_s: float, run: dp.Run) -> tuple[Outcome[RingWalker], float]:
    deadline, tours = time.monotonic() + left_s, nearest_first(task)

    def tell(done: float, record: float) -> None:
        run.progress(done, f"Searching: {-record / 1000:,.1f} km")

    with ThreadPoolExecutor(1) as beside:
        bound = beside.submit(lower_bound, task, tours, Allotment(run, min(_BOUND_SHARE * left_s, _LONGEST_BOUND_S)))
        budget = Budget(_MOVES_A_CALL_CUBED * max(len(task.loaded), 6) ** 3, max(0, deadline - time.monotonic()))
        outcome = search(task, tours, Budget(request.iterations, None) if request.iterations else budget, run, tell)
        return outcome, bound.result()


def _shift(task: Task, number: int, tour: Tour, places: Ints, request: Request) -> Shift:
    *departures, home_s = np.cumsum(task.seconds[[DEPOT, *tour], [*tour, DEPOT]]).tolist()
    stops = []
    for call, depart_s in zip(tour, departures, strict=True):
        work_s = request.park_min * 60 + abs(task.loaded[call]) * request.handling_s
        stops.append(Stop(int(places[call]), -int(task.loaded[call]), depart_s - work_s, depart_s))
    return Shift(number, int(places[DEPOT]), int(places[DEPOT]), start_load(task, tour), stops, home_s)
