"""One run of `trips.online`: a whole layer of riders through the engine."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trips.online.engine import Engine, Rules, trips_of
from dockplan_plugins.trips.online.stock import Asks
from dockplan_plugins.trips.problem import NONE, Floats, Ints, Unwatched
from dockplan_plugins.trips.request import require_same_city

_RECORDED = ["start_station_id", "end_station_id"]


@dataclass(frozen=True)
class Played:
    """Riders are in order of appearance, and times are seconds since `midnight`."""

    stations: dp.Stations
    riders: dp.Riders
    rules: Rules
    midnight: pd.Timestamp
    appears_s: Floats
    asks: Asks
    trips: pd.DataFrame
    rivals: dict[str, Asks]
    recorded_s: Floats | None
    """Each rider's time by the stations that it really used."""
    slowest_slot_s: float


def compile_kernels(stations: dp.Stations, rules: Rules, run: dp.Run) -> None:
    places = pd.DataFrame(stations.points[[0, -1]], columns=["lat", "lon"])
    pair = dp.Stations(places.assign(station_id=["a", "b"], bikes=1, docks=1))
    with run.off_the_clock("Loading the planner (the first time, it compiles)"):
        for method in ("best", "ogtp", "omtp") if rules.method == "best" else (rules.method,):
            run.check()
            engine = Engine(pair, None, replace(rules, method=method), run)
            engine.answer(engine.asks(pair.points[[0, 0]], pair.points[[1, 1]], np.zeros(2)), Unwatched())


def play(given: dp.Stations, riders: dp.Riders, rates: dp.Rates | None, rules: Rules, run: dp.Run) -> Played:
    stations, riders = run.usable(given), _in_order(riders, run)
    midnight = riders.frame["appears_at"].iloc[0].normalize()
    appears_s, recorded = (
        (riders.frame["appears_at"] - midnight).dt.total_seconds().to_numpy(),
        _recorded(stations, riders),
    )
    if rules.method == "recorded" and recorded is None:
        raise dp.InputError(
            "The recorded method needs riders with the start_station_id and end_station_id of these stations. "
            "Generate them from trips.",
            field="riders",
        )
    compile_kernels(stations, rules, run)
    run.progress(None, "Finding stations in walking range")
    engine, ends = Engine(stations, rates, rules, run), (riders.origins, riders.destinations, appears_s)
    asks = engine.asks(*ends, recorded if rules.method == "recorded" else None)
    if not len(asks.start.station) and not len(asks.end.station):
        require_same_city(riders, stations, run)
    if (count := engine.answer(asks, run)) < len(riders):
        run.warn(f"Riders who appear from {riders.frame['appears_at'].iloc[count]:%H:%M} on were not reached.")
        riders, appears_s = dp.Riders(riders.frame[:count]), appears_s[:count]
        asks = asks._replace(planned_s=asks.planned_s[:count], choice=asks.choice[:count], reason=asks.reason[:count])
    if engine.unproven_slots:
        run.warn(f"Slots too tangled to solve to a proven optimum: {engine.unproven_slots:,}.")
    rivals = {}
    for method in ("ogtp", "omtp") if rules.method == "best" else ():
        other = replace(rules, method=method)
        rivals[method] = asks._replace(
            planned_s=other.planned_s(appears_s).copy(), choice=0 * asks.choice + NONE, reason=0 * asks.reason + NONE
        )
        Engine(stations, None, other, run).answer(rivals[method], Unwatched())
    recorded_s = None if recorded is None else _recorded_seconds(engine.asks(*ends, recorded), recorded)[:count]
    trips = trips_of(asks)
    _check(stations, trips, asks.planned_s[trips.index], appears_s[trips.index])
    return Played(stations, riders, rules, midnight, appears_s, asks, trips, rivals, recorded_s, engine.slowest_slot_s)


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


def _recorded_seconds(asks: Asks, recorded: Ints) -> Floats:
    seconds, known = asks.ride_s[recorded[:, 0], recorded[:, 1]], recorded != NONE
    seconds[known[:, 0]] += asks.start.walk_s
    seconds[known[:, 1]] += asks.end.walk_s
    return np.where(known.all(axis=1) & np.isfinite(seconds), seconds, np.nan)


def _check(stations: dp.Stations, trips: pd.DataFrame, planned_s: Floats, appears_s: Floats) -> None:
    """A bike and a dock are there when promised. It shares nothing with the engine."""
    holds = (planned_s >= appears_s).all() and (trips["start"] != trips["end"]).all()
    for stock, taken_at, freed_at, freed_s in (
        ("bikes", "start", "end", "return_s"),
        ("docks", "end", "start", "pickup_s"),
    ):
        events = pd.DataFrame(
            {
                "station": np.concatenate([trips[freed_at], trips[taken_at]]),
                "second": np.concatenate([trips[freed_s], planned_s]),
                "change": np.repeat([1, -1], len(trips)),
            }
        ).sort_values("second", kind="stable")
        level = stations.frame[stock].to_numpy()[events["station"]] + events.groupby("station")["change"].cumsum()
        holds &= (level >= 0).all()
    if not holds:
        raise RuntimeError(
            "The plan failed its check and is not shown: it promises a bike or a dock that is not there."
        )
