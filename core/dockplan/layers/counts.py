"""Fills in the bikes and docks that a stations file leaves out."""

import numpy as np
import pandas as pd

from dockplan.arrays import Ints
from dockplan.errors import InputError
from dockplan.layers.virtual import never_full_in, virtual_in
from dockplan.text import counted, listed, quoted

USUAL_DOCKS = 20
GUESSED_CAPACITY = "guessed_capacity"
"""A column of stations that were taken from trips."""
_LEAST_OVERFLOW = 10


def usual_capacity(frame: pd.DataFrame) -> int:
    """For a new station: the median of the others, or a common size if none is known."""
    median = frame["capacity"].fillna(frame["bikes"] + frame["docks"]).median()
    return USUAL_DOCKS if pd.isna(median) else int(median)


def complete_counts(
    frame: pd.DataFrame, fill: float, capacity: int | None, room: Ints | int = USUAL_DOCKS
) -> tuple[pd.DataFrame, list[str]]:
    """Return the stations with their bikes and docks known, and a remark for each kind of assumption.

    A virtual station gets its `room` as its free docks, and keeps its capacity as a nominal size, if it has one.
    """
    if not (is_virtual := virtual_in(frame)).any():
        return _of_docked(frame, fill, capacity)
    docked, remarks = _of_docked(frame[~is_virtual], fill, capacity)
    counts = frame[["bikes", "docks", "capacity"]].astype("float64")
    counts.loc[~is_virtual] = docked[list(counts)].astype("float64")
    counts.loc[is_virtual, "docks"] = np.broadcast_to(room, len(frame))[is_virtual]
    if (uncounted := counts["bikes"].isna()).any():
        nominal = counts["capacity"].fillna(capacity or usual_capacity(frame))
        counts["bikes"] = counts["bikes"].fillna(np.floor(nominal * fill + 0.5))
        who = counted(uncounted.sum(), "virtual station")
        remarks.append(f"Assumed {fill:.0%} of the nominal size, or of a usual one, at {who} with no counts.")
    return frame.assign(**counts), remarks


def _of_docked(frame: pd.DataFrame, fill: float, capacity: int | None) -> tuple[pd.DataFrame, list[str]]:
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
                f"Give a capacity to assume{_or_a_column(frame[sizeless])}. If they have no docks, give them a column "
                "virtual that says yes.",
                field="station_capacity",
            )

    # The tools need a number, so a station that is never full gets as much room again as it has bikes.
    overflowing = never_full_in(frame) & docks.isna() & (bikes >= size)
    if overflowing.any():
        docks = docks.mask(overflowing, bikes.clip(lower=_LEAST_OVERFLOW))
        size = size.mask(overflowing, bikes + docks)
        who = counted(overflowing.sum(), "valet station")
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
