"""How many bikes to handle at each visit of a route whose order is given.

With a price on time, a route's worth is a concave function of the load at any point in it. A row holds such a
function as its falling slopes, and last its value for an empty truck. Passing a visit merges two sorted lists.
The loading at that price is then grown or shrunk, by the best bike or pair of bikes, until it just fills the shift.
"""

from dockplan_plugins.trucks.arrays import Ints
from dockplan_plugins.trucks.kernels import part
from dockplan_plugins.trucks.routing.night import RIDER, SLACK_S, Night
from dockplan_plugins.trucks.routing.visits import bike_s, booked_s, high_of, low_of, station_of

# No bike gains more than one rider at each end, so a load that costs this much is never chosen.
_BARRED = 8 * RIDER
_NONE = -(1 << 50)


@part
def set_out(rows: Ints, row: int, load: int) -> None:
    """The worth before the first stop, where only the given load is possible."""
    top = rows.shape[1] - 1
    for level in range(top):
        rows[row, level] = _BARRED if level < load else -_BARRED
    rows[row, top] = -_BARRED * load


@part
def pass_visit(night: Night, rows: Ints, source: int, target: int, visit: int, way: int, price: int) -> None:
    """Carries the worth past a visit: forward if `way` is 1, backward if -1. `price` is that of handling a bike."""
    station, bike, high = station_of(visit), low_of(visit), high_of(visit)
    top, gains = rows.shape[1] - 1, night.gains
    empty = rows[source, top]
    if night.sign[station] == way:
        old, offer = 0, gains[station, bike] - price
        for level in range(top):
            if offer > rows[source, old]:
                rows[target, level] = offer
                bike += 1
                offer = gains[station, bike] - price if bike < high else _NONE
            else:
                rows[target, level] = rows[source, old]
                old += 1
    else:
        old, offer = top - 1, price - gains[station, bike]
        for level in range(top - 1, -1, -1):
            if offer < rows[source, old]:
                rows[target, level] = offer
                empty -= offer
                bike += 1
                offer = price - gains[station, bike] if bike < high else -_NONE
            else:
                rows[target, level] = rows[source, old]
                old -= 1
        for level in range(old + 1):
            empty += rows[source, level]
    rows[target, top] = empty


@part
def joined(rows: Ints, before: int, after: int) -> int:
    """The worth of a route whose two parts meet at the best load."""
    top = rows.shape[1] - 1
    worth = rows[before, top] + rows[after, top]
    for level in range(top):
        worth += max(0, rows[before, level] + rows[after, level])
    return int(worth)


