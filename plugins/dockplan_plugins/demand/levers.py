"""What the budget can buy of bikes."""

from collections.abc import Iterator

import numpy as np

import dockplan as dp
from dockplan.operations import Resource

_MOST_MORE, _MOST_SIZES = 0.4, 6


def more_bikes(case: dp.BudgetCase) -> Iterator[dp.Offer]:
    """Offer more bikes, of the kinds that the fleet has.

    Riders soon carry new bikes to where the others are, so they are put there, as far as there are free docks.
    """
    frame, is_virtual = case.stations.frame, case.stations.is_virtual
    bikes, docks = frame["bikes"].to_numpy(np.int64), frame["docks"].to_numpy(np.float64, na_value=np.inf)
    room = np.where(is_virtual, bikes + 1, docks).astype(np.int64)
    # The n-th further bike of a station comes the sooner, the more bikes and room it has.
    station = np.repeat(np.arange(len(frame)), room)
    nth, pull = (
        np.arange(len(station)) - np.searchsorted(station, station),
        (bikes + 1) * room / np.maximum(bikes + room, 1),
    )
    order = station[np.argsort((nth + 0.5) / pull[station], kind="stable")]

    sizes = case.sizes([Resource("new bikes", 1, "bike", "once")], min(_MOST_MORE * bikes.sum(), len(order)))
    for size in [size for size in sizes if size >= 0.01 * bikes.sum()][-2 * _MOST_SIZES :][::-2][::-1] or sizes[-1:]:
        added = np.bincount(order[:size], minlength=len(frame))
        counts = {"bikes": frame["bikes"] + added, "docks": frame["docks"] - added}
        if np.isfinite(ebikes := case.stations.ebikes).any():
            counts["ebikes"] = ebikes + np.diff(
                (added.cumsum() * np.nansum(ebikes) / max(bikes.sum(), 1)).round(), prepend=0
            )
        yield dp.Offer(size, dp.counted(size, "more bike"), dp.Stations(frame.assign(**counts)))
