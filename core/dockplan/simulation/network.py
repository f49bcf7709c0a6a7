"""The stations as the engine takes them: as they stand, or as a scenario has them."""

import hashlib
from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.arrays import Flags, Floats
from dockplan.errors import InputError
from dockplan.layers.layer import attributes
from dockplan.layers.plane import Plane
from dockplan.layers.stations import Stations
from dockplan.simulation.demand import UNKNOWN, Demand
from dockplan.simulation.engine import BOUNDLESS, SimulatedCity
from dockplan.simulation.newcomers import Newcomers
from dockplan.simulation.reach import nearest_others
from dockplan.siting.planned import SAME_PLACE_M, own_share
from dockplan.text import counted

_NEIGHBOURS = 60
_COUNTS = ["bikes", "docks", "ebikes"]
NEW_PLACE = " (at its new place)"
"""Ends the id of the place where a moved station now stands."""


class StationNetwork(NamedTuple):
    """Its rows are the places that riders come to, and then any new stations."""

    ids: pd.Index
    city: SimulatedCity
    xy: Floats
    """It has each row's place on a plane, in metres."""
    is_wired: Flags
    """It says which stations charge e-bikes."""
    newcomers: Newcomers | None = None


def network_of(
    places: Stations, usable: Stations, metres: Floats | None, parked_share: float | None, run: Run
) -> StationNetwork:
    """Return the network of the open stations, which are `usable`.

    `metres` are those between the places, if no station is new or has moved. With two kinds of bike, `parked_share` is
    the e-bikes' share at a station that does not give its own.
    """
    place_ids, open_ids = (pd.Index(each.frame["station_id"]) for each in (places, usable))
    ids = place_ids.append(open_ids.difference(place_ids, sort=False))
    rows, plane, xy = ids.get_indexer(open_ids), Plane.around(places.points), np.zeros((len(ids), 2))
    xy[: len(places)] = plane.xy(places.points)
    xy[rows] = plane.xy(usable.points)

    count = min(_NEIGHBOURS, len(rows) - 1)
    nearest, nearest_m = nearest_others(usable.points, count, None if metres is None else (metres, rows), run)
    neighbours, apart = np.zeros((len(ids), count), np.int32), np.zeros((len(ids), count))
    neighbours[rows], apart[rows] = rows[nearest], nearest_m

    stand_in, stand_in_m = np.arange(len(ids)), np.zeros(len(ids))
    if len(gone := np.flatnonzero(~(_shift_m(places, usable, run) < SAME_PLACE_M))):
        walks = run.travel.matrix(places.points[gone], usable.points, "walk")
        stand_in[gone], stand_in_m[gone] = rows[walks.argmin(axis=1)], walks.min(axis=1)
    stand_in_m[ids == UNKNOWN] = np.inf
    none, is_open = np.zeros(0, np.int64), np.isin(np.arange(len(ids)), rows)
    city = SimulatedCity(none, none, none, none, is_open, neighbours, apart, stand_in, stand_in_m)
    return _with_counts(StationNetwork(ids, city, xy, is_open), usable, parked_share)


def _with_counts(network: StationNetwork, usable: Stations, parked_share: float | None) -> StationNetwork:
    """Return the same places with these stations' bikes, docks and charging."""
    rows, count, virtual = network.ids.get_indexer(usable.frame["station_id"]), len(network.ids), usable.is_virtual
    (bikes, ebikes, size), nominal, is_wired = (
        np.zeros((3, count), np.int64),
        np.full(count, BOUNDLESS),
        np.zeros(count, np.bool_),
    )
    bikes[rows], size[rows] = usable.frame["bikes"], usable.frame["bikes"] + usable.frame["docks"]
    size[rows[virtual]] = BOUNDLESS
    nominal[rows[virtual]] = usable.frame["capacity"][virtual].fillna(BOUNDLESS)
    if parked_share is not None:
        ebikes[rows] = np.where(np.isnan(usable.ebikes), np.round(bikes[rows] * parked_share), usable.ebikes)
    is_wired[rows] = usable.marks("charging").fillna(False)
    return network._replace(
        city=network.city._replace(bikes=bikes, ebikes=ebikes, size=size, nominal=nominal), is_wired=is_wired
    )


