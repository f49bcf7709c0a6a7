"""Starting the app, and saving and opening a New York study: `python -m benchmarks.project`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import pyogrio

import dockplan as dp
from benchmarks.common import NIGHT_STATIONS, TRIPS, header, row, run_parts, timed
from benchmarks.trucks import DEPOT
from dockplan.algorithms.result import record_of
from dockplan.layers.filtering import arranged
from dockplan.project.persistence import ProjectLayer, SavedProject, open_project, save_project

WINDOW = """
import os, tempfile
from dockplan_desktop.app import prepare_process
prepare_process()
from tests.desktop.driver import pause, standalone
with tempfile.TemporaryDirectory() as folder:
    user = standalone(folder, 1366, 768)
    pause(1)
    user.app.canvas.discard()
os._exit(0)
"""
BARE_WINDOW = """
import os
from dockplan_desktop.app import prepare_process
prepare_process()
from PySide6.QtWebEngineWidgets import QWebEngineView
from PySide6.QtWidgets import QApplication
app = QApplication(["bare"])
view = QWebEngineView()
view.setHtml("")
view.show()
app.processEvents()
os._exit(0)
"""


def seconds_of(*arguments):
    environment = {"QT_QPA_PLATFORM": "offscreen"} | os.environ
    return timed(
        lambda: subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, check=True), 3
    )[1]


def study():
    stations, trips = dp.read(NIGHT_STATIONS), dp.read(TRIPS)
    results = [dp.run("demand.rates", stations=stations, trips=trips)]
    city = {"stations": stations, "rates": record_of(results[0]).products["rates"]}
    results.append(dp.run("trucks.route", **city, depot=DEPOT, method="myopic"))
    results.append(dp.run("simulate.compare", **city, trips=trips, plans=[results[1].layers["stops"]]))
    header("Step", "Seconds", "Beside")
    ours, bare = (seconds_of("-c", code) for code in (WINDOW, BARE_WINDOW))
    row("the window appears", f"{ours:.1f}", f"{bare:.1f} s for a bare Qt web view")
    whole = SavedProject([ProjectLayer(stations), ProjectLayer(trips)], results)
    save_and_open(whole, trips)
    more = dp.Trips(pd.concat([trips.frame] * 9), name="Nine weeks more")
    whole.layers.append(ProjectLayer(more))
    save_and_open(whole, trips, more)
    for rows in (1_000_000, 10_000_000):
        table = trips.frame.sample(rows, replace=True, random_state=0)
        ours = timed(lambda table=table: arranged(table, "started_at >= 07:00", 2, True), 3)[1]
        plain = timed(lambda table=table: table[table["started_at"].dt.hour >= 7].sort_values("start_station_id"), 3)[1]
        row(f"filter and sort {rows:,} trips", f"{ours:.1f}", f"{plain:.1f} s by pandas")


def save_and_open(whole, *trips):
    frame = pd.concat(each.frame for each in trips)
    text = frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))
    with tempfile.TemporaryDirectory() as folder:
        path, plain = Path(folder) / "study.gpkg", Path(folder) / "trips.gpkg"
        # A project that has been saved writes only what is new, so each turn saves a fresh one.
        for step, ours, peer in (
            (
                "save",
                lambda: save_project(SavedProject(whole.layers, whole.results), path),
                lambda: pyogrio.write_dataframe(text, plain),
            ),
            ("open", lambda: open_project(path), lambda: pyogrio.read_dataframe(plain)),
        ):
            beside = f"{timed(peer)[1]:.1f} s for the trips alone by pyogrio's defaults"
            row(f"{step}, {len(frame):,} trips", f"{timed(ours, 3)[1]:.1f}", beside)


if __name__ == "__main__":
    run_parts(study)
