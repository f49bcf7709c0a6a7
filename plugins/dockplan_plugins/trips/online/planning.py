"""One run of `trips.online`: a whole layer of riders through the dispatcher."""

from dataclasses import replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats, Ints
from dockplan_plugins.trips.control import Uninterrupted
from dockplan_plugins.trips.model import NONE, require_riders_nearby
from dockplan_plugins.trips.online.dispatcher import Dispatcher
from dockplan_plugins.trips.online.feasibility import check_promises
from dockplan_plugins.trips.online.problem import Requests, answer_times, trips_of
from dockplan_plugins.trips.online.result import Replay, describe
from dockplan_plugins.trips.options import AnswerRule, Mobility
from dockplan_plugins.trips.ride_times import rides_s

_RECORDED = ["start_station_id", "end_station_id"]


def compile_kernels(stations: dp.Stations, policy: AnswerRule, mobility: Mobility, run: dp.Run) -> None:
    places = pd.DataFrame(stations.points[[0, -1]], columns=["lat", "lon"])
    pair = dp.Stations(places.assign(station_id=["a", "b"], bikes=1, docks=1))
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        for method in ("best", "ogtp", "omtp") if policy.method == "best" else (policy.method,):
            run.check()
            dispatcher = Dispatcher(pair, None, replace(policy, method=method), mobility, run)
            dispatcher.answer(
                dispatcher.make_requests(pair.points[[0, 0]], pair.points[[1, 1]], np.zeros(2)), Uninterrupted()
            )


def plan_online(
    given: dp.Stations, riders: dp.Riders, rates: dp.Rates | None, policy: AnswerRule, mobility: Mobility, run: dp.Run
) -> dp.Result:
    stations, riders = run.usable(given), _in_order(riders, run)
    midnight = riders.frame["appears_at"].iloc[0].normalize()
    appears_s = (riders.frame["appears_at"] - midnight).dt.total_seconds().to_numpy()
    recorded = _recorded(stations, riders)
    if policy.method == "recorded" and recorded is None:
        raise dp.InputError(
            "The recorded method needs riders with the start_station_id and end_station_id of these stations. "
            "Generate them from trips.",
            field="riders",
        )

    compile_kernels(stations, policy, mobility, run)
    run.progress(None, "Finding stations in walking range")
    dispatcher = Dispatcher(stations, rates, policy, mobility, run)
    ends = (riders.origins, riders.destinations, appears_s)
    requests = dispatcher.make_requests(*ends, recorded if policy.method == "recorded" else None)
    if not len(requests.start.station) and not len(requests.end.station):
        require_riders_nearby(riders, stations)

    if (count := dispatcher.answer(requests, run)) < len(riders):
        run.warn(f"Riders who appear from {riders.frame['appears_at'].iloc[count]:%H:%M} on were not reached.")
        riders, appears_s = dp.Riders(riders.frame[:count]), appears_s[:count]
        requests = requests._replace(
            planned_s=requests.planned_s[:count], choice=requests.choice[:count], reason=requests.reason[:count]
        )
    if dispatcher.unproven_slots:
        run.warn(f"Slots too tangled to solve to a proven optimum: {dispatcher.unproven_slots:,}.")

    baselines = {}
    for method in ("ogtp", "omtp") if policy.method == "best" else ():
        other = replace(policy, method=method)
        baselines[method] = requests._replace(
            planned_s=answer_times(other, appears_s).copy(),
            choice=0 * requests.choice + NONE,
            reason=0 * requests.reason + NONE,
        )
        Dispatcher(stations, None, other, mobility, run).answer(baselines[method], Uninterrupted())

    recorded_s = (
        None if recorded is None else _recorded_seconds(dispatcher.make_requests(*ends, recorded), recorded)[:count]
    )
    trips = trips_of(requests)
    check_promises(stations, trips, requests.planned_s[trips.index], appears_s[trips.index])
    replay = Replay(
        stations, riders, policy, midnight, appears_s, requests, trips, baselines, recorded_s, dispatcher.slowest_slot_s
    )
    return describe(replay, run)


def _in_order(riders: dp.Riders, run: dp.Run) -> dp.Riders:
    times = riders.frame.get("appears_at")
    if times is None or times.isna().all():
        raise dp.InputError(
            f"{riders.name or 'The riders layer'} needs a column appears_at, with each rider's date and time.",
            field="riders",
        )
    if times.isna().any():
        run.warn(f"Riders with no appears_at ({times.isna().sum():,}) take no part.")
    return dp.Riders(riders.frame[times.notna()].sort_values("appears_at", kind="stable"))


def _recorded(stations: dp.Stations, riders: dp.Riders) -> Ints | None:
    if not set(_RECORDED) <= set(riders.frame):
        return None
    ids = pd.Index(stations.frame["station_id"])
    rows = np.column_stack(
        [ids.get_indexer(riders.frame[column].convert_dtypes().astype("str")) for column in _RECORDED]
    )
    return rows if (rows != NONE).all(axis=1).any() else None


def _recorded_seconds(requests: Requests, recorded: Ints) -> Floats:
    seconds, known = np.zeros(len(recorded)), recorded != NONE
    seconds[known.all(axis=1)] = rides_s(requests.rides, *recorded[known.all(axis=1)].T)
    seconds[known[:, 0]] += requests.start.walk_s
    seconds[known[:, 1]] += requests.end.walk_s
    return np.where(known.all(axis=1) & np.isfinite(seconds), seconds, np.nan)
