"""How many bikes to handle at each visit of a route whose order is given.

With a price on time, a route's value is a concave function of the load at any point in it. A row holds such a
function as its falling slopes, and last its value for an empty truck. Passing a visit merges two sorted lists.
The loading at that price is then grown or shrunk, by the best bike or pair of bikes, until it just fills the shift.

It is a dynamic program over the load, with the shift's limit priced in as a Lagrange multiplier, and is not from the
papers. It relies on each station's gains never rising from one bike to the next. Every step keeps the load between 0
and the capacity at all stops.
"""

from dockplan.arrays import Ints
from dockplan.jit import inlined
from dockplan_plugins.trucks.route_search.increments import NONE, apply_increment, best_increments
from dockplan_plugins.trucks.route_search.problem import (
    GAIN_SCALE,
    OVER_END_LOAD,
    SLACK_S,
    RouteProblem,
    handling_begins_s,
    period_at,
)
from dockplan_plugins.trucks.route_search.visits import (
    bike_s,
    booked_s,
    broken_of,
    gain_of,
    high_of,
    in_period,
    low_of,
    station_of,
)

# No bike gains or loses this much, so a load that does is never chosen.
_INFEASIBLE_SLOPE = 32 * GAIN_SCALE
_ANY_NUMBER = 1 << 30
# A row's last column, whatever the truck's capacity.
_VALUE_EMPTY = -1


@inlined
def start_values(rows: Ints, row: int, load: int, capacity: int) -> None:
    """The value before the first stop, where only the given load is possible."""
    for level in range(capacity):
        rows[row, level] = _INFEASIBLE_SLOPE if level < load else -_INFEASIBLE_SLOPE
    rows[row, _VALUE_EMPTY] = -_INFEASIBLE_SLOPE * load


@inlined
def propagate(
    data: RouteProblem, rows: Ints, source: int, target: int, visit: int, direction: int, price: int, capacity: int
) -> None:
    """Carries the value past a visit, from row `source` to row `target`: forward if `direction` is 1, backward if -1.

    `price` is that of handling a bike. The room that broken bikes take is left out, so with them it is too high.
    """
    sign, bike, high = data.sign[station_of(visit)], low_of(visit), high_of(visit)
    value_empty = rows[source, _VALUE_EMPTY]

    if sign == direction:
        old, offer = 0, gain_of(data, visit, bike) - price
        for level in range(capacity):
            if offer > rows[source, old]:
                rows[target, level] = offer
                bike += 1
                offer = gain_of(data, visit, bike) - price if bike < high else NONE
            else:
                rows[target, level] = rows[source, old]
                old += 1
    elif sign:
        old, offer = capacity - 1, price - gain_of(data, visit, bike)
        for level in range(capacity - 1, -1, -1):
            if offer < rows[source, old]:
                rows[target, level] = offer
                value_empty -= offer
                bike += 1
                offer = price - gain_of(data, visit, bike) if bike < high else -NONE
            else:
                rows[target, level] = rows[source, old]
                old -= 1
        for level in range(old + 1):
            value_empty += rows[source, level]
    else:
        for level in range(capacity):
            rows[target, level] = rows[source, level]
        value_empty += (high - bike) * gain_of(data, visit, bike)
    rows[target, _VALUE_EMPTY] = value_empty


@inlined
def concatenated_value(rows: Ints, before: int, after: int, capacity: int) -> int:
    """The value of a route whose two parts meet at the best load."""
    value = rows[before, _VALUE_EMPTY] + rows[after, _VALUE_EMPTY]
    for level in range(capacity):
        value += max(0, rows[before, level] + rows[after, level])
    return int(value)


@inlined
def backward_pass(
    data: RouteProblem, truck: int, visits: Ints, rows: Ints, first_row: int, price: int, broken: int
) -> None:
    """Fills a row for each visit with the value of the route from there on.

    `broken` is how many broken bikes the route takes, or 0 to leave out the room that they need.
    """
    capacity, last = data.capacities[truck], first_row + len(visits)
    for level in range(capacity):
        rows[last, level] = 0 if level < data.end_load[truck] else OVER_END_LOAD
    rows[last, _VALUE_EMPTY] = 0

    for stop in range(len(visits) - 1, -1, -1):
        if broken:
            for level in range(capacity - broken, capacity):
                rows[first_row + stop + 1, level] = -_INFEASIBLE_SLOPE
            broken -= broken_of(data, visits[stop])
        propagate(data, rows, first_row + stop + 1, first_row + stop, visits[stop], -1, price, capacity)


