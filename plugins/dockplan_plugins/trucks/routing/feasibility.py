"""The plain check of every plan before it is shown. It reads the stops as the user gets them."""

from collections import Counter

import pandas as pd

from dockplan_plugins.trucks.routing.request import Request
from dockplan_plugins.trucks.routing.setting import Setting

_SLACK_S = 0.01


def check_stops(stops: pd.DataFrame, request: Request, setting: Setting) -> None:
    roads, stations, faults = setting.roads, setting.stations, []
    place_of = {station_id: place for place, station_id in enumerate(roads.ids[: len(setting.night.room)])}
    moved: Counter[str] = Counter()
    for index, truck in enumerate(setting.fleet):
        clock, load, here = 0.0, truck.load, setting.night.start[index]
        own = stops[stops["truck"] == index + 1].sort_values("seq")
        for station_id, change in zip(own["station_id"], own["change"], strict=True):
            clock = max(clock + roads.seconds[here, place_of[station_id]], stations["opens_s"][station_id])
            clock += request.park_min * 60 + abs(change) * request.handling_s
            load, here = load - change, place_of[station_id]
            if change * moved[station_id] < 0:
                faults.append(f"station {station_id} both gives and takes bikes")
            moved[station_id] += change
            bikes, best_level, size = (stations[name][station_id] for name in ("bikes", "best_level", "size"))
            level = bikes + moved[station_id]
            if not 0 <= load <= request.truck_capacity:
                faults.append(f"truck {index + 1} holds {load} bikes")
            if request.keeps_pareto and not min(bikes, best_level) <= level <= max(bikes, best_level):
                faults.append(f"station {station_id} is moved past, or away from, its best level")
            if not 0 <= level <= size:
                faults.append(f"station {station_id} holds {level} bikes in {size} docks")
        # A truck that is late already may get no later.
        allowed_s = max(setting.shift_s, roads.seconds[setting.night.start[index], setting.night.end[index]])
        if len(own) and clock + roads.seconds[here, setting.night.end[index]] > allowed_s + _SLACK_S:
            faults.append(f"truck {index + 1} is late")
    if faults:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(faults[:5])}.")
