"""All the benchmarks, or those named: `python -m benchmarks [NAME...]`. Each has the machine to itself in turn."""

import subprocess
import sys
from pathlib import Path

from benchmarks.common import require_data, timed

NAMES = (
    *("start", "reading", "window", "autosave", "project", "streets", "sweeps", "trips", "online", "demand"),
    *("long_history", "forecast", "service", "simulation", "trucks", "shifts", "network", "trikes_and_corrals"),
    *("ebikes", "batteries", "budget", "tables", "board", "crowd", "flow_solvers", "tenfold", "large"),
)


def main(names):
    require_data()
    if unknown := set(names) - set(NAMES):
        sys.exit(f"There is no benchmark {', '.join(unknown)}. There are {', '.join(NAMES)}.")
    failed = []
    for name in names:
        print(f"\n## {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        code, seconds = timed(lambda command=command: subprocess.call(command, cwd=Path(__file__).parents[1]))
        print(f"\n{'Failed after' if code else 'Took'} {seconds / 60:.1f} min.", flush=True)
        failed += [name] * bool(code)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}.")


if __name__ == "__main__":
    main(sys.argv[1:] or NAMES)
