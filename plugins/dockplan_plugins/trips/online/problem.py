"""The online problem as arrays: the riders' requests, which also hold the answers once they are given."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dockplan.arrays import Floats, Indices, Ints
from dockplan_plugins.trips.model import NONE
from dockplan_plugins.trips.options import AnswerRule
from dockplan_plugins.trips.ride_times import RideTimes, rides_s


class StationsInReach(NamedTuple):
    """One end of all trips. Rider r has the options `first[r]` up to `first[r + 1]`, nearest first."""

    first: Ints
    station: Indices
    walk_s: Floats


class Requests(NamedTuple):
    start: StationsInReach
    end: StationsInReach
    rides: RideTimes
    planned_s: Floats
    """When each rider is answered."""
    choice: Ints
    """(riders, 2): the options chosen, or NONE."""
    reason: Ints


def answer_times(policy: AnswerRule, appears_s: Floats) -> Floats:
    """Slots go by the clock, and a rider is answered as its slot closes."""
    return (appears_s // policy.slot_s + 1) * policy.slot_s if policy.in_slots else appears_s


def trips_of(requests: Requests) -> pd.DataFrame:
    """A row for each rider served, indexed by rider."""
    served = np.flatnonzero(requests.choice[:, 0] != NONE)
    starts, ends = requests.choice[served].T
    start, end = requests.start.station[starts], requests.end.station[ends]
    walk_to_s = requests.start.walk_s[starts]
    ride_s = rides_s(requests.rides, start, end)
    walk_from_s = requests.end.walk_s[ends]
    pickup_s = requests.planned_s[served] + walk_to_s

    columns = {
        "start": start,
        "end": end,
        "time_s": walk_to_s + ride_s + walk_from_s,
        "pickup_s": pickup_s,
        "return_s": pickup_s + ride_s,
    }
    return pd.DataFrame(columns | {"walk_to_s": walk_to_s, "ride_s": ride_s, "walk_from_s": walk_from_s}, served)
