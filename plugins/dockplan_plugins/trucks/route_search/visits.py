"""A visit is one number: a station, the range of its gains that the visit may use, and the period that it falls in.

Two visits to a station hold ranges that do not overlap, so each route can be loaded without a look at the others.
"""

from dockplan.arrays import Ints
from dockplan.jit import inlined
from dockplan_plugins.trucks.route_search.problem import RouteProblem

# From the lowest bits up: the station, the first bike of the range, the bike after its last, and the period.
_LOW_AT, _HIGH_AT, _PERIOD_AT = 20, 36, 52
_STATION_MASK, _BIKE_MASK = (1 << _LOW_AT) - 1, (1 << _HIGH_AT - _LOW_AT) - 1


@inlined
def pack_visit(station: int, low: int, high: int) -> int:
    return station | (low << _LOW_AT) | (high << _HIGH_AT)


@inlined
def in_period(visit: int, period: int) -> int:
    return visit & ((1 << _PERIOD_AT) - 1) | (period << _PERIOD_AT)


@inlined
def station_of(visit: int) -> int:
    return visit & _STATION_MASK


def stations_of(visits: Ints) -> Ints:
    return visits & _STATION_MASK


@inlined
def low_of(visit: int) -> int:
    return (visit >> _LOW_AT) & _BIKE_MASK


@inlined
def high_of(visit: int) -> int:
    return (visit >> _HIGH_AT) & _BIKE_MASK


@inlined
def gain_of(data: RouteProblem, visit: int, bike: int) -> int:
    """Of the station's bike with this number, in the visit's period."""
    return int(data.timed_gains[visit >> _PERIOD_AT, station_of(visit), bike])


@inlined
def broken_of(data: RouteProblem, visit: int) -> int:
    """A visit for broken bikes takes its whole range."""
    return 0 if data.sign[station_of(visit)] else high_of(visit) - low_of(visit)


@inlined
def booked_s(data: RouteProblem, visit: int) -> float:
    """For broken bikes, and where handling goes by batches, a visit books the time for its whole range."""
    if data.batch == 1:
        return broken_of(data, visit) * data.handling_s
    return (high_of(visit) - low_of(visit) + data.batch - 1) // data.batch * data.batch * data.handling_s


@inlined
def bike_s(data: RouteProblem) -> float:
    return data.handling_s if data.batch == 1 else 0.0
