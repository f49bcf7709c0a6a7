"""Every plan for a tiny mixed fleet, tried out by the clock. Nothing here is shared with the planners."""

import heapq
import itertools
import math

import numpy as np

from tests.trucks.brute_force import curves_of, limits_of

PARK_S, HANDLING_S = 120, 90
HANDLING = {"park_min": 2, "handling_s": HANDLING_S}


class Crew:
    """A row of a fleet whose hours lie within one day."""

    def __init__(self, row, city):
        ids = [*city["stations"]["station_id"], None]
        self.seconds = city["matrix"]["seconds"].to_numpy().reshape(len(ids), -1)
        self.depot, self.capacity = ids.index(row.get("depot")), row["capacity"]
        self.load, self.end_load = row.get("start_load"), row.get("end_load", self.capacity)
        self.start, self.end, self.pause = (second_of(row.get(name, "23:00")) for name in ("start", "end", "break_at"))
        self.resume = self.pause + 60 * row.get("break_min", 0)

    def drive(self, clock, here, there):
        """It pulls over for the break."""
        arrives = clock + self.seconds[here, there]
        return arrives + (self.resume - self.pause) * (clock <= self.pause < arrives)

    def stop(self, clock, here, there, bikes):
        """When it leaves. A stop lies wholly before the break, or after it."""
        arrives, work = self.drive(clock, here, there), PARK_S + bikes * HANDLING_S
        return (self.resume if arrives < self.resume and arrives + work > self.pause else arrives) + work

    def is_home_in_time(self, clock, here):
        return self.drive(clock, here, self.depot) <= self.end


def second_of(text):
    return 3600 * int(text[:2]) + 60 * int(text[3:5])


def outcomes(city, crew, broken):
    """Every (changes, broken bikes collected) by station that one truck can bring about."""
    limits, count = np.column_stack(limits_of(city, True)).tolist(), len(broken)
    queue, seen, found = [(crew.start, crew.depot, (0,) * count, (0,) * count)], set(), set()
    while queue:
        clock, here, changes, taken = heapq.heappop(queue)
        if (here, changes, taken) in seen or not crew.is_home_in_time(clock, here):
            continue
        seen.add((here, changes, taken))
        if (crew.load or 0) - sum(changes) <= crew.end_load:
            found.add(changes + taken)
        for station, (lowest, highest) in enumerate(limits):
            for total, held in itertools.product(
                range(lowest, highest + 1), range(taken[station], broken[station] + 1)
            ):
                after, with_it = (
                    (*old[:station], new, *old[station + 1 :]) for old, new in ((changes, total), (taken, held))
                )
                bikes, load = abs(total - changes[station]) + held - taken[station], (crew.load or 0) - sum(after)
                if bikes and abs(total) >= abs(changes[station]) and 0 <= load <= crew.capacity - sum(with_it):
                    heapq.heappush(queue, (crew.stop(clock, here, station, bikes), station, after, with_it))
    return np.array(sorted(found))


def most_gain(city, fleet, broken=None, worth=0):
    count = len(city["stations"])
    broken, (lowest, highest) = broken or [0] * count, limits_of(city, True)
    together = np.zeros((1, 2 * count), int)
    for row in fleet:
        together = (together[:, None] + outcomes(city, Crew(row, city), broken)).reshape(-1, 2 * count)
        is_within = (together >= [*lowest, *[0] * count]) & (together <= [*highest, *broken])
        together = np.unique(together[is_within.all(axis=1)], axis=0)

    curves, bikes, rows = curves_of(city), city["stations"]["bikes"].to_numpy(), np.arange(count)
    spared = (curves[rows, bikes] - curves[rows, bikes + together[:, :count]]).sum(axis=1)
    return (spared + worth * together[:, count:].sum(axis=1)).max()


def least_driving(city, fleet, change):
    """Each target is met by one truck in one stop. Metres are five times the seconds."""

    def metres(crew, order):
        clock, here, driven = crew.start, crew.depot, 0
        for station in order:
            driven += crew.seconds[here, station]
            clock, here = crew.stop(clock, here, station, abs(change[station])), station
        loaded = [0, *itertools.accumulate(-change[station] for station in order)]
        starts = range(crew.capacity + 1) if crew.load is None else [crew.load]
        fits = any(
            load + min(loaded) >= 0 and load + max(loaded) <= crew.capacity and load + loaded[-1] <= crew.end_load
            for load in starts
        )
        return 5 * (driven + crew.seconds[here, crew.depot]) if fits and crew.is_home_in_time(clock, here) else math.inf

    first, second = (Crew(row, city) for row in fleet)
    return min(
        metres(first, order[:cut]) + metres(second, order[cut:])
        for order in itertools.permutations(range(len(change)))
        for cut in range(len(change) + 1)
    )