@part
def load_route(
    night: Night, truck: int, visits: Ints, bikes: Ints, rows: Ints, first_row: int, price: int, least: int
) -> tuple[int, float, int]:
    """Fills in `bikes`. Gives the gain, the time home, and the gain of the bike that only just fits.

    It starts from the loading at `price`, and leaves out bikes that gain no more than `least`. The rows from
    `first_row` on are overwritten with the worth of what lies ahead of each visit.
    """
    count = len(visits)
    look_ahead(night, visits, rows, first_row, price)
    load, gain, total = night.load[truck], 0, 0
    for stop in range(count):
        station, low = station_of(visits[stop]), low_of(visits[stop])
        sign, taken = night.sign[station], 0
        most = min(high_of(visits[stop]) - low, night.capacity - load if sign > 0 else load)
        while taken < most:
            later = sign * rows[first_row + stop + 1, load if sign > 0 else load - 1]
            if night.gains[station, low + taken] - price + later <= 0:
                break
            gain += night.gains[station, low + taken]
            load += sign
            taken += 1
        bikes[stop] = taken
        total += taken

    each_s, marginal = bike_s(night), price
    spare = 1 << 30
    if each_s > 0:
        spare = int((night.shift_s[truck] + SLACK_S - _home(night, truck, visits, bikes, 0.0, False)[0]) / each_s)
        spare -= total
    while spare < 0:
        one, at, two, first, second = _steps(night, truck, visits, bikes, -1, 0)
        marginal = -max(one, two // 2)
        if 2 * one >= two:
            gain, spare = gain + _take(bikes, -1, one, at, -1), spare + 1
        else:
            gain, spare = gain + _take(bikes, -1, two, first, second), spare + 2
    while spare > 0:
        one, at, two, first, second = _steps(night, truck, visits, bikes, 1, 0)
        marginal = max(one, two // 2)
        if marginal <= least:
            break
        if 2 * one >= two:
            gain, spare = gain + _take(bikes, 1, one, at, -1), spare - 1
        elif spare > 1:
            gain, spare = gain + _take(bikes, 1, two, first, second), spare - 2
        else:
            # Time for one bike: either the best single one, or the best pair less the worst single one.
            _take(bikes, 1, two, first, second)
            loss, lost = _steps(night, truck, visits, bikes, -1, 0)[:2]
            if two + loss > max(one, least):
                gain += two + _take(bikes, -1, loss, lost, -1)
            else:
                _take(bikes, -1, two, first, second)
                gain += _take(bikes, 1, one, at, -1) if one > least else 0
            break

    home, waited = _home(night, truck, visits, bikes, each_s, True)
    while home > night.shift_s[truck] + SLACK_S:
        # After a wait for a closed area, only the bikes handled since then cost time.
        one, at, two, first, second = _steps(night, truck, visits, bikes, -1, waited)
        if max(one, two) <= _NONE // 2 or each_s == 0:
            return _NONE, home, least
        nearly = home - each_s <= night.shift_s[truck] + SLACK_S or first < waited
        single = one * (1 if nearly else 2) >= two
        gain += _take(bikes, -1, one, at, -1) if single else _take(bikes, -1, two, first, second)
        home, waited = _home(night, truck, visits, bikes, each_s, True)
    return gain, home, max(marginal, least)


@part
def look_ahead(night: Night, visits: Ints, rows: Ints, first_row: int, price: int) -> None:
    for level in range(rows.shape[1]):
        rows[first_row + len(visits), level] = 0
    for stop in range(len(visits) - 1, -1, -1):
        pass_visit(night, rows, first_row + stop + 1, first_row + stop, visits[stop], -1, price)


@part
def _home(night: Night, truck: int, visits: Ints, bikes: Ints, each_s: float, waits: bool) -> tuple[float, int]:
    """The time home, and the last stop that the truck waits for."""
    clock, place, waited = 0.0, night.start[truck], 0
    for stop in range(len(visits)):
        station = station_of(visits[stop])
        clock += night.drive_s[place, station]
        if waits and clock < night.opens_s[station]:
            clock, waited = night.opens_s[station], stop
        clock += booked_s(night, visits[stop]) + each_s * bikes[stop]
        place = station
    return clock + night.drive_s[place, night.end[truck]], waited


@part
def _steps(night: Night, truck: int, visits: Ints, bikes: Ints, way: int, since: int) -> tuple[int, int, int, int, int]:
    """The best ways to handle more bikes (`way` 1) or fewer (-1) that reach stop `since` or a later one.

    Gives the gain and stop of one bike, which changes the load to the end, and the gain and stops of a pair.
    """
    load = night.load[truck]
    up, up_at, down, down_at = _NONE, -1, _NONE, -1
    one, at, two, first, second = _NONE, -1, _NONE, -1, -1
    for stop in range(len(visits)):
        station, level = station_of(visits[stop]), low_of(visits[stop]) + bikes[stop]
        raises = night.sign[station] == way
        if level < high_of(visits[stop]) if way > 0 else bikes[stop] > 0:
            gain = night.gains[station, level] if way > 0 else -night.gains[station, level - 1]
            other, other_at = (down, down_at) if raises else (up, up_at)
            if other_at >= 0 and gain + other > two and stop >= since:
                two, first, second = gain + other, other_at, stop
            if raises and gain > up:
                up, up_at = gain, stop
            elif not raises and gain > down:
                down, down_at = gain, stop
        load += night.sign[station] * bikes[stop]
        if load == night.capacity:
            up, up_at = _NONE, -1
        if load == 0:
            down, down_at = _NONE, -1
    if up_at >= since and up > one:
        one, at = up, up_at
    if down_at >= since and down > one:
        one, at = down, down_at
    return one, at, two, first, second


@part
def _take(bikes: Ints, way: int, gain: int, first: int, second: int) -> int:
    bikes[first] += way
    if second >= 0:
        bikes[second] += way
    return gain
