"""Drives a table's stops in their order, and notes each thing that cannot be done."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags
from dockplan.crews import Distances, Driving, Shift, TimedStop
from dockplan.operations import DAY_S, time_of_day
from dockplan_plugins.trucks.routing.night import Night

_ROUNDED_S = 60
"""A table's times are whole minutes."""


class Fault(NamedTuple):
    truck: str
    seq: int | None
    station_id: str | None
    reason: str


def driven(
    number: int,
    stops: pd.DataFrame,
    ends: tuple[int, int],
    night: Night,
    distances: Distances,
    driving: Driving,
    territory: Flags,
) -> tuple[Shift, list[Fault]]:
    """Return what a truck can really do of its stops, each of which has a `place`, and the faults."""
    truck, state, clock, seconds = (
        night.roster.trucks[number],
        night.states[number],
        night.roster.clock,
        distances.seconds,
    )
    left, (here, end), load, broken = truck.hours._replace(ends_s=np.inf), ends, state.load, state.broken
    timed, faults, allowed = list[TimedStop](), list[Fault](), set(night.given.frame["station_id"][territory])

    for stop in stops.itertuples():

        def fault(reason: str, stop: pd.Series = stop) -> None:
            faults.append(Fault(str(truck.label), stop.seq, stop.station_id, reason))

        opens_s = night.frame["opens_s"].get(stop.station_id)
        if opens_s is None or np.isinf(opens_s + seconds[here, stop.place]):
            fault("The station is closed." if opens_s is None else "No truck can reach the station.")
            continue
        if stop.station_id not in allowed:
            fault("The station is outside the truck's territory.")
        collected = min(stop.broken, truck.capacity - broken - max(load - stop.change, 0))
        change = int(np.clip(stop.change, load + broken - truck.capacity, load))
        if change < stop.change:
            fault(f"The truck has {dp.counted(load, 'bike')} aboard, and is to unload {stop.change}.")
        elif change > stop.change or collected < stop.broken:
            fault(
                f"The truck has room for {dp.counted(truck.capacity - load - broken, 'bike')}, and is to take "
                f"{stop.broken - stop.change}."
            )
        collected = max(collected, 0)

        work_s = driving.pace.stop_s(abs(change) + collected)
        arrive_s, depart_s = left.next_stop(float(seconds[here, stop.place]), work_s)
        stated_s = arrive_s
        if not np.isnan(stop.clock_s):
            stated_s = clock.seconds_until(time_of_day(stop.clock_s), max(arrive_s, opens_s) - DAY_S / 2)
        if stated_s < max(arrive_s, opens_s) - _ROUNDED_S and not any(
            "cannot be there" in each.reason for each in faults
        ):
            stated = (
                f"{time_of_day(stop.clock_s):%H:%M}, before the shift begins" if stated_s < 0 else clock.text(stated_s)
            )
            fault(f"The truck cannot be there at {stated}. The earliest is {clock.text(max(arrive_s, opens_s))}.")
        if (waits_s := max(opens_s, stated_s * (stated_s > max(arrive_s, opens_s) + _ROUNDED_S))) > arrive_s:
            arrive_s, depart_s = left.since(waits_s).next_stop(0, work_s)
        home_s = left.since(depart_s).on_the_clock(float(seconds[stop.place, end]), is_end=True)
        if (late_s := home_s - truck.hours.ends_s) > 0.5:
            fault(f"From there, the truck would be home {np.ceil(min(late_s, 1e8) / 60):,.0f} min after its shift.")
            continue
        ebike_change = stop.ebike_change if stop.names_kinds and change == stop.change else None
        timed.append(TimedStop(stop.place, change, arrive_s, depart_s, collected, ebike_change))
        left, here, load, broken = left.since(depart_s), stop.place, load - change, broken + collected

    if truck.end_load is not None and load > max(truck.end_load, state.load):
        faults.append(
            Fault(
                str(truck.label),
                None,
                None,
                f"The truck brings back {dp.counted(load, 'bike')}, and may bring {truck.end_load}.",
            )
        )
    return Shift(
        truck, *ends, state.load, timed, left.on_the_clock(float(seconds[here, end]), is_end=True), state.stops_done
    ), faults


def station_faults(stops: pd.DataFrame, found: np.ndarray, seconds: np.ndarray, night: Night) -> dict[int, int]:
    """Return, by a stop's position, the change that its station allows where that is less than the stop's own.

    Under drift a count is known only roughly, so only a stop that is well out of reach counts.
    """
    cut, moved = {}, Counter[str]()
    for position in np.argsort(seconds, kind="stable").tolist():
        station, change = stops["station_id"].iloc[position], int(stops["change"].iloc[position])
        size = int(night.frame["size"][station])
        bikes, slack = (
            (night.frame["bikes"][station] + moved[station], 0)
            if night.lead_s is None
            else (round(found[position]), 1 + size // 5)
        )
        if not -slack <= bikes + change <= size + slack:
            change = cut[position] = int(np.clip(change, -bikes, size - bikes))
        moved[station] += change
    return cut
