"""What a dispatcher can do on the board. Each edit returns a new board, or raises InputError."""

from dataclasses import replace
from itertools import count
from typing import Any

from dockplan.board.state import Board, BoardCrew
from dockplan.errors import InputError


def ticked(board: Board, key: int, is_done: bool) -> Board:
    """Mark a stop as done, with those before it, or as not done, with those after it."""
    row, position = board.place_of(key)
    if position < board.crews[row].settled and not is_done:
        raise InputError("That stop was done before the crew's last sheet was made.")
    crew = board.crews[row]
    return board.with_crew(row, ticked=max(position + 1, crew.done_by(board.now_s)) if is_done else position)


def reported(board: Board, key: int, found: int | None, moved: int | None) -> Board:
    """Note what a crew found and moved at a stop, which is then done."""
    return _with_stop(ticked(board, key, True), key, found=found, moved=moved)


def pinned(board: Board, key: int, is_pinned: bool) -> Board:
    return _with_stop(board, key, pinned=is_pinned)


def forbidden(board: Board, key: int) -> Board:
    """Take a stop's station out of every route, and keep later plans away from it."""
    row, position = board.place_of(key)
    station = board.crews[row].stops[position].station_id
    for number, crew in enumerate(board.crews):
        done = crew.done_by(board.now_s)
        ahead = tuple(stop for stop in crew.stops[done:] if stop.station_id != station)
        board = board.with_crew(number, stops=crew.stops[:done] + ahead)
    return replace(board, forbidden=tuple(dict.fromkeys([*board.forbidden, station])), is_edited=True)


def dragged(board: Board, key: int, to_row: int, before: int | None) -> Board:
    """Put a stop into a crew's route before another stop, or last. It is pinned there."""
    row, position = board.place_of(key)
    stop, now_s = board.crews[row].stops[position], board.now_s
    if position < board.crews[row].done_by(now_s):
        raise InputError("That stop is done, and cannot be moved.")
    if board.crews[to_row].is_out:
        raise InputError(f"{board.crews[to_row].truck.name} is out.")
    if before == key:
        return board
    done, old = board.crews[to_row].done_by(now_s), board
    board = board.with_crew(row, stops=tuple(each for each in board.crews[row].stops if each.key != key))
    stops = list(board.crews[to_row].stops)
    at = len(stops) if before is None else max(board.place_of(before)[1], done)
    if (to_row, at) == (row, position):
        return old
    # What it would find there was worked out for another hour.
    stops.insert(at, replace(stop, pinned=True, expected=None))
    return replace(board.with_crew(to_row, stops=tuple(stops)), is_edited=True)


def taken_out(board: Board, row: int, is_out: bool) -> Board:
    """Mark a crew as out, or as back at work from now."""
    crew = board.crews[row]
    done = crew.done_by(board.now_s)
    changes: dict[str, Any] = {} if is_out else {"ready_s": board.now_s or 0, "ready_after": done}
    return replace(board.with_crew(row, is_out=is_out, ticked=done, **changes), is_edited=True)


def delayed(board: Board, row: int, free_s: float, minutes: float) -> Board:
    """Hold a crew back by some minutes, from when it would have been free."""
    done = board.crews[row].done_by(board.now_s)
    late = board.with_crew(row, ticked=done, ready_s=max(free_s + 60 * minutes, 0), ready_after=done)
    return replace(late, is_edited=True)


def with_territory(board: Board, row: int, territory: str) -> Board:
    return board.with_crew(row, truck=board.crews[row].truck._replace(territory=territory.strip()))


def with_another_crew(board: Board) -> Board:
    """Add an empty truck like the one that works latest, which leaves its depot now."""
    model = max(board.crews, key=lambda crew: crew.truck.hours.ends_s).truck
    taken, are_numbers = {crew.label for crew in board.crews}, isinstance(model.label, int)
    labels = (number if are_numbers else f"Extra {number}" for number in count(len(taken) + 1 if are_numbers else 1))
    label = next(each for each in labels if str(each) not in taken)
    truck = model._replace(label=label, hours=model.hours.since(board.now_s or 0), start_load=0, territory="")
    return replace(board, crews=(*board.crews, BoardCrew(truck, truck.depot)))


def _with_stop(board: Board, key: int, **changes: Any) -> Board:
    row, _ = board.place_of(key)
    stops = tuple(replace(stop, **changes) if stop.key == key else stop for stop in board.crews[row].stops)
    return board.with_crew(row, stops=stops)
