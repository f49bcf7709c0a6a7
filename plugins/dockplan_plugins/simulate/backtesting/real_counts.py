"""The stops of a plan that the counts which were really read would not have allowed."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.simulate.backtesting.knowledge import DAY

_NEAR = pd.Timedelta(minutes=90)
COLUMNS = ["time", "station_id", "change", "real_bikes", "real_docks", "bikes_short"]


def against_real_counts(plan: dp.Plan, moment: pd.Timestamp, status: dp.Status) -> pd.DataFrame:
    """Each stop that has a reading near its time, with the bikes by which it asks too much. Only moves have stops."""
    if plan.form != "moves":
        return pd.DataFrame(columns=COLUMNS)
    frame = plan.frame[plan.frame["change"] != 0]
    clock = frame.get("arrive", frame.get("slot", pd.Series("", frame.index)))
    of_day = pd.to_timedelta(clock.astype("str").str.extract(r"(\d\d:\d\d)")[0] + ":00")
    time = moment + ((of_day - (moment - moment.normalize())) % DAY).fillna(pd.Timedelta(0))
    stops = pd.DataFrame({"time": time, "station_id": frame["station_id"], "change": frame["change"]})

    readings = status.frame[status.frame["time"].between(moment - _NEAR, moment + DAY + _NEAR)]
    readings = readings[["time", "station_id", "bikes", "docks"]].dropna()
    stops, readings = (
        each.astype({"time": "datetime64[s]", "station_id": "str"}).sort_values("time", kind="stable")
        for each in (stops, readings.rename(columns={"bikes": "real_bikes", "docks": "real_docks"}))
    )
    stops = pd.merge_asof(stops, readings, on="time", by="station_id", direction="nearest", tolerance=_NEAR)

    # The plan's own earlier stops at a station would have changed its counts.
    so_far = stops.groupby("station_id")["change"].cumsum()
    short = (so_far - stops["real_docks"]).where(stops["change"] > 0, -so_far - stops["real_bikes"])
    stops = stops.assign(bikes_short=short).dropna()
    return stops.assign(bikes_short=np.clip(stops["bikes_short"].astype("int64"), 0, stops["change"].abs()))[COLUMNS]
