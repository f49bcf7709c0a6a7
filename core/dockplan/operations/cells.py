"""The cells of plan tables: numbers, times of day, and moments with their dates."""

import datetime
import re

import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.layers import checks
from dockplan.layers.bike_types import CLASSIC, ELECTRIC, bike_type_of
from dockplan.operations.intervention import Action, Verb
from dockplan.operations.wall_clock import WallClock

_UNDATED = re.compile(r"(\d{2,3}):([0-5]\d):([0-5]\d)")


def verb_of(change: int) -> Verb:
    """Return what is done to change a station's bikes by so many."""
    return "unload" if change > 0 else "load" if change else "visit"


def numbers_in(frame: pd.DataFrame, column: str) -> Floats:
    """Return a column's numbers, with NaN for any other cell. A shapefile may have cut its name."""
    if (name := next((name for name in (column, column[:10]) if name in frame), None)) is None:
        return np.full(len(frame), np.nan)
    return np.asarray(pd.to_numeric(frame[name], errors="coerce").to_numpy(np.float64, na_value=np.nan))


def counts_in(frame: pd.DataFrame, column: str) -> list[int]:
    """Return a column's whole numbers, with 0 for any other cell."""
    return list(np.nan_to_num(numbers_in(frame, column)).clip(0).astype(np.int64).tolist())


def seconds_in(frame: pd.DataFrame, column: str) -> Floats:
    """Return a column's times of day as seconds after midnight, with NaN for any other cell."""
    if column not in frame:
        return np.full(len(frame), np.nan)
    parts = frame[column].astype("str").str.extract(r"(\d\d?):(\d\d)(?::\d\d)?\s*([AaPp][Mm])?")
    hour, half = parts[0].astype("float64"), parts[2].str.lower()
    hour = hour.mask(half.notna(), hour % 12 + 12 * (half == "pm"))
    return np.asarray(3600 * hour + 60 * parts[1].astype("float64"), np.float64)


def time_of_day(seconds: float) -> datetime.time:
    """Find the whole minute of the day that lies so long after a midnight.

    Args:
        seconds: They may run into later days.

    Returns:
        The time.
    """
    return datetime.time(int(seconds // 3600) % 24, int(seconds // 60) % 60)


def clock_text(seconds: float) -> str:
    """Return the seconds after a midnight as HH:MM."""
    return f"{time_of_day(seconds):%H:%M}"


def stamp_of(clock: WallClock, seconds: float) -> str:
    """Write a moment to the second, as a plan's table has it.

    Args:
        clock: The plan's clock.
        seconds: The real seconds since the plan's beginning.

    Returns:
        The moment with its date and offset. With no date the hours run past 24, as in timetables.
    """
    moment = clock.instant(seconds)
    if clock.date:
        return moment.isoformat()
    days = (moment.date() - clock.instant(0).date()).days
    return f"{24 * days + moment.hour:02}:{moment:%M:%S}"


def epoch_s(stamp: str) -> float:
    """Read a stamp as seconds since 1970, or if it has no date, since its plan's first midnight."""
    if parts := _UNDATED.fullmatch(stamp):
        return 3600.0 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3])
    if (moment := datetime.datetime.fromisoformat(stamp)).tzinfo is None:
        raise ValueError(f"{stamp} has no offset")
    return moment.timestamp()


def bike_types_in(frame: pd.DataFrame) -> list[str]:
    """Return each row's kind of bike, or "" where its cell is blank."""
    if "bike_type" not in frame:
        return [""] * len(frame)
    words = frame["bike_type"].astype("str").fillna("").str.strip()
    kinds = words.map(lambda word: bike_type_of(word) or "")
    checks.refuse(
        frame["bike_type"], (kinds == "") & ~words.str.lower().isin(["", "any"]), "is not classic or electric"
    )
    return list(kinds)


def by_kind(visit: Action, change: int, ebike_change: int | None, bike_type: str = "") -> list[Action]:
    """Make the actions that change a station's bikes, with one for each kind that is named.

    Args:
        visit: It says where, when and by which vehicle.
        change: The bikes that the station gains.
        ebike_change: The e-bikes among them, or None if that is not said.
        bike_type: Without `ebike_change`, the kind of them all, or "" for whichever are there.

    Returns:
        The actions, of which there are none if nothing changes.
    """
    parts = {bike_type: change} if ebike_change is None else {ELECTRIC: ebike_change, CLASSIC: change - ebike_change}
    return [visit._replace(verb=verb_of(own), number=abs(own), bike_type=kind) for kind, own in parts.items() if own]
