"""The plain check of a truck's shift, which every truck tool makes. It shares no code with the planners."""

from collections.abc import Iterator

from dockplan.crews.distances import Distances
from dockplan.crews.options import Driving
from dockplan.crews.schedule import Shift

_SLACK_S = 0.01


def shift_faults(shift: Shift, distances: Distances, driving: Driving, *, goes_on: bool = False) -> Iterator[str]:
    """With `goes_on`, these are only the first stops of the shift, so its end load does not bind yet."""
    truck, name = shift.truck, shift.truck.name
    begins_s, ends_s, break_from_s, break_s = truck.hours

    def free_s(from_s: float, until_s: float) -> float:
        """The time between two moments that is not the break."""
        return until_s - from_s - max(0.0, min(until_s, break_from_s + break_s) - max(from_s, break_from_s))

    clock, here, load, broken, batteries = begins_s, shift.start, shift.load, 0, shift.first_batteries
    for stop in shift.stops:
        work_s = driving.park_min * 60 + (abs(stop.change) + stop.broken + stop.swaps) * driving.handling_s
        way_s = distances.seconds[here, stop.place]
        if stop.reload_s is not None:
            way_s = distances.seconds[here, shift.depot] + stop.reload_s + distances.seconds[shift.depot, stop.place]
            batteries = truck.capacity
        if (batteries := batteries - stop.swaps) < 0:
            yield f"{name} has too few batteries at station {distances.ids[stop.place]}"
        if free_s(clock, stop.arrive_s) < way_s - _SLACK_S:
            yield f"{name} has no time to drive to station {distances.ids[stop.place]}"
        if stop.depart_s - stop.arrive_s < work_s - _SLACK_S:
            yield f"{name} has no time for its bikes at station {distances.ids[stop.place]}"
        if free_s(stop.arrive_s, stop.depart_s) < stop.depart_s - stop.arrive_s - _SLACK_S:
            yield f"{name} works in its break"

        clock, here, load, broken = stop.depart_s, stop.place, load - stop.change, broken + stop.broken
        if load < 0 or load + broken > truck.capacity:
            yield f"{name} holds {load} bikes" + (f" and {broken} broken ones" if broken else "")

    # A truck that is late already may get no later.
    late_s = max(0.0, distances.seconds[shift.start, shift.end] - free_s(begins_s, ends_s))
    if shift.stops and distances.seconds[here, shift.end] > free_s(clock, ends_s) + late_s + _SLACK_S:
        yield f"{name} is late"
    if truck.end_load is not None and not goes_on and load > max(truck.end_load, shift.load):
        yield f"{name} brings back {load} bikes"


def refuse(faults: list[str]) -> None:
    if faults:
        raise RuntimeError(f"The plan failed its check and is not shown: {'; '.join(faults[:5])}.")
