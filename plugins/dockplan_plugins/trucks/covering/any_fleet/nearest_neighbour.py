"""The construction heuristic that gives the search its first plan."""

import numpy as np

from dockplan_plugins.trucks.covering.any_fleet.problem import DEPOT, CoverProblem, Route


def nearest_neighbour(data: CoverProblem) -> list[Route]:
    """Each truck goes on to the nearest client that it can still make."""
    waiting, routes = np.arange(len(data.loaded)) != DEPOT, []
    while waiting.any():
        route: Route = []
        here, low, high, clock = DEPOT, 0, data.capacity, 0.0
        while True:
            fits = waiting & (low + data.loaded <= data.capacity) & (high + data.loaded >= 0)
            fits &= clock + data.seconds[here] + data.seconds[:, DEPOT] <= data.shift_s
            if not fits.any():
                break

            client = int(np.where(fits, data.metres[here], np.inf).argmin())
            low, high = max(low + data.loaded[client], 0), min(high + data.loaded[client], data.capacity)
            clock, here, waiting[client] = clock + data.seconds[here, client], client, False
            route.append(client)

        if not route:
            raise ValueError("A client does not fit a truck or a shift even alone.")
        routes.append(route)
    return routes
