"""What the benchmarks share: the real data, timing, and a fresh process for each memory figure."""

import multiprocessing
import os
import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

DATA = Path(os.environ.get("DOCKPLAN_DATA", Path(__file__).parents[2] / "shared" / "data"))
NEW_YORK = DATA / "nyc-2024-03"
NIGHT_STATIONS = NEW_YORK / "instances" / "stations_night.csv"
TRIPS = NEW_YORK / "trips_with_ids_2024-03-18_to_22.csv.gz"
STATUS = next(NEW_YORK.glob("status_history_*"), None)


def require_data():
    if not DATA.is_dir():
        sys.exit(f"The real data is not at {DATA}. Set DOCKPLAN_DATA; docs/benchmarks.md says what it holds.")


def run_parts(*parts):
    """Those named on the command line, or else all."""
    require_data()
    for name in sys.argv[1:] or [part.__name__ for part in parts]:
        next(part for part in parts if part.__name__ == name)()


def timed(function, repeats=1):
    """The last result and the median seconds."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = function()
        seconds.append(time.perf_counter() - started)
    return result, statistics.median(seconds)


def _with_peak(function, *arguments):
    result = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():
        # Linux's ru_maxrss would include the parent's peak.
        return result, int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e9
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def in_fresh_process(function, *arguments):
    """The function's result, and the peak resident memory of its whole process in GB."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, *arguments).result()


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def header(*names):
    print()
    row(*names)
    print("|" + "---|" * len(names))
