"""The stops of a plan that the counts which were really read would not have allowed."""

from collections import Counter

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.backtesting.knowledge import DAY

_NEAR = pd.Timedelta(minutes=90)
COLUMNS = ["time", "station_id", "change", "real_bikes", "real_docks", "bikes_short", "as_worded"]


def against_real_counts(
    plan: dp.Plan, moment: pd.Timestamp, status: dp.Status, operator: pd.DataFrame | None
) -> pd.DataFrame:
    """Each stop that has a reading near its time. Only moves have stops. A drop needs the free docks to be read.

    `bikes_short` are the bikes by which it asks too much of its station. `as_worded` says whether a crew could have
    done what its sheet says, with the load that the earlier stops left it. The plan stands in the place of the
    operator's own moves, so for that verdict they are taken out of the readings.
    """
    if plan.form != "moves":
        return pd.DataFrame(columns=COLUMNS)
    frame = plan.frame[plan.frame["change"] != 0]
    clock = frame.get("arrive", frame.get("slot", pd.Series("", frame.index)))
    of_day = pd.to_timedelta(clock.astype("str").str.extract(r"(\d\d:\d\d)")[0] + ":00")
    time = moment + ((of_day - (moment - moment.normalize())) % DAY).fillna(pd.Timedelta(0))
    stops = pd.DataFrame({"time": time, "station_id": frame["station_id"], "change": frame["change"]})
    stops = stops.join(frame.reindex(columns=["truck", "leave", "aboard", "truck_capacity"]))

    readings = status.frame[status.frame["time"].between(moment - _NEAR, moment + DAY + _NEAR)]
    readings = readings[["time", "station_id", "bikes", "docks"]].dropna(subset=["time", "station_id", "bikes"])
    stops, readings = (
        each.astype({"time": "datetime64[s]", "station_id": "str"}).sort_values("time", kind="stable")
        for each in (stops, readings.rename(columns={"bikes": "real_bikes", "docks": "real_docks"}))
    )
    readings["read_at"] = readings["time"]
    stops = pd.merge_asof(stops, readings, on="time", by="station_id", direction="nearest", tolerance=_NEAR)

    # The plan's own earlier stops at a station would have changed its counts.
    so_far = stops.groupby("station_id")["change"].cumsum()
    short = (so_far - stops["real_docks"]).where(stops["change"] > 0, -so_far - stops["real_bikes"])
    stops = stops.assign(bikes_short=short, as_worded=_as_worded(_without(operator, stops, moment))).dropna(
        subset="bikes_short"
    )
    return stops.assign(bikes_short=np.clip(stops["bikes_short"].astype("int64"), 0, stops["change"].abs()))[COLUMNS]


def _without(moves: pd.DataFrame | None, stops: pd.DataFrame, moment: pd.Timestamp) -> pd.DataFrame:
    """The stops, with the counts less these moves from `moment` until each reading."""
    stops = stops.astype({"real_bikes": "float64", "real_docks": "float64", "leave": "float64"})
    if moves is None:
        return stops
    moves = moves[["station_id", "change"]].astype({"station_id": "str"}).assign(moved_at=pd.to_datetime(moves["time"]))
    pairs = stops[["station_id", "read_at"]].reset_index().merge(moves[moves["moved_at"] > moment])
    moved = pairs[pairs["moved_at"] <= pairs["read_at"]].groupby("index")["change"].sum()
    size = stops["real_bikes"] + stops["real_docks"]
    bikes = (stops["real_bikes"] - moved.reindex(stops.index, fill_value=0)).clip(0, size.fillna(np.inf))
    return stops.assign(real_bikes=bikes, real_docks=size - bikes)


def _as_worded(stops: pd.DataFrame) -> list[bool]:
    """A sheet says to move so many bikes, or if the counts do not allow that, to leave so many at the station.

    A crew that can do neither does what it can. Either way its load then differs from the plan's.
    """
    loads: dict[object, float] = {}
    moved: Counter[str] = Counter()
    verdicts = []
    for stop in stops.itertuples():
        bikes, docks = stop.real_bikes + moved[stop.station_id], stop.real_docks - moved[stop.station_id]
        load = loads.get(stop.truck, stop.aboard + stop.change)
        # What is not known is NaN, and sets no limit.
        least = np.nanmax([-max(bikes, 0), load - stop.truck_capacity, -np.inf])
        most = np.nanmin([max(docks, 0), load, np.inf])

        ways = [way for way in (stop.change, stop.leave - bikes) if least <= way <= most]
        made = int(ways[0] if ways else np.clip(stop.change, least, most))
        moved[stop.station_id] += made
        loads[stop.truck] = load - made
        verdicts.append(bool(ways))
    return verdicts
