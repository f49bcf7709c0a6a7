"""One stage of annealing over the order of visits, with the best loading for every order.

Most drafts are turned down by a bound: the route's worth at its present price of time, which takes only the changed
visits to work out, because the worth before and after every visit is kept.
"""

from typing import NamedTuple

import numpy as np

from dockplan_plugins.trucks.arrays import Dice, Floats, Ints
from dockplan_plugins.trucks.chance import allowance
from dockplan_plugins.trucks.kernels import kernel, part
from dockplan_plugins.trucks.routing.loading import joined, load_route, look_ahead, pass_visit, set_out
from dockplan_plugins.trucks.routing.moves import MOST_ADDED, Board, place_at, place_before, propose
from dockplan_plugins.trucks.routing.night import SLACK_S, Night
from dockplan_plugins.trucks.routing.visits import bike_s, booked_s, station_of

_IMPOSSIBLE = -1e18


class Ledger(NamedTuple):
    """What is known about each row of the board."""

    bikes: Ints
    gain: Ints
    score: Floats
    """The gain, and something for time to spare."""
    price: Floats
    """What a second is worth to the route."""
    driven_s: Floats
    """(trucks, stops): the time up to each visit, less the bikes' own."""
    worth: Ints
    """For each truck a block of rows looking back and one looking ahead, and last a block of scratch."""


