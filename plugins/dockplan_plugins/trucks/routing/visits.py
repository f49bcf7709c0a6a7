"""A visit is one number: a station, and the range of its gains that the visit may use.

Two visits to a station hold ranges that do not overlap, so each route can be loaded without a look at the others.
"""

from dockplan.arrays import Ints
from dockplan_plugins.trucks.jit import inlined
from dockplan_plugins.trucks.routing.problem import ProblemData

# From the lowest bits up: the station, the first bike of the range, and the bike after its last.
_BITS = 20
_MASK = (1 << _BITS) - 1


@inlined
def pack_visit(station: int, low: int, high: int) -> int:
    return station | (low << _BITS) | (high << 2 * _BITS)


@inlined
def station_of(visit: int) -> int:
    return visit & _MASK


def stations_of(visits: Ints) -> Ints:
    return visits & _MASK


@inlined
def low_of(visit: int) -> int:
    return (visit >> _BITS) & _MASK


@inlined
def high_of(visit: int) -> int:
    return visit >> 2 * _BITS


@inlined
def booked_s(data: ProblemData, visit: int) -> float:
    """Where handling goes by batches, a visit books the time for its whole range, and its bikes then take none."""
    if data.batch == 1:
        return 0.0
    return (high_of(visit) - low_of(visit) + data.batch - 1) // data.batch * data.batch * data.handling_s


@inlined
def bike_s(data: ProblemData) -> float:
    return data.handling_s if data.batch == 1 else 0.0
