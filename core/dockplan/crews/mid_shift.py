"""Where each truck is and what it holds, at the start of the shift or in the middle of it."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.algorithms.run_state import Run
from dockplan.crews.distances import require_near
from dockplan.crews.options import MidShift
from dockplan.crews.revisions import Revision, revision_after
from dockplan.errors import InputError
from dockplan.layers.layer import marks_in
from dockplan.layers.places import Place
from dockplan.layers.plans import Plan
from dockplan.layers.stations import Stations
from dockplan.operations import Roster, Truck
from dockplan.operations.cells import seconds_in, time_of_day
from dockplan.text import counted

NO_STOPS = pd.DataFrame(
    {"truck": 0, "seq": 0, "station_id": "", "change": 0, "ebike_change": 0, "broken": 0, "aboard": 0}
    | {"label": "", "swaps": 0, "reload": False, "pinned": False, "done": False, "clock_s": 0.0},
    index=[],
)
"""`truck` is a place in the fleet, from 1, or 0 for one that is out. `aboard` is the load after the stop."""


class ShiftSoFar(NamedTuple):
    """Holds the stops of the plan that the crews have, with the columns of `NO_STOPS`."""

    done: pd.DataFrame = NO_STOPS
    ahead: pd.DataFrame = NO_STOPS
    revision: Revision | None = None
    stranded: int = 0
    """It counts the bikes aboard trucks that are out."""


class TruckState(NamedTuple):
    place: Place
    load: int
    stops_done: int
    broken: int
    """The broken bikes aboard."""
    ebikes: int = 0
    """The e-bikes among its load. Bikes from a depot are taken to be classic."""
    batteries: int = 0
    """It counts the fresh batteries on a swap van."""


def seconds_gone(roster: Roster, mid_shift: MidShift) -> float:
    """Since the first shift began."""
    if mid_shift.now is None:
        if mid_shift.done:
            raise InputError("To plan again mid-shift, give the time now as well as the stops done.", field="now")
        return 0

    if (gone_s := roster.clock.seconds_until(mid_shift.now)) >= roster.ends_s:
        raise InputError(
            f"{mid_shift.now:%H:%M} is not within the shift, which starts at {roster.clock.begins:%H:%M} "
            f"and lasts {roster.ends_s / 3600:g} h.",
            field="now",
        )
    return gone_s


def shift_so_far(mid_shift: MidShift, roster: Roster, stations: Stations, run: Run) -> ShiftSoFar:
    """Split the night's plans into the stops that are done and those ahead, and report any truck that is out."""
    if not mid_shift.done:
        return ShiftSoFar()
    # A table that ticks its stops off holds the whole night.
    is_ticked, stops = "done" in mid_shift.done[-1].frame, NO_STOPS
    for plan in mid_shift.done[-1:] if is_ticked else mid_shift.done:
        later = stops_in(plan, roster.trucks, "done")
        # A later plan takes over from each truck's first stop in it.
        takes_over = later.groupby("label")["seq"].min().reindex(stops["label"]).to_numpy(np.float64)
        stops = pd.concat([stops[~(stops["seq"] >= takes_over)], later], ignore_index=True)
    last = _last_done(stops, mid_shift, roster, run, is_ticked=is_ticked)
    for truck in roster.trucks:
        listed, count = set(stops["seq"][stops["label"] == str(truck.label)]), last.get(str(truck.label), 0)
        needed = range(
            1 if mid_shift.counts == "before" else max(1, min([*listed, count] if listed else [1])), count + 1
        )
        if missing := next((seq for seq in needed if seq not in listed), 0):
            raise InputError(
                f"{truck.name} has done {count} stops, but its stop {missing} is not among those given, "
                "or not at a known station. Give all of tonight's plans, oldest first.",
                field="done",
            )
    stops = stops.sort_values(["truck", "label", "seq"])
    is_done = stops["seq"] <= np.array([last.get(label, 0) for label in stops["label"]], np.int64)
    stranded = sum(
        _reported_out(own, is_done[own.index], stations, run) for _, own in stops[stops["truck"] == 0].groupby("label")
    )
    return ShiftSoFar(
        stops[is_done], stops[~is_done], revision_after(mid_shift.done, stops[is_done], stations), stranded
    )


