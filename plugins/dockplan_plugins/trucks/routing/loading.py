"""How many bikes to handle at each visit of a route whose order is given.

With a price on time, a route's value is a concave function of the load at any point in it. A row holds such a
function as its falling slopes, and last its value for an empty truck. Passing a visit merges two sorted lists.
The loading at that price is then grown or shrunk, by the best bike or pair of bikes, until it just fills the shift.

It is a dynamic program over the load, with the shift's limit priced in as a Lagrange multiplier, and is not from the
papers. It relies on each station's gains never rising from one bike to the next. Every step keeps the load between 0
and the capacity at all stops.
"""

from dockplan.arrays import Ints
from dockplan_plugins.trucks.jit import inlined
from dockplan_plugins.trucks.routing.problem import GAIN_SCALE, SLACK_S, ProblemData
from dockplan_plugins.trucks.routing.visits import bike_s, booked_s, high_of, low_of, station_of

# No bike gains more than one rider at each end, so a load that costs this much is never chosen.
_INFEASIBLE_SLOPE = 8 * GAIN_SCALE
# The gain of a step that cannot be made. Two of them add up without overflow.
_NONE = -(1 << 50)
_ANY_NUMBER = 1 << 30


@inlined
def start_values(rows: Ints, row: int, load: int) -> None:
    """The value before the first stop, where only the given load is possible."""
    capacity = rows.shape[1] - 1
    for level in range(capacity):
        rows[row, level] = _INFEASIBLE_SLOPE if level < load else -_INFEASIBLE_SLOPE
    rows[row, capacity] = -_INFEASIBLE_SLOPE * load


@inlined
def propagate(data: ProblemData, rows: Ints, source: int, target: int, visit: int, direction: int, price: int) -> None:
    """Carries the value past a visit, from row `source` to row `target`: forward if `direction` is 1, backward if -1.

    `price` is that of handling a bike.
    """
    station, bike, high = station_of(visit), low_of(visit), high_of(visit)
    capacity, gains = rows.shape[1] - 1, data.gains
    value_empty = rows[source, capacity]

    if data.sign[station] == direction:
        old, offer = 0, gains[station, bike] - price
        for level in range(capacity):
            if offer > rows[source, old]:
                rows[target, level] = offer
                bike += 1
                offer = gains[station, bike] - price if bike < high else _NONE
            else:
                rows[target, level] = rows[source, old]
                old += 1
    else:
        old, offer = capacity - 1, price - gains[station, bike]
        for level in range(capacity - 1, -1, -1):
            if offer < rows[source, old]:
                rows[target, level] = offer
                value_empty -= offer
                bike += 1
                offer = price - gains[station, bike] if bike < high else -_NONE
            else:
                rows[target, level] = rows[source, old]
                old -= 1
        for level in range(old + 1):
            value_empty += rows[source, level]
    rows[target, capacity] = value_empty


@inlined
def concatenated_value(rows: Ints, before: int, after: int) -> int:
    """The value of a route whose two parts meet at the best load."""
    capacity = rows.shape[1] - 1
    value = rows[before, capacity] + rows[after, capacity]
    for level in range(capacity):
        value += max(0, rows[before, level] + rows[after, level])
    return int(value)


