"""Checks finished trips by replaying their promises. It shares nothing with the dispatcher."""

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Floats


def check_promises(stations: dp.Stations, trips: pd.DataFrame, planned_s: Floats, appears_s: Floats) -> None:
    """A bike and a dock are there when promised."""
    holds = (planned_s >= appears_s).all() and (trips["start"] != trips["end"]).all()
    for stock, taken_at, freed_at, freed_s in (
        ("bikes", "start", "end", "return_s"),
        ("docks", "end", "start", "pickup_s"),
    ):
        events = pd.DataFrame(
            {
                "station": np.concatenate([trips[freed_at], trips[taken_at]]),
                "second": np.concatenate([trips[freed_s], planned_s]),
                "change": np.repeat([1, -1], len(trips)),
            }
        ).sort_values("second", kind="stable")
        level = stations.frame[stock].to_numpy()[events["station"]] + events.groupby("station")["change"].cumsum()
        holds &= (level >= 0).all()

    if not holds:
        raise RuntimeError(
            "The plan failed its check and is not shown: it promises a bike or a dock that is not there."
        )
