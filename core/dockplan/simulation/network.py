"""The stations as the engine takes them: as they stand, or as a scenario has them."""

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
    places: Stations,
    usable: Stations,
    metres: Floats | None,
    parked_share: float | None,
    run: Run,
    like: StationNetwork | None = None,
) -> StationNetwork:
    """Return the network of the open stations, which are `usable`.

    `metres` are those between the places, if no station is new or has moved. With two kinds of bike, `parked_share` is
    the e-bikes' share at a station that does not give its own. A network that is `like` this one in all
    but its counts saves working out the neighbours.
    """
    place_ids, open_ids = (pd.Index(each.frame["station_id"]) for each in (places, usable))
    ids = place_ids.append(open_ids.difference(place_ids, sort=False))
    rows = ids.get_indexer(open_ids)
    bikes, size, is_open = np.zeros(len(ids), np.int64), np.zeros(len(ids), np.int64), np.zeros(len(ids), np.bool_)
    bikes[rows], size[rows], is_open[rows] = usable.frame["bikes"], usable.frame["bikes"] + usable.frame["docks"], True
    ebikes, nominal, virtual = np.zeros_like(bikes), np.full(len(ids), BOUNDLESS), usable.is_virtual
    size[rows[virtual]] = BOUNDLESS
    nominal[rows[virtual]] = usable.frame["capacity"][virtual].fillna(BOUNDLESS)
    if parked_share is not None:
        ebikes[rows] = np.where(np.isnan(usable.ebikes), np.round(bikes[rows] * parked_share), usable.ebikes)

    plane, xy, is_wired = Plane.around(places.points), np.zeros((len(ids), 2)), np.zeros(len(ids), np.bool_)
    xy[: len(places)] = plane.xy(places.points)
    xy[rows], is_wired[rows] = plane.xy(usable.points), usable.marks("charging").fillna(False)
    if like is not None and np.array_equal(like.city.is_open, is_open):
        city = like.city._replace(bikes=bikes, ebikes=ebikes, size=size, nominal=nominal)
        return StationNetwork(ids, city, xy, is_wired)

    count = min(_NEIGHBOURS, len(rows) - 1)
    nearest, nearest_m = nearest_others(
        usable.points, count, None if metres is None else metres[np.ix_(rows, rows)], run
    )
    neighbours, apart = np.zeros((len(ids), count), np.int32), np.zeros((len(ids), count))
    neighbours[rows], apart[rows] = rows[nearest], nearest_m

    stand_in, stand_in_m = np.arange(len(ids)), np.zeros(len(ids))
    if len(gone := np.flatnonzero(~(_shift_m(places, usable, run) < SAME_PLACE_M))):
        walks = run.travel.matrix(places.points[gone], usable.points, "walk")
        stand_in[gone], stand_in_m[gone] = rows[walks.argmin(axis=1)], walks.min(axis=1)
    stand_in_m[ids == UNKNOWN] = np.inf
    return StationNetwork(
        ids, SimulatedCity(bikes, ebikes, size, nominal, is_open, neighbours, apart, stand_in, stand_in_m), xy, is_wired
    )


def scenario_network(
    scenario: Stations, today: Stations, network: StationNetwork, demand: Demand, run: Run
) -> StationNetwork:
    """Return a scenario's network, and say what it changes where that could mislead. `network` is today's."""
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

    if not moved and not is_new.any():
        return network_of(places, usable, metres, demand.parked_share, run, network)
    return _with_newcomers(network_of(places, usable, None, demand.parked_share, run), usable, demand, name, run)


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
        "nearby, and its error is not part of any ±."
    )

    # Each moved station's new place is a further row, which the station serves with no walk.
    old = rows[rows < len(places)]
    city = SimulatedCity._make(np.concatenate([column, np.zeros_like(column[old])]) for column in network.city)
    city.stand_in[len(network.ids) :] = old
    rows[rows < len(places)] = len(network.ids) + np.arange(len(old))
    taken, new = sites.taken.multiply(fresh).T.tocsr(), (fresh * sites.new_rentals, fresh * sites.new_returns)
    newcomers = Newcomers(rows, usable.points[changed], taken, *new, places.points, window)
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
