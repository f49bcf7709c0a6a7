"""The result of `trips.online`: layers, tables and words."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import DAY_S
from dockplan_plugins.trips.layers import trips_layer, unserved_layer
from dockplan_plugins.trips.model import FAR_FROM_DESTINATION, FAR_FROM_ORIGIN, NONE
from dockplan_plugins.trips.online.problem import Requests, trips_of
from dockplan_plugins.trips.options import AnswerRule

# The status history has a reading this often, or a multiple of it that keeps to the most.
_READING_S = 900
_MOST_READINGS = 500
_OUTCOMES = {"ran empty": colors.EMPTY, "ran full": colors.FULL, "both": colors.BOTH, "neither": colors.BLANK}


@dataclass(frozen=True)
class Replay:
    """Riders are in order of appearance, and times are seconds since `midnight`."""

    stations: dp.Stations
    riders: dp.Riders
    policy: AnswerRule
    midnight: pd.Timestamp
    appears_s: Floats
    requests: Requests
    trips: pd.DataFrame
    baselines: dict[str, Requests]
    recorded_s: Floats | None
    """Each rider's time by the stations that it really used."""
    slowest_slot_s: float


def describe(replay: Replay, run: dp.Run) -> dp.Result:
    policy, requests, trips = replay.policy, replay.requests, replay.trips
    rows = [_scores(method, each, replay) for method, each in ({policy.method: requests} | replay.baselines).items()]
    methods, metrics = pd.DataFrame(rows), {name: value for name, value in rows[0].items() if name != "method"}
    metrics = {"riders": len(replay.riders)} | metrics | {"slowest_slot_s": replay.slowest_slot_s}
    if replay.recorded_s is not None and (known := ~np.isnan(replay.recorded_s[trips.index])).any():
        metrics["time_saved"] = 1 - trips["time_s"][known].sum() / replay.recorded_s[trips.index][known].sum()

    unserved = _unserved(replay)
    reasons = unserved.frame["reason"].value_counts().rename("riders")
    seconds, bikes = _levels(replay)
    times = replay.midnight + pd.to_timedelta(seconds, unit="s")
    labels = times.strftime("%H:%M" if seconds[-1] - seconds[0] < DAY_S else "%d %b %H:%M").tolist()
    over_time = _over_time(replay, seconds, times)
    _warn_and_assume(replay, run)

    charts = [
        dp.Chart(
            "Service ratio",
            labels[:-1],
            {"Served": 100 * over_time["service_ratio"]},
            kind="line",
            y_label="% of riders in range",
        ),
        dp.Chart(
            "Mean trip time", labels[:-1], {"Time": over_time["mean_time_s"] / 60}, kind="line", y_label="minutes"
        ),
        dp.Chart("Why riders go unserved", list(reasons.index), {"Riders": reasons}, y_label="riders"),
    ]

    return dp.Result(
        summary=_summary(metrics, policy.method),
        method=_against_paper(metrics, methods, policy.method),
        appendix=["methods", "status"],
        metrics=metrics,
        headlines={"Unserved": f"{metrics['unserved']:,}", "Out of range": f"{metrics['out_of_range']:,}"}
        if trips.empty
        else {
            "Riders served": f"{metrics['service_ratio']:.2%}",
            "Mean trip": f"{metrics['mean_time_s'] / 60:.1f} min",
            "Mean wait": f"{metrics['mean_wait_s']:.0f} s",
            "Unserved": f"{metrics['unserved']:,}",
            "Out of range": f"{metrics['out_of_range']:,}",
        },
        layers={"stations": _stations(replay, bikes, labels), "unserved": unserved, "trips": _trips(replay, run)},
        tables={
            "methods": methods.round(4),
            "unserved_reasons": reasons.reset_index(),
            "over_time": over_time.round({"service_ratio": 4, "mean_time_s": 1}),
            "status": _status(replay, times, bikes),
        },
        charts=charts[2 * trips.empty : 3 - reasons.empty],
    )


def _out_of_range(requests: Requests) -> Flags:
    return np.isin(requests.reason, (FAR_FROM_ORIGIN, FAR_FROM_DESTINATION))


def _scores(method: str, requests: Requests, replay: Replay) -> dict[str, Any]:
    trips, apart = trips_of(requests), int(_out_of_range(requests).sum())
    in_range = len(requests.reason) - apart
    return {
        "method": method,
        "served": len(trips),
        "unserved": in_range - len(trips),
        "out_of_range": apart,
        "service_ratio": len(trips) / in_range if in_range else np.nan,
        "mean_time_s": trips["time_s"].mean(),
        "mean_wait_s": pd.Series(requests.planned_s - replay.appears_s)[trips.index].mean(),
    }


def _against_paper(metrics: dict[str, float], methods: pd.DataFrame, method: str) -> str:
    if not metrics["served"] or method != "best":
        return ""
    baseline = methods.set_index("method").loc["ogtp"]
    longer = metrics["mean_time_s"] / baseline["mean_time_s"] - 1
    return (
        f"It leaves {metrics['unserved']:,} unserved, against {baseline['unserved']:,.0f} by the published OGTP, "
        f"and trips are {abs(longer):.1%} {'shorter' if longer < 0 else 'longer'}."
    )


