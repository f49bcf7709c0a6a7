"""Without the Pareto rule a city has twice the stops to choose from, and the search leaves out the unlikely ones."""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.routing.night import Night, Route, handled
from dockplan_plugins.trucks.routing.sides import Sides

_NEEDIEST_A_TRUCK = 40
_HELPERS = 4
_FEW_STATIONS = 800


class Narrowed(NamedTuple):
    night: Night
    stations: Ints
    """Each one's number in the whole night."""

    def inward(self, routes: list[Route]) -> list[Route]:
        return [[(int(self.stations.searchsorted(station)), bikes) for station, bikes in route] for route in routes]

    def outward(self, routes: list[Route]) -> list[Route]:
        return [[(int(self.stations[station]), bikes) for station, bikes in route] for route in routes]


def promising(sides: Sides | Night, seconds: Floats, places: Ints, neediest: int) -> Flags:
    """The neediest sides, and for each the nearest that can be the other end of its haul at a small loss.

    `places` has each side's row in `seconds`.
    """
    is_promising = np.zeros(len(places), np.bool_)
    for needy in np.argsort(-np.maximum(sides.gains, 0).sum(axis=1), kind="stable")[:neediest]:
        pays = 2 * sides.gains[:, 0] + sides.gains[needy, 0] > 0
        helpers = np.flatnonzero((sides.sign != sides.sign[needy]) & (sides.twin != needy) & pays)
        nearest = np.argsort(seconds[places[needy], places[helpers]], kind="stable")[:_HELPERS]
        is_promising[[needy, *helpers[nearest]]] = True
    return is_promising


def narrowed(night: Night, routes: list[Route]) -> Narrowed:
    """Of stations that want nothing, a large city keeps those on the routes and those beside the neediest."""
    count = len(night.room)
    if count <= _FEW_STATIONS or night.wanted.all():
        return Narrowed(night, np.arange(count))

    is_kept = (night.wanted > 0) | (handled(night, routes) > 0)
    is_kept |= promising(night, night.drive_s, np.arange(count), _NEEDIEST_A_TRUCK * len(night.start))

    kept = np.flatnonzero(is_kept)
    places = np.append(kept, np.arange(count, len(night.drive_s)))
    smaller = night._replace(
        drive_s=night.drive_s[np.ix_(places, places)],
        sign=night.sign[kept],
        wanted=night.wanted[kept],
        room=night.room[kept],
        gains=night.gains[kept],
        twin=kept.searchsorted(np.where(is_kept[night.twin[kept]], night.twin[kept], kept)),
        opens_s=night.opens_s[kept],
        start=places.searchsorted(night.start),
        end=places.searchsorted(night.end),
    )
    return Narrowed(smaller, kept)
