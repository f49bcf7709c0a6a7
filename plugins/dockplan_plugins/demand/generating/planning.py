"""Draws the riders' places and times."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats
from dockplan_plugins.demand.generating.arrival_times import ArrivalTimes
from dockplan_plugins.demand.generating.result import describe_riders
from dockplan_plugins.demand.generating.sampling import around, inside


def generate(
    stations: dp.Stations,
    trips: dp.Trips | None,
    area: dp.Area | None,
    count: int | None,
    scatter_m: float,
    timing: ArrivalTimes,
    run: dp.Run,
) -> dp.Result:
    """With no `count`, there is a rider for each trip."""
    run.progress(None, "Placing riders")
    recorded: dict[str, pd.Series] = {}
    day, count = None, count or 0
    if trips is not None:
        ends, recorded = _trip_ends(stations, trips, count, timing, run)
        count, day = len(ends) // 2, recorded["appears_at"].min().normalize()
        places = around(ends, scatter_m, run.rng)
        where = f"within {scatter_m:g} m of the ends of trips drawn from {trips.name or 'the trips'}"
    else:
        if area is not None:
            places = inside(area.frame.geometry, 0, 2 * count, run.rng)
            where = f"evenly over {area.name or 'the area'}"
        else:
            open_stations = stations.frame.geometry[~stations.frame["closed"]]
            if open_stations.empty:
                raise dp.InputError("Every station is closed, so there is no ground to cover.", field="stations")
            places = inside(open_stations, scatter_m, 2 * count, run.rng)
            where = f"evenly over the ground within {scatter_m:g} m of an open station"
        if not len(places):
            raise dp.InputError("The area's polygons cover no ground.", field="area")
        run.assume("Origins and destinations are drawn independently, so trips are longer than real ones.")
    run.check()

    if timing.is_normal:
        recorded["appears_at"] = timing.normal_times(count, day, run)
    origins, destinations = np.split(places.round(6), 2)
    frame = pd.DataFrame(
        {
            "rider_id": pd.RangeIndex(1, count + 1).astype("str"),
            "origin_lat": origins[:, 0],
            "origin_lon": origins[:, 1],
            "dest_lat": destinations[:, 0],
            "dest_lon": destinations[:, 1],
            **recorded,
        }
    )
    return describe_riders(dp.Riders(frame, name="Synthetic riders"), where, run)


def _trip_ends(
    stations: dp.Stations, trips: dp.Trips, count: int, timing: ArrivalTimes, run: dp.Run
) -> tuple[Floats, dict[str, pd.Series]]:
    """The start stations' places and then the end stations', for `count` trips or if 0 all, and what they record."""
    ids = pd.Index(stations.frame["station_id"])
    starts, ends = (ids.get_indexer(trips.frame[column]) for column in ("start_station_id", "end_station_id"))
    known = (starts >= 0) & (ends >= 0) & timing.includes(trips)
    # A round trip says nothing about where its rider wanted to go.
    useful = np.flatnonzero(known & (starts != ends))
    if not len(useful):
        raise dp.InputError("No trip of those days and hours runs from one known station to another.", field="trips")
    if loops := known.sum() - len(useful):
        run.assume(f"Trips that end where they start ({loops:,}) were not drawn from.")
    drawn = np.sort(run.rng.choice(useful, count, replace=count > len(useful))) if count else useful
    places = stations.points[np.concatenate([starts[drawn], ends[drawn]])]
    recorded = {"start_station_id": pd.Series(ids[starts[drawn]]), "end_station_id": pd.Series(ids[ends[drawn]])}
    return places, {"appears_at": trips.frame["started_at"].iloc[drawn].reset_index(drop=True)} | recorded
