"""A visit is one number: a station, and the stretch of its gains that the visit may use.

Two visits to a station hold stretches that do not overlap, so each route can be loaded without a look at the others.
"""

from dockplan_plugins.trucks.arrays import Ints
from dockplan_plugins.trucks.kernels import part
from dockplan_plugins.trucks.routing.night import Night

_BITS = 20
_MASK = (1 << _BITS) - 1


@part
def visit_of(station: int, low: int, high: int) -> int:
    return station | (low << _BITS) | (high << 2 * _BITS)


@part
def station_of(visit: int) -> int:
    return visit & _MASK


def stations_of(visits: Ints) -> Ints:
    return visits & _MASK


@part
def low_of(visit: int) -> int:
    return (visit >> _BITS) & _MASK


@part
def high_of(visit: int) -> int:
    return visit >> 2 * _BITS


@part
def booked_s(night: Night, visit: int) -> float:
    """Where handling goes by batches, a visit books the time for its whole stretch, and its bikes then take none."""
    if night.batch == 1:
        return 0.0
    return (high_of(visit) - low_of(visit) + night.batch - 1) // night.batch * night.batch * night.handling_s


@part
def bike_s(night: Night) -> float:
    return night.handling_s if night.batch == 1 else 0.0
