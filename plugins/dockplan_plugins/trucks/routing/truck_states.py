"""Where each truck is and what it holds, at the start of the shift or in the middle of it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.clock import seconds_after
from dockplan_plugins.trucks.distances import require_near
from dockplan_plugins.trucks.options import Fleet, RouteOptions


class TruckState(NamedTuple):
    place: dp.Place
    load: int
    stops_done: int


def seconds_of_shift(options: RouteOptions) -> float:
    """What is left of it."""
    gone = seconds_after(options.fleet.shift_start, options.begins)
    if options.mid_shift.done and options.mid_shift.now is None:
        raise dp.InputError("To plan again mid-shift, give the time now as well as the stops done.", field="now")
    if gone >= options.fleet.shift_h * 3600:
        raise dp.InputError(
            f"{options.begins:%H:%M} is not within the shift, which starts at {options.fleet.shift_start:%H:%M} "
            f"and lasts {options.fleet.shift_h:g} h.",
            field="now",
        )
    return options.fleet.shift_h * 3600 - gone


def stops_done(options: RouteOptions) -> pd.DataFrame:
    """Their truck, seq, station_id and change, and the bikes `aboard` afterwards."""
    stops = pd.DataFrame({"truck": 0, "seq": 0, "station_id": "", "change": 0, "aboard": 0}, index=[])
    for plan in options.mid_shift.done or ():
        later = _stops_in(plan, options.fleet)
        # A later plan takes over from each truck's first stop in it.
        takes_over = stops["truck"].map(later.groupby("truck")["seq"].min())
        stops = pd.concat([stops[~(stops["seq"] >= takes_over)], later], ignore_index=True)

    mid_shift = options.mid_shift
    counts = _whole_numbers(mid_shift.done_counts, options.fleet.trucks, "done_counts") if mid_shift.done else []
    for truck in range(1, options.fleet.trucks + 1):
        listed = set(stops["seq"][stops["truck"] == truck])
        last, first = counts[truck - 1] if counts else max(listed, default=0), min(listed, default=1)
        needed = range(1 if mid_shift.counts == "before" else max(1, min(first, last)), last + 1)
        if missing := next((seq for seq in needed if seq not in listed), 0):
            raise dp.InputError(
                f"Truck {truck} has done {last} stops, but its stop {missing} is not among those given, or not at a "
                "known station. Give all of tonight's plans, oldest first.",
                field="done",
            )
        stops = stops[(stops["truck"] != truck) | (stops["seq"] <= last)]
    return stops.sort_values(["truck", "seq"])


def _stops_in(plan: dp.Plan, fleet: Fleet) -> pd.DataFrame:
    frame = pd.DataFrame(plan.frame)
    if plan.form != "moves" or ("truck" not in frame and fleet.trucks > 1):
        raise dp.InputError(f"{plan.name} needs the columns truck, station_id and change, as stops have.", field="done")

    trucks = frame.get("truck", pd.Series(1, frame.index))
    frame["truck"] = pd.to_numeric(trucks.astype("str").str.extract(r"(\d+)")[0])
    if (stray := ~frame["truck"].between(1, fleet.trucks)).any():
        raise dp.InputError(
            f'{plan.name} has a stop by truck "{trucks[stray].iloc[0]}", but the trucks are 1 to {fleet.trucks}. '
            "Give the number of trucks in the earlier plan.",
            field="trucks",
        )

    in_order = frame.groupby("truck").cumcount() + 1
    frame["seq"] = pd.to_numeric(frame.get("seq", in_order), errors="coerce").fillna(in_order).astype("int64")
    frame = frame.assign(station_id=frame["station_id"].astype("str")).sort_values(["truck", "seq"])

    # A crew may have corrected the changes, so only the load before the first stop is taken on trust.
    before = pd.to_numeric(frame.get("aboard", np.nan), errors="coerce") + frame["change"]
    at_first = before.groupby(frame["truck"]).transform("first", skipna=False).fillna(fleet.start_load)
    frame["aboard"] = at_first - frame.groupby("truck")["change"].cumsum()
    return frame[["truck", "seq", "station_id", "change", "aboard"]]


def truck_states(stations: dp.Stations, options: RouteOptions, depot: dp.Place, done: pd.DataFrame) -> list[TruckState]:
    """What the user says of a truck outranks what follows from its stops."""
    loads = _whole_numbers(options.mid_shift.truck_loads, options.fleet.trucks, "truck_loads")
    listed = options.mid_shift.truck_places
    places = listed.split(";") if listed.strip() else [""] * options.fleet.trucks
    if len(places) != options.fleet.trucks:
        raise dp.InputError(
            f"Give {options.fleet.trucks} places, one a truck with semicolons between, not {len(places)}.",
            field="truck_places",
        )

    states, capacity = [], options.fleet.truck_capacity
    for number, text in enumerate(places, 1):
        own, place = done[done["truck"] == number], depot
        if text := text.strip() or next(iter(own["station_id"][-1:]), ""):
            try:
                place = dp.Place.find(text, stations)
            except dp.InputError as error:
                raise error.at("truck_places") from None
            require_near(place, stations, f"Truck {number}'s place", "truck_places")

        load = loads[number - 1] if loads else int(next(iter(own["aboard"][-1:]), options.fleet.start_load))
        if not 0 <= load <= capacity:
            cause = " after its stops. Give the trucks' loads" if len(own) and not loads else ""
            raise dp.InputError(
                f"A truck holds 0 to {capacity} bikes, and truck {number} would have {load}{cause}.",
                field="truck_loads" if loads or len(own) else "start_load",
            )
        states.append(TruckState(place, load, int(own["seq"].max()) if len(own) else 0))
    return states


def _whole_numbers(text: str, trucks: int, field: str) -> list[int]:
    parts = re.split(r"\s*[,;\s]\s*", text.strip()) if text.strip() else []
    if parts and (len(parts) != trucks or not all(re.fullmatch(r"[0-9]{1,6}", part) for part in parts)):
        raise dp.InputError(f'Give {trucks} whole numbers, one a truck with commas between, not "{text}".', field=field)
    return [int(part) for part in parts]
