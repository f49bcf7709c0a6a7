"""Fills in the bikes and docks that a stations file leaves out."""

import re

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.layer import marks_in
from dockplan.text import counted, listed, quoted

USUAL_DOCKS = 20
GUESSED_CAPACITY = "guessed_capacity"
"""A column of stations that were taken from trips."""
# A shapefile cuts these names to ten letters.
_NO_FIXED_DOCKS = re.compile(r"(is[_ ]?)?(virtual|valet)([_ ]?s(t|tation)?)?", re.IGNORECASE)
_LEAST_OVERFLOW = 10


def has_no_fixed_docks(frame: pd.DataFrame) -> pd.Series:
    """Which stations are virtual or have a valet, and so take a bike even when they report no free dock."""
    found = pd.Series(False, frame.index)
    for name in filter(_NO_FIXED_DOCKS.fullmatch, frame.columns):
        found |= marks_in(frame, name).fillna(False).astype(bool)
    return found


def usual_capacity(frame: pd.DataFrame) -> int:
    """For a new station: the median of the others, or a common size if none is known."""
    median = frame["capacity"].fillna(frame["bikes"] + frame["docks"]).median()
    return USUAL_DOCKS if pd.isna(median) else int(median)


def complete_counts(frame: pd.DataFrame, fill: float, capacity: int | None) -> tuple[pd.DataFrame, list[str]]:
    """The stations with every count known, and a remark for each kind of assumption."""
    bikes, docks, size = (frame[column].astype("float64") for column in ("bikes", "docks", "capacity"))
    remarks = []

    sizeless = size.isna() & (bikes.isna() | docks.isna())
    if sizeless.any():
        who, guesses = counted(sizeless.sum(), "station"), frame.get(GUESSED_CAPACITY)
        if capacity is not None:
            size = size.mask(sizeless, capacity)
            remarks.append(f"Assumed {capacity} docks at {who} of unknown capacity.")
        elif guesses is not None and (guesses := pd.to_numeric(guesses, errors="coerce"))[sizeless].gt(0).all():
            size = size.mask(sizeless, guesses.astype("float64").round())
            remarks.append(
                f"Guessed the size of {who} from how far a busy day's trips swing it, at {size[sizeless].min():.0f} "
                "docks or more. That is rough, and usually too few: give the real stations, or a capacity to assume."
            )
        else:
            raise InputError(
                f"The capacity of {who} is unknown, such as {quoted(frame['name'][sizeless].iloc[0])}. "
                f"Give a capacity to assume{_or_a_column(frame[sizeless])}.",
                field="station_capacity",
            )

    # The tools need a number, so a station that is never full gets as much room again as it has bikes.
    overflowing = has_no_fixed_docks(frame) & docks.isna() & (bikes >= size)
    if overflowing.any():
        docks = docks.mask(overflowing, bikes.clip(lower=_LEAST_OVERFLOW))
        size = size.mask(overflowing, bikes + docks)
        who = counted(overflowing.sum(), "virtual or valet station")
        remarks.append(f"Assumed room for as many bikes again, and at least {_LEAST_OVERFLOW}, at {who}.")

    neither, one = bikes.isna() & docks.isna(), bikes.isna() ^ docks.isna()
    if neither.any():
        bikes = bikes.mask(neither, np.floor(size * fill + 0.5))
        remarks.append(f"Assumed a fill of {fill:.0%} at {counted(neither.sum(), 'station')} with no counts.")
    if one.any():
        remarks.append(f"Assumed that bikes and docks add up to capacity at {counted(one.sum(), 'station')}.")
    bikes = bikes.fillna((size - docks).clip(lower=0))
    docks = docks.fillna((size - bikes).clip(lower=0))
    return frame.assign(bikes=bikes, docks=docks, capacity=size.fillna(bikes + docks)), remarks


def _or_a_column(frame: pd.DataFrame) -> str:
    """Names the columns whose numbers could be stations' sizes."""
    numbers = frame.drop(columns=["bikes", "docks", "lat", "lon"]).select_dtypes("number").astype("float64")
    names = [name for name, cells in numbers.items() if (cells.between(2, 200) & (cells % 1 == 0)).mean() > 0.9]
    return f", or if it is in column {listed(names, 4)}, open the file with that as capacity" if names else ""
