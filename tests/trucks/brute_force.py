"""Tiny synthetic towns, and every plan for them tried out. Nothing here is shared with the planners."""

import heapq
import itertools
import math

import numpy as np
import pandas as pd

import dockplan as dp

DEPOT = "50.0,8.0"


def town(seed, count=5, size=7):
    """Stations, rates, and an asymmetric matrix in which no detour is a short cut."""
    rng, ids = np.random.default_rng(seed), [f"s{n}" for n in range(count)]
    bikes = np.where(np.arange(count) % 2, rng.integers(0, 2, count), size - rng.integers(0, 2, count))
    lat, lon = 50 + rng.uniform(-0.01, 0.01, count), 8 + rng.uniform(-0.01, 0.01, count)
    seconds = rng.integers(60, 700, (count + 1, count + 1))
    np.fill_diagonal(seconds, 0)
    for via in range(count + 1):
        seconds = np.minimum(seconds, seconds[:, [via]] + seconds[[via]])
    places = np.array([*ids, "depot"])
    legs = {"from_id": places.repeat(count + 1), "to_id": np.tile(places, count + 1), "seconds": seconds.ravel()}
    rates = {"station_id": ids * 2, "slot": ["07:00"] * count + ["07:30"] * count}
    return {
        "stations": pd.DataFrame({"station_id": ids, "lat": lat, "lon": lon, "bikes": bikes, "docks": size - bikes}),
        "rates": pd.DataFrame(rates | {name: rng.uniform(0.5, 4, 2 * count) for name in ("rentals", "returns")}),
        "matrix": pd.DataFrame(legs | {"metres": 5.0 * seconds.ravel()}),
        "depot": DEPOT,
    }


def curves_of(city):
    stations = city["stations"]
    rates = (city["rates"][name].to_numpy().reshape(2, -1).T for name in ("rentals", "returns"))
    return dp.dissatisfaction_curves((stations["bikes"] + stations["docks"]).to_numpy(), *rates)


def wanted_of(city):
    return curves_of(city).argmin(axis=1) - city["stations"]["bikes"].to_numpy()


def limits_of(city, pareto):
    """The lowest and the highest change at each station."""
    if pareto:
        return np.minimum(wanted_of(city), 0), np.maximum(wanted_of(city), 0)
    return -city["stations"]["bikes"].to_numpy(), city["stations"]["docks"].to_numpy()


def one_trucks_changes(city, capacity, shift_s, park_s, handling_s, load=0, opens_s=None, step_s=None, pareto=True):
    """Every change by station that one truck can make and be home in time. No station both gives and takes."""
    limits = np.column_stack(limits_of(city, pareto)).tolist()
    home = len(limits)
    seconds = city["matrix"]["seconds"].to_numpy().reshape(home + 1, -1)

    def drive(one, other):
        exact = seconds[one, other] + park_s * (other != home)
        return math.ceil(exact / step_s) * step_s if step_s else exact

    def handle(bikes):
        return math.ceil(bikes / (step_s // handling_s)) * step_s if step_s else bikes * handling_s

    queue, seen, found = [(0, home, (0,) * home)], set(), set()
    while queue:
        clock, here, changes = heapq.heappop(queue)
        if (here, changes) in seen or clock + drive(here, home) > shift_s:
            continue
        seen.add((here, changes))
        found.add(changes)
        for station, (lowest, highest) in enumerate(limits):
            for total in range(lowest, highest + 1):
                change, after = total - changes[station], list(changes)
                after[station] = total
                begins = max(clock + drive(here, station), opens_s[station] + park_s if opens_s else 0)
                if change and change * changes[station] >= 0 and 0 <= load - sum(after) <= capacity:
                    heapq.heappush(queue, (begins + handle(abs(change)), station, tuple(after)))
    return np.array(sorted(found))


def most_gain(city, changes, trucks, pareto=True):
    curves, bikes = curves_of(city), city["stations"]["bikes"].to_numpy()
    together, (lowest, highest) = changes, limits_of(city, pareto)
    for _ in range(trucks - 1):
        together = (together[:, None] + changes)[(together[:, None] * changes >= 0).all(axis=2)]
        together = np.unique(together[((lowest <= together) & (together <= highest)).all(axis=1)], axis=0)
    rows = np.arange(len(bikes))
    return (curves[rows, bikes] - curves[rows, bikes + together]).sum(axis=1).max()


def least_driving(metres, loaded, capacity, longest=math.inf):
    """Place 0 is the depot. Every order of the others, cut into tours in the best way."""
    best = math.inf
    for order in itertools.permutations(range(1, len(loaded))):
        upto = [0] + [math.inf] * len(order)
        for first, last in itertools.combinations(range(len(order) + 1), 2):
            tour = order[first:last]
            aboard = [0, *itertools.accumulate(loaded[call] for call in tour)]
            length = sum(metres[one][other] for one, other in itertools.pairwise((0, *tour, 0)))
            if max(aboard) - min(aboard) <= capacity and length <= longest:
                upto[last] = min(upto[last], upto[first] + length)
        best = min(best, upto[-1])
    return best
