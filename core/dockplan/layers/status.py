"""The status history layer."""

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.days import choose_days
from dockplan.layers.layer import Layer, attributes

_REACH_S = 45 * 60


class Status(Layer):
    """Readings of each station's bikes and free docks over time."""

    kind = "status"
    required = ("time", "station_id", "bikes", "docks")
    _is_observed = True
    _station_columns = ("station_id",)

    def days(self, choice: str = "all") -> pd.DatetimeIndex:
        """The days with readings, chosen as `Trips.days` does."""
        return choose_days(self.frame["time"], choice, "reading")

    def spans(self, column: str) -> pd.DataFrame:
        """The readings that give `column`, by station and time, with `begins_s` and `ends_s` in seconds since 1970.

        A reading stands for the time nearer to it than to the next, up to 45 minutes, so not across a long gap.
        """
        station = pd.factorize(self.frame["station_id"])[0]
        second = self.frame["time"].to_numpy().astype("datetime64[s]").astype(np.int64)
        known = np.flatnonzero(self.frame[column].notna() & self.frame["time"].notna())
        order = known[np.lexsort((second[known], station[known]))]
        station, second = station[order], second[order]
        half_gap = np.minimum(np.diff(second) / 2, _REACH_S)
        half_gap[np.diff(station) != 0] = np.nan
        before, after = (np.concatenate(parts)[: len(order)] for parts in (([np.nan], half_gap), (half_gap, [np.nan])))
        # A station's first and last readings reach as far outward as inward.
        return self.frame.iloc[order].assign(
            begins_s=second - np.nan_to_num(np.where(np.isnan(before), after, before)),
            ends_s=second + np.nan_to_num(np.where(np.isnan(after), before, after)),
        )

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame["time"] = checks.times(frame["time"])
        frame["station_id"] = checks.as_text(frame["station_id"])
        for column in ("bikes", "docks"):
            frame[column] = checks.counts(frame[column])
        return attributes(frame)
