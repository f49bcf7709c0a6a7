"""Sends the riders of closed stations to the nearest open ones, as the simulator does."""

import pandas as pd

import dockplan as dp


def displaced(stations: dp.Stations, rates: dp.Rates, run: dp.Run) -> tuple[dp.Rates, float]:
    """Return the rates with closed stations' riders moved, and how many rentals and returns a day that concerns."""
    is_closed, ids = stations.frame["closed"].to_numpy(), stations.frame["station_id"].to_numpy(object)
    frame = rates.frame.astype({"station_id": "str"})
    own = frame[frame["station_id"].isin(ids[is_closed])]
    if not (riders := float(own[["rentals", "returns"]].to_numpy().sum())):
        return rates, 0.0
    metres, usual = (
        run.travel.matrix(stations.points[is_closed], stations.points[~is_closed], "walk"),
        dp.SimulationOptions(),
    )
    nearest = pd.Series(ids[~is_closed][metres.argmin(axis=1)], ids[is_closed])
    # Every bike must be returned somewhere, while a rider who wants one may give up.
    walks = own["station_id"].map(pd.Series(usual.walk_share * (metres.min(axis=1) <= usual.walk_m), ids[is_closed]))
    sides = [name for name in ("rentals", "returns", "ebike_rentals", "ebike_returns") if name in frame]
    moved = own.assign(
        station_id=own["station_id"].map(nearest), **{name: own[name] * walks for name in sides if "rentals" in name}
    )
    whole = (
        pd.concat([frame.drop(own.index), moved])
        .groupby(["station_id", "slot"], as_index=False, observed=True, sort=False)[sides]
        .sum()
    )
    return dp.Rates(whole, name=rates.name), riders
