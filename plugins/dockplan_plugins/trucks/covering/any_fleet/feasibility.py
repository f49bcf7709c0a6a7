"""The plain check of every plan before it is shown."""

import numpy as np

from dockplan_plugins.trucks.covering.any_fleet.problem import CoverProblem, Route, route_total, start_load


def check_routes(data: CoverProblem, routes: list[Route]) -> None:
    """Shares no code with the search."""
    faults = []
    if sorted(client for route in routes for client in route) != list(range(1, len(data.loaded))):
        faults.append("a target is missed or met twice")
    for number, route in enumerate(routes, 1):
        if start_load(data, route) + np.cumsum(data.loaded[route]).max(initial=0) > data.capacity:
            faults.append(f"truck {number} is overloaded")
        if route_total(data.seconds, route) > data.shift_s + 1e-3:
            faults.append(f"truck {number} is late")

    if faults:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(faults)}.")
