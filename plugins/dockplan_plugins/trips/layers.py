"""The layers that both trip planners give: the trips, and the riders left out."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from dockplan import colors
from dockplan.arrays import Ints
from dockplan_plugins.trips.model import NONE

NO_BIKE_COLOR, NO_DOCK_COLOR, NEITHER_COLOR = colors.EMPTY, colors.FULL, colors.BOTH
REASONS = {
    "no station near the origin": colors.NEUTRAL,
    "no station near the destination": colors.CLOSED,
    "no bike left near the origin": NO_BIKE_COLOR,
    "no dock left near the destination": NO_DOCK_COLOR,
    "neither bike nor dock left": NEITHER_COLOR,
    "would return the bike where it was taken": colors.PALETTE[5],
}
_WALK = dp.Style(color=colors.WALK, size=1.6, dashed=True, legend="walk")
_TRIPS = dp.Style(label="rider_id", parts=(_WALK, dp.Style(color=colors.RIDE, size=1.6, legend="ride"), _WALK))
_UNSERVED = dp.Style(color_by="reason", colors=REASONS, size=2.2, opacity=0.8, label="reason")


def trips_layer(stations: dp.Stations, riders: dp.Riders, trips: pd.DataFrame, run: dp.Run) -> dp.Layer:
    """`trips` is indexed by the riders' rows. Its `start` and `end` are the stations', and other columns are kept."""
    served, start, end = trips.index.to_numpy(), trips["start"].to_numpy(), trips["end"].to_numpy()
    points, ids = stations.points, stations.frame["station_id"].array
    legs = np.column_stack(
        [
            run.travel.paths(riders.origins[served], points[start], "walk"),
            run.travel.paths(points[start], points[end], "ride"),
            run.travel.paths(points[end], riders.destinations[served], "walk"),
        ]
    )

    rest = trips.drop(columns=["start", "end"]).round(dict.fromkeys(("walk_to_s", "ride_s", "walk_from_s"), 1))
    columns = {
        "rider_id": riders.frame["rider_id"].array[served],
        "start_station_id": ids[start],
        "end_station_id": ids[end],
    }
    frame = gpd.GeoDataFrame(
        columns | dict(rest.reset_index(drop=True).items()), geometry=shapely.multilinestrings(legs), crs=4326
    )
    return dp.Layer(frame, name="Planned trips", style=_TRIPS)


def unserved_layer(riders: dp.Riders, reason: Ints, *more: str) -> dp.Layer:
    """`reason` counts through REASONS, and is NONE for a rider who is served."""
    frame = riders.frame.loc[reason != NONE, [*dp.Riders.required, *more, "geometry"]]
    frame.insert(1, "reason", pd.array(list(REASONS), dtype="str")[reason[reason != NONE]])
    return dp.Layer(frame, name="Unserved riders", style=_UNSERVED)
