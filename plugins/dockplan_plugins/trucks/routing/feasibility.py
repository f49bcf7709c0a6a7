"""The plain check of every plan before it is shown. It reads the stops as the user gets them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dockplan.crews import Shift, TruckSchedule, refuse, shift_faults
from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.instance import RouteInstance

_FLAT = 1e-9


def check_stops(schedule: TruckSchedule, stops: pd.DataFrame, options: RouteOptions, instance: RouteInstance) -> None:
    faults = list(_station_faults(stops, options, instance))
    for shift, state in zip(schedule.shifts, instance.states, strict=True):
        faults += _kind_faults(shift, state.ebikes)
        faults += shift_faults(shift, schedule.distances, options.driving)
        for stop in shift.stops:
            if stop.arrive_s < instance.stations["opens_s"][schedule.distances.ids[stop.place]] - 0.01:
                faults.append(f"station {schedule.distances.ids[stop.place]} is closed to trucks then")
    refuse(faults)


def _kind_faults(shift: Shift, ebikes: int) -> Iterator[str]:
    load = shift.load
    for stop in (stop for stop in shift.stops if stop.ebike_change is not None):
        load, ebikes = load - stop.change, ebikes - (stop.ebike_change or 0)
        if not 0 <= ebikes <= load:
            yield f"{shift.truck.name} has {ebikes} e-bikes among {load} bikes"


def _station_faults(stops: pd.DataFrame, options: RouteOptions, instance: RouteInstance) -> Iterator[str]:
    stands_still = instance.outlook.counted_s is None
    curves = instance.outlook.curves_at(0) if stands_still else None
    is_virtual = instance.stations["virtual"].to_numpy()
    counts = instance.stations[["bikes", "size", "broken"]].to_numpy()
    changes, collected = stops["change"].to_numpy(), np.asarray(stops.get("broken", 0 * stops["change"]))
    left = (stops["expected_bikes"] + stops["change"]).to_numpy(np.int64)
    for station_id, own in stops.groupby("station_id").indices.items():
        row = instance.stations.index.get_loc(station_id)
        (bikes, size, broken), change = counts[row], changes[own].sum()
        if changes[own].min() < 0 < changes[own].max():
            yield f"station {station_id} both gives and takes bikes"
        if collected[own].sum() > broken:
            yield f"station {station_id} gives more broken bikes than it has"

        # Under drift a station's count is known only as it is expected, and then only roughly.
        levels, slack = (bikes + changes[own].cumsum(), 0) if stands_still else (left[own], 1 + size // 5)
        if strays := [level for level in levels if not -slack <= level <= size + slack]:
            yield f"station {station_id} holds {strays[0]} bikes in {size} docks"
        elif curves is not None and options.rules.keeps_pareto and change and not is_virtual[row]:
            # The curves are convex, so if the last bike gains, all do.
            last = bikes + change
            if curves[row, last] > curves[row, last - (1 if change > 0 else -1)] - _FLAT:
                yield f"station {station_id} is moved past, or away from, its best level"
