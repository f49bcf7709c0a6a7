"""What a truck may do at each station, and what each bike of it gains.

A station has a side for loading and a side for unloading, and a plan uses one of them at most. The Pareto rule leaves
only the bikes that lead to the best level. Broken bikes are a third side, which goes with either of the others.
"""

from typing import NamedTuple

import numpy as np

from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan_plugins.trucks.route_search.problem import FORBIDDEN, GAIN_SCALE, RouteProblem
from dockplan_plugins.trucks.shared.drift import LOAD, UNLOAD
from dockplan_plugins.trucks.shared.levels import BikeGains, leading


class Sides(NamedTuple):
    """Each side's station, and the fields of a `RouteProblem` that have these names."""

    station: Ints
    sign: Ints
    wanted: Ints
    max_bikes: Ints
    gains: Ints
    timed_gains: Indices
    twin: Ints


def sides_of(levels: BikeGains, is_usable: Flags, *, pareto: bool) -> Sides:
    """The sides of the usable stations that could be of use to a plan."""
    usable = np.flatnonzero(is_usable)
    levels = levels.of(usable)
    wanted = levels.wanted
    allowed = wanted if pareto else np.maximum(wanted, _worth_handling(levels))
    if pareto and levels.is_virtual is not None and levels.is_virtual.any():
        allowed = np.where(levels.is_virtual[:, None], np.maximum(wanted, _worth_handling(levels)), wanted)
    # Fresh counts may ask to undo a stop of tonight's, which no crew should be sent to do.
    is_onward = np.column_stack([levels.moved <= 0, levels.moved >= 0])
    station, side = np.nonzero(is_onward & allowed.any(axis=0))
    allowed, wanted = allowed[:, station, side], wanted[:, station, side].max(axis=0)
    max_bikes = allowed.max(axis=0)

    nth = np.arange(max(1, max_bikes.max(initial=0)))
    timed = (levels.gains[:, station, side, : len(nth)] * GAIN_SCALE).round().astype(np.int32)
    timed = np.minimum.accumulate(np.where(nth < allowed[:, :, None], timed, np.int32(FORBIDDEN)), axis=2)
    gains = np.where(nth < max_bikes[:, None], timed.max(axis=0), 0).astype(np.int64)

    twin = np.arange(len(station))
    first = np.flatnonzero(station[:-1] == station[1:])
    twin[first], twin[first + 1] = first + 1, first
    return Sides(usable[station], np.where(side == LOAD, 1, -1), wanted, max_bikes, gains, timed.copy(order="C"), twin)


def with_broken_bikes(sides: Sides, broken: Ints, worth: float) -> Sides:
    """With a further side for each station that has `broken` bikes, each of which is `worth` so many riders."""
    station = np.flatnonzero(broken)
    count, (periods, others, width) = broken[station], sides.timed_gains.shape
    if not len(station):
        return sides
    wider = max(width, count.max(initial=0))
    own = np.where(np.arange(wider) < count[:, None], round(worth * GAIN_SCALE), 0)

    timed = np.pad(sides.timed_gains, ((0, 0), (0, 0), (0, wider - width)), constant_values=FORBIDDEN)
    return Sides(
        np.append(sides.station, station),
        np.append(sides.sign, np.zeros_like(station)),
        np.append(sides.wanted, count),
        np.append(sides.max_bikes, count),
        np.vstack([np.pad(sides.gains, ((0, 0), (0, wider - width))), own]),
        np.concatenate([timed, np.broadcast_to(own.astype(np.int32), (periods, *own.shape))], axis=1),
        np.append(sides.twin, others + np.arange(len(station))),
    )


class SearchAim(NamedTuple):
    """What the search values besides the riders spared at each station alone. It changes no limit on a stop."""

    tilt: Floats | None = None
    """By period and side, it counts the riders who spill over to the whole area."""
    for_kinds: Floats | None = None
    """By side and further bike, it is the worth in riders of moving the better kind of bike."""
    weights: Floats | None = None
    """By side, it is what a rider there counts for, which is at most 1."""

    @property
    def is_plain(self) -> bool:
        return self.tilt is None and self.for_kinds is None and self.weights is None

    def valued(self, data: RouteProblem) -> RouteProblem:
        """Return the problem with its gains as the search is to see them."""
        if self.is_plain:
            return data
        valued = data.timed_gains
        if self.tilt is not None:
            weight, worth = (self.tilt[:, :, part, None].astype(np.float32) for part in range(2))
            valued = (weight * valued - worth * (GAIN_SCALE * data.sign[:, None]).astype(np.float32)).astype(np.int32)
        if self.for_kinds is not None:
            valued = valued + (GAIN_SCALE * self.for_kinds).astype(np.int32)
        if self.weights is not None:
            valued = (valued * self.weights[:, None].astype(np.float32)).astype(np.int32)
        is_kept = (data.timed_gains == FORBIDDEN) | (data.sign == 0)[:, None]
        timed = np.where(is_kept, data.timed_gains, valued)
        is_within = np.arange(timed.shape[2]) < data.max_bikes[:, None]
        return data._replace(timed_gains=timed, gains=np.where(is_within, timed.max(axis=0), 0).astype(np.int64))


def _worth_handling(levels: BikeGains) -> Ints:
    """How many bikes lose less at each side than the best bike gains at the other end of a haul."""
    firsts = np.where(levels.safe > 0, levels.gains[..., 0], 0)
    best = firsts.max(axis=(0, 1), initial=0)[[UNLOAD, LOAD]]
    pays = levels.gains > (0.5 / GAIN_SCALE - best[:, None]).astype(levels.gains.dtype)
    return np.asarray(np.minimum(leading(pays), levels.safe))
