"""The trip planning problem as arrays.

Trips are never listed: 50,000 riders in Manhattan have millions. Each rider has a few start options and a few
end options (a station and the walk to or from it), and a trip is one of each. A plan is a (riders, 2) array
of the chosen options' positions, with NONE for a rider who is not served.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dockplan import compiled
from dockplan.arrays import Floats, Indices, Ints
from dockplan_plugins.trips.control import CancelCheck
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.ride_times import RideTimes, ride_s, rides_s

# Candidate trips in one compiled call. Calls can share the cores, and Cancel is heeded between them.
_TRIPS_A_CALL = 1_000_000
# One more rider outweighs the time of this many others. A larger reward would drown the seconds.
_TRIPS_A_RIDER_OUTWEIGHS = 1000


class StationOptions(NamedTuple):
    """One end of all trips. Rider r has the options `first[r]` up to `first[r + 1]`."""

    first: Ints
    station: Indices
    walk_s: Floats
    quickest_s: Floats
    """The quickest trip through each option, stock aside. Most options are ruled out on this alone."""
    stock: Ints
    """Each station's bikes on the start side, and its free docks on the end side."""


class TripProblem(NamedTuple):
    start: StationOptions
    end: StationOptions
    rides: RideTimes
    reward: float
    """0 for the paper's objective, 1 / time. Otherwise a trip is worth this, less its seconds."""


def station_options(first: Ints, station: Indices, walk_s: Floats, stock: Ints) -> StationOptions:
    return StationOptions(
        np.asarray(first, np.int64),
        np.asarray(station, np.int32),
        np.asarray(walk_s, np.float64),
        np.full(len(station), np.inf),
        np.array(stock, np.int64),
    )


def make_problem(
    start: StationOptions, end: StationOptions, rides: RideTimes, check: CancelCheck = lambda: None
) -> TripProblem:
    """Also fills in `quickest_s` at both ends."""
    problem = TripProblem(start, end, rides, 0.0)
    for low, high in rider_blocks(problem):
        check()
        _find_quickest(problem, low, high)
    return problem


def with_riders_first(problem: TripProblem) -> TripProblem:
    """The same problem, to serve the most riders and then to take the least time in all."""
    walks = sum(float(side.walk_s.max(initial=0)) for side in (problem.start, problem.end))
    longest_s = walks + float(problem.rides.seconds.max(initial=0, where=np.isfinite(problem.rides.seconds)))
    return problem._replace(reward=_TRIPS_A_RIDER_OUTWEIGHS * max(longest_s, 1.0))


def rider_count(problem: TripProblem) -> int:
    return len(problem.start.first) - 1


def pair_counts(problem: TripProblem) -> Ints:
    return np.diff(problem.start.first) * np.diff(problem.end.first)


def rider_blocks(problem: TripProblem) -> Iterator[tuple[int, int]]:
    """Ranges of riders, each a moment's work."""
    riders = rider_count(problem)
    step = max(1, int(_TRIPS_A_CALL / (pair_counts(problem).mean() + 1)))
    return ((low, min(low + step, riders)) for low in range(0, riders, step))


def empty_plan(problem: TripProblem) -> Ints:
    return np.full((rider_count(problem), 2), NONE, np.int64)


def stock_left(problem: TripProblem, plan: Ints) -> tuple[Ints, Ints]:
    """The bikes and docks that a plan leaves at each station."""
    starts, ends = plan[plan[:, 0] != NONE].T
    stations = problem.rides.stations
    return (
        problem.start.stock - np.bincount(problem.start.station[starts], minlength=stations),
        problem.end.stock - np.bincount(problem.end.station[ends], minlength=stations),
    )


def times_of(problem: TripProblem, trips: Ints) -> Floats:
    """The seconds of each (start option, end option) row."""
    starts, ends = trips.T
    riding_s = rides_s(problem.rides, problem.start.station[starts], problem.end.station[ends])
    seconds: Floats = problem.start.walk_s[starts] + riding_s + problem.end.walk_s[ends]
    return seconds


def values_of(problem: TripProblem, trips: Ints) -> Floats:
    seconds = times_of(problem, trips)
    return problem.reward - seconds if problem.reward else 1 / seconds


def objective_value(problem: TripProblem, plan: Ints) -> float:
    return float(values_of(problem, plan[plan[:, 0] != NONE]).sum())


@compiled
def trip_value(seconds: float, reward: float) -> float:
    """What a trip of these seconds adds to the objective. It falls as they rise, which all pruning relies on."""
    return reward - seconds if reward else 1 / seconds


@compiled
def quickest_trip(
    problem: TripProblem, rider: int, bikes: Ints, docks: Ints, avoid: int, avoid_too: int
) -> tuple[int, int, float]:
    """A rider's quickest trip that has a bike and a dock and touches neither avoided station.

    It gives the two options and the seconds, or NONE twice and infinity. `quickest_s` bounds every trip through an
    option from below, so skipping on it loses nothing. Of equal trips, the first in the options' order wins.
    """
    start, end, rides, _ = problem
    best_start, best_end, best_s = NONE, NONE, np.inf

    for i in range(start.first[rider], start.first[rider + 1]):
        a = start.station[i]
        if start.quickest_s[i] >= best_s or bikes[a] <= 0 or a == avoid or a == avoid_too:  # noqa: SIM109
            continue
        for j in range(end.first[rider], end.first[rider + 1]):
            b = end.station[j]
            if end.quickest_s[j] >= best_s or docks[b] <= 0 or b == avoid or b == avoid_too:  # noqa: SIM109
                continue
            seconds = start.walk_s[i] + ride_s(rides, a, b) + end.walk_s[j]
            if seconds < best_s:
                best_start, best_end, best_s = i, j, seconds
    return best_start, best_end, best_s


@compiled
def _find_quickest(problem: TripProblem, low: int, high: int) -> None:
    """Lowers each option's `quickest_s`, from infinity, to the least over the rider's options at the other end."""
    start, end, rides, _ = problem
    for rider in range(low, high):
        for i in range(start.first[rider], start.first[rider + 1]):
            for j in range(end.first[rider], end.first[rider + 1]):
                seconds = start.walk_s[i] + ride_s(rides, start.station[i], end.station[j]) + end.walk_s[j]
                start.quickest_s[i] = min(start.quickest_s[i], seconds)
                end.quickest_s[j] = min(end.quickest_s[j], seconds)
