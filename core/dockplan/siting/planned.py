"""Gives demand to the stations that a user has added or moved, wherever rates are used with them."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from dockplan.arrays import Flags, Floats
from dockplan.layers.layer import attributes
from dockplan.layers.rates import Rates
from dockplan.layers.stations import Stations
from dockplan.text import counted
from dockplan.travel.straight import StraightTravel

SAME_PLACE_M = 5.0
"""A file that has been through another coordinate system has moved no station."""
_KEEPS_RIDERS_WITHIN_M = 250.0


def own_share(moved_m: Floats) -> Floats:
    """How far a station that has moved is still the same station to its riders."""
    return np.asarray(np.exp(-((moved_m / _KEEPS_RIDERS_WITHIN_M) ** 2)))


def is_planned(stations: Stations) -> Flags:
    """The app numbers the stations that it adds. Another program can mark its own in a column."""
    is_numbered = stations.frame["station_id"].str.fullmatch(r"new-\d+")
    return np.asarray(stations.marks("planned").fillna(False) | is_numbered, np.bool_)


def with_planned(stations: Stations, rates: Rates, say: Callable[[str], None]) -> Rates:
    """The same rates, unless an open station is planned and has none, or stands elsewhere than they were made for."""
    frame, planned = stations.frame, is_planned(stations)
    if not planned.any() and "was_lat" not in frame and "for_lat" not in rates.frame:
        return rates

    window, was, is_open = rates.window(stations), _places_of(rates, stations), ~frame["closed"].to_numpy()
    has_demand, moved_m = (window.rentals + window.returns).any(axis=1), StraightTravel(1).metres(was, stations.points)
    is_new, is_moved = planned & ~has_demand & is_open, has_demand & is_open & (moved_m >= SAME_PLACE_M)
    if not (is_new | is_moved).any() or not window.rentals[is_open & ~is_moved].any():
        return rates

    # It needs scipy's spatial tools, which most runs should not wait for.
    from dockplan.siting.model import SiteModel, expected_rentals, is_sited

    before, both = Stations(attributes(frame).assign(lat=was[:, 0], lon=was[:, 1])), np.stack(window[1:3])
    kept = both * SiteModel(before, rates)._inherited(is_moved)[:, None]
    told = np.where(is_new, expected_rentals(stations), np.nan)[is_new | is_moved]
    demand = SiteModel(stations, rates.like(stations, *kept)).demand_of(stations.points[is_new | is_moved], told)
    after = kept * (1 - demand.taken.sum(axis=0))[:, None]

    own = (own_share(moved_m) * is_moved)[is_new | is_moved, None]
    after[:, is_new | is_moved] = own * both[:, is_new | is_moved] + (1 - own) * np.stack(
        [demand.rentals, demand.returns]
    )
    say(
        f"The demand of {counted(int((is_new | is_moved).sum()), 'added or moved station')} is a rough estimate from "
        f"the stations nearby: {after[0, is_new | is_moved].sum():,.0f} rentals a day, partly taken from those."
    )
    made = rates.like(stations, after[0], after[1], sited=is_new | is_moved | is_sited(rates, stations))
    made._unjoined, made._read_log = rates._unjoined, rates._read_log
    return made


def _places_of(rates: Rates, stations: Stations) -> Floats:
    """Where each station stood when its rates were made: as they say, or else before it was moved."""
    frame = stations.frame
    said = rates.frame.reindex(columns=["station_id", "for_lat", "for_lon"]).dropna().astype({"station_id": "str"})
    said = said.drop_duplicates("station_id").set_index("station_id").reindex(frame["station_id"])
    places = stations.points
    for columns in (frame.reindex(columns=["was_lat", "was_lon"]), said):
        given = columns.apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
        places = np.where(np.isnan(given).any(axis=1, keepdims=True), places, given)
    return places
