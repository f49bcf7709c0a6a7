"""The four tables of `service.trips`."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Indices, Ints
from dockplan_plugins.service.trip_finding.problem import BikeHistory

_RIDE_M_A_SECOND, _UNDOCKING_S = 3.0, 60
"""It is the pace as the crow flies."""
_MOST_OF_A_STEP = 0.8


def status_of(history: BikeHistory, stations: dp.Stations | None) -> pd.DataFrame:
    """Count each station's bikes at each poll. Broken bikes are counted apart, as in a feed."""
    seen, shape = history.seen, (len(history.polls_s), len(history.station_ids))
    cell = np.where(seen.station >= 0, seen.poll.astype(np.int64) * shape[1] + seen.station + 1, 0)

    def count(which: Flags) -> Indices:
        return np.bincount(cell[which], minlength=shape[0] * shape[1] + 1)[1:].astype(np.int32).reshape(shape)

    counts = {"bikes": count(~seen.is_broken)}
    if np.isfinite(seen.is_electric).any():
        counts["ebikes"] = count(~seen.is_broken & (seen.is_electric == 1))
    if seen.is_broken.any():
        counts["broken_bikes"] = count(seen.is_broken)

    is_listed = counts["bikes"].any(axis=0) | (False if stations is None else ~stations.frame["closed"].to_numpy())
    rows = np.flatnonzero(is_listed)
    ids = pd.Categorical.from_codes(np.tile(rows, shape[0]), history.station_ids)
    table = pd.DataFrame({"time": _times(history.polls_s).repeat(len(rows)), "station_id": ids})
    table = table.assign(**{name: own[:, rows].ravel() for name, own in counts.items()})
    if stations is not None and (docks := stations.frame["capacity"].mask(stations.is_virtual)).notna().any():
        free = docks.array.take(np.tile(rows, shape[0])) - table["bikes"] - table.get("broken_bikes", 0)
        table.insert(3, "docks", free.clip(lower=0))
    return table


def trips_of(history: BikeHistory, rides: pd.DataFrame) -> pd.DataFrame:
    """Return the rides, each begun halfway between the last poll that saw its bike and the next, and likewise ended."""
    polls_s = history.polls_s
    start_s = (polls_s[rides["start_poll"]] + polls_s[rides["start_poll"] + 1]) / 2
    end_s = (polls_s[rides["end_poll"] - 1] + polls_s[rides["end_poll"]]) / 2
    # A ride that no poll caught under way lies in the middle of its step.
    step_s = polls_s[rides["end_poll"]] - polls_s[rides["start_poll"]]
    length_s = np.fmin(_UNDOCKING_S + rides["metres"].to_numpy() / _RIDE_M_A_SECOND, _MOST_OF_A_STEP * step_s)
    half_s = np.where(start_s == end_s, length_s / 2, 0)
    columns = {"started_at": _times(start_s - half_s), "ended_at": _times(end_s + half_s)}
    columns |= {f"{end}_station_id": _stations(history, rides[end]) for end in ("start", "end")}
    table = pd.DataFrame(columns | _of_the_bike(history, rides))
    if rides["battery_start"].notna().any():
        table = table.assign(**{name: rides[name].to_numpy() for name in ("battery_start", "battery_end")})
    return table.sort_values("started_at", kind="stable", ignore_index=True)


def swaps_of(history: BikeHistory, swaps: pd.DataFrame) -> pd.DataFrame:
    """Return each swap, at the time and the station at which the fuller battery was first seen."""
    how = np.select(
        [swaps["what"] == "stay", swaps["what"].isin(["back", "flicker"])], ["in place", "after an absence"], "moved"
    )
    columns = {
        "time": _times(history.polls_s[swaps["end_poll"]]),
        "station_id": _stations(history, swaps["end"]),
        "bike_id": _of_the_bike(history, swaps)["bike_id"],
        "battery_before": swaps["battery_start"].to_numpy(),
        "battery_after": swaps["battery_end"].to_numpy(),
        "how": pd.array(how, "str"),
        "last_seen": _times(history.polls_s[swaps["start_poll"]]),
    }
    return pd.DataFrame(columns).sort_values("time", kind="stable", ignore_index=True)


def moves_of(history: BikeHistory, moves: pd.DataFrame) -> pd.DataFrame:
    """Return the moves as a record that the simulator can play, with a row for the taking and one for the leaving."""
    trips = trips_of(history, moves).drop(columns=["battery_start", "battery_end"], errors="ignore")
    about = trips.filter(["bike_id", "bike_type"])
    ends = [
        pd.DataFrame({"time": trips[time], "station_id": trips[f"{end}_station_id"], "change": change}).join(about)
        for end, time, change in (("start", "started_at", -1), ("end", "ended_at", 1))
    ]
    table = pd.concat(ends).dropna(subset="station_id").sort_values("time", kind="stable", ignore_index=True)
    minute = 60 * table["time"].dt.hour + table["time"].dt.minute
    slots = pd.array([f"{each // 60:02}:{each % 60:02}" for each in range(1440)], "str")
    return table.assign(slot=slots.take(minute.to_numpy()))


def _times(seconds: Floats | Ints) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.round(seconds).astype("datetime64[s]").astype("datetime64[us]"))


def _stations(history: BikeHistory, rows: pd.Series) -> pd.Categorical:
    return pd.Categorical.from_codes(rows.to_numpy(), history.station_ids)


def _of_the_bike(history: BikeHistory, changes: pd.DataFrame) -> dict[str, pd.Categorical]:
    about = {"bike_id": pd.Categorical.from_codes(changes["bike"].to_numpy(), history.frame["bike_id"].cat.categories)}
    if np.isfinite(is_electric := history.seen.is_electric[changes["before"]]).any():
        kinds = pd.Index(["classic", "electric"], dtype="str")
        about["bike_type"] = pd.Categorical.from_codes(np.nan_to_num(is_electric, nan=-1).astype(np.int8), kinds)
    return about