def _last_done(
    stops: pd.DataFrame, mid_shift: MidShift, roster: Roster, run: Run, *, is_ticked: bool
) -> dict[str, int]:
    """Return the number of each truck's last stop done, by its label."""
    if not mid_shift.done_counts.strip():
        return dict((stops[stops["done"]] if is_ticked else stops).groupby("label")["seq"].max())
    own, out = [str(truck.label) for truck in roster.trucks], stops[stops["truck"] == 0]
    everyone = sorted([*own, *out["label"].unique()], key=lambda label: int(label) if label.isdecimal() else 0)
    if len(out) and len(re.findall(r"\d+", mid_shift.done_counts)) == len(everyone):
        if not all(map(str.isdecimal, everyone)):
            everyone = (
                list(dict.fromkeys([*mid_shift.done[0].frame["truck"].astype("str"), *everyone]))
                if mid_shift.done
                else own
            )
        return dict(zip(everyone, _whole_numbers(mid_shift.done_counts, len(everyone), "done_counts"), strict=True))
    last = dict(zip(own, _whole_numbers(mid_shift.done_counts, len(own), "done_counts"), strict=True))
    if len(out):
        run.assume("A truck that is out, and has no number among the stops done, is taken to have kept to its times.")
        gone_s = seconds_gone(roster, mid_shift)
        is_due = [
            not np.isnan(each) and roster.clock.seconds_until(time_of_day(each)) <= gone_s for each in out["clock_s"]
        ]
        last |= dict(out[is_due].groupby("label")["seq"].max())
    return last


def _reported_out(stops: pd.DataFrame, is_done: pd.Series, stations: Stations, run: Run) -> int:
    """Warn that a truck is out, and return the bikes that it has aboard."""
    label, done = stops["label"].iloc[0], stops[is_done]
    name = f"Truck {label}" if label.isdecimal() else label
    if done.empty:
        run.warn(f"{name} is out, and made no stop.")
        return 0
    aboard = max(int(done["aboard"].iloc[-1]), 0) + int(done["broken"].sum())
    where = stations.frame.set_index("station_id")["name"].get(done["station_id"].iloc[-1], "an unknown station")
    bikes = f" It has {counted(aboard, 'bike')} aboard, which no route collects, so send for them." * bool(aboard)
    run.warn(f"{name} is out after its stop {done['seq'].iloc[-1]}, at {where}.{bikes}")
    return aboard


