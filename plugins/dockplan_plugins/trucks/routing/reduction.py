"""Without the Pareto rule a city has twice the stops to choose from, and the search leaves out the unlikely ones."""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.route_search.marginal_gains import Sides
from dockplan_plugins.trucks.route_search.problem import Route, RouteProblem, handled

_NEEDIEST_A_TRUCK = 40
_HELPERS = 4
_FEW_STATIONS = 800


class ReducedProblem(NamedTuple):
    data: RouteProblem
    stations: Ints
    """Each one's number in the whole problem."""

    def to_reduced(self, routes: list[Route]) -> list[Route]:
        return [[(int(self.stations.searchsorted(station)), bikes) for station, bikes in route] for route in routes]

    def to_full(self, routes: list[Route]) -> list[Route]:
        return [[(int(self.stations[station]), bikes) for station, bikes in route] for route in routes]


def promising(sides: Sides | RouteProblem, seconds: Floats, places: Ints, neediest: int) -> Flags:
    """The neediest sides, and for each the nearest that can be the other end of its haul at a small loss.

    `places` has each side's row in `seconds`.
    """
    is_promising = np.zeros(len(places), np.bool_)
    for needy in np.argsort(-np.maximum(sides.gains, 0).sum(axis=1), kind="stable")[:neediest]:
        pays = 2 * sides.gains[:, 0] + sides.gains[needy, 0] > 0
        helpers = np.flatnonzero((sides.sign == -sides.sign[needy]) & (sides.twin != needy) & pays)
        nearest = np.argsort(seconds[places[needy], places[helpers]], kind="stable")[:_HELPERS]
        is_promising[[needy, *helpers[nearest]]] = True
    return is_promising


def reduced_problem(data: RouteProblem, routes: list[Route]) -> ReducedProblem:
    """Of stations that want nothing, a large city keeps those on the routes and those beside the neediest."""
    count = len(data.max_bikes)
    if count <= _FEW_STATIONS or data.wanted.all():
        return ReducedProblem(data, np.arange(count))

    is_kept = (data.wanted > 0) | (handled(data, routes) > 0)
    is_kept |= promising(data, data.drive_s, np.arange(count), _NEEDIEST_A_TRUCK * len(data.start))

    return only_among(data, is_kept)


def only_among(data: RouteProblem, is_kept: Flags) -> ReducedProblem:
    """Return the problem with only some of its stations."""
    kept, count = np.flatnonzero(is_kept), len(data.max_bikes)
    places = np.append(kept, np.arange(count, len(data.drive_s)))
    smaller = data._replace(
        drive_s=data.drive_s[np.ix_(places, places)],
        sign=data.sign[kept],
        wanted=data.wanted[kept],
        max_bikes=data.max_bikes[kept],
        gains=data.gains[kept],
        timed_gains=data.timed_gains.take(kept, axis=1),
        twin=kept.searchsorted(np.where(is_kept[data.twin[kept]], data.twin[kept], kept)),
        opens_s=data.opens_s[kept],
        start=places.searchsorted(data.start),
        end=places.searchsorted(data.end),
    )
    return ReducedProblem(smaller, kept)