@inlined
def load_route(
    data: RouteProblem, truck: int, visits: Ints, bikes: Ints, rows: Ints, first_row: int, price: int, least: int
) -> tuple[int, float, int]:
    """Fills in `bikes`. Gives the gain, the time home, and the gain of the bike that only just fits.

    It starts from the loading at `price`, and leaves out bikes that gain no more than `least`. The rows from
    `first_row` on are overwritten with the value of what lies ahead of each visit.
    """
    gain, total = _load_at_price(data, truck, visits, bikes, rows, first_row, price)
    if gain == NONE:
        return NONE, 0.0, least

    each_s, marginal, count = bike_s(data), price, len(visits)
    spare_bikes = _ANY_NUMBER
    if each_s > 0:
        spare_bikes = int((data.shift_s[truck] + SLACK_S - _driving_s(data, truck, visits)) / each_s) - total

    # Over the shift: give up the bikes that gain least.
    while spare_bikes < 0:
        single_gain, single_at, pair_gain, first, second = best_increments(data, truck, visits, bikes, -1, 0, count)
        if max(single_gain, pair_gain) <= NONE // 2:
            return NONE, 0.0, least
        marginal = -max(single_gain, pair_gain // 2)
        if 2 * single_gain >= pair_gain:
            gain, spare_bikes = gain + apply_increment(bikes, -1, single_gain, single_at, -1), spare_bikes + 1
        else:
            gain, spare_bikes = gain + apply_increment(bikes, -1, pair_gain, first, second), spare_bikes + 2

    # Within the shift: fill the time with the bikes that gain most.
    while spare_bikes > 0:
        single_gain, single_at, pair_gain, first, second = best_increments(data, truck, visits, bikes, 1, 0, count)
        marginal = max(single_gain, pair_gain // 2)
        if marginal <= least:
            break
        if 2 * single_gain >= pair_gain:
            gain, spare_bikes = gain + apply_increment(bikes, 1, single_gain, single_at, -1), spare_bikes - 1
        elif spare_bikes > 1:
            gain, spare_bikes = gain + apply_increment(bikes, 1, pair_gain, first, second), spare_bikes - 2
        else:
            # Time for one bike: either the best single one, or the best pair less the worst single one.
            apply_increment(bikes, 1, pair_gain, first, second)
            loss, lost = best_increments(data, truck, visits, bikes, -1, 0, count)[:2]
            if pair_gain + loss > max(single_gain, least):
                gain += pair_gain + apply_increment(bikes, -1, loss, lost, -1)
            else:
                apply_increment(bikes, -1, pair_gain, first, second)
                gain += apply_increment(bikes, 1, single_gain, single_at, -1) if single_gain > least else 0
            break

    gain, home = _after_waits(data, truck, visits, bikes, gain)
    return gain, home, max(min(marginal, -OVER_END_LOAD // 3), least)


@inlined
def set_periods(data: RouteProblem, truck: int, visits: Ints, bikes: Ints) -> tuple[bool, int]:
    """Puts each visit in the period that it falls in. Gives whether any was in another, and the change in gain."""
    clock, place, is_changed, change = 0.0, data.start[truck], False, 0
    for stop in range(len(visits)):
        old, station = visits[stop], station_of(visits[stop])
        work_s = booked_s(data, old) + bike_s(data) * bikes[stop]
        clock = handling_begins_s(data, truck, station, clock + data.drive_s[place, station], work_s)
        visits[stop] = new = in_period(old, period_at(data, truck, clock))
        if new != old:
            is_changed = True
            for bike in range(low_of(old), low_of(old) + bikes[stop]):
                change += gain_of(data, new, bike) - gain_of(data, old, bike)
        clock, place = clock + work_s, station
    return is_changed, change


@inlined
def _load_at_price(
    data: RouteProblem, truck: int, visits: Ints, bikes: Ints, rows: Ints, first_row: int, price: int
) -> tuple[int, int]:
    """The best loading at this price, whatever time it takes. Gives its gain, and how many sound bikes it handles."""
    load, room, gain, total, broken = data.load[truck], data.capacities[truck], 0, 0, 0
    for stop in range(len(visits)):
        broken += broken_of(data, visits[stop])
    if broken > room:
        return NONE, 0
    backward_pass(data, truck, visits, rows, first_row, price, broken)

    for stop in range(len(visits)):
        visit, taken = visits[stop], 0
        sign, low = data.sign[station_of(visit)], low_of(visit)
        if sign == 0:
            room -= broken_of(data, visit)
            gain += broken_of(data, visit) * gain_of(data, visit, low)
            if load > room:
                return NONE, 0

        most = min(high_of(visit) - low, room - load if sign > 0 else load) if sign else 0
        while taken < most:
            later = sign * rows[first_row + stop + 1, load if sign > 0 else load - 1]
            if gain_of(data, visit, low + taken) - price + later <= 0:
                break
            gain += gain_of(data, visit, low + taken)
            load += sign
            taken += 1
        bikes[stop] = taken
        total += taken
    return gain + OVER_END_LOAD * max(0, load - data.end_load[truck]), total


@inlined
def _after_waits(data: RouteProblem, truck: int, visits: Ints, bikes: Ints, gain: int) -> tuple[int, float]:
    """Gives up bikes to make good the time lost to a closed area or the break. Gives the gain and the time home.

    A stop that would run a little into the break is cut short, and one that would hardly have begun waits for it.
    """
    each_s, may_cut_short = bike_s(data), True
    while True:
        home, waited, overrun_s = _finish_time(data, truck, visits, bikes)
        late_s = home - data.shift_s[truck] - SLACK_S
        if late_s <= 0:
            return gain, home

        # Only the bikes before the break can end a stop in time for it, and only those after a wait cost time.
        cuts_short = may_cut_short and 0 < overrun_s < late_s
        since, until = (0, waited + 1) if cuts_short else (waited, len(visits))
        single_gain, single_at, pair_gain, first, second = best_increments(data, truck, visits, bikes, -1, since, until)
        if max(single_gain, pair_gain) <= NONE // 2 or each_s == 0:
            if not cuts_short:
                return NONE, home
            may_cut_short = False
            continue

        pair_saves_one = (overrun_s if cuts_short else late_s) <= each_s or first < since or second >= until
        if single_gain * (1 if pair_saves_one else 2) >= pair_gain:
            gain += apply_increment(bikes, -1, single_gain, single_at, -1)
        else:
            gain += apply_increment(bikes, -1, pair_gain, first, second)


@inlined
def _driving_s(data: RouteProblem, truck: int, visits: Ints) -> float:
    """The route's time with no waits, and no bikes but those that are booked."""
    clock, place = 0.0, data.start[truck]
    for stop in range(len(visits)):
        clock += data.drive_s[place, station_of(visits[stop])] + booked_s(data, visits[stop])
        place = station_of(visits[stop])
    return float(clock + data.drive_s[place, data.end[truck]])


@inlined
def _finish_time(data: RouteProblem, truck: int, visits: Ints, bikes: Ints) -> tuple[float, int, float]:
    """The time home, the last stop that the truck waits for, and how far that one would have run into the break."""
    clock, place, waited, overrun_s = 0.0, data.start[truck], 0, 0.0
    for stop in range(len(visits)):
        station, work_s = station_of(visits[stop]), booked_s(data, visits[stop]) + bike_s(data) * bikes[stop]
        parked_s = clock + data.drive_s[place, station]
        clock = handling_begins_s(data, truck, station, parked_s, work_s)
        if clock > parked_s:
            is_for_break = clock == data.break_at_s[truck] + data.park_s
            waited, overrun_s = stop, parked_s + work_s - data.break_at_s[truck] if is_for_break else 0.0
        clock, place = clock + work_s, station
    return clock + data.drive_s[place, data.end[truck]], waited, overrun_s
