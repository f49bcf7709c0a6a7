"""The stations that a crew keeps to."""

import numpy as np

from dockplan.arrays import Flags
from dockplan.errors import InputError
from dockplan.layers.filtering import passing
from dockplan.layers.stations import Stations
from dockplan.layers.zones import Zones
from dockplan.operations import Truck


def territory_of(truck: Truck, stations: Stations, zones: Zones | None = None) -> Flags:
    """Tell which stations a truck may stop at. Its territory lists stations, tests their columns, or chooses zones."""
    if not (text := truck.territory.strip()):
        return np.ones(len(stations), np.bool_)
    is_test = any(sign in text for sign in "<>=~")
    try:
        found = passing(stations.frame, text) if is_test else stations.frame["station_id"].isin(stations.ids_in(text))
    except InputError as error:
        try:
            if zones is None:
                raise error
            found = np.append(zones.chosen(text), False)[zones.zone_of(stations.points)]
        except InputError as last:
            raise InputError(f"{truck.name}'s territory: {last}", field="fleet") from None
    if not found.any():
        raise InputError(f"{truck.name}'s territory has no station in it.", field="fleet")
    return np.asarray(found)


def by_territory(territories: list[Flags]) -> list[list[int]]:
    """Group the trucks that have the same territory, the smallest first, since those have the least choice."""
    groups: dict[bytes, list[int]] = {}
    for number in sorted(range(len(territories)), key=lambda number: territories[number].sum()):
        groups.setdefault(territories[number].tobytes(), []).append(number)
    return list(groups.values())
