import codecs
import shutil
import subprocess
import sys

import pandas as pd
import pyogrio
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFileDialog, QMessageBox

from dockplan.algorithms.result import record_of
from dockplan.project.persistence import open_project
from dockplan_desktop.dialogs.report import _IS_DRAWN
from tests.desktop.driver import pause, until

BUTTON = QMessageBox.StandardButton


def listing(user):
    return [(e.layer.name, e.layer.kind, len(e.layer), e.visible, e.layer.style) for e in user.workspace.layers]


def answer(user, button):
    user.press(until(lambda: user.controllers.projects.prompt).button(button))
    user.idle()


@pytest.mark.web_view
@pytest.mark.slow
def test_a_study_is_saved_and_comes_back_in_a_new_window(city, start, save_as, tmp_path):
    result = city.run("trips.plan", method="gtp", walk_m=350)
    city.js("dockplan.setView(40.655, -33.01, 14.5)")
    until(lambda: city.workspace.camera[2] == 14.5)
    before, painted = listing(city), city.painted()
    assert city.window.isWindowModified()
    save_as(tmp_path / "study")
    city.do("Save project")
    assert not city.window.isWindowModified()
    city.do("Quit")
    assert not city.window.isVisible()

    user = start()
    user.app.menus.recent_menu.aboutToShow.emit()
    user.app.menus.recent_menu.actions()[0].trigger()
    assert user.painted() == painted
    assert (listing(user), user.workspace.runs.current.summary) == (before, result.summary)
    assert user.view() == pytest.approx([40.655, -33.01, 14.5], abs=1e-3)
    assert user.panels.results.tabs.tabText(0) == "Trip times"
    assert user.window.windowTitle().startswith("study.gpkg")
    assert not user.window.isWindowModified()
    assert user.form("trips.plan").choices() == {"method": "gtp", "walk_m": "350"}
    user.press(user.panels.toolbox.form.reset_button)
    assert user.panels.toolbox.form.choices() == {}
    user.do("Run again")
    assert user.workspace.runs.current.metrics == result.metrics


def test_unsaved_work_is_asked_about(town, save_as, tmp_path):
    window = town.window
    town.run("demand.riders")
    window.windowHandle().close()
    answer(town, BUTTON.Cancel)
    assert window.isVisible()
    town.do("New project")
    save_as(tmp_path / "no such folder" / "study.gpkg")
    answer(town, BUTTON.Save)
    assert "cannot write" in town.panels.messages.text
    assert town.workspace.runs.results
    town.do("New project")
    save_as(tmp_path / "study.gpkg")
    answer(town, BUTTON.Save)
    assert (len(town.workspace.layers), town.workspace.runs.results, town.panels.welcome.isVisible()) == (0, [], True)
    town.open(tmp_path / "study.gpkg")
    town.do("Forget")
    town.do("Quit")
    answer(town, BUTTON.Discard)
    assert not window.isVisible()


CRASH = """
import os, sys
from dockplan_desktop.app import prepare_process
prepare_process()
from tests.desktop.driver import standalone
user = standalone(sys.argv[1], 900, 600)
user.press(user.panels.welcome.sample_button)
user.run("demand.riders", count=77)
user.controllers.autosave.timer.timeout.emit()
user.idle()
user.app.canvas.discard()
os._exit(9)
"""


@pytest.mark.slow
@pytest.mark.web_view
def test_work_is_recovered_after_a_crash(start, save_as, tmp_path, request):
    assert subprocess.run([sys.executable, "-c", CRASH, tmp_path], cwd=request.config.rootpath).returncode == 9
    user = start()
    assert "Unsaved work" in user.panels.messages.text
    assert not start().panels.messages.text
    user.press(user.panels.messages.buttons["Recover"])
    assert user.painted()["Synthetic riders"] == 77
    assert user.window.isWindowModified()
    save_as(tmp_path / "study.gpkg")
    user.do("Save project")
    assert not list((tmp_path / "recovery").iterdir())


def test_a_copy_that_the_first_release_left_behind_is_recovered(start, tmp_path, request):
    saved = request.config.rootpath / "tests/core/saved/format-1.gpkg"
    (folder := tmp_path / "recovery" / "left").mkdir(parents=True)
    shutil.copy(saved, folder / "autosave.gpkg")
    user = start()
    user.press(user.panels.messages.buttons["Recover"])
    user.idle()
    assert len(user.workspace.snapshot().project.results) == len(open_project(saved).results) > 0
    assert user.window.isWindowModified()


