"""The wait around the work: `python -m benchmarks.start [compiling] [commands]`."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, header, row, run_parts, timed
from dockplan.algorithms.discovery import find
from dockplan.testing import sample

ROOT = Path(__file__).resolve().parents[1]
PACKAGES = ("core", "plugins", "sample_data")
# The last release that compiled every tool in one process. It has the same tools.
BASELINE = "f91ed72"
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


def seconds_of(cache, *words, source=ROOT):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(cache), "DOCKPLAN_CACHE": str(cache)}
    environment["PYTHONPATH"] = os.pathsep.join(str(source / each) for each in PACKAGES)
    # An install has Dockplan's bytecode, as it has that of the libraries which it is measured against.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    return timed(lambda: subprocess.run([sys.executable, *words], env=environment, capture_output=True, check=True))[1]


def compiling():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run(["git", "archive", "--output", folder / "baseline.zip", BASELINE], cwd=ROOT, check=True)
        shutil.unpack_archive(folder / "baseline.zip", folder / "baseline")
        ways = {
            f"dockplan compile, at {BASELINE}": (folder / "baseline", []),
            "dockplan compile": (ROOT, []),
            "dockplan compile --nice": (ROOT, ["--nice"]),
        }
        # They take turns, so that a slow spell of the machine falls on all.
        rounds = [
            [
                seconds_of(tempfile.mkdtemp(dir=folder), "-m", "dockplan", "compile", *flags, source=source)
                for source, flags in ways.values()
            ]
            for _ in range(3)
        ]
    header("Command", "Seconds: median (range) of 3", "Of the baseline")
    for name, seconds in zip(ways, np.transpose(rounds), strict=True):
        spread = f"{np.median(seconds):.0f} ({min(seconds):.0f} to {max(seconds):.0f})"
        row(name, spread, f"{np.median(seconds) / np.median(rounds, axis=0)[0]:.2f}")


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