def scenario_network(
    scenario: Stations, today: Stations, layouts: dict[bytes, StationNetwork], demand: Demand, run: Run
) -> StationNetwork:
    """Return a scenario's network, and say what it changes where that could mislead.

    `layouts` has a network for each set of open places so far, since only their counts need to be worked out again.
    """
    places, metres = demand.places, demand.metres
    name, before = scenario.name or "A scenario", today.frame.set_index("station_id")
    if not scenario.frame["station_id"].isin(before.index).any():
        raise InputError(
            f"{name} has no station with the id of one of today's. Edit a copy of them.", field="scenarios"
        )
    usable = run.usable(_with_capacity_as_docks(scenario, before, run))
    if demand.parked_share is not None and np.isnan(usable.ebikes).all():
        # Or a scenario that only lacks the column would seem to spread the e-bikes evenly.
        shares = pd.Series(today.ebikes / np.maximum(before["bikes"].to_numpy(np.float64), 1), before.index)
        usable.frame["ebikes"] = (usable.frame["bikes"] * usable.frame["station_id"].map(shares)).round()

    if "charging" in today.frame and "charging" not in usable.frame:
        usable.frame["charging"] = usable.frame["station_id"].isin(before.index[today.marks("charging").fillna(False)])

    is_new = ~usable.frame["station_id"].isin(places.frame["station_id"])
    moved = int((_shift_m(places, usable, run) >= SAME_PLACE_M).sum())
    after = usable.frame.set_index("station_id")
    if difference := int(after["bikes"].sum() - before["bikes"].sum()):
        more = "more" if difference > 0 else "fewer"
        run.warn(
            f"{name} has {counted(abs(difference), f'{more} bike')} at open stations, which is part of its effect."
        )
    elif not moved and after.filter(_COUNTS).sort_index().equals(before.filter(_COUNTS).sort_index()):
        if usable.marks("charging").sum() == today.marks("charging").sum():
            run.warn(f"{name} has the same open stations, places and counts as today.")
    elif shifted := int((after["bikes"] - before["bikes"]).clip(lower=0).sum()):
        run.warn(f"{name} also starts with {counted(shifted, 'bike')} at other stations, which is part of its effect.")

    if (layout := layout_of(usable)) in layouts:
        return _with_counts(layouts[layout], usable, demand.parked_share)
    if not moved and not is_new.any():
        layouts[layout] = network_of(places, usable, metres, demand.parked_share, run)
    else:
        network = network_of(places, usable, None, demand.parked_share, run)
        layouts[layout] = _with_newcomers(network, usable, demand, name, run)
    return layouts[layout]


def layout_of(usable: Stations) -> bytes:
    """Return what is the same for any two sets of open stations whose riders and neighbours are."""
    about = usable.frame.reindex(columns=["station_id", "lat", "lon", "expected_rentals"])
    return hashlib.sha256(pd.util.hash_pandas_object(about, index=False).to_numpy().tobytes()).digest()


def _with_newcomers(network: StationNetwork, usable: Stations, demand: Demand, name: str, run: Run) -> StationNetwork:
    """A moved station's old riders must walk to it. Its new place has riders too, the more the further it has gone."""
    from dockplan.siting.model import SiteModel, expected_rentals

    places, window = demand.places, demand.rates.window(demand.places)
    if not window.rentals[~places.frame["closed"]].any():
        return network
    rows = network.ids.get_indexer(usable.frame["station_id"])
    moved_m = np.append(_shift_m(places, usable, run), np.full(len(network.ids) - len(places), np.inf))[rows]
    changed = np.flatnonzero(moved_m >= SAME_PLACE_M)
    rows, fresh = rows[changed], (1 - own_share(moved_m[changed]))[:, None]
    sites = SiteModel(places, demand.rates).demand_of(usable.points[changed], expected_rentals(usable)[changed])
    run.warn(
        f"{name}: the stations that are new or have moved ({len(rows):,}) take riders from their neighbours, and bring "
        f"about {(fresh * sites.new_rentals).sum():,.0f} more a day. That is a rough estimate from the stations "
        "nearby. In Pittsburgh and Houston, such estimates were from a sixth to a half too high."
    )

    # Each moved station's new place is a further row, which the station serves with no walk.
    old = rows[rows < len(places)]
    city = SimulatedCity._make(np.concatenate([column, np.zeros_like(column[old])]) for column in network.city)
    city.stand_in[len(network.ids) :] = old
    rows[rows < len(places)] = len(network.ids) + np.arange(len(old))
    whole, won = sites.rentals.sum(axis=1), sites.new_rentals.sum(axis=1)
    doubts = np.column_stack(
        [np.maximum(end - whole + won, 0) / np.maximum(won, 1e-9) for end in (sites.low, sites.high)]
    )
    taken, new = sites.taken.multiply(fresh).T.tocsr(), (fresh * sites.new_rentals, fresh * sites.new_returns)
    newcomers = Newcomers(rows, usable.points[changed], taken, *new, places.points, window, doubts)
    xy, is_wired = np.vstack([network.xy, network.xy[old]]), np.append(network.is_wired, network.is_wired[old])
    return StationNetwork(network.ids.append(network.ids[old] + NEW_PLACE), city, xy, is_wired, newcomers)


def _shift_m(places: Stations, usable: Stations, run: Run) -> Floats:
    """How far each place's own station stands from it, or NaN if that is not open."""
    row = pd.Index(usable.frame["station_id"]).get_indexer(places.frame["station_id"])
    return np.where(row >= 0, run.travel.direct.metres(places.points, usable.points[row]), np.nan)


def _with_capacity_as_docks(scenario: Stations, before: pd.DataFrame, run: Run) -> Stations:
    """Let the free docks follow a changed capacity, since whoever adds docks in a GIS seldom thinks of them."""
    frame = attributes(scenario.frame)
    old = before.reindex(frame["station_id"]).set_axis(frame.index)
    is_unchanged = (frame["bikes"] + frame["docks"] == old["bikes"] + old["docks"]).fillna(False)
    added = (frame["capacity"] - old["capacity"]).where(is_unchanged & ~scenario.is_virtual).fillna(0)
    if not added.any():
        return scenario

    run.assume(f"{scenario.name}: where only the capacity changed ({(added != 0).sum():,}), the free docks follow it.")
    # Other rows, such as those of new stations, may have no counts.
    resized, frame = frame[added != 0], frame.copy()
    size = (resized["bikes"] + resized["docks"] + added[resized.index]).clip(lower=0)
    bikes = np.minimum(resized["bikes"], size)
    frame.loc[resized.index, "bikes"], frame.loc[resized.index, "docks"] = bikes, size - bikes
    return Stations(frame, name=scenario.name)
