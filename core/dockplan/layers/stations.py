"""The stations layer."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.layers import checks
from dockplan.layers.layer import Layer, is_spatial


class Stations(Layer):
    """Docking stations. Every canonical column is present; counts that are not known are missing values."""

    kind = "stations"
    required = ("station_id", "lat", "lon")
    optional = ("name", "capacity", "bikes", "docks", "closed")

    @property
    def points(self) -> NDArray[np.float64]:
        """(lat, lon) rows, as `run.travel` takes them."""
        return np.asarray(self.frame[["lat", "lon"]], dtype=np.float64)

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if is_spatial(frame) and not {"lat", "lon"} <= set(frame) and (frame.geom_type == "Point").all():
            frame = frame.assign(lat=frame.geometry.y, lon=frame.geometry.x)
        self._require(frame)
        frame["station_id"] = checks.unique_ids(frame["station_id"])
        names = frame.get("name", frame["station_id"])
        frame["name"] = checks.as_text(names).astype("str").fillna(frame["station_id"])
        for column in ("capacity", "bikes", "docks"):
            frame[column] = checks.counts(frame.get(column, pd.Series(np.nan, frame.index)))
        closed = frame.get("closed", pd.Series(False, frame.index))
        words = checks.as_text(closed).str.lower()
        checks.refuse(closed, closed.notna() & ~words.isin(["0", "1", "true", "false"]), "is not true or false")
        frame["closed"] = words.isin(["1", "true"])
        return checks.with_points(frame, "lat", "lon")
