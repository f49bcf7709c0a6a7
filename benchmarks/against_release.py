"""This code beside an earlier release, in one run: `python -m benchmarks.against_release [PART...]`.

DOCKPLAN_RELEASE names a checkout of the release in which `scripts/setup dev` has been run. The parts are `tools`,
`simulator`, `vans`, `saving`, `first_run` and `first_run_after_reading`. Each is measured in turn in both, in a fresh
process.
"""

import datetime
import hashlib
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

# Run as a file, this takes the other modules from whichever checkout it is started in.
sys.path[0] = str(Path.cwd())

from benchmarks.common import DATA, NIGHT_STATIONS, STATUS, TRIPS, header, require_data, row, timed  # noqa: E402

PLAN_COLUMNS = (
    *("truck", "seq", "rider_id", "station_id", "start_station_id", "end_station_id", "slot", "arrive", "change"),
    *("capacity", "extra_docks", "lat", "lon", "rentals", "returns"),
)


def tools(scratch):
    """Time each planner on New York with one kind of bike, and take a digest of its plan."""
    import pandas as pd

    import dockplan as dp

    stations, trips, status = map(dp.read, (NIGHT_STATIONS, TRIPS, STATUS))
    rates = dp.read(NIGHT_STATIONS.with_name("rates.csv.gz"))
    riders = dp.run("demand.riders", stations=stations, trips=trips, count=10_000).products["riders"]
    levels = dp.run("demand.dissatisfaction", stations=stations, rates=rates).products["targets"].frame
    targets = pd.DataFrame(levels[levels["change"].abs() <= 20].head(150)[["station_id", "change"]])
    fleet = pd.DataFrame({"truck": list("abcde"), "capacity": 20, "start": "06:00", "end": "14:00"})
    unhurried = {"time_limit_s": 600}
    cases = {
        "demand.rates": {"trips": trips, "status": status},
        "trucks.route": {"rates": rates, "iterations": 2_000_000} | unhurried,
        "trucks.cover": {"targets": targets, "iterations": 200_000} | unhurried,
        "trucks.dispatch": {"rates": rates, "fleet": fleet, "now": "08:15"},
        "trikes.match": {"rates": rates},
        "corrals.place": {"status": status},
        "crowd.day": {"rates": rates, "riders": riders},
        "network.docks": {"rates": rates},
        "network.sites": {"rates": rates, "sites": 10} | unhurried,
        "trips.plan": {"riders": riders} | unhurried,
        "trips.online": {"riders": riders},
    }
    figures = {}
    for id, asked in cases.items():
        result, seconds = timed(lambda id=id, asked=asked: dp.run(id, stations=stations, **asked), 3)
        plans = (each.frame.filter(PLAN_COLUMNS) for each in (result.products or result.layers).values())
        text = "".join(sorted(each.round(3).to_csv(index=False) for each in plans if each.size))
        figures |= {f"{id}, s": seconds, f"{id}, its plan": hashlib.sha256(text.encode()).hexdigest()[:8]}
    return figures


def simulator(scratch):
    import dockplan as dp

    city = {"stations": dp.read(NIGHT_STATIONS), "trips": dp.read(TRIPS)}
    dp.run("simulate.day", **city, days=1)
    simulators = [dp.Simulator(city["stations"], trips=city["trips"]) for _ in range(5)]
    playing_s = timed(lambda: simulators.pop().play(), 5)[1]
    again = dp.Simulator(city["stations"], trips=city["trips"])
    again.compare([[], []])
    return {
        "40 days with one kind of bike, s": playing_s,
        "the same days for one more alternative, s": timed(again.play, 5)[1],
        "the same as a whole run of simulate.day, s": timed(lambda: dp.run("simulate.day", **city, days=40), 5)[1],
    }


def vans(scratch):
    import dockplan as dp
    from benchmarks.shifts import VANS, counts_at, rates_of, recorded

    date, hours = "2024-03-21", {"start": datetime.time(6), "end": datetime.time(22)}
    stations, options = counts_at(f"{date} 06:00"), dp.SimulationOptions(days=10, dates=date, **hours)
    policy = dp.run("trucks.dispatch", stations=stations, rates=rates_of("mon-tue"), fleet=VANS).policy
    city = dp.Simulator(stations, trips=recorded()["trips"], rates=rates_of(date), options=options)
    without, (days, seconds) = city.play(), timed(lambda: city.play([policy]))
    spared = without.by_day["failed"] - days.by_day["failed"]
    return {"10 days with five dispatched vans, s": seconds, "riders whom they spare a day": spared.mean()}


