"""Virtual stations, which have no docks and are never full."""

import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats, Ints
from dockplan.layers.layer import marks_in

# A shapefile cuts these names to ten letters.
_VIRTUAL = re.compile(r"(is[_ ]?)?(virtual|virtuel(le)?|dockless)([_ ]?s(t|tation)?)?", re.IGNORECASE)
_VALET = re.compile(r"(is[_ ]?)?valet([_ ]?s(t|tation)?)?", re.IGNORECASE)
_TYPE = re.compile(r"(station|parking|dock)?[_ ]?type", re.IGNORECASE)
_LEAST_ROOM, _DEVIATIONS = 20, 5


def virtual_in(frame: pd.DataFrame) -> Flags:
    """Tell which rows any column marks as virtual."""
    found = _marked(frame, _VIRTUAL)
    for name in filter(_TYPE.fullmatch, frame.columns):
        found |= (
            frame[name].astype("str").str.contains(r"(?i)^(?:virtu[ae]l|dockless)").to_numpy(np.bool_, na_value=False)
        )
    return found


def never_full_in(frame: pd.DataFrame) -> Flags:
    """Tell which rows are virtual or have a valet, and so take a bike even when they report no free dock."""
    return np.asarray(virtual_in(frame) | _marked(frame, _VALET))


def _marked(frame: pd.DataFrame, pattern: re.Pattern[str]) -> Flags:
    found = np.zeros(len(frame), np.bool_)
    for name in filter(pattern.fullmatch, frame.columns):
        found |= marks_in(frame, name).to_numpy(np.bool_, na_value=False)
    return found


def room_for(stations: int, demands: Iterable[tuple[Floats, Floats]], further_bikes: int) -> Ints:
    """Return so many free docks for each station that it would in practice never run out of them.

    Planners need a number. It covers the widest swing of two days, either way since trucks may make up for an ebb,
    and a margin for luck. `demands` are rentals and returns, by station and slot.
    """
    room = np.full(stations, float(_LEAST_ROOM + further_bikes))
    for rentals, returns in demands:
        level = np.cumsum(np.tile(returns - rentals, 2), axis=1)
        room += np.ptp(np.pad(level, ((0, 0), (1, 0))), axis=1) + _DEVIATIONS * np.sqrt((rentals + returns).sum(axis=1))
    return np.asarray(np.ceil(room), np.int64)
