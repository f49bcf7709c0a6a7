"""Loading half a million and 5 million trips, beside pandas: `python -m benchmarks.reading [ROWS]`."""

import itertools
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

import dockplan as dp
from benchmarks.common import NEW_YORK, TRIPS, header, in_fresh_process, require_data, row, timed
from dockplan.layers.joining import join

SPELLINGS = {"ISO": "%Y-%m-%d %H:%M:%S", "month first": "%m/%d/%Y %H:%M:%S"}


def write_trips(path, count, spelling):
    """The real week again and again, a week later each time, in the 13 columns that Citi Bike publishes."""
    stations = pd.read_csv(NEW_YORK / "stations.csv", dtype="str").set_index("station_id")
    week = pd.read_csv(TRIPS, parse_dates=["started_at", "ended_at"])
    rng = np.random.default_rng(0)
    with path.open("wb") as file:
        for done in range(0, count, len(week)):
            trips = week.head(count - done)
            columns = {"ride_id": [f"{n:016X}" for n in rng.integers(0, 2**63, len(trips))]}
            columns["rideable_type"] = trips["rideable_type"]
            for name in ("started_at", "ended_at"):
                later = pa.array(trips[name] + pd.Timedelta(weeks=done // len(week))).cast(pa.timestamp("s"))
                columns[name] = pc.strftime(later, spelling)
            for end in ("start", "end"):
                at = stations.reindex(trips[f"{end}_station_id"])
                named = {"station_name": "name", "station_id": "short_name", "lat": "lat", "lng": "lon"}
                columns |= {f"{end}_{theirs}": pa.array(at[ours]) for theirs, ours in named.items()}
            columns["member_casual"] = trips["member_casual"]
            pyarrow.csv.write_csv(pa.table(columns), file, pyarrow.csv.WriteOptions(include_header=not done))


def ours(path):
    return timed(lambda: len(dp.read(path)))


def joining(path):
    trips, stations = dp.read(path), dp.read(NEW_YORK / "stations.csv")
    return timed(lambda: join(trips, stations).share)


def arrow_alone(path):
    """The floor: parsing, with nothing detected, checked or converted."""
    return timed(lambda: len(pyarrow.csv.read_csv(path)))


def with_pandas(path):
    ids = {"start_station_id": "str", "end_station_id": "str"}
    return timed(lambda: len(pd.read_csv(path, dtype=ids, parse_dates=["started_at", "ended_at"])))


if __name__ == "__main__":
    require_data()
    counts = [int(sys.argv[1])] if len(sys.argv) > 1 else [500_000, 5_000_000]
    header(
        "Trips",
        "Dates",
        "File, GB",
        "Dockplan, s",
        "Peak GB",
        "pandas, s",
        "Peak GB",
        "Times faster",
        "Arrow alone, s",
        "Joining, s",
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "trips.csv"
        for count, (name, spelling) in itertools.product(counts, SPELLINGS.items()):
            write_trips(path, count, spelling)
            # Turn and turn about, since this kind of machine has slow minutes.
            runs = [[in_fresh_process(reader, path) for reader in (ours, with_pandas)] for _ in range(3)]
            assert {rows for run in runs for (rows, _), _ in run} == {count}
            (seconds, peak), (their_seconds, their_peak) = np.median([[(s, gb) for (_, s), gb in r] for r in runs], 0)
            (_, join_seconds), _ = in_fresh_process(joining, path)
            (_, floor), _ = in_fresh_process(arrow_alone, path)
            figures = (path.stat().st_size / 1e9, seconds, peak, their_seconds, their_peak, their_seconds / seconds)
            row(f"{count:,}", name, *(f"{figure:.2f}" for figure in figures), f"{floor:.2f}", f"{join_seconds:.2f}")
