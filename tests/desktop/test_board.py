"""The crews' board, with real mouse and keys."""

import os
import shutil
import time

import pandas as pd
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QDesktopServices
from PySide6.QtTest import QTest

from dockplan.algorithms.result import record_of
from dockplan.project.recovery import INDEX, open_recovery_copy
from tests.desktop.driver import until

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def night(user, sample, tmp_path, monkeypatch):
    """A window in which tonight has been planned, with a depot and a fleet."""
    user.opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: user.opened.append(url.toLocalFile()) or True)
    shutil.copyfile(sample / "stations.csv", tmp_path / "stations.csv")
    (tmp_path / "fleet.csv").write_text("truck,capacity,start,end\n1,20,22:00,02:00\n2,20,22:00,02:00\n")
    user.open(tmp_path / "stations.csv", sample / "trips.csv.gz", tmp_path / "fleet.csv")
    form = user.form("job.tonight", depot="S010", fleet="fleet", iterations=5000)
    user.press(form.run_button)
    user.idle()
    return user


@pytest.mark.slow
def test_a_breakdown_takes_five_clicks_and_the_board_outlives_a_kill(night, tmp_path):
    board = night.panels.board
    night.click_tab("Crews")
    QTest.mouseClick(board.timeline, LEFT, pos=QPoint(round(board.timeline.x_of(3600)), 5))
    night.press(board.headers[1].out)
    assert "Truck 2 is out" in board.verdict.text() or "do not have these changes" in board.verdict.text()
    assert not board.sheets.isVisible()
    night.press(board.again)
    night.idle()
    night.press(board.sheets)
    assert night.opened[0].endswith("sheets.pdf") and board.now.text() == "23:00"
    assert set(night.workspace.runs.current.layers["stops"].frame["revision"]) == {2}

    stop = next(block for block in board.timeline.blocks() if not block.is_done)
    QTest.mouseClick(board.timeline, LEFT, pos=stop.box.center().toPoint())
    QTest.keyClicks(board.moved, "1")
    QTest.keyClick(board.moved, Qt.Key.Key_Return)
    live = night.controllers.board.entry.board
    assert board.done.isChecked() and live.crews[0].stops[live.place_of(stop.stop.key)[1]].moved == 1

    def kept():
        return any(live in open_recovery_copy(index).boards.values() for index in tmp_path.rglob(INDEX))

    # The copy that is made each minute would come too late for this.
    night.controllers.autosave.timer.stop()
    until(lambda: not night.app.tasks.active and kept(), 30)
    night.do("Undo")
    assert not board.done.isChecked()


@pytest.mark.slow
def test_a_drag_shows_its_cost_before_the_drop_and_a_bad_one_cannot_be_printed(night):
    board, runs = night.panels.board, len(night.workspace.runs)
    night.click_tab("Crews")
    before, blocks = night.controllers.board.entry.board, board.timeline.blocks()
    unloading = next(block for block in blocks if block.row == 0 and block.stop.change > 0)
    front = next(block for block in blocks if block.row == 1).box.center().toPoint() - QPoint(8, 0)
    QTest.mousePress(board.timeline, LEFT, pos=unloading.box.center().toPoint())
    QTest.mouseMove(board.timeline, front)
    assert "km in all" in board.verdict.text() and "cannot be driven" in board.verdict.text()
    assert night.controllers.board.entry.board == before
    QTest.mouseRelease(board.timeline, LEFT, pos=front)
    assert night.controllers.board.entry.board.crews[1].stops[0].key == unloading.stop.key
    assert not board.issue.isEnabled() and not board.sheets.isVisible()
    night.controllers.revisions.issue()
    night.idle()
    assert "No sheets were made" in night.panels.messages.text and len(night.workspace.runs) == runs

    night.do("Undo")
    night.press(board.headers[0].territory)
    night.dialog.setTextValue("nowhere > 3")
    night.dialog.accept()
    assert "territory" in board.verdict.text() and night.controllers.board.entry.board == before


@pytest.mark.slow
def test_the_next_evening_is_one_click_on_new_counts_with_the_same_setup(night, start, save_as, tmp_path):
    night.click_tab("Crews")
    night.press(night.panels.board.headers[0].out)
    save_as(tmp_path / "ops.gpkg")
    night.do("Save project")
    counts = pd.read_csv(tmp_path / "stations.csv")
    counts.assign(bikes=counts["docks"], docks=counts["bikes"], ebikes=0).to_csv(tmp_path / "stations.csv", index=False)
    os.utime(tmp_path / "stations.csv", (time.time() + 9,) * 2)

    user = start()
    user.open(tmp_path / "ops.gpkg")
    assert record_of(user.workspace.runs.current).algorithm == "trucks.route"
    assert user.controllers.board.entry.board == night.controllers.board.entry.board
    user.press(user.panels.toolbox.form.run_button)
    user.idle()
    record = record_of(user.workspace.runs.current)
    assert (record.options["depot"], record.inputs["fleet"].name) == ("S010", "fleet")
    assert record.inputs["stations"].frame["bikes"].tolist() == counts["docks"].tolist()
    assert len(user.workspace.runs.nights()) == 2
    assert not any(name.endswith(("(2)", "(3)")) for name in (entry.layer.name for entry in user.workspace.layers))


def test_enter_on_a_suggestion_takes_it_and_starts_no_run(town):
    form, asked = town.form("job.tonight"), []
    form.run_requested.connect(lambda: asked.append(True))
    line = form.fields["depot"].line
    line.setFocus()
    QTest.keyClicks(line, "Cedar")
    popup = line.completer().popup()
    assert popup.isVisible()
    QTest.keyClick(popup, Qt.Key.Key_Down)
    QTest.keyClick(popup, Qt.Key.Key_Return)
    assert "&" in line.text() and not asked
    QTest.keyClick(line, Qt.Key.Key_Return)
    assert asked


@pytest.mark.slow
def test_plan_tonight_takes_a_forecast_that_was_just_made(night):
    forecast = night.run("demand.forecast")
    assert night.form("job.tonight").values()["rates"] is forecast.products["rates"]
