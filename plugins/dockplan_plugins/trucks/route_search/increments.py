"""The best way to handle one bike more, or one fewer, on a route that is loaded already."""

from dockplan.arrays import Ints
from dockplan.jit import inlined, subroutine
from dockplan_plugins.trucks.route_search.problem import OVER_END_LOAD, RouteProblem
from dockplan_plugins.trucks.route_search.visits import gain_of, high_of, low_of, station_of

NONE = -(1 << 50)
"""The gain of a step that cannot be made. Two of them add up without overflow."""


@subroutine
def best_increments(
    data: RouteProblem, truck: int, visits: Ints, bikes: Ints, direction: int, since: int, until: int
) -> tuple[int, int, int, int, int]:
    """The best ways to handle more bikes (`direction` 1) or fewer (-1).

    A way begins before stop `until`, and reaches stop `since` or a later one. Gives the gain and stop of one bike,
    which changes the load to the end, and the gain and stops of a pair.
    """
    load, room = data.load[truck], data.capacities[truck]
    # The best change so far that raises the load from its stop on, and the best that lowers it.
    up, up_at, down, down_at = NONE, -1, NONE, -1
    single_gain, single_at, pair_gain, first, second = NONE, -1, NONE, -1, -1

    for stop in range(len(visits)):
        visit = visits[stop]
        sign, level = data.sign[station_of(visit)], low_of(visit) + bikes[stop]
        raises = sign == direction
        if sign == 0:
            room -= high_of(visit) - low_of(visit)
        elif level < high_of(visit) if direction > 0 else bikes[stop] > 0:
            gain = gain_of(data, visit, level) if direction > 0 else -gain_of(data, visit, level - 1)
            other, other_at = (down, down_at) if raises else (up, up_at)
            if other_at >= 0 and gain + other > pair_gain and stop >= since:
                pair_gain, first, second = gain + other, other_at, stop
            if raises and gain > up and stop < until:
                up, up_at = gain, stop
            elif not raises and gain > down and stop < until:
                down, down_at = gain, stop

        # No change can be carried past a stop that leaves the truck full, or empty.
        load += sign * bikes[stop]
        if load == room:
            up, up_at = NONE, -1
        if load == 0:
            down, down_at = NONE, -1

    up += OVER_END_LOAD if load >= data.end_load[truck] else 0
    down -= OVER_END_LOAD if load > data.end_load[truck] else 0
    if up_at >= since and up > single_gain:
        single_gain, single_at = up, up_at
    if down_at >= since and down > single_gain:
        single_gain, single_at = down, down_at
    return single_gain, single_at, pair_gain, first, second


@inlined
def apply_increment(bikes: Ints, direction: int, gain: int, first: int, second: int) -> int:
    """Changes one stop by a bike, and a second unless it is -1. It hands `gain` back, for the caller to add up."""
    bikes[first] += direction
    if second >= 0:
        bikes[second] += direction
    return gain
