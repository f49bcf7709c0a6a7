"""Looks in a status history for the jump in a station's bikes that a stop would have left."""

import numpy as np
import pandas as pd

import dockplan as dp

_EARLY, _LATE = pd.Timedelta(minutes=60), pd.Timedelta(minutes=90)
_LONGEST_STOP, _LONGEST_GAP = pd.Timedelta(minutes=45), pd.Timedelta(minutes=130)
_MADE, _PARTLY = 0.7, 0.3
_RIDERS_COULD_MOVE = 2
"""Without the trips, a jump of so many bikes may be riders'."""
OUTCOMES = ("made", "partly made", "not made", "too small to tell", "no readings")


def outcomes_of(stops: pd.DataFrame, status: dp.Status, trips: dp.Trips | None, run: dp.Run) -> pd.DataFrame:
    """Return the stops, which have a `station_id`, a `change` and a `due` time, with what the readings show of each."""
    since, until = stops["due"].min() - _EARLY - _LONGEST_GAP, stops["due"].max() + _LATE + _LONGEST_GAP
    # A history that lists only changes may have a station's last row long before.
    frame = status.frame[
        status.frame["time"].between(status.frame["time"].min() if status.lists_changes else since, until)
    ]
    frame = (
        frame[frame["station_id"].isin(stops["station_id"])].dropna(subset="bikes").sort_values("time", kind="stable")
    )
    readings = dict(iter(frame.groupby(frame["station_id"].astype("str"))))
    rides = (
        None
        if trips is None
        else trips.frame[(trips.frame["ended_at"] >= since) & (trips.frame["started_at"] <= until)]
    )
    rides = rides if rides is not None and len(rides) else None
    is_covered = (
        status.lists_changes
        and status.frame["time"].min() <= stops["due"].min()
        and status.frame["time"].max() >= stops["due"].max()
    )
    found = []
    for stop in stops.itertuples():
        run.check()
        own = readings.get(stop.station_id, frame[:0])
        times, level = pd.DatetimeIndex(own["time"]), own["bikes"].to_numpy(np.float64)
        if rides is not None:
            for column, moment, sign in (("start_station_id", "started_at", 1), ("end_station_id", "ended_at", -1)):
                ridden = pd.DatetimeIndex(rides[moment][rides[column] == stop.station_id]).sort_values()
                level = level + sign * ridden.searchsorted(times, "right")
        seen, at = _largest_jump(times, level * np.sign(stop.change), stop.due, lists_changes=status.lists_changes)
        seen = 0 if np.isnan(seen) and is_covered else seen
        found.append(
            (_outcome(seen, abs(stop.change), has_trips=rides is not None), seen * np.sign(stop.change) + 0, at)
        )
    table = stops.join(pd.DataFrame(found, stops.index, ["outcome", "seen_change", "seen_at"]))
    is_seen = table["outcome"].isin(OUTCOMES[:2])
    return table.assign(seen_at=pd.to_datetime(table["seen_at"]).where(is_seen)).astype({"seen_change": "Int64"})


def _largest_jump(
    times: pd.DatetimeIndex, level: np.ndarray, due: pd.Timestamp, *, lists_changes: bool
) -> tuple[float, pd.Timestamp | None]:
    """Return the largest rise within the length of a stop near its time and when it showed, or NaN if unread."""
    best, at = np.nan, None
    for last in range(1, len(times)):
        if times[last] < due - _EARLY or (times[last] if lists_changes else times[last - 1]) > due + _LATE:
            continue
        if lists_changes or times[last] - times[last - 1] <= _LONGEST_GAP:
            first = min(int(times.searchsorted(times[last] - _LONGEST_STOP)), last - 1)
            if not (rise := max(level[last] - level[first:last].min(), 0)) <= best:
                best, at = rise, times[last]
    return best, at


def _outcome(seen: float, planned: int, *, has_trips: bool) -> str:
    doubt = 0 if has_trips else _RIDERS_COULD_MOVE
    if np.isnan(seen):
        return "no readings"
    if planned <= doubt and seen:
        return "too small to tell"
    if seen <= doubt or seen < _PARTLY * planned:
        return "not made"
    return "made" if seen >= _MADE * planned else "partly made"
