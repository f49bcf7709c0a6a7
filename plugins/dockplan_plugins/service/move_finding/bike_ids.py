"""Moves from bike ids: a bike that starts a trip elsewhere than it ended the last one was moved in between."""

import numpy as np
import pandas as pd

import dockplan as dp


def relocations(trips: dp.Trips, ids: pd.Index) -> pd.DataFrame:
    """Each one's `bike_id`, `source` and `sink` as stations' rows or -1, and the `earliest` and `latest` time."""
    frame = trips.frame[trips.frame["bike_id"].notna() & trips.frame["started_at"].notna()]
    bike = pd.factorize(frame["bike_id"])[0]
    order = np.lexsort((frame["ended_at"].to_numpy(), frame["started_at"].to_numpy(), bike))
    last, following = frame.iloc[order[:-1]], frame.iloc[order[1:]]

    pairs = pd.DataFrame(
        {
            "bike_id": last["bike_id"].astype("str").to_numpy(),
            "source": ids.get_indexer(last["end_station_id"]),
            "sink": ids.get_indexer(following["start_station_id"]),
            "earliest": last["ended_at"].to_numpy(),
            "latest": following["started_at"].to_numpy(),
        }
    )
    # Trips that overlap belong to two bikes with one id, or to a faulty record.
    is_next = (np.diff(bike[order]) == 0) & (pairs["earliest"] <= pairs["latest"])
    return pairs[is_next & (pairs["source"] != pairs["sink"])].reset_index(drop=True)


def changes_by_bike_ids(trips: dp.Trips, ids: pd.Index) -> pd.DataFrame:
    """A bike taken and a bike left for each move. An end at no known station has no row."""
    moved = relocations(trips, ids)
    sides = [moved.assign(station=moved[side], change=change) for side, change in (("source", -1), ("sink", 1))]
    changes = pd.concat(sides, ignore_index=True).drop(columns=["source", "sink"])
    return changes[changes["station"] >= 0]
