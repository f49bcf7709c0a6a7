"""The search for the routes that spare most riders, which `trucks.route` and `trucks.dispatch` both use."""

from dockplan_plugins.trucks.route_search.assembly import Departure, problem_data
from dockplan_plugins.trucks.route_search.best import refined
from dockplan_plugins.trucks.route_search.marginal_gains import Sides, sides_of
from dockplan_plugins.trucks.route_search.myopic import myopic
from dockplan_plugins.trucks.route_search.problem import Route, RouteProblem, is_in_time, merit
from dockplan_plugins.trucks.route_search.pruning import pruned
from dockplan_plugins.trucks.route_search.trimming import trimmed

__all__ = [
    "Departure",
    "Route",
    "RouteProblem",
    "Sides",
    "is_in_time",
    "merit",
    "myopic",
    "problem_data",
    "pruned",
    "refined",
    "sides_of",
    "trimmed",
]
