"""The weather layer."""

import pandas as pd

from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.time_zones import dates_of, from_standard_time, is_daily

_RIDING_HOURS = (6, 21)
_LEAST_HOURS = 4
STANDARD_TIME = "standard_time"
"""This column marks the rows whose times still lack daylight saving, because the city is not yet known."""
_COLDEST_C, _HOTTEST_C = -70, 60


class Weather(Layer):
    """A city's weather by day or by hour, as it was or as it is forecast.

    It needs `time` (a date, or an hour in local time), `temp_c` (the mean) and `precip_mm`, and may have `wind_kmh`
    and `snow_cm` (the snow that fell). An hour's rain and snow are those of the hour that begins at its time. What
    was not measured is a missing value.
    """

    kind = "weather"
    required = ("time", "temp_c", "precip_mm")
    optional = ("wind_kmh", "snow_cm")

    @property
    def is_hourly(self) -> bool:
        """Tell whether it has several times in a day."""
        return not is_daily(self.frame["time"])

    def by_day(self) -> pd.DataFrame:
        """The weather that each day's riders meet.

        Returns:
            The canonical columns, indexed by date. Hourly weather is taken from 06:00 to 22:00, and a day with under
                four of those hours is left out.
        """
        frame = self.frame[[name for name in (*self.required, *self.optional) if name in self.frame]]
        if not self.is_hourly:
            return frame.groupby(frame["time"].dt.normalize()).mean(numeric_only=True)

        frame = frame[frame["time"].dt.hour.between(*_RIDING_HOURS)]
        days = frame.drop(columns="time").groupby(frame["time"].dt.normalize())
        sums = [name for name in ("precip_mm", "snow_cm") if name in frame]
        return days.mean().assign(**days[sums].sum(min_count=1))[days.size() >= _LEAST_HOURS]

    def _is_on_another_clock(self) -> bool:
        return super()._is_on_another_clock() or STANDARD_TIME in self.frame

    def _on_local_clock(self, frame: pd.DataFrame, zone: str) -> pd.DataFrame:
        if STANDARD_TIME in frame:
            local = frame["time"].mask(frame[STANDARD_TIME].eq(True), from_standard_time(frame["time"], zone))
            return frame.drop(columns=STANDARD_TIME).assign(time=local)
        frame = super()._on_local_clock(frame, zone)
        return frame if self.is_hourly else frame.assign(time=dates_of(frame["time"]))

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame["time"] = checks.times(frame["time"])
        checks.refuse(frame["time"], frame["time"].isna(), "is blank, and every row needs a time")
        for name in (name for name in (*self.required[1:], *self.optional) if name in frame):
            frame[name] = checks.numbers(frame[name])
            if name != "temp_c":
                checks.refuse(frame[name], frame[name] < 0, "is less than nothing")
        is_odd = (frame["temp_c"] < _COLDEST_C) | (frame["temp_c"] > _HOTTEST_C)
        checks.refuse(frame["temp_c"], is_odd, "is not a temperature in °C")
        return attributes(frame)
