"""What a planner could have known at a past moment."""

from typing import NamedTuple

import pandas as pd

import dockplan as dp

DAY = pd.Timedelta(days=1)
_REMEMBERED = pd.Timedelta(days=28)
_FRESH = pd.Timedelta(hours=3)
_LATE_HOUR = 18
"""From this hour on, the day so far counts among those that demand is learnt from."""


class Known(NamedTuple):
    stations: dp.Stations
    trips: dp.Trips
    status: dp.Status
    days: str
    """Those to learn demand from."""


def known_at(
    moment: pd.Timestamp, day: pd.Timestamp, stations: dp.Stations, trips: dp.Trips, status: dp.Status
) -> Known | None:
    """For planning `day`. None if there is no earlier day of trips, or most stations have no fresh reading."""
    since = (moment - _REMEMBERED).normalize()
    readings = status.frame[status.frame["time"].between(since, moment)]
    ridden = trips.frame[(trips.frame["started_at"] >= since) & (trips.frame["ended_at"] <= moment)]
    # Where only changes are listed, a row holds however old it is.
    is_held = status.lists_changes and readings["time"].max() >= moment - DAY
    fresh = readings["station_id"][readings["time"] >= (since if is_held else moment - _FRESH)]
    if ridden.empty or fresh.empty or 2 * fresh.nunique() < readings["station_id"].nunique():
        return None

    earlier = dp.Trips(ridden)
    days = earlier.days()
    days = days[days < moment.normalize() + (DAY if moment.hour >= _LATE_HOUR else pd.Timedelta(0))]
    is_off = dp.is_weekend(days.insert(0, day), stations.country)
    alike = days[is_off[1:] == is_off[0]]
    if days.empty:
        return None
    choice = ",".join((alike if len(alike) else days).strftime("%Y-%m-%d"))
    last = (
        readings.sort_values("time", kind="stable").assign(time=moment)
        if is_held
        else readings[readings["time"] >= moment - DAY]
    )
    return Known(_as_last_read(stations, last), earlier, dp.Status(readings), choice)


def _as_last_read(stations: dp.Stations, readings: pd.DataFrame) -> dp.Stations:
    """A station that was not read counts as half full, since the list's own counts may come from a later day."""
    frame = stations.frame
    last = readings.dropna(subset="bikes").astype({"station_id": "str"}).sort_values("time", kind="stable")
    last = last.drop_duplicates("station_id", keep="last").set_index("station_id").reindex(frame["station_id"])
    last = last.set_axis(frame.index)

    size = (frame["bikes"] + frame["docks"]).fillna(frame["capacity"])
    counts = {"bikes": size // 2, "docks": size - size // 2}
    # A reading with no free docks leaves the station the size that the list gives it.
    last["docks"] = last["docks"].astype("Int64").fillna((size - last["bikes"]).clip(lower=0))
    counts = {name: last[name].astype("Int64").fillna(unread) for name, unread in counts.items()}
    closed = last["closed"].astype("boolean").fillna(frame["closed"]) if "closed" in last else frame["closed"]
    place = frame[["station_id", "name", "lat", "lon"]]
    capacity = (counts["bikes"] + counts["docks"]).astype("Int64")
    place = place.assign(counted_at=last["time"], **last.filter(["ebikes"]))
    if (is_virtual := stations.is_virtual).any():
        place, capacity = place.assign(virtual=is_virtual), capacity.mask(is_virtual, frame["capacity"])
        counts["docks"] = counts["docks"].mask(is_virtual)
    return dp.Stations(place.assign(**counts, capacity=capacity, closed=closed.astype(bool)), name=stations.name)
