"""The wait around the work: `python -m benchmarks.start [compiling] [commands]`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, header, row, run_parts, timed
from dockplan.algorithms.discovery import find
from dockplan.testing import sample

TOOLS = {
    "trips.plan": [],
    "trips.online": [],
    "demand.dissatisfaction": [],
    "trucks.route": ["--iterations", "1000"],
    "trucks.cover": ["--iterations", "1000"],
    "trikes.match": [],
    "corrals.place": [],
    "crowd.day": [],
    "simulate.day": [],
}


def seconds_of(cache, *words):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "DOCKPLAN_CACHE": str(cache)}
    # An install has Dockplan's bytecode, as it has that of the libraries which it is measured against.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return timed(lambda: subprocess.run([sys.executable, *words], env=environment, capture_output=True, check=True))[1]


def compiling():
    header("Command", "Seconds")
    for flags in ([], ["--nice"]):
        with tempfile.TemporaryDirectory() as scratch:
            row(
                " ".join(["dockplan compile", *flags]),
                f"{seconds_of(scratch, '-m', 'dockplan', 'compile', *flags):.0f}",
            )


def commands():
    with tempfile.TemporaryDirectory() as scratch:
        _time_commands(Path(scratch))


def _time_commands(folder):
    kinds = {"stations": dp.Stations, "riders": dp.Riders, "rates": dp.Rates, "targets": dp.Targets}
    for name, kind in (kinds | {"status": dp.Status, "trips": dp.Trips}).items():
        dp.write(sample(kind), folder / f"{name}.parquet")
    header("Command", "Seconds")
    seconds_of(folder / "all", "-m", "dockplan", "compile")
    for command in ("--help", "list", "list"):
        row(f"dockplan {command}", f"{seconds_of(folder / 'all', '-m', 'dockplan', command):.2f}")

    files = (
        "--stations",
        NIGHT_STATIONS,
        "--rates",
        NIGHT_STATIONS.with_name("rates.csv.gz"),
        "--out",
        folder / "curves",
    )
    pair = ("-c", "import geopandas, numba"), ("-m", "dockplan", "run", "demand.dissatisfaction", *files)
    imports_s, curves_s = np.median([[seconds_of(folder / "all", *each) for each in pair] for _ in range(15)], axis=0)
    row("importing geopandas and numba", f"{imports_s:.2f}")
    row("New York's curves", f"{curves_s:.2f}, which is {curves_s / imports_s:.1f} times that")

    header("Tool", "First run, s", "First run after compile, s")
    for id, flags in TOOLS.items():
        needed = [each for each in find(id).own if each.is_layer and (each.required or each.name == "trips")]
        files = [word for each in needed for word in (each.flag, folder / f"{each.name}.parquet")]
        words = "-m", "dockplan", "run", id, *files, *flags, "--out", folder / "out"
        row(id, *(f"{seconds_of(folder / cache, *words):.1f}" for cache in (id, "all")))


if __name__ == "__main__":
    run_parts(compiling, commands)
