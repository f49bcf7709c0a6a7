"""The vehicles layer."""

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.bike_types import electric_in
from dockplan.layers.layer import Layer, attributes

_LONGEST_READING = pd.Timedelta(minutes=10)


class Vehicles(Layer):
    """Readings of each parked bike, at one moment or over time.

    It needs `time`, `bike_id`, and `station_id` or `lat` and `lon`. It always has `station_id`, which is missing for a
    bike that stands at no station. It may have `bike_type`, which is "classic" or "electric", `battery` in per cent,
    `range_m` and `broken`.
    """

    kind = "vehicles"
    required = ("time", "bike_id", "station_id")
    optional = ("lat", "lon", "bike_type", "battery", "range_m", "broken")
    _is_observed = True
    _station_columns = ("station_id",)

    @property
    def is_electric(self) -> Floats:
        """Return 1 for each reading of an e-bike, 0 for a classic one, or NaN. A bike with a charge is electric."""
        electric = electric_in(self.frame)
        if charges := [name for name in ("battery", "range_m") if name in self.frame]:
            has_charge = self.frame[charges].notna().any(axis=1).to_numpy()
            electric[np.isnan(electric) & has_charge] = 1
            if "bike_type" not in self.frame and has_charge.any():
                bike = self.frame["bike_id"].cat.codes.to_numpy()
                electric[:] = np.bincount(bike[has_charge], minlength=bike.max() + 1)[bike] > 0
        return electric

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if "station_id" not in frame:
            if not {"lat", "lon"} <= set(frame):
                raise InputError("A vehicles layer needs the column station_id, or lat and lon.")
            frame["station_id"] = pd.Series(None, frame.index, "str")
        self._require(frame)
        frame["time"] = checks.times(frame["time"])
        for column in ("bike_id", "station_id"):
            frame[column] = checks.as_categories(frame[column])
        checks.refuse(frame["bike_id"], frame["bike_id"].isna(), "is blank, and every bike needs an id")
        if "battery" in frame:
            is_typed = pd.api.types.is_float_dtype(frame["battery"])
            frame["battery"] = level = frame["battery"] if is_typed else checks.numbers(frame["battery"])
            checks.refuse(level, (level < 0) | (level > 100), "is not a battery level from 0 to 100 per cent")
        return attributes(frame)


def is_last_reading(vehicles: Vehicles) -> Flags:
    """Tell which rows are the bikes as they last stood. In a list of one moment, each bike may have its own time."""
    frame = vehicles.frame
    is_final = (frame["time"] == frame.groupby("bike_id", observed=True)["time"].transform("max")).to_numpy()
    if is_final.all():
        return np.asarray(is_final)
    # A collector may stamp each row as it comes, so the last reading reaches back to where a bike comes twice.
    until = frame["time"].max()
    return np.asarray(is_final & (frame["time"] > max(frame["time"][~is_final].max(), until - _LONGEST_READING)))


def last_counts(vehicles: Vehicles) -> pd.DataFrame:
    """Return each station's sound `bikes`, the `ebikes` among them, and its `broken` ones at the last reading."""
    is_last = is_last_reading(vehicles)
    broken = vehicles.marks("broken").to_numpy(np.bool_, na_value=False)[is_last]
    counts = {"bikes": ~broken, "ebikes": ~broken & (vehicles.is_electric[is_last] == 1), "broken": broken}
    return pd.DataFrame(counts).groupby(vehicles.frame["station_id"][is_last].astype("str").to_numpy()).sum()
