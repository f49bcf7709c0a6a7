"""Tells what the Pareto rule costs, from a quick plan without it. That plan can be driven, so its gain is no guess."""

from collections.abc import Callable

import numpy as np

from dockplan.arrays import Flags
from dockplan.crews import Distances
from dockplan_plugins.trucks.route_search.marginal_gains import sides_of
from dockplan_plugins.trucks.route_search.myopic import myopic
from dockplan_plugins.trucks.route_search.problem import RouteProblem, handled, total_gain
from dockplan_plugins.trucks.route_search.pruning import pruned
from dockplan_plugins.trucks.routing.reduction import promising
from dockplan_plugins.trucks.shared.levels import BikeGains

_FEW_STATIONS, _NEEDIEST = 300, 80
_LARGE_SHARE = 0.2
_SHOWN_GAIN = 0.1


def trial_stations(levels: BikeGains, distances: Distances, shift_s: float) -> Flags:
    """So that the plan is quick in any city: the neediest stations within reach, and those that can help them."""
    count = len(levels.moved)
    out_and_back = distances.seconds[count:, :count].min(axis=0) + distances.seconds[:count, count:].min(axis=1)
    is_in_reach = out_and_back < shift_s
    if is_in_reach.sum() <= _FEW_STATIONS:
        return np.asarray(is_in_reach)

    middle = slice(len(levels.gains) // 2, len(levels.gains) // 2 + 1)
    sides = sides_of(levels._replace(gains=levels.gains[middle], safe=levels.safe[middle]), is_in_reach, pareto=False)
    return np.isin(np.arange(count), sides.station[promising(sides, distances.seconds, sides.station, _NEEDIEST)])


def gain_without_rule(pareto_trial: RouteProblem, least_gain: float, check: Callable[[], None]) -> float:
    """The gain of the quick plan, or 0 if it keeps to the rule all the same."""
    if not len(pareto_trial.max_bikes):
        return 0.0
    routes = pruned(pareto_trial, myopic(pareto_trial, check), least_gain)
    return total_gain(pareto_trial, routes) if (handled(pareto_trial, routes) > pareto_trial.wanted).any() else 0.0


def is_large_cost(without_rule: float, with_rule: float, least_gain: float) -> bool:
    """Whether the rule costs enough of the gain to be worth a warning."""
    return without_rule - with_rule >= max(_LARGE_SHARE * without_rule, least_gain, _SHOWN_GAIN)
