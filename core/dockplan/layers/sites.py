"""The sites layer."""

import pandas as pd

from dockplan.layers import checks
from dockplan.layers.layer import Layer, is_spatial


class Sites(Layer):
    """Places where a station could be, or is to be.

    It needs `lat` and `lon`, or points. It always has `station_id`, `name` and `capacity`, which may be unknown. Any
    layer of points will do for one, and so will a copy of the stations with some added.
    """

    kind = "sites"
    required = ("lat", "lon")
    optional = ("station_id", "name", "capacity")

    @classmethod
    def _can_be_made_of(cls, layer: Layer) -> bool:
        is_given = layer.kind == "stations" or (layer.kind == "context" and bool(layer.source))
        return is_given and is_spatial(layer.frame) and bool((layer.frame[:50].geom_type == "Point").all())

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if is_spatial(frame) and not {"lat", "lon"} <= set(frame) and (frame.geom_type == "Point").all():
            frame = frame.assign(lat=frame.geometry.y, lon=frame.geometry.x)
        self._require(frame)
        numbered = pd.Series([f"new-{row + 1}" for row in frame.index], dtype="str", name="station_id")
        frame["station_id"] = checks.unique_ids(frame.get("station_id", numbered))
        frame["name"] = checks.as_text(frame.get("name", frame["station_id"])).astype("str").fillna(frame["station_id"])
        frame["capacity"] = checks.counts(frame.get("capacity", pd.Series(float("nan"), frame.index)))
        return checks.with_points(frame, "lat", "lon")
