"""What each further truck adds.

That is a small difference between two plans, so a quick search of either gets it badly wrong. Each size of fleet is
therefore planned as thoroughly as the user's own.
"""

import time

import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.route_search.problem import with_trucks
from dockplan_plugins.trucks.routing.instance import RouteInstance
from dockplan_plugins.trucks.routing.judging import riders_spared
from dockplan_plugins.trucks.routing.solving import SolvedRoutes, solve_routes
from dockplan_plugins.trucks.searching.time_budget import cancelled

_MOST_UNASKED = 60


def add_fleet_sizes(
    result: dp.Result, instance: RouteInstance, solved: SolvedRoutes, options: RouteOptions, run: dp.Run
) -> None:
    """A smaller fleet is the first rows of the user's, and the further truck is like the last."""
    own = len(solved.routes)
    gains = {0: 0.0, own: result.metrics["improvement"]}
    if options.solver.method == "ip":
        # The programs plan one truck after another.
        gains |= {size: riders_spared(instance, instance.data, solved.routes[:size]) for size in range(1, own)}
    elif options.extras.fleet_sizes or options.solver.method == "myopic":
        gains |= _other_sizes(instance, own, options, run)

    # A further truck can always stay at home.
    by_size = pd.Series(gains).sort_index().cummax().reindex(range(max(gains) + 1))
    table = pd.DataFrame({"trucks": by_size.index, "improvement": by_size, "last_truck_adds": by_size.diff()})
    result.tables["fleet_sizes"] = table = table[1:].dropna(subset="improvement").round(2)
    if len(known := table.dropna()) > 1:
        series, labels = {"Gain": known["last_truck_adds"]}, {"x_label": "truck", "y_label": "more riders spared"}
        chart = dp.Chart("Gain from each further truck", known["trucks"], series, kind="bar", errors={}, **labels)
        result.charts = [chart, *result.charts]


def _other_sizes(instance: RouteInstance, own: int, options: RouteOptions, run: dp.Run) -> dict[int, float]:
    gains, is_asked = {}, options.extras.fleet_sizes
    for size in (own + 1, *range(own - 1, 0, -1)):
        # Unasked, the myopic rule's other fleets get a moment only.
        if cancelled(run) or (not is_asked and own * size > _MOST_UNASKED):
            break
        data = with_trucks(instance.data, [min(truck, own - 1) for truck in range(size)])
        names = instance.names._replace(trucks=[f"Truck {number + 1} of {size}" for number in range(size)])
        with run.off_the_clock(f"Planning for a fleet of {size}"):
            other = solve_routes(data, instance.aim, names, options, time.monotonic(), run, with_bound=False)
        if not cancelled(run):
            gains[size] = riders_spared(instance, data, other.routes)
    return gains
