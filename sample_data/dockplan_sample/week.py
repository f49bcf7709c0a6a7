"""Five weekdays of riding: commuters in and out, errands between, and some rebalancing by night."""

import heapq
from typing import NamedTuple

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan_sample.geography import Stations

DAYS = 5
DAY_S = 86_400
READING_EVERY_S = 900
_TRUCKS_COME_AT_S = 3 * 3600
_FLEET_SHARE = 0.48


class Week(NamedTuple):
    trips: Ints
    """Rows of start second, end second, start station, end station and the ride's number."""
    bikes: Ints
    """A row of every station's bikes for each reading."""
    log: list[tuple[int, str, int, int]]
    """Each event in order: its second, what happened, the station, and the ride's number or the other station."""


def journeys(stations: Stations, leaving: Floats, going: Floats, count: int, rng: np.random.Generator) -> Ints:
    """(start, end) stations, drawn by the pull of each end and a liking for rides of a kilometre or two."""
    metres = _metres(stations)
    weight = leaving[:, None] * going[None, :] * metres * np.exp(-metres / 1100)
    drawn = rng.choice(weight.size, count, p=(weight / weight.sum()).ravel())
    return np.column_stack(np.unravel_index(drawn, weight.shape))


def simulate(stations: Stations, docks: Ints, rng: np.random.Generator) -> Week:
    """A rider who finds no bike gives up. One who finds no dock rides on to the nearest free one."""
    metres = _metres(stations)
    homely = stations.homes / np.maximum(stations.homes + stations.jobs, 1e-9)
    morning_level = np.round(docks * np.clip(_FLEET_SHARE + 0.55 * (homely - homely.mean()), 0.1, 0.9))
    bikes = morning_level.astype(np.int64)
    # (second, what, station, other, second it began)
    events = [(second, "read", 0, 0, 0) for second in range(0, DAYS * DAY_S, READING_EVERY_S)]
    events += [(day * DAY_S + _TRUCKS_COME_AT_S + 1, "trucks", 0, 0, 0) for day in range(DAYS)]
    events += [(second, "rent", start, end, 0) for second, start, end in _wishes(stations, rng)]
    heapq.heapify(events)
    trips, readings, log = [], [], []
    rides: dict[tuple[int, int], list[int]] = {}
    while events:
        second, what, here, other, began = heapq.heappop(events)
        if what == "read":
            readings.append(bikes.copy())
            log.append((second, what, 0, 0))
        elif what == "trucks":
            for _ in range(350):
                excess = bikes - morning_level
                if excess.max() >= 1 and excess.min() <= -1:
                    bikes[excess.argmax()] -= 1
                    bikes[excess.argmin()] += 1
                    log.append((second, "move", int(excess.argmax()), int(excess.argmin())))
        elif what == "rent" and bikes[here]:
            bikes[here] -= 1
            rides.setdefault((second, here), []).append(len(log))
            log.append((second, what, here, len(log)))
            heapq.heappush(events, (second + _ride_s(metres[here, other], rng), "return", other, here, second))
        elif what == "return" and bikes[here] < docks[here]:
            bikes[here] += 1
            trips.append((began, second, other, here, ride := rides[began, other].pop()))
            log.append((second, what, here, ride))
        elif what == "return":
            onward = int(np.where(bikes < docks, metres[here], np.inf).argmin())
            heapq.heappush(events, (second + _ride_s(metres[here, onward], rng), "return", onward, other, began))
    return Week(np.array(sorted(trips)), np.array(readings), log)


def _wishes(stations: Stations, rng: np.random.Generator) -> list[list[int]]:
    anywhere = stations.homes + 0.5 * stations.jobs
    tides = (
        (stations.homes, stations.jobs, 2100, 8.3, 0.85),
        (stations.jobs, stations.homes, 2200, 17.7, 1.15),
        (anywhere, anywhere, 4200, 14.5, 4.2),
    )
    wishes = []
    for day in range(DAYS):
        weather = rng.uniform(0.88, 1.08)
        for leaving, going, riders, hour, spread in tides:
            count = rng.poisson(riders * weather)
            seconds = day * DAY_S + (rng.normal(hour, spread, count) % 24 * 3600).astype(np.int64)
            wishes += np.column_stack([seconds, journeys(stations, leaving, going, count, rng)]).tolist()
    return wishes


def _metres(stations: Stations) -> Floats:
    return np.asarray(np.linalg.norm(stations.xy[:, None] - stations.xy[None, :], axis=2))


def _ride_s(metres: float, rng: np.random.Generator) -> int:
    return int(45 + 1.3 * metres / 3.9 * rng.lognormal(0, 0.2))