def stops_in(plan: Plan, trucks: list[Truck], field: str) -> pd.DataFrame:
    """An earlier plan's stops, with the columns of `NO_STOPS`."""
    frame = pd.DataFrame(plan.frame)
    if plan.form != "moves" or ("truck" not in frame and len(trucks) > 1):
        raise InputError(f"{plan.name} needs the columns truck, station_id and change, as stops have.", field=field)

    labels = frame.get("truck", pd.Series(trucks[0].label, frame.index)).astype("str").str.strip()
    numbers = {str(truck.label): number for number, truck in enumerate(trucks, 1)}
    # A crew may have written "Truck 2" for 2.
    frame["truck"] = labels.map(numbers).fillna(labels.str.extract(r"(\d+)")[0].str.lstrip("0").map(numbers))
    # A truck that the fleet lacks is out. If it lacks them all, it is more likely the wrong fleet,
    # unless the table ticks its stops off, as the board does.
    if (stray := frame["truck"].isna()).all() and len(frame) and "done" not in frame:
        are_counted = list(numbers) == [str(number) for number in numbers.values()]
        known = f"1 to {len(trucks)}" if are_counted else ", ".join(numbers)
        raise InputError(
            f'{plan.name} has a stop by truck "{labels[stray].iloc[0]}", but the trucks are {known}. '
            "Give the trucks of the earlier plan.",
            field=field,
        )
    frame["truck"] = frame["truck"].fillna(0).astype("int64")
    frame["label"] = frame["truck"].map(dict(enumerate(numbers, 1))).astype("str").fillna(labels)

    in_order = frame.groupby("label").cumcount() + 1
    frame["seq"] = pd.to_numeric(frame.get("seq", in_order), errors="coerce").fillna(in_order).astype("int64")
    frame = frame.assign(station_id=frame["station_id"].astype("str")).sort_values(["truck", "label", "seq"])

    # A crew may have corrected the changes, so only the load before the first stop is taken on trust.
    before = pd.to_numeric(frame.get("aboard", np.nan), errors="coerce") + frame["change"]
    at_first = before.groupby(frame["label"]).transform("first", skipna=False)
    at_first = at_first.fillna(frame["truck"].map({n: truck.start_load or 0 for n, truck in enumerate(trucks, 1)}))
    frame["aboard"] = at_first.fillna(0) - frame.groupby("label")["change"].cumsum()
    broken = pd.to_numeric(frame.get("broken", pd.Series(0, frame.index)), errors="coerce").fillna(0).clip(lower=0)
    ebikes = pd.to_numeric(frame.get("ebike_change", pd.Series(0, frame.index)), errors="coerce").fillna(0)
    more = {name: marks_in(frame, name).fillna(False).astype(bool) for name in ("reload", "pinned", "done")}
    more |= {"label": frame["label"], "swaps": frame.get("swaps", 0), "clock_s": seconds_in(frame, "arrive")}
    counts = {"broken": broken.astype("int64"), "ebike_change": ebikes.astype("int64")}
    return frame[["truck", "seq", "station_id", "change", "aboard"]].assign(**counts, **more)


def truck_states(
    stations: Stations, trucks: list[Truck], places_text: str, loads_text: str, done: pd.DataFrame
) -> list[TruckState]:
    """What the user says of a truck outranks what follows from its stops."""
    loads = _whole_numbers(loads_text, len(trucks), "truck_loads")
    places = places_text.split(";") if places_text.strip() else [""] * len(trucks)
    if len(places) != len(trucks):
        raise InputError(
            f"Give {len(trucks)} places, one a truck with semicolons between, not {len(places)}.", field="truck_places"
        )

    states = []
    for number, (truck, text) in enumerate(zip(trucks, places, strict=True), 1):
        own, place = done[done["truck"] == number], truck.depot
        if text := text.strip() or next(iter(own["station_id"][-1:]), ""):
            try:
                place = Place.find(text, stations)
            except InputError as error:
                raise error.at("truck_places") from None
            require_near(place, stations, f"{truck.name}'s place", "truck_places")

        load = loads[number - 1] if loads else int(next(iter(own["aboard"][-1:]), truck.start_load or 0))
        if not 0 <= load <= truck.capacity:
            cause = " after its stops. Give the trucks' loads" if len(own) and not loads else ""
            raise InputError(
                f"{truck.name} holds 0 to {truck.capacity} bikes, and would have {load}{cause}.",
                field="truck_loads" if loads or len(own) else "start_load",
            )
        # A truck whose shift is over has gone home.
        place = place if truck.hours.ends_s else truck.end_place
        broken = min(int(own["broken"].sum()), truck.capacity - load)
        ebikes = int(np.clip(-own["ebike_change"].sum(), 0, load))
        since_reload = own["reload"].cumsum() == own["reload"].sum()
        batteries = max(truck.capacity - int(own["swaps"][since_reload].sum()), 0)
        states.append(TruckState(place, load, int(own["seq"].max()) if len(own) else 0, broken, ebikes, batteries))
    return states


def _whole_numbers(text: str, trucks: int, field: str) -> list[int]:
    parts = re.split(r"\s*[,;\s]\s*", text.strip()) if text.strip() else []
    if parts and (len(parts) != trucks or not all(re.fullmatch(r"[0-9]{1,6}", part) for part in parts)):
        raise InputError(f'Give {trucks} whole numbers, one a truck with commas between, not "{text}".', field=field)
    return [int(part) for part in parts]
