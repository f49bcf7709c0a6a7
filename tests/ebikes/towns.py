"""Small synthetic towns with batteries."""

import numpy as np
import pandas as pd

import dockplan as dp
from tests.simulate.towns import grid_town

READ_AT = pd.Timestamp("2026-05-04 21:50")


def listed(levels_by_station, classic=None):
    """A reading of the bikes. Levels are in per cent, and `classic` gives each station's other bikes."""
    rows = [(id, "electric", level) for id, levels in levels_by_station.items() for level in levels]
    rows += [(id, "classic", np.nan) for id, count in (classic or {}).items() for _ in range(count)]
    frame = pd.DataFrame(rows, columns=["station_id", "bike_type", "battery"])
    return dp.Vehicles(frame.assign(time=READ_AT, bike_id=[f"b{number}" for number in frame.index]))


def electric_town(seed, side=5, busy=1.0):
    """Stations 900 m apart with no counts, their rates, and a reading of bikes of which many are low."""
    rng = np.random.default_rng(seed)
    stations, rates = grid_town(seed, side, busy)
    frame = stations.frame[["station_id", "lat", "lon"]].assign(capacity=14)
    frame = frame.assign(lat=50 + 5 * (frame["lat"] - 50), lon=8 + 5 * (frame["lon"] - 8))
    levels = {id: (100 * rng.random(rng.integers(0, 7)) ** 2).round() for id in frame["station_id"]}
    return dp.Stations(frame), rates, listed(levels, {id: rng.integers(0, 3) for id in frame["station_id"]})
