"""Makes new sheets of the board as the dispatcher has left it, with no planner."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd

from dockplan.algorithms.result import Result, record_of, share_columns
from dockplan.algorithms.run_state import Control
from dockplan.board.replanning import night_so_far, ticked_to_now
from dockplan.board.state import Board, BoardCrew
from dockplan.board.timing import BoardDrives, CrewTimes, faults_of, run_like, timed
from dockplan.crews import MidShift, Shift, TruckSchedule, counts_time, refuse, shift_faults, shift_so_far, with_levels
from dockplan.crews.sheets import crew_files
from dockplan.errors import InputError
from dockplan.layers.plans import Plan
from dockplan.operations import Roster, stamp_of
from dockplan.text import counted

_ROUNDING_S = 31


def issued(board: Board, roads: BoardDrives, earlier: Result, control: Control) -> tuple[Board, Result]:
    """Return the board as it was issued, and a result with its sheets. Raise InputError if it cannot be driven."""
    run, stations = run_like(earlier, control), roads.stations
    times, board = timed(board, roads), ticked_to_now(board)
    if faults := faults_of(times):
        raise InputError(f"No sheets were made, since this cannot be driven. {' '.join(faults[:3])}")
    working = [(crew, each) for crew, each in zip(board.crews, times, strict=True) if not crew.is_out]
    if not working:
        raise InputError("Every crew is out, so there is no sheet to make.")
    shifts = [_with_kinds_aboard(crew, each) for crew, each in working]
    for shift in shifts:
        allowed = shift.truck._replace(hours=shift.truck.hours._replace(ends_s=shift.truck.hours.ends_s + _ROUNDING_S))
        refuse(list(shift_faults(shift._replace(truck=allowed), roads.distances, roads.driving, goes_on=True)))

    plans = [
        plan for plan in (earlier.products.get("stops"), night_so_far(board)) if isinstance(plan, Plan) and len(plan)
    ]
    roster = Roster(board.clock, [crew.truck for crew, _ in working])
    revision = shift_so_far(MidShift(done=plans), roster, stations, run).revision
    schedule = TruckSchedule(shifts, roads.distances, board.clock, roads.driving.pace, board.is_swapping, revision)
    ahead = [stop for crew, each in working for stop in crew.stops[each.done :]]
    stops = schedule.stops().assign(gain=np.array([stop.gain for stop in ahead], np.float64))
    if board.is_swapping:
        stops["bike_ids"] = pd.array([stop.bike_ids for stop in ahead], "str")
        stops["batteries_left"] = np.array([left for shift in shifts for left in shift.batteries_left], np.int64)
    else:
        stops = with_levels(stops, np.array([stop.expected for stop in ahead], np.float64))
    if any(stop.opens_s for stop in ahead):
        stops["opens_at"] = pd.array(
            [stamp_of(board.clock, stop.opens_s) if stop.opens_s else None for stop in ahead], "str"
        )
    routes = schedule.routes(run, drawn_only=roads.driving.matrix is not None)
    result = Result(
        summary=f"These are the routes as they stand on the board: {counted(len(stops), 'stop')} still to make, "
        f"with {schedule.metres / 1000:,.1f} km of driving. Each stop's gain is as it was last planned.",
        metrics={"stops": len(stops), "metres": schedule.metres},
        headlines={"Stops ahead": f"{len(stops):,}", "Driving": f"{schedule.metres / 1000:,.1f} km"},
        layers=schedule.layers(stops, routes, stations),
        tables={"trucks": pd.DataFrame(routes.drop(columns=["geometry", "name"])), "crews": schedule.crews()},
        appendix=["crews"],
        files=crew_files(schedule, stops, routes, stations, counts_time(stations, None, board.clock, run.aside()), run),
        columns=earlier.columns,
    )
    result.warnings, now = run._warnings, datetime.now().astimezone().isoformat(timespec="seconds")
    made = {"stops": result.layers["stops"]}
    result._record = replace(
        record_of(earlier), title="Routes from the board", products=made, finished_at=now, seconds=0
    )
    share_columns(result)
    return board, result


def _with_kinds_aboard(crew: BoardCrew, times: CrewTimes) -> Shift:
    """Return the shift with no stop unloading a kind of bike that is not aboard, as one that was moved might."""
    shift, stops = times.shift, []
    load, ebikes = (
        shift.load,
        int(np.clip(-sum(stop.ebike_change or 0 for stop in crew.stops[: times.done]), 0, shift.load)),
    )
    for stop in shift.stops:
        if stop.ebike_change is not None and stop.change > 0:
            stop = stop._replace(ebike_change=int(np.clip(stop.ebike_change, stop.change - load + ebikes, ebikes)))
        load, ebikes = load - stop.change, ebikes - (stop.ebike_change or 0)
        stops.append(stop)
    return shift._replace(stops=stops)
