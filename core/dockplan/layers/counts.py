"""Fills in the bikes and docks that a stations file leaves out."""

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.text import counted, quoted


def complete_counts(frame: pd.DataFrame, fill: float, capacity: int | None) -> tuple[pd.DataFrame, list[str]]:
    """The stations with every count known, and a remark for each kind of assumption."""
    bikes, docks, size = (frame[column].astype("float64") for column in ("bikes", "docks", "capacity"))
    remarks = []
    sizeless = size.isna() & (bikes.isna() | docks.isna())
    if sizeless.any():
        who = counted(sizeless.sum(), "station")
        if capacity is None:
            raise InputError(
                f"The capacity of {who} is unknown, such as {quoted(frame['name'][sizeless].iloc[0])}. "
                "Give a capacity to assume.",
                field="station_capacity",
            )
        size = size.mask(sizeless, capacity)
        remarks.append(f"Assumed {capacity} docks at {who} of unknown capacity.")
    neither, one = bikes.isna() & docks.isna(), bikes.isna() ^ docks.isna()
    if neither.any():
        bikes = bikes.mask(neither, np.floor(size * fill + 0.5))
        remarks.append(f"Assumed a fill of {fill:.0%} at {counted(neither.sum(), 'station')} with no counts.")
    if one.any():
        remarks.append(f"Assumed that bikes and docks add up to capacity at {counted(one.sum(), 'station')}.")
    bikes = bikes.fillna((size - docks).clip(lower=0))
    docks = docks.fillna((size - bikes).clip(lower=0))
    return frame.assign(bikes=bikes, docks=docks, capacity=size.fillna(bikes + docks)), remarks
