"""The map of where a change helps and harms."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan import colors

_COLORS = {"better": colors.BETTER, "worse": colors.WORSE, "much the same": colors.NEUTRAL}
_STYLE = dp.Style(color_by="effect", colors=_COLORS, size_by="fewer_failed", size=16, opacity=0.8, label="name")


def effect_layer(stations: dp.Stations, before: pd.DataFrame, after: pd.DataFrame, name: str) -> dp.Layer:
    """`before` and `after` are the counts a day, by station id."""
    frame = stations.frame[["station_id", "name", "geometry"]]
    before, after = (each.reindex(frame["station_id"]).fillna(0) for each in (before, after))
    fewer = (before - after)["failed"].to_numpy()
    frame = frame.assign(
        failed_without=before["failed"].to_numpy().round(2),
        failed_with=after["failed"].to_numpy().round(2),
        fewer_failed=fewer.round(2),
        effect=np.select([fewer >= 0.5, fewer <= -0.5], list(_COLORS)[:2], "much the same"),
        more_completed=(after - before)["completed"].to_numpy().round(2),
    )
    return dp.Layer(frame, name=name, style=_STYLE)
