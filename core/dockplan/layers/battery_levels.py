"""What a list or a history of single bikes shows of their batteries."""

from functools import cached_property

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.layers.vehicles import Vehicles, is_last_reading

SWAP_GAIN = 0.3
"""A battery that is so much fuller than when it was last seen has been swapped."""
_LONGEST_STEP_S = 7200
_MISSING_FOR_S = 86_400
_FEWEST_TO_TELL = 20
_NEAR_THE_FLOOR, _LOW = 0.04, 0.35


class BatteryLevels:
    """Each sighting of an e-bike, by bike and then by time. Levels are shares of a full battery.

    Args:
        vehicles: The readings. If they give ranges and no levels, the longest range stands for a full battery.

    Attributes:
        is_known: Whether any reading has a level. Otherwise the tables are empty.
        range_km: The range of a full battery, if the readings give it.
        until: The time of the last reading.
        days: How long the readings span, without their gaps.
    """

    def __init__(self, vehicles: Vehicles) -> None:
        frame = self._frame = vehicles.frame
        level, self.range_km = _levels_in(frame)
        seconds = frame["time"].to_numpy("datetime64[s]").astype(np.int64)
        bike = frame["bike_id"].cat.codes.to_numpy()
        rows = np.flatnonzero(np.isfinite(level) & (vehicles.is_electric != 0))
        rows = rows[np.argsort(bike[rows].astype(np.int64) * 2**33 + seconds[rows], kind="stable")]

        self._bike, self._second, self._level = bike[rows], seconds[rows], level[rows]
        self._station = frame["station_id"].cat.codes.to_numpy()[rows]
        self._is_broken = vehicles.marks("broken").to_numpy(np.bool_, na_value=False)[rows]
        self._is_last = is_last_reading(vehicles)[rows]
        self._polls_s = np.sort(pd.unique(seconds))
        self.is_known, self.until = bool(len(rows)), frame["time"].max()
        steps_s = np.diff(self._polls_s)
        is_history = len(rows) > len(np.unique(self._bike))
        self.days = float(steps_s[steps_s <= _LONGEST_STEP_S].sum()) / 86_400 * is_history

    @cached_property
    def steps(self) -> pd.DataFrame:
        """Return a row for each two sightings of a bike in a row.

        The columns are `from_s` and `until_s`, the stations' codes `start` and `end`, the levels `before` and `after`,
        and `is_swap`.
        """
        first = np.flatnonzero(np.diff(self._bike) == 0)
        pairs = (("from_s", "until_s", self._second), ("start", "end", self._station), ("before", "after", self._level))
        table = {name: own[first + later] for *names, own in pairs for later, name in enumerate(names)}
        return pd.DataFrame(table).assign(is_swap=table["after"] - table["before"] >= SWAP_GAIN - 1e-6)

    @cached_property
    def flat_at(self) -> float | None:
        """Return the level below which bikes are not ridden, or None if too few rides were seen to tell."""
        steps = self.steps
        levels = steps["before"][(steps["start"] != steps["end"]) & (steps["after"] < steps["before"])]
        if len(levels) < 10 * _FEWEST_TO_TELL or (lowest := float(levels.quantile(0.002))) > 0.3:
            return None
        # Where a feed drops flat bikes, a ride that ends flat is not seen, and the lowest level listed is the truth.
        floor = float(np.quantile(self._level, 0.0005))
        return round(floor if lowest - floor <= _NEAR_THE_FLOOR else lowest, 2)

    @cached_property
    def latest(self) -> pd.DataFrame:
        """Return each e-bike that stood at a station at the last reading.

        The columns are `bike_id`, `station_id`, `level`, `broken` and `is_listed`. Some feeds drop a flat bike until
        it is swapped. Where the history shows that, such bikes of the last day are here too, and are not listed.
        """
        last = np.flatnonzero(np.diff(self._bike, append=-1))
        age_s = self._polls_s[-1] - self._second[last]
        is_listed = self._is_last[last]
        is_kept = is_listed | (
            (age_s <= _MISSING_FOR_S) & self._is_nearly_flat(self._level[last]) & self._drops_flat_bikes
        )
        is_kept &= self._station[last] >= 0
        rows, frame = last[is_kept], self._frame
        return pd.DataFrame(
            {
                "bike_id": frame["bike_id"].cat.categories[self._bike[rows]].astype("str"),
                "station_id": frame["station_id"].cat.categories[self._station[rows]].astype("str"),
                "level": self._level[rows].astype(np.float64).round(4),
                "broken": self._is_broken[rows],
                "is_listed": is_listed[is_kept],
            }
        )

    def is_flat(self, flat_at: float) -> Flags:
        """Find when bikes stood flat, whether the feed showed them or had dropped them.

        Args:
            flat_at: The level below which a bike cannot be rented.

        Returns:
            A flag for each row of `steps`.
        """
        steps = self.steps
        is_flat = (steps["before"] < flat_at - 1e-6) & (steps["until_s"] - steps["from_s"] <= _MISSING_FOR_S)
        # A bike may also leave the feed at the end of the ride that drained it.
        return np.asarray(is_flat | (self._ends_an_absence & self._drops_flat_bikes & (steps["before"] <= _LOW)))

    def usual_levels(self, flat_at: float) -> Floats:
        """Sample the levels of the bikes that could be rented, over all the readings.

        Args:
            flat_at: The level below which a bike cannot be rented.

        Returns:
            Up to some thousands of levels.
        """
        levels = self._level[(self._level >= flat_at - 1e-6) & ~self._is_broken]
        return np.asarray(np.maximum(levels[:: len(levels) // 5000 + 1].astype(np.float64), flat_at))

    @cached_property
    def _ends_an_absence(self) -> Flags:
        """Tell which steps are those of a bike that was out of the feed, and came back with a fresh battery."""
        away_s = self.steps["until_s"] - self.steps["from_s"]
        return np.asarray(self.steps["is_swap"] & away_s.between(3 * away_s.median(), 3 * _MISSING_FOR_S))

    @cached_property
    def _drops_flat_bikes(self) -> bool:
        steps = self.steps
        is_back = self._ends_an_absence & (steps["start"] == steps["end"])
        return bool((is_back & self._is_nearly_flat(steps["before"].to_numpy())).sum() >= _FEWEST_TO_TELL)

    def _is_nearly_flat(self, levels: Floats) -> Flags:
        return np.asarray(levels <= (-1 if self.flat_at is None else self.flat_at + _NEAR_THE_FLOOR + 1e-6))


def _levels_in(frame: pd.DataFrame) -> tuple[Floats, float | None]:
    """Return each reading's level, or NaN, and the kilometres that a full battery is said to last."""
    level, range_m = (
        frame[name].to_numpy(np.float32, na_value=np.nan) if name in frame else np.full(len(frame), np.nan, np.float32)
        for name in ("battery", "range_m")
    )
    level = level / 100
    if not (range_m > 0).any():
        return level, None
    has_both = (level > 0.5) & (range_m > 0)
    full_m = np.median(range_m[has_both] / level[has_both]) if has_both.any() else np.nanquantile(range_m, 0.995)
    return np.where(np.isnan(level), np.minimum(range_m / max(full_m, 1), 1), level), float(full_m) / 1000 or None
