"""OR-Tools routing on a rebalancing instance. It needs a process of its own, as its HiGHS clashes with highspy's."""


def shortest_by_ortools(instance, seconds):
    """Guided local search, its recommended metaheuristic. Infinite if it finds no plan."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    demands, capacity = instance["demands"], instance["vehicle_capacity"]
    trucks = abs(sum(demands)) // capacity + 8
    manager = pywrapcp.RoutingIndexManager(len(demands), trucks, 0)
    model = pywrapcp.RoutingModel(manager)
    metres = [[round(m) * (i != j) for j, m in enumerate(row)] for i, row in enumerate(instance["distance_matrix"])]
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(metres))
    model.AddDimension(model.RegisterUnaryTransitVector(demands), 0, capacity, False, "load")
    options = pywrapcp.DefaultRoutingSearchParameters()
    options.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    options.time_limit.FromMilliseconds(int(seconds * 1000))
    solution = model.SolveWithParameters(options)
    return solution.ObjectiveValue() if solution else float("inf")