@inlined
def load_route(
    data: ProblemData, truck: int, visits: Ints, bikes: Ints, rows: Ints, first_row: int, price: int, least: int
) -> tuple[int, float, int]:
    """Fills in `bikes`. Gives the gain, the time home, and the gain of the bike that only just fits.

    It starts from the loading at `price`, and leaves out bikes that gain no more than `least`. The rows from
    `first_row` on are overwritten with the value of what lies ahead of each visit.
    """
    count = len(visits)
    backward_pass(data, visits, rows, first_row, price)

    # Follow the best loading at this price forward, whatever time it takes.
    load, gain, total = data.load[truck], 0, 0
    for stop in range(count):
        station, low = station_of(visits[stop]), low_of(visits[stop])
        sign, taken = data.sign[station], 0
        most = min(high_of(visits[stop]) - low, data.capacity - load if sign > 0 else load)
        while taken < most:
            later = sign * rows[first_row + stop + 1, load if sign > 0 else load - 1]
            if data.gains[station, low + taken] - price + later <= 0:
                break
            gain += data.gains[station, low + taken]
            load += sign
            taken += 1
        bikes[stop] = taken
        total += taken

    each_s, marginal = bike_s(data), price
    spare_bikes = _ANY_NUMBER
    if each_s > 0:
        driven_s = _finish_time(data, truck, visits, bikes, 0.0, False)[0]
        spare_bikes = int((data.shift_s[truck] + SLACK_S - driven_s) / each_s) - total

    # Over the shift: give up the bikes that gain least.
    while spare_bikes < 0:
        single_gain, single_at, pair_gain, first, second = _best_increments(data, truck, visits, bikes, -1, 0)
        marginal = -max(single_gain, pair_gain // 2)
        if 2 * single_gain >= pair_gain:
            gain, spare_bikes = gain + _apply_increment(bikes, -1, single_gain, single_at, -1), spare_bikes + 1
        else:
            gain, spare_bikes = gain + _apply_increment(bikes, -1, pair_gain, first, second), spare_bikes + 2

    # Within the shift: fill the time with the bikes that gain most.
    while spare_bikes > 0:
        single_gain, single_at, pair_gain, first, second = _best_increments(data, truck, visits, bikes, 1, 0)
        marginal = max(single_gain, pair_gain // 2)
        if marginal <= least:
            break
        if 2 * single_gain >= pair_gain:
            gain, spare_bikes = gain + _apply_increment(bikes, 1, single_gain, single_at, -1), spare_bikes - 1
        elif spare_bikes > 1:
            gain, spare_bikes = gain + _apply_increment(bikes, 1, pair_gain, first, second), spare_bikes - 2
        else:
            # Time for one bike: either the best single one, or the best pair less the worst single one.
            _apply_increment(bikes, 1, pair_gain, first, second)
            loss, lost = _best_increments(data, truck, visits, bikes, -1, 0)[:2]
            if pair_gain + loss > max(single_gain, least):
                gain += pair_gain + _apply_increment(bikes, -1, loss, lost, -1)
            else:
                _apply_increment(bikes, -1, pair_gain, first, second)
                gain += _apply_increment(bikes, 1, single_gain, single_at, -1) if single_gain > least else 0
            break

    home, waited = _finish_time(data, truck, visits, bikes, each_s, True)
    while home > data.shift_s[truck] + SLACK_S:
        # After a wait for a closed area, only the bikes handled since then cost time.
        single_gain, single_at, pair_gain, first, second = _best_increments(data, truck, visits, bikes, -1, waited)
        if max(single_gain, pair_gain) <= _NONE // 2 or each_s == 0:
            return _NONE, home, least
        nearly = home - each_s <= data.shift_s[truck] + SLACK_S or first < waited
        single = single_gain * (1 if nearly else 2) >= pair_gain
        if single:
            gain += _apply_increment(bikes, -1, single_gain, single_at, -1)
        else:
            gain += _apply_increment(bikes, -1, pair_gain, first, second)
        home, waited = _finish_time(data, truck, visits, bikes, each_s, True)
    return gain, home, max(marginal, least)


@inlined
def backward_pass(data: ProblemData, visits: Ints, rows: Ints, first_row: int, price: int) -> None:
    """Fills a row for each visit with the value of the route from there on. The end takes any load."""
    for level in range(rows.shape[1]):
        rows[first_row + len(visits), level] = 0
    for stop in range(len(visits) - 1, -1, -1):
        propagate(data, rows, first_row + stop + 1, first_row + stop, visits[stop], -1, price)


@inlined
def _finish_time(
    data: ProblemData, truck: int, visits: Ints, bikes: Ints, each_s: float, waits: bool
) -> tuple[float, int]:
    """The time home, and the last stop that the truck waits for."""
    clock, place, waited = 0.0, data.start[truck], 0
    for stop in range(len(visits)):
        station = station_of(visits[stop])
        clock += data.drive_s[place, station]
        if waits and clock < data.opens_s[station]:
            clock, waited = data.opens_s[station], stop
        clock += booked_s(data, visits[stop]) + each_s * bikes[stop]
        place = station
    return clock + data.drive_s[place, data.end[truck]], waited


@inlined
def _best_increments(
    data: ProblemData, truck: int, visits: Ints, bikes: Ints, direction: int, since: int
) -> tuple[int, int, int, int, int]:
    """The best ways to handle more bikes (`direction` 1) or fewer (-1) that reach stop `since` or a later one.

    Gives the gain and stop of one bike, which changes the load to the end, and the gain and stops of a pair.
    """
    load = data.load[truck]
    # The best change so far that raises the load from its stop on, and the best that lowers it.
    up, up_at, down, down_at = _NONE, -1, _NONE, -1
    single_gain, single_at, pair_gain, first, second = _NONE, -1, _NONE, -1, -1

    for stop in range(len(visits)):
        station, level = station_of(visits[stop]), low_of(visits[stop]) + bikes[stop]
        raises = data.sign[station] == direction
        if level < high_of(visits[stop]) if direction > 0 else bikes[stop] > 0:
            gain = data.gains[station, level] if direction > 0 else -data.gains[station, level - 1]
            other, other_at = (down, down_at) if raises else (up, up_at)
            if other_at >= 0 and gain + other > pair_gain and stop >= since:
                pair_gain, first, second = gain + other, other_at, stop
            if raises and gain > up:
                up, up_at = gain, stop
            elif not raises and gain > down:
                down, down_at = gain, stop

        # No change can be carried past a stop that leaves the truck full, or empty.
        load += data.sign[station] * bikes[stop]
        if load == data.capacity:
            up, up_at = _NONE, -1
        if load == 0:
            down, down_at = _NONE, -1

    if up_at >= since and up > single_gain:
        single_gain, single_at = up, up_at
    if down_at >= since and down > single_gain:
        single_gain, single_at = down, down_at
    return single_gain, single_at, pair_gain, first, second


@inlined
def _apply_increment(bikes: Ints, direction: int, gain: int, first: int, second: int) -> int:
    """Changes one stop by a bike, and a second unless it is -1. It hands `gain` back, for the caller to add up."""
    bikes[first] += direction
    if second >= 0:
        bikes[second] += direction
    return gain
