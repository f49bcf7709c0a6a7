"""The table tools on a million synthetic rows, beside geopandas, and the longest stall of another thread meanwhile."""

import threading
import time

import geopandas as gpd
import numpy as np
import pandas as pd

import dockplan as dp
from benchmarks.common import DATA, header, row, run_parts, timed

ROWS = 1_000_000


def longest_stall_ms(work):
    """Return how long a thread that wakes every 5 ms, as the window's does, had to wait at most."""
    worker, longest = threading.Thread(target=work), 0.0
    worker.start()
    while worker.is_alive():
        began = time.perf_counter()
        time.sleep(0.005)
        longest = max(longest, time.perf_counter() - began)
    return 1000 * longest


def million():
    zones, rng = dp.read(DATA / "areas" / "nyc-tracts.geojson.gz", dp.Zones), np.random.default_rng(0)
    tracts = zones.frame.iloc[rng.integers(len(zones), size=ROWS)]
    points = gpd.points_from_xy(*(tracts[axis] + rng.normal(0, 0.002, ROWS) for axis in ("lon", "lat")))
    frame = gpd.GeoDataFrame({"geoid": tracts["geoid"].array, "rides": rng.poisson(3, ROWS)}, geometry=points, crs=4326)
    layer, cells = dp.Layer(frame), pd.DataFrame(zones.frame.drop(columns="geometry"))
    cases = {
        "join by a column": (
            "tables.join",
            {"layer": layer, "other": zones, "on": "geoid"},
            lambda: frame.merge(cells, "left", "geoid"),
        ),
        "join by place": (
            "tables.near",
            {"layer": layer, "other": zones, "how": "join"},
            lambda: frame.sjoin(zones.frame, "left"),
        ),
        "count by place": (
            "tables.near",
            {"layer": zones, "other": layer},
            lambda: zones.frame[["geometry"]].sjoin(frame).groupby(level=0).size(),
        ),
        "group and dissolve": ("tables.group", {"layer": layer, "by": "geoid"}, lambda: frame.dissolve("geoid", "sum")),
        "group alone": (
            "tables.group",
            {"layer": layer, "by": "geoid", "dissolve": False},
            lambda: frame.groupby("geoid")["rides"].agg(["size", "sum"]),
        ),
    }
    header("A million points and 2,166 tracts", "Seconds", "geopandas", "Longest stall, ms")
    for name, (tool, asked, plain) in cases.items():

        def run(tool=tool, asked=asked):
            return dp.run(tool, **asked)

        # geopandas keeps a frame's spatial index, so only its first turn is a fair one.
        ours, theirs = timed(run, 3)[1], timed(plain)[1]
        row(name, f"{ours:.2f}", f"{theirs:.2f}", f"{longest_stall_ms(run):.0f}")


if __name__ == "__main__":
    run_parts(million)
