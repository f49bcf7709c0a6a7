"""Where each truck is and what it holds, at the start of the shift or in the middle of it."""

import re
from typing import NamedTuple

import pandas as pd

import dockplan as dp
from dockplan_plugins.trucks.clock import seconds_after
from dockplan_plugins.trucks.roads import require_near
from dockplan_plugins.trucks.routing.request import Request


class Truck(NamedTuple):
    place: dp.Place
    load: int
    stops_done: int


def seconds_of_shift(request: Request) -> float:
    """What is left of it."""
    gone = seconds_after(request.shift_start, request.begins)
    if request.done is not None and request.now is None:
        raise dp.InputError("To plan again mid-shift, give the time now as well as the stops done.", field="now")
    if gone >= request.shift_h * 3600:
        raise dp.InputError(
            f"{request.begins:%H:%M} is not within the shift, which starts at {request.shift_start:%H:%M} and lasts "
            f"{request.shift_h:g} h.",
            field="now",
        )
    return request.shift_h * 3600 - gone


def stops_done(request: Request) -> pd.DataFrame:
    """Their truck, seq, station_id and change, and the bikes aboard afterwards if known."""
    if request.done is None:
        return pd.DataFrame({"truck": 0, "seq": 0, "station_id": "", "change": 0}, index=[])
    frame, name = pd.DataFrame(request.done.frame), request.done.name
    if request.done.form != "moves" or ("truck" not in frame and request.trucks > 1):
        raise dp.InputError(f"{name} needs the columns truck, station_id and change, as stops have.", field="done")
    trucks = frame.get("truck", pd.Series(1, frame.index))
    frame["truck"] = pd.to_numeric(trucks.astype("str").str.extract(r"(\d+)")[0])
    if (stray := ~frame["truck"].between(1, request.trucks)).any():
        raise dp.InputError(
            f'{name} has a stop by truck "{trucks[stray].iloc[0]}", but the trucks are 1 to {request.trucks}. '
            "Give the number of trucks in the earlier plan.",
            field="trucks",
        )
    in_order = frame.groupby("truck").cumcount() + 1
    frame["seq"] = pd.to_numeric(frame.get("seq", in_order), errors="coerce").fillna(in_order).astype("int64")
    frame = frame.assign(station_id=frame["station_id"].astype("str")).sort_values(["truck", "seq"])
    if counts := _whole_numbers(request.done_counts, request.trucks, "done_counts"):
        frame = frame[frame["seq"] <= frame["truck"].map(dict(enumerate(counts, 1)))]
    return frame


def fleet_of(request: Request, depot: dp.Place, done: pd.DataFrame, run: dp.Run) -> list[Truck]:
    """What the user says of a truck outranks what follows from its stops."""
    loads = _whole_numbers(request.truck_loads, request.trucks, "truck_loads")
    places = request.truck_places.split(";") if request.truck_places.strip() else [""] * request.trucks
    if len(places) != request.trucks:
        raise dp.InputError(
            f"Give {request.trucks} places, one a truck with semicolons between, not {len(places)}.",
            field="truck_places",
        )
    fleet = []
    for number, text in enumerate(places, 1):
        own, place = done[done["truck"] == number], depot
        if text := text.strip() or next(iter(own["station_id"][-1:]), ""):
            try:
                place = dp.Place.find(text, request.stations)
            except dp.InputError as error:
                raise error.at("truck_places") from None
            require_near(place, request.stations, f"Truck {number}'s place", "truck_places", run)
        load = loads[number - 1] if loads else _load_at_first(own, request) - int(own["change"].sum())
        if not 0 <= load <= request.truck_capacity:
            cause = " after its stops. Give the trucks' loads" if len(own) and not loads else ""
            raise dp.InputError(
                f"A truck holds 0 to {request.truck_capacity} bikes, and truck {number} would have {load}{cause}.",
                field="truck_loads" if loads or len(own) else "start_load",
            )
        fleet.append(Truck(place, load, int(own["seq"].max()) if len(own) else 0))
    return fleet


def _load_at_first(stops: pd.DataFrame, request: Request) -> int:
    """A plan that was itself made mid-shift did not begin with the start load."""
    if len(stops) and stops["seq"].iloc[0] > 1 and "aboard" in stops:
        aboard = pd.to_numeric(stops["aboard"], errors="coerce").iloc[0]
        return request.start_load if pd.isna(aboard) else int(aboard + stops["change"].iloc[0])
    return request.start_load


def _whole_numbers(text: str, trucks: int, field: str) -> list[int]:
    parts = re.split(r"\s*[,;\s]\s*", text.strip()) if text.strip() else []
    if parts and (len(parts) != trucks or not all(re.fullmatch(r"[0-9]{1,6}", part) for part in parts)):
        raise dp.InputError(f'Give {trucks} whole numbers, one a truck with commas between, not "{text}".', field=field)
    return [int(part) for part in parts]
