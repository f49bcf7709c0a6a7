"""Where each truck is and what it holds, at the start of the shift or in the middle of it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.crews import require_near
from dockplan.operations import Roster, Truck
from dockplan_plugins.trucks.options import MidShift

NO_STOPS = pd.DataFrame(
    {"truck": 0, "seq": 0, "station_id": "", "change": 0, "ebike_change": 0, "broken": 0, "aboard": 0}, index=[]
)
"""`truck` is a place in the fleet, from 1, and `aboard` is the load after the stop."""


class TruckState(NamedTuple):
    place: dp.Place
    load: int
    stops_done: int
    broken: int
    """The broken bikes aboard."""
    ebikes: int = 0
    """The e-bikes among its load. Bikes from a depot are taken to be classic."""


def seconds_gone(roster: Roster, mid_shift: MidShift) -> float:
    """Since the first shift began."""
    if mid_shift.now is None:
        if mid_shift.done:
            raise dp.InputError("To plan again mid-shift, give the time now as well as the stops done.", field="now")
        return 0

    if (gone_s := roster.clock.seconds_until(mid_shift.now)) >= roster.ends_s:
        raise dp.InputError(
            f"{mid_shift.now:%H:%M} is not within the shift, which starts at {roster.clock.begins:%H:%M} "
            f"and lasts {roster.ends_s / 3600:g} h.",
            field="now",
        )
    return gone_s


def stops_done(mid_shift: MidShift, trucks: list[Truck]) -> pd.DataFrame:
    """With the columns of `NO_STOPS`."""
    stops = NO_STOPS
    for plan in mid_shift.done or ():
        later = stops_in(plan, trucks, "done")
        # A later plan takes over from each truck's first stop in it.
        takes_over = stops["truck"].map(later.groupby("truck")["seq"].min())
        stops = pd.concat([stops[~(stops["seq"] >= takes_over)], later], ignore_index=True)

    counts = _whole_numbers(mid_shift.done_counts, len(trucks), "done_counts") if mid_shift.done else []
    for truck in range(1, len(trucks) + 1):
        listed = set(stops["seq"][stops["truck"] == truck])
        last, first = counts[truck - 1] if counts else max(listed, default=0), min(listed, default=1)
        needed = range(1 if mid_shift.counts == "before" else max(1, min(first, last)), last + 1)
        if missing := next((seq for seq in needed if seq not in listed), 0):
            raise dp.InputError(
                f"{trucks[truck - 1].name} has done {last} stops, but its stop {missing} is not among those given, "
                "or not at a known station. Give all of tonight's plans, oldest first.",
                field="done",
            )
        stops = stops[(stops["truck"] != truck) | (stops["seq"] <= last)]
    return stops.sort_values(["truck", "seq"])


def stops_in(plan: dp.Plan, trucks: list[Truck], field: str) -> pd.DataFrame:
    """An earlier plan's stops, with the columns of `NO_STOPS`."""
    frame = pd.DataFrame(plan.frame)
    if plan.form != "moves" or ("truck" not in frame and len(trucks) > 1):
        raise dp.InputError(f"{plan.name} needs the columns truck, station_id and change, as stops have.", field=field)

    labels = frame.get("truck", pd.Series(trucks[0].label, frame.index)).astype("str").str.strip()
    numbers = {str(truck.label): number for number, truck in enumerate(trucks, 1)}
    # A crew may have written "Truck 2" for 2.
    frame["truck"] = labels.map(numbers).fillna(labels.str.extract(r"(\d+)")[0].str.lstrip("0").map(numbers))
    if (stray := frame["truck"].isna()).any():
        are_counted = list(numbers) == [str(number) for number in numbers.values()]
        known = f"1 to {len(trucks)}" if are_counted else ", ".join(numbers)
        raise dp.InputError(
            f'{plan.name} has a stop by truck "{labels[stray].iloc[0]}", but the trucks are {known}. '
            "Give the trucks of the earlier plan.",
            field=field,
        )
    frame["truck"] = frame["truck"].astype("int64")

    in_order = frame.groupby("truck").cumcount() + 1
    frame["seq"] = pd.to_numeric(frame.get("seq", in_order), errors="coerce").fillna(in_order).astype("int64")
    frame = frame.assign(station_id=frame["station_id"].astype("str")).sort_values(["truck", "seq"])

    # A crew may have corrected the changes, so only the load before the first stop is taken on trust.
    before = pd.to_numeric(frame.get("aboard", np.nan), errors="coerce") + frame["change"]
    at_first = before.groupby(frame["truck"]).transform("first", skipna=False)
    at_first = at_first.fillna(frame["truck"].map({n: truck.start_load or 0 for n, truck in enumerate(trucks, 1)}))
    frame["aboard"] = at_first - frame.groupby("truck")["change"].cumsum()
    broken = pd.to_numeric(frame.get("broken", pd.Series(0, frame.index)), errors="coerce").fillna(0).clip(lower=0)
    ebikes = pd.to_numeric(frame.get("ebike_change", pd.Series(0, frame.index)), errors="coerce").fillna(0)
    counts = {"broken": broken.astype("int64"), "ebike_change": ebikes.astype("int64")}
    return frame[["truck", "seq", "station_id", "change", "aboard"]].assign(**counts)


def truck_states(
    stations: dp.Stations, trucks: list[Truck], places_text: str, loads_text: str, done: pd.DataFrame
) -> list[TruckState]:
    """What the user says of a truck outranks what follows from its stops."""
    loads = _whole_numbers(loads_text, len(trucks), "truck_loads")
    places = places_text.split(";") if places_text.strip() else [""] * len(trucks)
    if len(places) != len(trucks):
        raise dp.InputError(
            f"Give {len(trucks)} places, one a truck with semicolons between, not {len(places)}.", field="truck_places"
        )

    states = []
    for number, (truck, text) in enumerate(zip(trucks, places, strict=True), 1):
        own, place = done[done["truck"] == number], truck.depot
        if text := text.strip() or next(iter(own["station_id"][-1:]), ""):
            try:
                place = dp.Place.find(text, stations)
            except dp.InputError as error:
                raise error.at("truck_places") from None
            require_near(place, stations, f"{truck.name}'s place", "truck_places")

        load = loads[number - 1] if loads else int(next(iter(own["aboard"][-1:]), truck.start_load or 0))
        if not 0 <= load <= truck.capacity:
            cause = " after its stops. Give the trucks' loads" if len(own) and not loads else ""
            raise dp.InputError(
                f"{truck.name} holds 0 to {truck.capacity} bikes, and would have {load}{cause}.",
                field="truck_loads" if loads or len(own) else "start_load",
            )
        # A truck whose shift is over has gone home.
        place = place if truck.hours.ends_s else truck.end_place
        broken = min(int(own["broken"].sum()), truck.capacity - load)
        ebikes = int(np.clip(-own["ebike_change"].sum(), 0, load))
        states.append(TruckState(place, load, int(own["seq"].max()) if len(own) else 0, broken, ebikes))
    return states


def _whole_numbers(text: str, trucks: int, field: str) -> list[int]:
    parts = re.split(r"\s*[,;\s]\s*", text.strip()) if text.strip() else []
    if parts and (len(parts) != trucks or not all(re.fullmatch(r"[0-9]{1,6}", part) for part in parts)):
        raise dp.InputError(f'Give {trucks} whole numbers, one a truck with commas between, not "{text}".', field=field)
    return [int(part) for part in parts]
