"""Street distances by networkx, for the tests and the benchmark to check against."""

from itertools import pairwise

import networkx as nx
import numpy as np
import pyproj
import shapely

import dockplan as dp

SPHERE = pyproj.Geod(a=6_371_008.8, f=0)


def graph_of(streets, mode):
    """Nodes are (lat, lon). Only the largest part within which every node reaches every other is kept."""
    graph = nx.DiGraph()
    for line, way in zip(streets.frame.geometry, streets.frame[mode], strict=True):
        for (x0, y0), (x1, y1) in pairwise(shapely.get_coordinates(line).round(7).tolist()):
            metres = SPHERE.inv(x0, y0, x1, y1)[2]
            if way in ("both", "forward"):
                graph.add_edge((y0, x0), (y1, x1), weight=metres)
            if way in ("both", "backward"):
                graph.add_edge((y1, x1), (y0, x0), weight=metres)
    return graph.subgraph(max(nx.strongly_connected_components(graph), key=len)).copy()


def matrix_of(graph, origins, destinations):
    rows = (nx.single_source_dijkstra_path_length(graph, tuple(origin)) for origin in origins.tolist())
    return np.array([[row[tuple(place)] for place in destinations.tolist()] for row in rows])


def on_streets(streets, ask, **settings):
    """What `ask` finds with a run's travel model, and that run's result."""
    found = []

    @dp.algorithm("test.ask")
    def asking(run: dp.Run) -> dp.Result:
        found.append(ask(run.travel))
        return dp.Result()

    result = dp.run(asking, streets=streets, **settings)
    return found[0], result
