"""What a truck may do at each station, and what each bike of it gains.

A station has a side for loading and a side for unloading, and a plan uses one of them at most. The Pareto rule leaves
only the side that leads to the best level, and only as far as that level.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Ints
from dockplan_plugins.trucks.routing.problem import GAIN_SCALE

# Below this a curve is flat.
_FLAT = 1e-9


class Levels(NamedTuple):
    """By station."""

    bikes: Ints
    sizes: Ints
    saving: Floats
    """(stations, levels): the riders that one more bike spares at each level."""
    moved: Ints
    """The change made by tonight's stops so far."""

    @property
    def to_best(self) -> Ints:
        """The change that leads to the nearest best level."""
        is_above = np.arange(self.saving.shape[1]) >= self.bikes[:, None]
        short = ((self.saving > _FLAT) & is_above).sum(axis=1)
        return np.asarray(short - ((self.saving < -_FLAT) & ~is_above).sum(axis=1))


class Sides(NamedTuple):
    """Each side's station, and the fields of a `ProblemData` that have these names."""

    station: Ints
    sign: Ints
    wanted: Ints
    max_bikes: Ints
    gains: Ints
    twin: Ints


def sides_of(levels: Levels, is_usable: Flags, *, pareto: bool) -> Sides:
    """The sides of the usable stations that could be of use to a plan."""
    station = np.flatnonzero(is_usable).repeat(2)
    sign = np.tile([1, -1], len(station) // 2)
    # Fresh counts may ask to undo a stop of tonight's, which no crew should be sent to do.
    is_onward = sign * levels.moved[station] <= 0
    station, sign = station[is_onward], sign[is_onward]

    max_bikes = wanted = np.maximum(-sign * levels.to_best[station], 0)
    if not pareto:
        max_bikes = np.maximum(wanted, _worth_handling(levels, station, sign))
    station, sign, wanted, max_bikes = (each[max_bikes > 0] for each in (station, sign, wanted, max_bikes))

    twin = np.arange(len(station))
    first = np.flatnonzero(station[:-1] == station[1:])
    twin[first], twin[first + 1] = first + 1, first
    return Sides(station, sign, wanted, max_bikes, _gains(levels, station, sign, max_bikes), twin)


def _worth_handling(levels: Levels, station: Ints, sign: Ints) -> Ints:
    """How many bikes lose less at each side than the best bike gains at the other end of a haul."""
    held = np.where(sign > 0, levels.bikes[station], (levels.sizes - levels.bikes)[station])
    gains = _gains(levels, station, sign, held)
    best = np.where(sign > 0, gains[sign < 0].max(initial=0), gains[sign > 0].max(initial=0))
    return np.asarray(np.minimum((gains + best[:, None] > 0).sum(axis=1), held))


def _gains(levels: Levels, station: Ints, sign: Ints, max_bikes: Ints) -> Ints:
    nth, bikes = np.arange(max(1, max_bikes.max(initial=0))), levels.bikes[station, None]
    within = nth < max_bikes[:, None]
    level = np.where(sign[:, None] < 0, bikes + nth, bikes - 1 - nth) * within
    # A city with no docks has no level to look up.
    saving = np.pad(levels.saving[station], ((0, 0), (0, 1)))
    gains = np.where(within, -sign[:, None] * np.take_along_axis(saving, level, axis=1) * GAIN_SCALE, 0).round()
    return np.ascontiguousarray(np.minimum.accumulate(gains, axis=1) * within, np.int64)
