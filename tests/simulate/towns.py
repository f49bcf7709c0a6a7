"""Small synthetic towns for the simulator's tests."""

import numpy as np
import pandas as pd

import dockplan as dp


def street(counts):
    """Stations a, b, c... 200 m apart, with (bikes, docks)."""
    stations = pd.DataFrame(counts, columns=["bikes", "docks"]).assign(lon=8.0)
    return stations.assign(station_id=list("abcdef"[: len(counts)]), lat=50 + stations.index * 0.0018)


def ridden(rides):
    """Rides are (HH:MM, from, to) on 4 May, or with the day before the time, and take ten minutes."""
    trips = pd.DataFrame(rides, columns=["started_at", "start_station_id", "end_station_id"])
    trips["started_at"] = pd.to_datetime("2026-05-" + trips["started_at"].str.rjust(8).str.replace("   ", "04 "))
    return trips.assign(ended_at=trips["started_at"] + pd.Timedelta(minutes=10))


def replay(counts, rides, plans=(), **options):
    plans = [pd.DataFrame(plan) for plan in plans]
    return dp.run("simulate.day", stations=street(counts), trips=ridden(rides), plans=plans, model="replay", **options)


def bikes_at(result, clock, day=4):
    status = result.tables["status"]
    return status["bikes"][status["time"] == f"2026-05-{day:02} {clock}"].tolist()


def grid_town(seed, side=8, busy=1.0):
    """Stations 180 m apart, and rates that are lopsided enough to empty some and fill others."""
    rng = np.random.default_rng(seed)
    north, east = np.divmod(np.arange(side**2), side)
    bikes = rng.integers(0, 13, side**2)
    stations = pd.DataFrame({"lat": 50 + north * 0.0016, "lon": 8 + east * 0.0025, "bikes": bikes, "docks": 12 - bikes})
    stations = dp.Stations(stations.assign(station_id=[f"s{number}" for number in stations.index]))
    rentals, returns = busy * rng.gamma(4, 0.25, (2, side**2, 1)) * np.ones(24)
    return stations, dp.Rates.of(stations, rentals, returns * rentals.sum() / returns.sum())
