import threading

import pytest
from PySide6.QtWidgets import QMessageBox

import dockplan as dp
from dockplan.project.persistence import open_project
from dockplan_desktop.controllers import projects
from tests.desktop.driver import until

DISCARD = QMessageBox.StandardButton.Discard


@pytest.fixture
def saved(town, save_as, tmp_path):
    town.run("demand.riders", count=5)
    save_as(tmp_path / "study.gpkg")
    town.do("Save project")
    return tmp_path / "study.gpkg"


@pytest.fixture
def held(monkeypatch):
    """Makes a function that saves or opens projects wait until the event that it gives is set."""

    def hold(name):
        go, function = threading.Event(), getattr(projects, name)
        monkeypatch.setattr(projects, name, lambda *values: go.wait(30) and function(*values))
        return go

    return hold


def close_a_station(user, row, name="Sample stations"):
    user.choose(name)
    user.workspace.selection.select_row(row)
    user.do("Close or reopen stations")


def test_a_late_save_does_not_claim_the_next_project(town, saved, held):
    go = held("save_project")
    town.controllers.projects.save()
    town.controllers.projects.new()
    go.set()
    town.idle()
    assert town.workspace.file.path is None
    assert len(open_project(saved).results) == 1


def test_work_done_while_a_project_opens_is_asked_about(town, saved, held):
    go = held("open_project")
    town.controllers.projects.open(saved)
    town.workspace.layers.rename(town.entry("Sample stations"), "Mine")
    go.set()
    town.press(until(lambda: town.controllers.projects.prompt).button(DISCARD))
    assert town.entry("Sample stations")


@pytest.mark.slow
def test_a_project_changed_elsewhere_is_replaced_only_if_the_user_says(town, saved, start):
    other = start()
    other.open(saved)
    other.run("demand.riders")
    other.do("Save project")
    town.do("Save project")
    assert len(open_project(saved).results) == 2
    town.press(town.panels.messages.buttons["Replace it"])
    town.idle()
    assert len(open_project(saved).results) == 1


def test_sources_and_other_layers_are_not_overwritten(user, stations, save_as, tmp_path):
    source, several = tmp_path / "mine.gpkg", tmp_path / "several.gpkg"
    dp.write(stations, source)
    for name in "ab":
        stations.frame.to_file(several, layer=name)
    user.open(source)
    close_a_station(user, 0, "mine")
    for path, command, words in (
        (source, "Save project", "source"),
        (source, "Export layer…", "source"),
        (several, "Export layer…", "several layers"),
    ):
        before = path.read_bytes()
        save_as(path)
        user.do(command)
        assert words in user.panels.messages.text
        assert path.read_bytes() == before


def test_a_new_project_ends_the_old_ones_runs_and_questions(town, saved):
    town.do("Add a station")
    for _ in range(2):
        town.actions["Run again"].trigger()
    town.controllers.projects.new()
    town.controllers.projects.prompt.button(DISCARD).click()
    town.app.canvas.bridge.place(40.65, -33.0, "", -1)
    until(lambda: not town.app.tasks.threads_alive())
    town.idle()
    assert (town.workspace.runs.results, len(town.workspace.layers), len(town.workspace.undo_stack)) == ([], 0, 0)


def test_a_forgotten_run_can_be_put_back(town, saved):
    town.do("Forget")
    town.press(town.panels.messages.buttons["Put it back"])
    assert len(town.workspace.runs.results) == 1
