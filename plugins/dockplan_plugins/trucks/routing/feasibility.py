"""The plain check of every plan before it is shown. It reads the stops as the user gets them."""

from collections.abc import Iterator

import pandas as pd

from dockplan_plugins.trucks.crew_check import refuse, shift_faults
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.instance import Instance
from dockplan_plugins.trucks.schedule import Schedule

_FLAT = 1e-9


def check_stops(schedule: Schedule, stops: pd.DataFrame, options: RouteOptions, instance: Instance) -> None:
    faults = list(_station_faults(stops, options, instance))
    for shift in schedule.shifts:
        faults += shift_faults(shift, schedule.distances, options.driving)
        for stop in shift.stops:
            if stop.arrive_s < instance.stations["opens_s"][schedule.distances.ids[stop.place]] - 0.01:
                faults.append(f"station {schedule.distances.ids[stop.place]} is closed to trucks then")
    refuse(faults)


def _station_faults(stops: pd.DataFrame, options: RouteOptions, instance: Instance) -> Iterator[str]:
    stands_still = instance.outlook.counted_s is None
    curves = instance.outlook.curves_at(0) if stands_still else None
    for station_id, own in stops.groupby("station_id"):
        row = instance.stations.index.get_loc(station_id)
        bikes, size, broken = instance.stations.iloc[row][["bikes", "size", "broken"]]
        if own["change"].min() < 0 < own["change"].max():
            yield f"station {station_id} both gives and takes bikes"
        if "broken" in own and own["broken"].sum() > broken:
            yield f"station {station_id} gives more broken bikes than it has"

        # Under drift a station's count is known only as it is expected.
        levels = [bikes + own["change"].sum()] if stands_still else own["expected_bikes"] + own["change"]
        if strays := [level for level in levels if not -(not stands_still) <= level <= size + (not stands_still)]:
            yield f"station {station_id} holds {strays[0]} bikes in {size} docks"
        elif curves is not None and options.rules.keeps_pareto and (change := own["change"].sum()):
            # The curves are convex, so if the last bike gains, all do.
            last = bikes + change
            if curves[row, last] > curves[row, last - (1 if change > 0 else -1)] - _FLAT:
                yield f"station {station_id} is moved past, or away from, its best level"
