"""Times the stops that are ahead, and finds what cannot be driven. It is quick enough to follow a drag."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import Control, Run
from dockplan.algorithms.settings import SETTINGS
from dockplan.board.opening import stations_of
from dockplan.board.state import Board, BoardCrew
from dockplan.crews import Distances, Driving, Shift, TimedStop, distances_between, place_names, territory_of
from dockplan.layers.kinds import Matrix
from dockplan.layers.places import Place
from dockplan.layers.stations import Stations
from dockplan.layers.zones import Zones
from dockplan.operations import Roster, Truck
from dockplan.text import counted

_LATE_S = 30
"""A crew that is home less than this after its shift is on time, since sheets show whole minutes."""


@dataclass(frozen=True)
class BoardDrives:
    """Holds the driving times between the places on a board, by the settings of the run that planned it."""

    distances: Distances
    driving: Driving
    reload_s: float
    stations: Stations
    zones: Zones | None
    index: dict[str | Place, int]
    """It gives the row of each station's id, and of each place where a crew starts or ends."""
    _territories: dict[str, set[str]] = field(default_factory=dict)

    def territory(self, truck: Truck) -> set[str]:
        """Return the ids of the stations that a truck may stop at, or raise InputError."""
        if truck.territory not in self._territories:
            ids = self.stations.frame["station_id"][territory_of(truck, self.stations, self.zones)]
            self._territories[truck.territory] = set(ids)
        return self._territories[truck.territory]


def run_like(result: Result, control: Control) -> Run:
    """Return a run with the streets and the other settings of an earlier one."""
    record = record_of(result)
    known = {name: value for name, value in (record.options | record.inputs).items() if value is not None}
    return Run({each.name: known.get(each.name, each.default) for each in SETTINGS}, control)


def roads_of(board: Board, result: Result, control: Control) -> BoardDrives:
    """Measure the ways between all of a board's places, which along streets may take some seconds."""
    options, inputs, stations = record_of(result).options, record_of(result).inputs, stations_of(result)
    matrix, zones, usual = inputs.get("matrix"), inputs.get("zones"), Driving()
    driving = Driving(
        matrix if isinstance(matrix, Matrix) else None,
        options.get("truck_kmh", usual.truck_kmh),
        options.get("park_min", usual.park_min),
        60 * options["swap_min"] if "swap_min" in options else options.get("handling_s", usual.handling_s),
    )
    ids = {stop.station_id for crew in board.crews for stop in crew.stops}
    frame = stations.frame[stations.frame["station_id"].isin(ids)]
    roster = Roster(board.clock, [crew.truck for crew in board.crews])
    places = place_names(roster, [crew.start for crew in board.crews], stations)
    named = [(name, place) for place, name in places.items()]
    distances = distances_between(frame, named, driving.matrix, driving.truck_kmh, run_like(result, control))
    index = {each: row for row, each in enumerate([*frame["station_id"], *places])}
    reload_s = 60 * options.get("reload_min", 0)
    return BoardDrives(distances, driving, reload_s, stations, zones if isinstance(zones, Zones) else None, index)


class CrewTimes(NamedTuple):
    """Says how the rest of a crew's night goes."""

    done: int
    shift: Shift
    """It has the stops that are ahead, from where the crew is and from when it is free."""
    metres: float
    faults: dict[int | None, str]
    """They say what cannot be driven, by the stop's key, or by None for the shift as a whole."""


def timed(board: Board, roads: BoardDrives) -> list[CrewTimes]:
    now_s = board.now_s
    return [_crew_times(board, crew, roads, now_s) for crew in board.crews]


def faults_of(times: list[CrewTimes]) -> list[str]:
    return [fault for crew in times for fault in crew.faults.values()]


def effect_of(edit: Board, after: list[CrewTimes], board: Board, before: list[CrewTimes]) -> str:
    """Return what an edit costs and whether it fits, in a line."""

    def totals(own: Board, times: list[CrewTimes]) -> np.ndarray:
        working = [(crew, each) for crew, each in zip(own.crews, times, strict=True) if not crew.is_out]
        gain = sum(stop.gain for crew, each in working for stop in crew.stops[each.done :])
        home_s = sum(each.shift.home_s for _, each in working)
        return np.array([home_s / 60, sum(each.metres for _, each in working) / 1000, gain])

    minutes, km, gain = totals(edit, after) - totals(board, before)
    lost = f", and about {-gain:,.1f} fewer {'rides' if board.is_swapping else 'riders spared'}" * bool(gain <= -0.05)
    faults = faults_of(after)
    verdict = f"It cannot be driven: {faults[0]}" if faults else "It fits."
    return f"{round(minutes):+,} min and {round(km, 1) + 0:+,.1f} km in all{lost}. {verdict}"


