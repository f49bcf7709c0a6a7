"""What an intervention uses. It is worked out from what is done, so an edited plan is never priced as the old one."""

from collections.abc import Iterable, Iterator

import pandas as pd

from dockplan.layers.stations import Stations
from dockplan.operations.intervention import Intervention, Resource


def resources_of(intervention: Intervention) -> list[Resource]:
    """Work out what an intervention uses.

    Args:
        intervention: Any.

    Returns:
        The resources, leaving out those of which it uses none, and those whose amount it does not say.
    """
    unmanned = [action for action in intervention.actions if action.vehicle is None]
    found = [
        *_of_vehicles(intervention),
        Resource("trikes", len(intervention.shuttles), "trike", "day"),
        Resource("corrals", len(intervention.changes), "corral", "day"),
        Resource("rewards", sum(action.reward for action in intervention.actions), "money", "day"),
        Resource("battery swaps", sum(each.number for each in unmanned if each.verb == "swap"), "swap", "day"),
    ]
    if intervention.scenario is not None and intervention.today is not None:
        found += _of_building(intervention.today, intervention.scenario)
    return [each for each in found if each.amount]


def added_up(resources: Iterable[Resource]) -> tuple[Resource, ...]:
    """Return each resource once, with the sum of its amounts."""
    totals: dict[str, Resource] = {}
    for each in resources:
        totals[each.name] = each._replace(
            amount=float(each.amount) + (totals[each.name].amount if each.name in totals else 0)
        )
    return tuple(each for each in totals.values() if each.amount)


def driving_resources(seconds: float, metres: float, *, is_swapping: bool = False) -> list[Resource]:
    """Return the resources of vehicles that are out for so long in all, and drive so far."""
    hours = "swap van hours" if is_swapping else "truck hours"
    return [Resource(hours, seconds / 3600, "h", "day"), Resource("km driven", metres / 1000, "km", "day")]


def _of_vehicles(intervention: Intervention) -> list[Resource]:
    seconds = metres = 0.0
    for number, vehicle in enumerate(intervention.vehicles):
        stops = [stop[0] for stop in intervention.stops_of(number)]
        metres += sum(leg.metres for leg in (*(stop.leg for stop in stops), vehicle.way_home) if leg)
        if not stops or (first_s := stops[0].at_s) is None:
            continue
        last_s = max(stop.until_s or stop.at_s or 0 for stop in stops)
        if vehicle.hours is not None:
            way_s = vehicle.way_home and vehicle.way_home.seconds
            first_s, last_s = vehicle.hours.begins_s, vehicle.hours.since(last_s).on_the_clock(way_s or 0, is_end=True)
        seconds += last_s - first_s
    return driving_resources(seconds, metres, is_swapping=any(each.verb == "swap" for each in intervention.actions))


def _of_building(today: Stations, scenario: Stations) -> Iterator[Resource]:
    before, after = (_docks(stations) for stations in (today, scenario))
    is_new = ~after.index.isin(today.frame["station_id"])
    change = (after[~is_new] - before).dropna()
    gained, lost = float(change.clip(lower=0).sum()), float(-change.clip(upper=0).sum())
    yield Resource("docks moved", min(gained, lost), "dock", "once")
    yield Resource("stations resized", int((change != 0).sum()), "station", "once")
    yield Resource("new stations", int(is_new.sum()), "station", "once")
    yield Resource("station years", int(is_new.sum()), "station", "year")
    bikes, had = (each.frame.set_index("station_id")["bikes"].astype("float64") for each in (scenario, today))
    # A station whose bikes are not known either way counts for nothing.
    added = bikes.sub(had.reindex(bikes.index).mask(~bikes.index.isin(had.index), 0)).sum()
    yield Resource("new bikes", max(float(added), 0), "bike", "once")
    yield Resource("new docks", max(gained - lost, 0) + float(after[is_new].sum()), "dock", "once")
    wired, was_wired = (each.frame["station_id"][each.marks("charging").fillna(False)] for each in (scenario, today))
    yield Resource("wired stations", int((~wired.isin(was_wired)).sum()), "station", "once")


def _docks(stations: Stations) -> pd.Series:
    frame = stations.frame.set_index("station_id")
    docks = frame["capacity"].fillna(frame["bikes"] + frame["docks"]).astype("float64")
    return docks.mask(stations.is_virtual, 0)[~frame["closed"]]