def _window(scratch):
    from dockplan_desktop.app import prepare_process

    prepare_process()
    from tests.desktop.driver import standalone

    return standalone(scratch, 1366, 768)


def _do_tonight(user):
    # The driver's form() names no job in the earlier release, where the start page opens it.
    user.press(next(each for each in user.panels.start.buttons.values() if each.text() == "Plan tonight"))
    user.press(user.panels.toolbox.form.run_button)
    user.idle()
    assert len(user.workspace.runs) == 3, user.panels.messages.text


def saving(scratch):
    user, figures = _window(scratch), {}
    from benchmarks.window import Heartbeat
    from dockplan.project import editing

    user.open(NIGHT_STATIONS, TRIPS, STATUS)
    while dialog := user.controllers.importer.dialog:
        dialog.accept()
        user.idle()
    _do_tonight(user)
    user.painted()
    user.controllers.autosave.timer.stop()
    user.workspace.file.path, heart = Path(scratch) / "study.gpkg", Heartbeat()
    for step in ("the first save", "saving again after an edit"):
        user.painted()
        heart.reset()
        figures[f"{step}, s"] = timed(lambda: (user.controllers.projects.save(overwrite=True), user.idle()))[1]
        figures[f"the longest stall in {step}, ms"] = 1000 * heart.longest
        user.workspace.edit_stations(
            user.entry("stations_night"), "Resize", lambda each: editing.resized(each, [7], 50)
        )
    return figures | {"the file, MB": user.workspace.file.path.stat().st_size / 1e6}


def first_run(scratch, reading_s=0):
    """Nothing is compiled. The sample is opened, and Run is pressed after some seconds."""
    from dockplan_desktop import app

    began = time.perf_counter()
    with ExitStack() as compiling:
        # Each release starts its compiling where its own main() does.
        if is_early := hasattr(app, "_show_window"):
            compiling.enter_context(app.precompiling_in_background())
        user = _window(scratch)
        if not is_early:
            compiling.enter_context(app.precompiling_in_background())
        from tests.desktop.driver import pause

        user.press(user.panels.welcome.sample_button)
        user.painted()
        pause(1000 * reading_s)
        waited_s = timed(lambda: _do_tonight(user))[1]
        when = f"after {reading_s} s of reading" if reading_s else "pressed at once"
        return {
            f"the first night, {when}: from Run, s": waited_s,
            "from the app's start, s": time.perf_counter() - began,
        }


def first_run_after_reading(scratch):
    return first_run(scratch, 10)


PARTS = {"tools": 2, "simulator": 3, "vans": 2, "saving": 2, "first_run": 2, "first_run_after_reading": 2}
"""Each is measured so many times, and the median is taken."""


def measured(part, checkout):
    with tempfile.TemporaryDirectory() as scratch:
        settings = {"QT_QPA_PLATFORM": "offscreen"} | os.environ | {"DOCKPLAN_DATA": str(DATA)}
        if part.startswith("first_run"):
            settings |= {"NUMBA_CACHE_DIR": f"{scratch}/numba", "DOCKPLAN_CACHE": f"{scratch}/cache"}
        command = [checkout / ".venv" / "bin" / "python", __file__, "--inside", part, scratch]
        subprocess.run(command, cwd=checkout, env=settings, check=True)
        return json.loads((Path(scratch) / "figures.json").read_text())


def main(parts):
    require_data()
    if not os.environ.get("DOCKPLAN_RELEASE"):
        sys.exit(__doc__)
    checkouts = [Path(os.environ["DOCKPLAN_RELEASE"]), Path(__file__).parents[1]]
    header("Figure", "The release", "Now", "Ratio")
    for part in parts:
        rounds = [[measured(part, each) for each in checkouts] for _ in range(PARTS[part])]
        for name in rounds[0][0]:
            if isinstance(rounds[0][0][name], str):
                row(name, *(each[name] for each in rounds[0]), "")
                continue
            before, now = (statistics.median(each[side][name] for each in rounds) for side in range(2))
            row(name, f"{before:,.2f}", f"{now:,.2f}", f"{before / now:.2f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--inside"]:
        (Path(sys.argv[3]) / "figures.json").write_text(json.dumps(globals()[sys.argv[2]](sys.argv[3])))
        os._exit(0)
    main(sys.argv[1:] or PARTS)