def _crew_times(board: Board, crew: BoardCrew, roads: BoardDrives, now_s: float | None) -> CrewTimes:
    done, truck, seconds = crew.done_by(now_s), crew.truck, roads.distances.seconds
    last = crew.stops[done - 1] if done else None
    free_s = 0.0 if last is None else last.depart_s
    free_s = min(free_s, now_s) if crew.ticked is not None and now_s is not None else free_s
    hours = truck.hours._replace(ends_s=np.inf).since(max(free_s, crew.ready_s * (done <= crew.ready_after)))
    start = here = roads.index.get(last.station_id if last else crew.start, roads.index[crew.start])
    depot, end, batteries = roads.index[truck.depot], roads.index[truck.end_place], _batteries(crew, done)
    left, aboard, stops = hours, batteries, list[TimedStop]()
    for stop in () if crew.is_out else crew.stops[done:]:
        place, reloads = roads.index[stop.station_id], stop.reloads or stop.swaps > aboard
        drive_s = seconds[here, depot] + roads.reload_s + seconds[depot, place] if reloads else seconds[here, place]
        work_s = roads.driving.pace.stop_s(abs(stop.change) + stop.broken + stop.swaps)
        arrive_s, depart_s = left.next_stop(min(float(drive_s), 1e7), work_s)
        # A stop that is not done cannot have ended, and a crew waits for a closed area to open.
        earliest_s = max((now_s or 0) - work_s, stop.opens_s)
        if earliest_s > arrive_s + 1:
            arrive_s, depart_s = left.since(earliest_s).next_stop(0, work_s)
        reload_s = roads.reload_s if reloads else None
        stops.append(
            TimedStop(place, stop.change, arrive_s, depart_s, stop.broken, stop.ebike_change, stop.swaps, reload_s)
        )
        left, here, aboard = left.since(depart_s), place, (truck.capacity if reloads else aboard) - stop.swaps
    end = here if board.goes_on or crew.is_out else end
    home_s = left.on_the_clock(min(float(seconds[here, end]), 1e7), is_end=True)
    load = int(np.clip(crew.load_after(done), 0, truck.capacity))
    own = truck._replace(hours=hours._replace(ends_s=truck.hours.ends_s))
    shift = Shift(own, start, end, load, stops, home_s, crew.stops_before + done, depot, batteries)
    faults = {} if crew.is_out else _faults(board, crew, done, shift, roads)
    return CrewTimes(done, shift, float(shift.legs(roads.distances.metres).sum()), faults)


def _batteries(crew: BoardCrew, done: int) -> int:
    aboard = crew.truck.capacity if crew.batteries is None else crew.batteries
    for stop in crew.stops[:done]:
        aboard = (crew.truck.capacity if stop.reloads else aboard) - stop.real_swaps
    return max(aboard, 0)


def _faults(board: Board, crew: BoardCrew, done: int, shift: Shift, roads: BoardDrives) -> dict[int | None, str]:
    truck, faults, load = crew.truck, dict[int | None, str](), shift.load
    broken = sum(stop.broken for stop in crew.stops[:done])
    for number, stop in enumerate(crew.stops[done:], shift.stops_before + 1):
        where, broken = f"at its stop {number}, {stop.name}", broken + stop.broken
        if stop.change > load:
            faults[stop.key] = f"{truck.name} would have {counted(load, 'bike')} to unload {stop.change} {where}."
        elif load - stop.change + broken > truck.capacity:
            room = max(truck.capacity - load - broken + stop.broken, 0)
            faults[stop.key] = f"{truck.name} would have room for {counted(room, 'bike')} {where}."
        elif stop.swaps > truck.capacity:
            faults[stop.key] = f"{truck.name} holds too few batteries for the swaps {where}."
        elif truck.territory and not stop.pinned and stop.station_id not in roads.territory(truck):
            faults[stop.key] = f"{truck.name} would leave its territory {where}."
        load = int(np.clip(load - stop.change, 0, truck.capacity))
    if shift.stops and (late_s := shift.home_s - truck.hours.ends_s) > _LATE_S:
        faults[None] = f"{truck.name} would end {max(round(late_s / 60), 1):,} min after its shift."
    elif shift.stops and not board.goes_on and truck.end_load is not None and load > max(truck.end_load, shift.load):
        faults[None] = f"{truck.name} would bring back {counted(load, 'bike')}, and may bring {truck.end_load}."
    return faults
