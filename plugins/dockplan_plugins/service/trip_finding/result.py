"""Builds the result of `service.trips`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.service.trip_finding.changes import LONGEST_RIDE_S
from dockplan_plugins.service.trip_finding.problem import BikeHistory
from dockplan_plugins.service.wording import rounded


def describe_trips(
    history: BikeHistory,
    changes: pd.DataFrame,
    found: dict[str, pd.DataFrame],
    stations: dp.Stations | None,
    *,
    is_rotating: bool,
) -> dp.Result:
    steps_s, seen = np.diff(history.polls_s), history.seen
    days = (steps_s[steps_s <= LONGEST_RIDE_S].sum() or steps_s.sum()) / 86_400
    totals = {
        "trips": len(found["trips"]),
        "moves": int((changes["what"] == "move").sum()),
        "swaps": len(found["swaps"]),
    }
    has_levels = bool(np.isfinite(seen.battery).any())
    known = ["trips", "moves"] * (not is_rotating) + ["swaps"] * has_levels
    metrics: dict[str, float | bool] = {"days": days, "readings": len(history.polls_s), "ids_rotate": is_rotating}
    metrics |= {"bikes": int(np.bincount(seen.poll).max())} | totals
    metrics |= {f"{name}_a_day": totals[name] / days for name in known}

    labels = {"trips": "Rides", "moves": "Bikes moved by the operator", "swaps": "Battery swaps"}
    # A figure for a day cannot be had from a few hours.
    over, each_day = (days, " a day") if days >= 0.9 else (1, "")
    headlines = {labels[name] + each_day: rounded(totals[name] / over) for name in known}
    span = f"{days:.1f} days" if days >= 2 else f"{24 * days:.1f} hours"
    words = [f"Over {span} of readings, up to {metrics['bikes']:,} bikes were parked at once."]
    if is_rotating:
        words.append("Their ids change after each trip, so only the counts and the batteries can be known.")
    else:
        rides, moved = (rounded(totals[name] / over) for name in ("trips", "moves"))
        words.append(
            f"About {rides} rides{each_day} can be seen, and the operator probably moved {moved} bikes{each_day}."
        )
        if "bike_type" in found["trips"] and (kinds := found["trips"]["bike_type"].dropna()).nunique() > 1:
            metrics["ebike_ride_share"] = share = float((kinds == "electric").mean())
            words.append(f"E-bikes carried {share:.0%} of the rides.")
    if has_levels:
        metrics["mean_battery"] = float(np.nanmean(seen.battery, dtype=np.float64))
        headlines["Mean battery level"] = f"{metrics['mean_battery']:.0f}%"
        before = found["swaps"]["battery_before"].median()
        typically = f", typically at {before:.0f}%" if totals["swaps"] else ""
        words.append(f"About {rounded(totals['swaps'] / over)} batteries{each_day} were swapped{typically}.")

    return dp.Result(
        summary=" ".join(words),
        metrics=metrics,
        headlines=headlines | {"Bikes": f"{metrics['bikes']:,}"},
        layers={} if stations is None else {"stations": _station_layer(history, found, stations, over, is_rotating)},
        tables=found,
        charts=[_by_hour(found, known, over)] if known else [],
        appendix=list(found),
    )


def _station_layer(
    history: BikeHistory, found: dict[str, pd.DataFrame], stations: dp.Stations, days: float, is_rotating: bool
) -> dp.Layer:
    def a_day(ids: pd.Series) -> np.ndarray:
        return np.asarray(ids.value_counts(sort=False).to_numpy() / days).round(2)

    parked = np.bincount(history.seen.station + 1, minlength=len(stations) + 1)[1:] / len(history.polls_s)
    frame = stations.frame[["station_id", "name", "geometry"]].assign(bikes=parked.round(2))
    frame["swaps"] = a_day(found["swaps"]["station_id"])
    if not is_rotating:
        frame["rentals"] = a_day(found["trips"]["start_station_id"])
    style = dp.Style(size_by="bikes" if is_rotating else "rentals", size=12, opacity=0.7, label="name")
    return dp.Layer(frame, name="Bikes parked" if is_rotating else "Rentals seen", style=style)


def _by_hour(found: dict[str, pd.DataFrame], known: list[str], days: float) -> dp.Chart:
    times = {
        "trips": found["trips"]["started_at"],
        "moves": found["moves"]["time"][found["moves"]["change"] > 0],
        "swaps": found["swaps"]["time"],
    }
    series = {name: np.bincount(times[name].dt.hour, minlength=24) / days for name in known}
    return dp.Chart("By hour", [f"{hour:02}" for hour in range(24)], series, kind="line", x_label="hour")
