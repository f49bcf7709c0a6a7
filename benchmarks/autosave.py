"""The window while unsaved work on New York is copied: `python -m benchmarks.autosave`."""

import os
import tempfile
import time
from pathlib import Path

from benchmarks.common import NIGHT_STATIONS, STATUS, TRIPS, header, require_data, row
from benchmarks.window import Heartbeat
from dockplan.project import editing
from dockplan_desktop.app import has_display, prepare_process
from tests.desktop.driver import pause, standalone


def main(scratch):
    if not has_display():
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    prepare_process()
    user, heart = standalone(scratch, 1366, 768), Heartbeat()
    user.controllers.autosave.timer.stop()
    user.open(NIGHT_STATIONS, TRIPS, STATUS)
    for id in ("demand.rates", "service.report", "demand.dissatisfaction", "simulate.day"):
        user.run(id)
    header("Copy", "Seconds", "Longest stall, ms", "MB written")

    def measure(name, start):
        user.painted()
        pause(1000)
        heart.reset()
        started = time.time()
        start()
        user.idle()
        seconds, stall = time.time() - started, heart.longest
        files = [file.stat() for file in Path(scratch).rglob("*") if file.is_file()]
        written = sum(each.st_size for each in files if each.st_mtime >= started) / 1e6
        row(name, f"{seconds:.2f}", f"{1000 * stall:.0f}", f"{written:.1f}")

    measure("the first autosave", user.controllers.autosave.autosave)
    user.workspace.edit_stations(user.workspace.stations(), "Add", lambda each: editing.added(each, 40.73, -73.99))
    measure("after an edit", user.controllers.autosave.autosave)
    user.app.close()


if __name__ == "__main__":
    require_data()
    with tempfile.TemporaryDirectory() as folder:
        main(folder)
