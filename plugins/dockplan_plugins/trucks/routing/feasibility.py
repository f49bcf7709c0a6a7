"""The plain check of every plan before it is shown. It reads the stops as the user gets them."""

from collections import Counter

import pandas as pd

from dockplan_plugins.trucks.options import RouteOptions
from dockplan_plugins.trucks.routing.instance import Instance

_SLACK_S = 0.01


def check_stops(stops: pd.DataFrame, options: RouteOptions, instance: Instance) -> None:
    distances, stations, faults = instance.distances, instance.stations, []
    place_of = {station_id: place for place, station_id in enumerate(distances.ids[: len(instance.data.max_bikes)])}
    moved: Counter[str] = Counter()

    for index, truck in enumerate(instance.fleet):
        clock, load, here = 0.0, truck.load, instance.data.start[index]
        own = stops[stops["truck"] == index + 1].sort_values("seq")
        for station_id, change in zip(own["station_id"], own["change"], strict=True):
            clock = max(clock + distances.seconds[here, place_of[station_id]], stations["opens_s"][station_id])
            clock += options.driving.park_min * 60 + abs(change) * options.driving.handling_s
            load, here = load - change, place_of[station_id]

            if change * moved[station_id] < 0:
                faults.append(f"station {station_id} both gives and takes bikes")
            moved[station_id] += change
            bikes, best_level, size = (stations[name][station_id] for name in ("bikes", "best_level", "size"))
            level = bikes + moved[station_id]
            if not 0 <= load <= options.fleet.truck_capacity:
                faults.append(f"truck {index + 1} holds {load} bikes")
            if options.rules.keeps_pareto and not min(bikes, best_level) <= level <= max(bikes, best_level):
                faults.append(f"station {station_id} is moved past, or away from, its best level")
            if not 0 <= level <= size:
                faults.append(f"station {station_id} holds {level} bikes in {size} docks")

        # A truck that is late already may get no later.
        allowed_s = max(instance.shift_s, distances.seconds[instance.data.start[index], instance.data.end[index]])
        if len(own) and clock + distances.seconds[here, instance.data.end[index]] > allowed_s + _SLACK_S:
            faults.append(f"truck {index + 1} is late")

    if faults:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(faults[:5])}.")
