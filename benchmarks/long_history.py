"""Rates from 10 million trips and 20 million readings, all synthetic: `python -m benchmarks.long_history`."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

import dockplan as dp
from benchmarks.common import header, in_fresh_process, row, timed

STATIONS, DAYS, TRIPS, READINGS_A_DAY = 2200, 95, 10_000_000, 96
FILES = {name: f"{name}.csv" for name in ("stations", "trips", "status")}


def write_history(folder):
    rng, ids, midnight = np.random.default_rng(0), np.arange(STATIONS) + 1000, np.datetime64("2026-03-02", "s")
    lat, lon = np.array([[40.5], [-74]]) + np.divmod(np.arange(STATIONS), 47) * np.array([[0.0027], [0.0036]])

    def write(name, **columns):
        csv.write_csv(pa.table(columns), folder / FILES[name])

    write("stations", station_id=ids, lat=lat, lon=lon, capacity=np.full(STATIONS, 25))
    at = midnight + np.sort(rng.integers(0, DAYS * 86_400, TRIPS))
    start, end = rng.choice(ids, (2, TRIPS))
    write("trips", started_at=at, ended_at=at + 700, start_station_id=start, end_station_id=end)

    rounds = DAYS * READINGS_A_DAY
    bikes = np.clip(abs(rng.integers(-2, 3, (rounds, STATIONS)).cumsum(axis=0) % 60 - 30) - 2, 0, 25).ravel()
    times = np.repeat(midnight + 86_400 // READINGS_A_DAY * np.arange(rounds), STATIONS)
    write("status", time=times, station_id=np.tile(ids, rounds), bikes=bikes, docks=25 - bikes)


def by_pandas(folder):
    times = {"trips": ["started_at", "ended_at"], "status": ["time"]}
    return timed(lambda: [pd.read_csv(folder / FILES[name], parse_dates=times[name]) for name in times])[1]


def reading_alone(folder):
    return timed(lambda: [dp.read(folder / file) for file in FILES.values()])[1]


def rates(folder):
    return timed(lambda: dp.run("demand.rates", **{name: folder / file for name, file in FILES.items()}))[1]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        in_fresh_process(write_history, Path(scratch))
        header("From the CSV files", "Seconds", "Peak GB")
        for name, work in (
            ("pandas.read_csv alone", by_pandas),
            ("dp.read alone", reading_alone),
            ("demand.rates", rates),
        ):
            seconds, peak = in_fresh_process(work, Path(scratch))
            row(name, f"{seconds:.1f}", f"{peak:.2f}")