def new_ledger(night: Night, board: Board) -> Ledger:
    rows, width = board.visits.shape
    return Ledger(
        np.zeros((rows, width), np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(rows),
        np.empty((rows, width)),
        np.empty(((2 * len(night.start) + 1) * width, night.capacity + 1), np.int64),
    )


@kernel
def walk(
    night: Night, board: Board, ledger: Ledger, dice: Dice, moves: int, heat: float, thrift: float, best: Ints
) -> float:
    """Gives the mean score. `thrift` is the worth of a spare second.

    `best` keeps the best plan seen: for each truck the visits and the bikes, each ended by a -1.
    """
    trucks, width = len(night.start), board.visits.shape[1]
    for truck in range(trucks):
        ledger.price[truck] = max(ledger.price[truck], thrift)
        _load(night, board, ledger, truck, truck, thrift)
        _index(night, board, ledger, truck)
    record, score, total = _keep(board, ledger, best, _IMPOSSIBLE), 0.0, 0.0
    for truck in range(trucks):
        score += ledger.score[truck]
    for _ in range(moves):
        total += score
        truck, other = propose(night, board, dice)
        if truck < 0 or max(board.counts[trucks], board.counts[trucks + 1] * (other >= 0)) + MOST_ADDED >= width // 2:
            continue
        before = ledger.score[truck] + (ledger.score[other] if other >= 0 else 0)
        needed = before - allowance(dice, heat)
        rest = _promise(night, board, ledger, other, trucks + 1, thrift) if other >= 0 else 0.0
        if rest == _IMPOSSIBLE or _promise(night, board, ledger, truck, trucks, thrift) + rest < needed:
            continue
        after = _load(night, board, ledger, truck, trucks, thrift)
        if other >= 0 and after + rest >= needed:
            after += _load(night, board, ledger, other, trucks + 1, thrift)
        elif other >= 0:
            continue
        if after < needed:
            continue
        _adopt(night, board, ledger, truck, trucks)
        if other >= 0:
            _adopt(night, board, ledger, other, trucks + 1)
        score += after - before
        record = _keep(board, ledger, best, record)
    return total / max(moves, 1)


@part
def _promise(night: Night, board: Board, ledger: Ledger, truck: int, draft: int, thrift: float) -> float:
    """No less than the draft's score."""
    visits, count, old_count = board.visits, board.counts[draft], board.counts[truck]
    same = 0
    while same < min(count, old_count) and visits[draft, same] == visits[truck, same]:
        same += 1
    stop, old_stop = count, old_count
    while min(stop, old_stop) > same and visits[draft, stop - 1] == visits[truck, old_stop - 1]:
        stop, old_stop = stop - 1, old_stop - 1
    place = place_before(night, board, truck, draft, same)
    driven = ledger.driven_s[truck, old_count] - ledger.driven_s[truck, old_stop]
    if same:
        driven += ledger.driven_s[truck, same - 1] + booked_s(night, visits[truck, same - 1])
    for k in range(same, stop):
        driven += night.drive_s[place, station_of(visits[draft, k])] + booked_s(night, visits[draft, k])
        place = station_of(visits[draft, k])
    driven += night.drive_s[place, place_at(night, board, truck, draft, stop)]
    if not driven <= night.shift_s[truck] + SLACK_S / 2:
        return _IMPOSSIBLE
    width, price = visits.shape[1], int(ledger.price[truck] * bike_s(night))
    row, scratch = 2 * truck * width + same, len(ledger.worth) - width
    for k in range(same, stop):
        pass_visit(night, ledger.worth, row, scratch + k % 2, visits[draft, k], 1, price)
        row = scratch + k % 2
    worth = joined(ledger.worth, row, (2 * truck + 1) * width + old_stop)
    left_s, each_s = night.shift_s[truck] + SLACK_S - driven, bike_s(night)
    # What is too short for one more bike is only spare time.
    usable_s = int(left_s / each_s) * each_s if each_s else 0.0
    return float(worth + ledger.price[truck] * usable_s + thrift * (left_s - usable_s))


@part
def _load(night: Night, board: Board, ledger: Ledger, truck: int, row: int, thrift: float) -> float:
    count, each_s = board.counts[row], bike_s(night)
    scratch = len(ledger.worth) - board.visits.shape[1]
    price, least = int(ledger.price[truck] * each_s), int(thrift * each_s)
    gain, home, marginal = load_route(
        night, truck, board.visits[row, :count], ledger.bikes[row, :count], ledger.worth, scratch, price, least
    )
    ledger.gain[row] = gain
    ledger.score[row] = gain + thrift * (night.shift_s[truck] - home)
    ledger.price[row] = max(thrift, marginal / each_s) if each_s else thrift
    return float(ledger.score[row])


@part
def _adopt(night: Night, board: Board, ledger: Ledger, truck: int, draft: int) -> None:
    for stop in range(board.counts[truck]):
        board.visited[station_of(board.visits[truck, stop])] -= 1
    for stop in range(board.counts[draft]):
        board.visits[truck, stop], ledger.bikes[truck, stop] = board.visits[draft, stop], ledger.bikes[draft, stop]
        board.visited[station_of(board.visits[truck, stop])] += 1
    board.counts[truck], ledger.gain[truck] = board.counts[draft], ledger.gain[draft]
    ledger.score[truck], ledger.price[truck] = ledger.score[draft], ledger.price[draft]
    _index(night, board, ledger, truck)


@part
def _index(night: Night, board: Board, ledger: Ledger, truck: int) -> None:
    count, width = board.counts[truck], board.visits.shape[1]
    price, row = int(ledger.price[truck] * bike_s(night)), 2 * truck * width
    set_out(ledger.worth, row, night.load[truck])
    look_ahead(night, board.visits[truck, :count], ledger.worth, row + width, price)
    driven, place = 0.0, night.start[truck]
    for stop in range(count):
        visit = board.visits[truck, stop]
        pass_visit(night, ledger.worth, row + stop, row + stop + 1, visit, 1, price)
        ledger.driven_s[truck, stop] = driven = driven + night.drive_s[place, station_of(visit)]
        driven, place = driven + booked_s(night, visit), station_of(visit)
    ledger.driven_s[truck, count] = driven + night.drive_s[place, night.end[truck]]


@part
def _keep(board: Board, ledger: Ledger, best: Ints, record: float) -> float:
    gain = 0.0
    for truck in range(len(best)):
        gain += ledger.gain[truck]
    if gain <= record:
        return record
    for truck in range(len(best)):
        for stop in range(board.counts[truck]):
            best[truck, 0, stop], best[truck, 1, stop] = board.visits[truck, stop], ledger.bikes[truck, stop]
        best[truck, 0, board.counts[truck]] = -1
    return gain
