"""The status history layer."""

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.change_logs import held_until_s, lists_changes
from dockplan.layers.days import choose_days
from dockplan.layers.layer import Layer, attributes

_REACH_S = 45 * 60


class Status(Layer):
    """Readings of each station's bikes and free docks over time.

    It needs `time`, `station_id` and `bikes`. It always has `docks`, which is unknown in every row if it was not
    given. Where a file gives them there are also `closed`, `ebikes`, `broken_bikes` and `broken_docks`.
    """

    kind = "status"
    required = ("time", "station_id", "bikes", "docks")
    _is_observed = True
    _station_columns = ("station_id",)

    @property
    def has_docks(self) -> bool:
        """Whether any reading gives the free docks. If none does, the time that stations were full is unknown."""
        return bool(self.frame["docks"].notna().any())

    @property
    def has_both_kinds(self) -> bool:
        """Tell whether the readings count e-bikes, and show classic bikes too."""
        ebikes = self.frame.get("ebikes")
        if ebikes is None or not pd.api.types.is_numeric_dtype(ebikes):
            return False
        return bool((ebikes > 0).any() and (ebikes < self.frame["bikes"]).any())

    @property
    def lists_changes(self) -> bool:
        """Tell whether there is a row only when a station's counts change, so that each holds until the next."""
        return lists_changes(self.frame)

    def days(self, choice: str = "all") -> pd.DatetimeIndex:
        """Choose among the days that have readings. A day with under a tenth of the usual counts only if named by date.

        Args:
            choice: "all", "weekdays", "weekends", "mon-thu", a date or "2026-05-04..2026-05-06", with commas
                between. The weekend is that of the layer's `country`.

        Returns:
            The days, in order.

        Raises:
            InputError: If the words name no days, or none that has readings.
        """
        return choose_days(self.frame["time"], choice, "reading", lambda: self.country)

    def spans(self, column: str) -> pd.DataFrame:
        """Give each reading the time that it stands for: that nearer to it than to the next, up to 45 minutes.

        In a history that `lists_changes`, it is the time until the station's next row.

        Args:
            column: "bikes", "docks" or "ebikes". Readings that lack it are left out.

        Returns:
            The readings by station and time, with `begins_s` and `ends_s` in seconds since 1970.
        """
        station = pd.factorize(self.frame["station_id"])[0]
        second = self.frame["time"].to_numpy().astype("datetime64[s]").astype(np.int64)
        known = np.flatnonzero(self.frame[column].notna() & self.frame["time"].notna())
        order = known[np.lexsort((second[known], station[known]))]
        station, second = station[order], second[order]
        if self.lists_changes:
            ends_s = held_until_s(station, second, np.unique(second))
            return self.frame.iloc[order].assign(begins_s=second.astype(np.float64), ends_s=ends_s)
        half_gap = np.minimum(np.diff(second) / 2, _REACH_S)
        half_gap[np.diff(station) != 0] = np.nan
        before, after = (np.concatenate(parts)[: len(order)] for parts in (([np.nan], half_gap), (half_gap, [np.nan])))
        # A station's first and last readings reach as far outward as inward.
        return self.frame.iloc[order].assign(
            begins_s=second - np.nan_to_num(np.where(np.isnan(before), after, before)),
            ends_s=second + np.nan_to_num(np.where(np.isnan(after), before, after)),
        )

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if "docks" not in frame:
            frame["docks"] = pd.Series(pd.NA, frame.index, "Int16")
        self._require(frame)
        frame["time"] = checks.times(frame["time"])
        frame["station_id"] = checks.as_text(frame["station_id"])
        for column in ("bikes", "docks"):
            frame[column] = checks.counts(frame[column])
        return attributes(frame)
