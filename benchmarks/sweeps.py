"""A sweep beside a plain loop in one process: `python -m benchmarks.sweeps`."""

import tempfile
from pathlib import Path

from distributed import LocalCluster

import dockplan as dp
from benchmarks.common import header, row, run_parts, timed
from benchmarks.trips import instance
from dockplan.algorithms.run_state import Control
from dockplan.sweeping.design import Design
from dockplan.sweeping.sweep import sweep


def seconds_of(design, **where):
    with tempfile.TemporaryDirectory() as folder:
        result, seconds = timed(lambda: sweep(design, Path(folder) / "journal", Control(), **where))
    assert not result.metrics["failed"]
    return seconds


def sweeps():
    inputs = {name: layer for name, layer in instance(20_000).items() if name != "detour"}
    dp.run("trips.plan", **inputs, method="rtp")
    header("Runs", "Plain loop, s", "Local cores, s", "Dask, two workers, s")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        for runs in (20, 200):
            design = Design("trips.plan", inputs, {"method": "rtp"}, seeds=runs).ready()
            loop = sum(
                timed(lambda seed=seed: dp.run("trips.plan", **inputs, method="rtp", seed=seed))[1]
                for seed in range(runs)
            )
            seconds = loop, seconds_of(design), seconds_of(design, scheduler=cluster.scheduler_address)
            row(runs, *(f"{each:.1f}" for each in seconds))


if __name__ == "__main__":
    run_parts(sweeps)