@pytest.mark.slow
@pytest.mark.web_view
def test_the_history_reopens_copies_and_compares(city, save_as, tmp_path):
    first = city.run("trips.plan", method="htp", walk_m=333.3333333, ride_kmh=15)
    city.do("Copy as command")
    assert "stations.shp --riders" in QGuiApplication.clipboard().text()
    assert "--method htp --walk-m 333.3333333 --ride-kmh 15.0" in QGuiApplication.clipboard().text()

    city.choose("Sample stations")
    city.workspace.selection.select_row(3)
    city.do("Close or reopen stations")
    city.run("trips.plan", method="gtp", walk_m=500)
    city.do("Copy as Python")
    save_as(tmp_path / "study.gpkg")
    city.press(city.panels.messages.buttons["Save and copy"])
    city.idle()
    assert "study.gpkg#sample_stations'" in QGuiApplication.clipboard().text()

    city.do("Show the history")
    city.panels.history.tree.setCurrentItem(city.panels.history.tree.topLevelItem(0))
    city.do("Reopen its form")
    values = city.panels.toolbox.form.values()
    assert (values["method"], values["walk_m"], city.panels.toolbox.form.advanced.isChecked()) == (
        "htp",
        333.3333333,
        True,
    )
    assert values["stations"].frame is record_of(first).inputs["stations"].frame
    assert city.form("demand.riders").values()["stations"].name == "Sample stations"
    city.do("Show on map")
    assert city.painted()["Planned trips"] == first.metrics["served"]

    city.panels.history.tree.selectAll()
    city.do("Compare")
    assert maps_drawn(city.dialog.view) == 2


def maps_drawn(view):
    answers = []

    def asked():
        view.page().runJavaScript(f"{_IS_DRAWN} && dockplanMaps.length", 0, answers.append)
        pause(80)
        return answers and answers[-1]

    return until(asked)


@pytest.mark.slow
@pytest.mark.web_view
def test_methods_run_side_by_side_and_print(city, save_as, tmp_path):
    form = city.form("crowd.assign")
    city.press(form.fields["targets"].make_button)
    city.idle()
    city.press(form.compare_button)
    for method in ("best", "local-search"):
        city.dialog.boxes[method].setChecked(False)
    city.press(city.dialog.run_button)
    city.idle()
    assert [record_of(result).options["method"] for result in city.workspace.runs.results[-2:]] == ["trm", "greedy"]
    assert city.panels.messages.text.startswith("exact: ")
    assert maps_drawn(city.dialog.view) == 2
    save_as(tmp_path / "both.pdf")
    city.press(city.dialog.save_button)
    until((tmp_path / "both.pdf").exists)
    pdf = (tmp_path / "both.pdf").read_bytes()
    assert pdf.startswith(b"%PDF")
    assert pdf.count(b"/Type /Page\n") >= 3
    assert b"/Image" in pdf


def test_csv_files_from_the_app_tell_excel_their_encoding(town, save_as, tmp_path, monkeypatch):
    town.choose("Sample stations")
    save_as(tmp_path / "stations.csv")
    town.do("Export layer…")
    town.idle()
    assert (tmp_path / "stations.csv").read_bytes().startswith(codecs.BOM_UTF8 + b"station_id,")

    town.run("trips.plan", method="gtp")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    town.do("Export all results…")
    town.dialog.accept()
    town.idle()
    assert next(tmp_path.glob("*/methods.csv")).read_bytes().startswith(codecs.BOM_UTF8)


def test_a_table_added_in_a_gis_goes_along_to_a_new_name(town, save_as, tmp_path):
    save_as(tmp_path / "study.gpkg")
    town.do("Save project")
    pyogrio.write_dataframe(pd.DataFrame({"n": [7]}), tmp_path / "study.gpkg", layer="mine")
    save_as(tmp_path / "copy.gpkg")
    town.do("Save project as…")
    assert pyogrio.read_dataframe(tmp_path / "copy.gpkg", layer="mine")["n"].tolist() == [7]
