import threading

import pytest
from PySide6.QtWidgets import QMessageBox

import dockplan as dp
from dockplan.project.study import open_study
from dockplan.rendering.comparison import names_of
from dockplan_desktop.projects import session
from tests.desktop.driver import until

DISCARD = QMessageBox.StandardButton.Discard


@pytest.fixture
def saved(city, save_as, tmp_path):
    city.run("demand.riders", count=5)
    save_as(tmp_path / "study.gpkg")
    city.do("Save project")
    return tmp_path / "study.gpkg"


@pytest.fixture
def held(monkeypatch):
    """Makes a function of the session wait until the event that it gives is set."""

    def hold(name):
        go, function = threading.Event(), getattr(session, name)
        monkeypatch.setattr(session, name, lambda *values: go.wait(30) and function(*values))
        return go

    return hold


def close_a_station(user, row, name="Sample stations"):
    user.window.layers.choose(user.entry(name))
    user.window.table.select_row(row)
    user.do("Close or reopen stations")


def test_a_late_save_does_not_claim_the_next_project(city, saved, held):
    go = held("save_study")
    city.window.session.save()
    city.window.session.new()
    go.set()
    city.idle()
    assert city.window.session.path is None
    assert len(open_study(saved).results) == 1


def test_work_done_while_a_project_opens_is_asked_about(city, saved, held):
    go = held("open_study")
    city.window.session.open(saved)
    city.window.stack.rename(city.entry("Sample stations"), "Mine")
    go.set()
    city.press(until(lambda: city.window.session.prompt).button(DISCARD))
    assert city.entry("Sample stations")


def test_a_project_changed_elsewhere_is_replaced_only_if_the_user_says(city, saved, start):
    other = start()
    other.open(saved)
    other.run("demand.riders")
    other.do("Save project")
    city.do("Save project")
    assert len(open_study(saved).results) == 2
    city.press(city.window.messages.buttons["Replace it"])
    city.idle()
    assert len(open_study(saved).results) == 1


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
        assert words in user.window.messages.text
        assert path.read_bytes() == before


def test_an_inputs_table_keeps_its_name_and_a_what_if_shows_in_a_comparison(city, saved):
    close_a_station(city, 0)
    first = city.run("trips.plan", method="gtp")
    city.do("Save project")
    (address,) = city.window.session.address(city.entry("Sample stations").layer)
    close_a_station(city, 1)
    second = city.run("trips.plan", method="gtp")
    city.do("Save project")
    assert dp.read(address).frame["closed"][:2].tolist() == [True, False]
    assert names_of([first, second]) == ["1. Sample stations as at first", "2. Sample stations with 1 row changed"]


def test_a_new_project_ends_the_old_ones_runs_and_questions(city, saved):
    window = city.window
    city.do("Add a station")
    for _ in range(2):
        window.commands["Run again"].trigger()
    window.session.new()
    window.session.prompt.button(DISCARD).click()
    window.map.bridge.place(40.65, -33.0, "", -1)
    until(lambda: not window.jobs.threads_alive())
    city.idle()
    assert (window.results.runs, len(window.stack), window.editor.undo.count()) == ([], 0, 0)


def test_a_forgotten_run_can_be_put_back(city, saved):
    city.do("Forget")
    city.press(city.window.messages.buttons["Put it back"])
    assert len(city.window.results.runs) == 1
