"""The fleet layer."""

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes

FURTHER_COLUMNS = ("end_depot", "territory")
_MOST_BIKES = 1000
_MOST_TRUCKS = 100
_DAY_MIN = 1440
_LONGEST_BREAK_MIN = 720


class Fleet(Layer):
    """Trucks or vans, with a row for each shift.

    It needs `truck`, a name or number, and `capacity`. A truck may have several rows if their hours do not overlap.
    It always has the other columns too, and where one is blank the tool's own option holds. They are the shift's
    `start` and `end`, and `break_at`, as HH:MM; `break_min`; `depot`, as LAT,LON or a station's id or name;
    `start_load`; and `end_load`, the most bikes that the truck may bring back. It may have `end_depot`, for a truck
    that ends elsewhere than it starts, and `territory`, which lists stations or zones, or is a test such as
    `lat > 40.75`.
    """

    kind = "fleet"
    required = ("truck", "capacity")
    optional = ("start", "end", "break_at", "break_min", "depot", "start_load", "end_load")
    _first_rows = (("1", "40", "06:00", "14:00", "10:00", "30", "", "0", ""),)
    _typing_help = (
        "Only the truck's name and its capacity are needed. Write times as 06:30, and a depot as LAT,LON or a "
        "station. The end load is the most bikes that a truck may bring back. For a blank cell, "
        "the form's option holds."
    )

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame = attributes(frame)
        for name in (*self.required, *self.optional, *(set(FURTHER_COLUMNS) & set(frame))):
            cells = checks.as_text(frame.get(name, pd.Series(None, frame.index, "str", name))).astype("str").str.strip()
            frame[name] = cells.mask(cells == "")

        checks.refuse(frame["truck"], frame["truck"].isna(), "is blank, and every truck needs a name or a number")
        checks.refuse(frame["truck"], frame.index >= _MOST_TRUCKS, f"is past the {_MOST_TRUCKS} trucks of a fleet")
        for name in ("capacity", "break_min", "start_load", "end_load"):
            frame[name] = checks.counts(frame[name])
        for name in ("start", "end", "break_at"):
            frame[name] = _clock(frame[name])
        _refuse_overlaps(frame)

        capacity, minutes = frame["capacity"], frame["break_min"]
        is_sized = capacity.between(1, _MOST_BIKES).fillna(False)
        checks.refuse(capacity, ~is_sized, f"is not a capacity: give 1 to {_MOST_BIKES:,} bikes")
        checks.refuse(frame["start_load"], frame["start_load"] > capacity, "is more than the truck holds")
        checks.refuse(minutes, minutes > _LONGEST_BREAK_MIN, "minutes are too long for a break")
        checks.refuse(minutes, (minutes > 0) & frame["break_at"].isna(), "minutes of break need a time in break_at")
        checks.refuse(frame["break_at"], frame["break_at"].notna() & minutes.isna(), "needs a length in break_min")
        return frame


def minutes_of(times: pd.Series) -> pd.Series:
    """Return the minutes after midnight of times of day, and refuse a cell that is not one."""
    clock = _clock(times)
    return 60 * clock.str[:2].astype("float64") + clock.str[3:].astype("float64")


def _refuse_overlaps(frame: pd.DataFrame) -> None:
    """Refuse a truck that is listed again, unless both its shifts have hours and those do not meet."""
    if frame["truck"].is_unique:
        return
    start = minutes_of(frame["start"]).to_numpy()
    length = (minutes_of(frame["end"]).to_numpy() - start - 1) % _DAY_MIN + 1
    starts_after = (start[:, None] - start) % _DAY_MIN >= length
    names = frame["truck"].to_numpy(object)
    clashes = np.tril((names[:, None] == names) & ~(starts_after & starts_after.T), -1).any(axis=1)
    words = "comes twice. A truck's second shift needs a start and an end that do not overlap its first"
    checks.refuse(frame["truck"], clashes, words)


def _clock(cells: pd.Series) -> pd.Series:
    """Return times as HH:MM, from 6, 6:30 or 06:30:00."""
    parts = cells.str.extract(r"^([01]?\d|2[0-4])(?:[:h]([0-5]\d)(?::00)?)?$")
    checks.refuse(cells, cells.notna() & parts[0].isna(), "is not a time of day such as 07:30")
    return (parts[0].str.zfill(2).replace("24", "00") + ":" + parts[1].fillna("00")).astype("str")
