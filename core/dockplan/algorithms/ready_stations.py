"""Adds to a run's stations what its histories show: that they have no docks, their counts, their e-bikes."""

import copy
from functools import cached_property

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.layers.bike_types import ebikes_in
from dockplan.layers.counts import GUESSED_CAPACITY
from dockplan.layers.joining import joined_to
from dockplan.layers.stations import Stations
from dockplan.layers.status import Status
from dockplan.layers.vehicles import Vehicles, last_counts
from dockplan.layers.virtual import virtual_in

_LIVE, _REMEMBERED = pd.Timedelta(hours=3), pd.Timedelta(days=1)
_EVENING_BEGINS, _EVENING_ENDS = pd.Timedelta(hours=18), pd.Timedelta(hours=22)


class ReadyStations:
    """Completes the run's own stations, and any scenario of them in the same way, so that both start alike."""

    def __init__(self, stations: Stations, status: Status | None, vehicles: Vehicles | None, run: Run) -> None:
        self._today, self._status, self._vehicles, self._run = stations, status, vehicles, run

    def of(self, stations: Stations) -> Stations:
        """Return the stations with whatever they lack filled in."""
        frame = stations.frame
        for complete in (self._as_virtual, self._with_listed_bikes, self._with_counts, self._with_ebikes):
            frame = complete(frame)
        if frame is stations.frame:
            return stations
        ready = copy.copy(stations)
        ready.frame = frame
        return ready

    @cached_property
    def _has_no_docks(self) -> bool:
        """Tell whether bikes are counted somewhere, and yet nothing gives a dock or a size."""
        frame, status = self._today.frame, self._status
        if self._run._settings["station_capacity"] is not None or GUESSED_CAPACITY in frame or "virtual" in frame:
            return False
        if frame["capacity"].notna().any() or frame["docks"].notna().any():
            return False
        is_counted = self._vehicles is not None or frame["bikes"].notna().any()
        return bool(is_counted if status is None else not status.has_docks)

    def _as_virtual(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self._has_no_docks and not self._today.is_virtual.any():
            self._run.warn(
                "No station has a capacity or a free dock, so all are taken to be virtual, and never full. If they "
                'have docks, give a "Capacity where unknown" (--station-capacity).'
            )
        elif not self._today.is_virtual.all() or frame["station_id"].isin(self._today.frame["station_id"]).all():
            return frame
        return frame.assign(virtual=True)

    def _with_listed_bikes(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Take the counts, or only the e-bikes among them, from the last reading of the single bikes."""
        has_counts = self._today.frame["bikes"].notna().any()
        if self._vehicles is None or (has_counts and np.isfinite(ebikes_in(frame)).any()):
            return frame
        listed = self._listed.reindex(frame["station_id"], fill_value=0).set_axis(frame.index).astype("Int64")
        when = self._vehicles.frame["time"].max()
        if has_counts:
            if not listed["ebikes"].any():
                return frame
            self._run.assume(f"The e-bikes at each station are those listed on {when:%d %b %Y, %H:%M}.")
            return frame.assign(ebikes=np.minimum(listed["ebikes"], frame["bikes"]))

        self._run.assume(f"The stations have no counts, so they hold the bikes listed on {when:%d %b %Y, %H:%M}.")
        bikes = frame["bikes"].fillna(listed["bikes"])
        docks = frame["docks"].fillna((frame["capacity"] - bikes - listed["broken"]).clip(lower=0))
        counts = {"bikes": bikes, "docks": docks.mask(virtual_in(frame)), "counted_at": when}
        return frame.assign(**counts, **{"ebikes": listed["ebikes"]} if listed["ebikes"].any() else {})

    @cached_property
    def _listed(self) -> pd.DataFrame:
        assert self._vehicles is not None
        return last_counts(joined_to(self._today, self._vehicles))

    def _with_counts(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Take the counts from the history where "half full" would mean little: with no docks, or with two kinds."""
        today, status = self._today, self._status
        if status is None or self._vehicles is not None or today.frame["bikes"].notna().any():
            return frame
        if not (self._has_no_docks or today.is_virtual.any() or status.has_both_kinds) or self._last.empty:
            return frame
        last = self._last.reindex(frame["station_id"]).set_axis(frame.index)
        is_taken = frame["bikes"].isna() & last["bikes"].notna()
        self._run.warn(
            f"{today.name or 'The list of stations'} has no counts, so they are the status history's of "
            f"{self._last['time'].max():%d %b %Y, %H:%M}."
        )
        counts = {name: frame[name].mask(is_taken, last[name].astype("Int64")) for name in ("bikes", "docks")}
        # A station that a scenario resizes keeps its bikes as far as they fit.
        added = frame["capacity"] - frame["station_id"].map(today.frame.set_index("station_id")["capacity"])
        counts["docks"] = (counts["docks"] + added.where(is_taken).fillna(0)).clip(lower=0)
        is_closed = frame["closed"] | last.get("closed", frame["closed"]).astype("boolean").fillna(False).astype(bool)
        counts |= {"ebikes": pd.array(ebikes_in(last), "Int64")} if status.has_both_kinds else {}
        has_closures = is_closed.mean() < 0.9
        return frame.assign(
            **counts, counted_at=self._last["time"].max(), closed=is_closed if has_closures else frame["closed"]
        )

    def _with_ebikes(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self._status is None or np.isfinite(ebikes_in(frame)).any() or not self._status.has_both_kinds:
            return frame
        last = self._last.reindex(frame["station_id"])
        ebikes, bikes = ebikes_in(last), last["bikes"].to_numpy(np.float64, na_value=np.nan)
        if not np.nansum(ebikes):
            return frame
        share = np.where(bikes > 0, ebikes / np.maximum(bikes, 1), np.nan)
        share = np.nan_to_num(share, nan=np.nansum(ebikes) / np.nansum(bikes))
        self._run.assume(
            f"The stations do not say which bikes are electric, so each has its share of "
            f"{self._last['time'].max():%d %b %Y, %H:%M} in the status history."
        )
        return frame.assign(ebikes=(frame["bikes"] * share).round().astype("Int64"))

    @cached_property
    def _last(self) -> pd.DataFrame:
        """Return each station's reading, by id: the latest if the history is live, and else the last evening's."""
        assert self._status is not None
        frame = joined_to(self._today, self._status).frame
        until = frame["time"].max()
        is_live = abs(pd.Timestamp.now(self._today.timezone).tz_localize(None) - until) < _LIVE
        evening = (until - _EVENING_BEGINS).normalize() + _EVENING_ENDS
        if not is_live and evening >= frame["time"].min():
            until = frame["time"][frame["time"] <= evening].max()
        since = pd.Timestamp.min if self._status.lists_changes else until - _REMEMBERED
        readings = frame[frame["time"].between(since, until) & frame["bikes"].notna()].astype({"station_id": "str"})
        return (
            readings.sort_values("time", kind="stable")
            .drop_duplicates("station_id", keep="last")
            .set_index("station_id")
        )
