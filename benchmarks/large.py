"""Each tool on synthetic cities of 2,200 and 22,000 stations: `python -m benchmarks.large [TOOL...]`.

The stations are as dense as New York's, with 20 trips a day each. There is a rider for each, a target for every
tenth and a new site for every hundredth.
Peaks are those of the whole process, inputs included.
"""

import pickle
import resource
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import dockplan as dp
from benchmarks.common import header, in_fresh_process, row, timed
from dockplan.algorithms.discovery import find

SIZES, DAYS, MOST_BYTES = (2200, 22_000), 2, 7 * 10**9
TOOLS = {
    "service.report": {},
    "service.flows": {},
    "service.moves": {},
    "demand.rates": {},
    "demand.forecast": {},
    "demand.riders": {"count": 50_000},
    "demand.sites": {},
    "demand.dissatisfaction": {},
    "trucks.route": {"time_limit_s": 4},
    "trucks.cover": {"time_limit_s": 4},
    "trucks.dispatch": {},
    "trikes.match": {},
    "corrals.place": {},
    "corrals.compare": {"before": "2026-05-04", "after": "2026-05-05"},
    "crowd.targets": {"start": "07:00", "end": "10:00"},
    "crowd.assign": {},
    "crowd.day": {"start": "07:00", "end": "10:00"},
    "network.docks": {},
    "network.sites": {},
    "simulate.day": {"days": 4},
    "simulate.compare": {"days": 4},
    "simulate.backtest": {"time_limit_s": 4},
    "trips.plan": {},
    "trips.online": {},
    "service.equity": {},
    "service.trips": {},
    "trucks.check": {},
    "trucks.review": {"night": "2026-05-04"},
    "ebikes.swaps": {"vans": 5},
    "ebikes.charging": {"chargers": 50},
    "simulate.closure": {},
    "budget.plan": {"levers": "docks,new-docks,bikes"},
    "tables.join": {},
    "tables.near": {},
    "tables.group": {},
    "tables.calculate": {},
    "tables.buffer": {},
}


def city(count):
    rng, side, ids = np.random.default_rng(0), int(np.ceil(count**0.5)), pd.Index(np.arange(count).astype(str))
    cell = np.column_stack(np.divmod(np.arange(count), side))
    lat, lon = (np.array([40.5, -74]) + (cell + rng.uniform(-0.3, 0.3, (count, 2))) * [0.0027, 0.0036]).T
    bikes = rng.integers(0, 26, count)
    stations = pd.DataFrame({"station_id": ids, "lat": lat, "lon": lon, "bikes": bikes, "docks": 25 - bikes})

    start = rng.choice(count, 20 * DAYS * count, p=rng.dirichlet(np.full(count, 2)))
    end = np.clip(cell[start] + rng.normal(0, 4, (len(start), 2)).round().astype(int), 0, side - 1) @ [side, 1] % count
    midnight = np.datetime64("2026-05-04", "s")
    at = midnight + 86_400 * rng.integers(0, DAYS, len(start)) + (rng.normal(13, 4, len(start)) % 24 * 3600).astype(int)
    ends = {
        f"{name}_station_id": pd.Categorical.from_codes(rows, ids) for name, rows in (("start", start), ("end", end))
    }

    hours = 24 * DAYS
    levels = np.clip(bikes + rng.integers(-2, 3, (hours, count)).cumsum(axis=0), 0, 25).ravel()
    readings = {"time": np.repeat(midnight + 3600 * np.arange(hours), count), "bikes": levels, "docks": 25 - levels}
    layers = {
        "stations": dp.Stations(stations.assign(capacity=25)),
        "trips": dp.Trips(pd.DataFrame({"started_at": at, "ended_at": at + 700} | ends)),
        "status": dp.Status(pd.DataFrame(readings | {"station_id": pd.Categorical(np.tile(ids, hours))})),
        "fleet": dp.Fleet(pd.DataFrame({"truck": [1, 2, 3], "capacity": 40, "start": "06:00", "end": "14:00"})),
    }
    layers["rates"] = layers["trips"].rates(layers["stations"], layers["trips"].days())
    layers["riders"] = dp.run("demand.riders", stations=stations, trips=layers["trips"], count=count).layers["riders"]

    tenth = stations.sample(frac=0.1, random_state=0)
    change = (12 - tenth["bikes"]) // 4
    layers["targets"] = dp.Targets(pd.DataFrame({"station_id": tenth["station_id"], "change": change}))
    layers["plans"] = [dp.Plan(layers["targets"].frame)]
    sites = tenth[::10].assign(lat=tenth["lat"] + 0.001)
    layers["sites"] = dp.Sites(sites[["lat", "lon"]])
    return layers | for_later_tools(layers, side, rng)


def for_later_tools(layers, side, rng):
    """Zones of about ten stations, six readings of four e-bikes a station, and a night's stops."""
    frame, across = layers["stations"].frame, side // 3 + 1
    north, east = np.divmod(np.arange(across**2), across)
    corner = np.array([-74.002, 40.498]) + np.column_stack([east * 0.0108, north * 0.0081])
    people = {"population": rng.integers(500, 5000, len(east)), "income": rng.normal(50_000, 9000, len(east))}
    zones = gpd.GeoDataFrame(
        people, geometry=shapely.box(*corner.T, *(corner + np.array([0.0108, 0.0081])).T), crs=4326
    )

    bikes = np.arange(4 * len(frame))
    rows = (bikes // 4 + (rng.random((6, len(bikes))) < 0.1).cumsum(axis=0)) % len(frame)
    readings = {"time": np.repeat(pd.date_range("2026-05-05 21:00", periods=6, freq="10min"), len(bikes))}
    readings |= {"bike_id": np.tile(bikes.astype(str), 6), "station_id": frame["station_id"].to_numpy()[rows.ravel()]}
    readings |= {"bike_type": "electric", "battery": np.tile(rng.integers(1, 100, len(bikes)), 6)}
    stops = dp.run("trucks.route", stations=frame, rates=layers["rates"], method="myopic", trucks=10).layers["stops"]
    more = {"zones": dp.Zones(zones), "vehicles": dp.Vehicles(pd.DataFrame(readings)), "plan": stops, "stops": [stops]}
    return more | dict.fromkeys(("layer", "other"), layers["stations"])


def measure(id, folder):
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    names = [
        each.name for each in find(id).own if each.is_layer and (each.required or each.name in ("stations", "trips"))
    ]
    names += ["status"] * (id == "service.moves")
    names += ["vehicles"] * id.startswith("ebikes.")
    files = {"plans": "stops"} if id == "trucks.check" else {}
    given = {name: pickle.loads((folder / files.get(name, name)).read_bytes()) for name in names}
    try:
        return f"{timed(lambda: dp.run(id, **given, **TOOLS[id]))[1]:.1f}"
    except (dp.InputError, MemoryError) as error:
        return "refused" if isinstance(error, dp.InputError) else "out of memory"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for size in SIZES:
            Path(scratch, str(size)).mkdir()
            for name, layer in city(size).items():
                Path(scratch, str(size), name).write_bytes(pickle.dumps(layer))
        header("Tool", *(f"{size:,} stations: {what}" for size in SIZES for what in ("s", "GB")))
        for id in sys.argv[1:] or TOOLS:
            found = [in_fresh_process(measure, id, Path(scratch, str(size))) for size in SIZES]
            row(id, *(cell for seconds, peak in found for cell in (seconds, f"{peak:.2f}")))