def _summary(metrics: dict[str, float], method: str) -> str:
    if not (in_range := metrics["served"] + metrics["unserved"]):
        return "No rider has a station in walking range at both ends."
    words = [f"The plan serves {metrics['served']:,} of the {dp.counted(in_range, 'rider')} in range."]
    if (saved := metrics.get("time_saved")) is not None and method != "recorded":
        words.append(
            f"They take {abs(saved):.1%} {'more' if saved < 0 else 'less'} time than by the stations really used."
        )
    return " ".join(words)


def _warn_and_assume(replay: Replay, run: dp.Run) -> None:
    policy = replay.policy
    run.assume("The counts are those when the first rider appears. Nobody else rides, and nothing is rebalanced.")
    if not policy.release:
        run.assume("A returned bike is not lent again, nor a freed dock filled, as in the published OMTP.")
    if policy.in_slots:
        run.assume(f"Riders wait for their slot of {policy.slot_s} s to close. The wait is not part of a trip's time.")
    if policy.method == "recorded":
        run.assume(
            "A rider has its recorded stations or none, however far. One that is unknown or closed is out of range."
        )
    if replay.trips.empty:
        run.warn("No rider could be served. Check the walking range, and the stations' bikes and docks.")


def _trips(replay: Replay, run: dp.Run) -> dp.Layer:
    trips = replay.trips
    times = {
        "appears_at": replay.appears_s[trips.index],
        "planned_at": replay.requests.planned_s[trips.index],
        "pickup_at": trips["pickup_s"],
        "return_at": trips["return_s"],
    }
    more = {
        name: replay.midnight + pd.to_timedelta(np.asarray(seconds), unit="s").ceil("ms")
        for name, seconds in times.items()
    }
    wait_s = (times["planned_at"] - times["appears_at"]).round(3)
    return trips_layer(
        replay.stations, replay.riders, trips.assign(wait_s=wait_s, **more).drop(columns=["pickup_s", "return_s"]), run
    )


def _unserved(replay: Replay) -> dp.Layer:
    return unserved_layer(replay.riders, replay.requests.reason, "appears_at")


def _levels(replay: Replay) -> tuple[Floats, Ints]:
    """Even times that span the run, and the bikes standing at each station just before each."""
    trips, first_s = replay.trips, replay.appears_s[0]
    last_s = trips["return_s"].to_numpy().max(initial=replay.appears_s[-1])
    every_s = _READING_S * int((last_s - first_s) / _READING_S / _MOST_READINGS + 1)
    seconds = np.arange(first_s // every_s, last_s // every_s + 2) * every_s

    change = np.zeros((len(seconds), len(replay.stations)), np.int64)
    change[0] = replay.stations.frame["bikes"]
    for when, where, bikes in (("pickup_s", "start", -1), ("return_s", "end", 1)):
        np.add.at(change, (np.searchsorted(seconds, trips[when], side="right"), trips[where]), bikes)
    return seconds, change.cumsum(axis=0)


def _sizes(replay: Replay) -> Ints:
    return np.asarray(replay.stations.frame[["bikes", "docks"]].to_numpy(np.int64).sum(axis=1))


def _status(replay: Replay, times: pd.DatetimeIndex, bikes: Ints) -> pd.DataFrame:
    ids = replay.stations.frame["station_id"].array[np.tile(np.arange(bikes.shape[1]), len(times))]
    counts = {"bikes": bikes.ravel(), "docks": (_sizes(replay) - bikes).ravel()}
    return pd.DataFrame({"time": times.repeat(bikes.shape[1]), "station_id": ids} | counts)


def _over_time(replay: Replay, seconds: Floats, times: pd.DatetimeIndex) -> pd.DataFrame:
    riders = pd.DataFrame(
        {"riders": 1, "served": replay.requests.choice[:, 0] != NONE, "out_of_range": _out_of_range(replay.requests)}
    )
    period = np.searchsorted(seconds, replay.appears_s, side="right") - 1
    table = riders.groupby(period).sum().reindex(range(len(seconds) - 1), fill_value=0)
    table.insert(0, "time", times[:-1])
    table["service_ratio"] = table["served"] / (table["riders"] - table["out_of_range"])
    table["mean_time_s"] = replay.trips["time_s"].groupby(period[replay.trips.index]).mean()
    return table


def _stations(replay: Replay, bikes: Ints, labels: list[str]) -> dp.Layer:
    empty, full, count = (bikes == 0).mean(axis=0), (bikes == _sizes(replay)).mean(axis=0), bikes.shape[1]
    frame: gpd.GeoDataFrame = replay.stations.frame[["station_id", "name", "bikes", "docks", "geometry"]].assign(
        rentals=np.bincount(replay.trips["start"], minlength=count),
        returns=np.bincount(replay.trips["end"], minlength=count),
        empty_share=empty.round(3),
        full_share=full.round(3),
        outcome=np.array(list(_OUTCOMES))[np.array([3, 0, 1, 2])[(empty > 0) + 2 * (full > 0)]],
    )
    style = dp.Style(color_by="outcome", colors=_OUTCOMES, size=4, opacity=1, label="name")
    return dp.Layer(
        frame,
        name="Stations through the run",
        style=style,
        chart=dp.Chart("Bikes", labels, {"bikes": bikes.T}, kind="line"),
    )
