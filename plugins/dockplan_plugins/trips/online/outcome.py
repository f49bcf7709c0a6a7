"""Builds the result of `trips.online`."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trips.map_layers import trips_layer, unserved_layer
from dockplan_plugins.trips.online.engine import trips_of
from dockplan_plugins.trips.online.planning import Played
from dockplan_plugins.trips.online.stock import FAR_FROM_DESTINATION, FAR_FROM_ORIGIN, Asks
from dockplan_plugins.trips.problem import NONE, Flags, Floats, Ints

_READING_S = 900
_MOST_READINGS = 500
_LOOKS = {"ran empty": "#d55e00", "ran full": "#8e44ad", "both": "#3b2a20", "neither": "#ffffff"}


def describe(played: Played, run: dp.Run) -> dp.Result:
    rules, asks, trips = played.rules, played.asks, played.trips
    rows = [_scores(method, each, played) for method, each in ({rules.method: asks} | played.rivals).items()]
    methods, metrics = pd.DataFrame(rows), {name: value for name, value in rows[0].items() if name != "method"}
    metrics = {"riders": len(played.riders)} | metrics | {"slowest_slot_s": played.slowest_slot_s}
    if played.recorded_s is not None and (known := ~np.isnan(played.recorded_s[trips.index])).any():
        metrics["time_saved"] = 1 - trips["time_s"][known].sum() / played.recorded_s[trips.index][known].sum()
    unserved = _unserved(played)
    reasons = unserved.frame["reason"].value_counts().rename("riders")
    seconds, bikes = _levels(played)
    times = played.midnight + pd.to_timedelta(seconds, unit="s")
    labels = times.strftime("%H:%M" if seconds[-1] - seconds[0] < 86_400 else "%d %b %H:%M").tolist()
    over_time = _over_time(played, seconds, times)
    _remark(played, run)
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
        summary=_summary(metrics, methods, rules.method),
        metrics=metrics,
        headlines={"Unserved": f"{metrics['unserved']:,}", "Out of range": f"{metrics['out_of_range']:,}"}
        if trips.empty
        else {
            "Service ratio": f"{metrics['service_ratio']:.2%}",
            "Mean trip": f"{metrics['mean_time_s'] / 60:.1f} min",
            "Mean wait": f"{metrics['mean_wait_s']:.0f} s",
            "Unserved": f"{metrics['unserved']:,}",
            "Out of range": f"{metrics['out_of_range']:,}",
        },
        layers={"stations": _stations(played, bikes, labels), "unserved": unserved, "trips": _trips(played, run)},
        tables={
            "methods": methods.round(4),
            "unserved_reasons": reasons.reset_index(),
            "over_time": over_time.round({"service_ratio": 4, "mean_time_s": 1}),
            "status": _status(played, times, bikes),
        },
        charts=charts[2 * trips.empty : 3 - reasons.empty],
    )


def _out_of_range(asks: Asks) -> Flags:
    return np.isin(asks.reason, (FAR_FROM_ORIGIN, FAR_FROM_DESTINATION))


def _scores(method: str, asks: Asks, played: Played) -> dict[str, Any]:
    trips, apart = trips_of(asks), int(_out_of_range(asks).sum())
    in_range = len(asks.reason) - apart
    return {
        "method": method,
        "served": len(trips),
        "unserved": in_range - len(trips),
        "out_of_range": apart,
        "service_ratio": len(trips) / in_range if in_range else np.nan,
        "mean_time_s": trips["time_s"].mean(),
        "mean_wait_s": pd.Series(asks.planned_s - played.appears_s)[trips.index].mean(),
    }


def _summary(metrics: dict[str, float], methods: pd.DataFrame, method: str) -> str:
    words = [f"{metrics['served']:,} of the {metrics['served'] + metrics['unserved']:,} riders in range are served."]
    if not metrics["served"] + metrics["unserved"]:
        return "No rider has a station in walking range at both ends."
    if metrics["served"] and method == "best":
        rival = methods.set_index("method").loc["ogtp"]
        longer = metrics["mean_time_s"] / rival["mean_time_s"] - 1
        words.append(
            f"That leaves {metrics['unserved']:,} unserved, against {rival['unserved']:,.0f} by the published OGTP, "
            f"and trips are {abs(longer):.1%} {'shorter' if longer < 0 else 'longer'}."
        )
    if (saved := metrics.get("time_saved")) is not None and method != "recorded":
        words.append(
            f"They take {abs(saved):.1%} {'more' if saved < 0 else 'less'} time than by the stations really used."
        )
    return " ".join(words)


def _remark(played: Played, run: dp.Run) -> None:
    rules = played.rules
    run.assume("The counts are those when the first rider appears. Nobody else rides, and nothing is rebalanced.")
    if not rules.release:
        run.assume("A returned bike is not lent again, nor a freed dock filled, as in the published OMTP.")
    if rules.in_slots:
        run.assume(f"Riders wait for their slot of {rules.slot_s} s to close. The wait is not part of a trip's time.")
    if rules.method == "recorded":
        run.assume(
            "A rider has its recorded stations or none, however far. One that is unknown or closed is out of range."
        )
    if played.trips.empty:
        run.warn("No rider could be served. Check the walking range, and the stations' bikes and docks.")


def _trips(played: Played, run: dp.Run) -> dp.Layer:
    trips = played.trips
    times = {
        "appears_at": played.appears_s[trips.index],
        "planned_at": played.asks.planned_s[trips.index],
        "pickup_at": trips["pickup_s"],
        "return_at": trips["return_s"],
    }
    more = {
        name: played.midnight + pd.to_timedelta(np.asarray(seconds), unit="s").ceil("ms")
        for name, seconds in times.items()
    }
    wait_s = (times["planned_at"] - times["appears_at"]).round(3)
    return trips_layer(
        played.stations, played.riders, trips.assign(wait_s=wait_s, **more).drop(columns=["pickup_s", "return_s"]), run
    )


def _unserved(played: Played) -> dp.Layer:
    return unserved_layer(played.riders, played.asks.reason, "appears_at")


def _levels(played: Played) -> tuple[Floats, Ints]:
    """Even times that span the run, and the bikes standing at each station just before each."""
    trips, first_s = played.trips, played.appears_s[0]
    last_s = trips["return_s"].to_numpy().max(initial=played.appears_s[-1])
    every_s = _READING_S * int((last_s - first_s) / _READING_S / _MOST_READINGS + 1)
    seconds = np.arange(first_s // every_s, last_s // every_s + 2) * every_s
    change = np.zeros((len(seconds), len(played.stations)), np.int64)
    change[0] = played.stations.frame["bikes"]
    for when, where, bikes in (("pickup_s", "start", -1), ("return_s", "end", 1)):
        np.add.at(change, (np.searchsorted(seconds, trips[when], side="right"), trips[where]), bikes)
    return seconds, change.cumsum(axis=0)


def _sizes(played: Played) -> Ints:
    return np.asarray(played.stations.frame[["bikes", "docks"]].to_numpy(np.int64).sum(axis=1))


def _status(played: Played, times: pd.DatetimeIndex, bikes: Ints) -> pd.DataFrame:
    ids = played.stations.frame["station_id"].array[np.tile(np.arange(bikes.shape[1]), len(times))]
    counts = {"bikes": bikes.ravel(), "docks": (_sizes(played) - bikes).ravel()}
    return pd.DataFrame({"time": times.repeat(bikes.shape[1]), "station_id": ids} | counts)


def _over_time(played: Played, seconds: Floats, times: pd.DatetimeIndex) -> pd.DataFrame:
    riders = pd.DataFrame(
        {"riders": 1, "served": played.asks.choice[:, 0] != NONE, "out_of_range": _out_of_range(played.asks)}
    )
    period = np.searchsorted(seconds, played.appears_s, side="right") - 1
    table = riders.groupby(period).sum().reindex(range(len(seconds) - 1), fill_value=0)
    table.insert(0, "time", times[:-1])
    table["service_ratio"] = table["served"] / (table["riders"] - table["out_of_range"])
    table["mean_time_s"] = played.trips["time_s"].groupby(period[played.trips.index]).mean()
    return table


def _stations(played: Played, bikes: Ints, labels: list[str]) -> dp.Layer:
    empty, full, count = (bikes == 0).mean(axis=0), (bikes == _sizes(played)).mean(axis=0), bikes.shape[1]
    frame: gpd.GeoDataFrame = played.stations.frame[["station_id", "name", "bikes", "docks", "geometry"]].assign(
        rentals=np.bincount(played.trips["start"], minlength=count),
        returns=np.bincount(played.trips["end"], minlength=count),
        empty_share=empty.round(3),
        full_share=full.round(3),
        outcome=np.array(list(_LOOKS))[np.array([3, 0, 1, 2])[(empty > 0) + 2 * (full > 0)]],
    )
    style = dp.Style(color_by="outcome", colors=_LOOKS, size=4, opacity=1, label="name")
    return dp.Layer(
        frame,
        name="Stations through the run",
        style=style,
        chart=dp.Chart("Bikes", labels, {"bikes": bikes.T}, kind="line"),
    )
