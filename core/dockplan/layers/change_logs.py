"""Status histories that have a row only when a station's counts change. Such a row holds until the next."""

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Ints

LONGEST_SILENCE_S = 18 * 3600
"""If no station at all changes for longer, nobody was recording."""
_ROWS_TO_JUDGE, _FEWEST_STEPS = 50_000, 30
_MOST_REPEATS = 0.1
_UNEVEN = 3
"""The upper quartile of the times between rows must be so many times the lower. Polls keep to a timetable."""


def lists_changes(frame: pd.DataFrame) -> bool:
    """Tell whether a history's rows come at uneven times, and hardly ever repeat their station's last counts."""
    counts = [name for name in ("bikes", "docks", "ebikes") if name in frame]
    some = frame.head(_ROWS_TO_JUDGE)[["station_id", "time", *counts]].dropna(subset=["station_id", "time", "bikes"])
    some = some.sort_values(["station_id", "time"])
    # Many such files list every station again at midnight.
    follows = (some["station_id"] == some["station_id"].shift()) & (some["time"] != some["time"].dt.normalize())
    if follows.sum() < _FEWEST_STEPS:
        return False
    state = pd.util.hash_pandas_object(some[counts], index=False).to_numpy()
    short, long = some["time"].diff()[follows].dt.total_seconds().quantile([0.25, 0.75])
    return bool((state == np.roll(state, 1))[follows].mean() < _MOST_REPEATS and long > _UNEVEN * short)


def held_until_s(station: Ints, second: Ints, all_seconds: Ints | Floats) -> Floats:
    """Return when each row stops holding. They are sorted by station and time, and so are the times of all rows."""
    lasts = all_seconds[np.append(np.diff(all_seconds) > LONGEST_SILENCE_S, True)[: len(all_seconds)]]
    following = np.append(np.where(np.diff(station) == 0, second[1:], np.inf), np.inf)[: len(second)]
    return np.asarray(np.minimum(following, lasts[np.searchsorted(lasts, second).clip(max=len(lasts) - 1)]))
