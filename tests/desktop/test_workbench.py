import re
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QInputDialog, QLineEdit

import dockplan as dp
from dockplan.algorithms.result import record_of
from dockplan_desktop.map.page import prepare
from tests.desktop.driver import pause, until
from tests.test_manual import blocks


def ask(user, title):
    user.do(title)
    until(lambda: user.js("!document.querySelector('.hint').hidden"))


@pytest.mark.slow
@pytest.mark.web_view
def test_stations_are_added_moved_resized_and_closed_with_undo(city, stations, monkeypatch):
    entry = city.entry("Sample stations")
    original = entry.layer

    def last():
        return entry.layer.frame.iloc[-1]

    ask(city, "Add a station")
    city.click_map(40.67, -33.03)
    until(lambda: len(entry.layer) == 301)
    assert (last()["lat"], last()["lon"]) == pytest.approx((40.67, -33.03), abs=4e-4)
    until(lambda: city.painted()["Sample stations"] == 301)
    ask(city, "Move the station")
    city.click_map(40.64, -32.98)
    until(lambda: last().geometry.y < 40.641)
    monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (4, True))
    city.do("Resize stations…")
    assert last()[["capacity", "bikes", "docks"]].tolist() == [4, 4, 0]

    view = city.panels.table.view
    for text, bikes in (("1", 1), ("9", 1), ("many", 1)):
        view.edit(view.rows.index(300, view.rows.names.index("bikes")))
        city.type(editor := view.findChild(QLineEdit), text)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        pause(100)
        assert last()[["bikes", "docks"]].tolist() == [bikes, 3]
    assert "whole number" in city.panels.messages.text
    city.do("Close or reopen stations")
    assert "4 closed stations" in " ".join(city.run("trips.plan", method="gtp").assumptions)
    for _ in range(6):
        city.do("Undo")
    assert entry.layer is original
    assert original.frame.equals(dp.read(original.source).frame)
    city.do("Redo")
    until(lambda: city.painted()["Sample stations"] == 301)


@pytest.mark.slow
@pytest.mark.web_view
def test_a_selection_by_rectangle_or_polygon_is_run_on(city):
    entry = city.entry("Sample stations")
    city.workspace.selection.set_current(entry)
    frame = entry.layer.frame

    def is_selected(shape):
        rows = set(until(lambda: city.workspace.selection.rows.tolist()))
        surely, perhaps = (set(np.flatnonzero(frame.within(shape.buffer(margin)))) for margin in (-3e-4, 3e-4))
        return len(surely) > 10 and surely <= rows <= perhaps

    ask(city, "Select by rectangle")
    city.drag_map((40.64, -33.02), (40.66, -32.99))
    assert is_selected(shapely.box(-33.02, 40.64, -32.99, 40.66))
    city.do("Clear selection")
    ask(city, "Select by polygon")
    corners = [(40.635, -33.02), (40.665, -33.0), (40.635, -32.98)]
    for corner in (*corners, corners[-1]):
        city.click_map(*corner)
    assert is_selected(shapely.Polygon(np.array(corners)[:, ::-1]))
    chosen = frame["station_id"][city.workspace.selection.rows].tolist()
    city.form("trips.plan", method="gtp")
    city.do("Run on selection")
    assert record_of(city.workspace.runs.current).inputs["stations"].frame["station_id"].tolist() == chosen


def test_a_million_rows_are_sorted_and_filtered_in_a_worker(user):
    rng, table = np.random.default_rng(0), user.panels.table
    frame = pd.DataFrame(
        {
            "n": rng.permutation(1_000_000),
            "word": pd.Categorical.from_codes(rng.integers(0, 2, 1_000_000), ["Park", "Elm"]),
        }
    )
    user.controllers.layers.add([prepare(dp.Layer(frame, name="big"), None)])
    user.workspace.selection.select_row(row := int(frame.query("n > 999000 and word == 'Park'").index[0]))
    table.view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert user.app.tasks.active
    user.type(table.query, "n >= 999000 and par")
    until(lambda: table.view.rows.rowCount() < 1000)
    assert (
        table.view.rows.order.tolist()
        == frame.query("n >= 999000 and word == 'Park'").sort_values("n", ascending=False).index.tolist()
    )
    assert user.workspace.selection.rows.tolist() == [row]
    user.type(table.query, "__import__('os') > 1")
    until(lambda: "There is no function" in table.caption.text())


@pytest.mark.slow
@pytest.mark.web_view
def test_a_layer_is_styled_by_its_columns_and_exported(city, save_as, tmp_path):
    entry = city.entry("Sample stations")
    city.workspace.selection.set_current(entry)
    for keep in (False, True):
        city.do("Style…")
        for combo, text in (
            (city.dialog.color_by, "bikes"),
            (city.dialog.ramp, "viridis"),
            (city.dialog.size_by, "capacity"),
        ):
            combo.setCurrentText(text)
        until(lambda: "Size: Capacity" in city.text_of(".legend"))
        city.dialog.accept() if keep else city.dialog.reject()
        until(lambda keep=keep: ("has bikes and docks" in city.text_of(".legend")) != keep)
    assert city.js(f"dockplan.layers.get('{entry.id}').shapes.symbols[0].color") == "#fde725"

    save_as(tmp_path / "map.png")
    city.do("Export map as picture…")
    until((tmp_path / "map.png").exists)
    picture = QImage(tmp_path / "map.png").convertToFormat(QImage.Format.Format_RGB32)
    assert (np.frombuffer(picture.constBits(), np.uint32) == 0xFF440154).sum() > 100

    city.run("corrals.place")
    city.choose("Corrals")
    save_as(tmp_path / "corrals.shp")
    city.do("Export layer…")
    city.dialog.system.setCurrentIndex(city.dialog.system.count() - 1)
    assert "UTM zone 25N" in city.dialog.verdict.text()
    city.dialog.accept()
    city.idle()
    assert gpd.read_file(tmp_path / "corrals.shp").crs == "EPSG:32625"
    assert "extra_docks to extra_dock" in city.panels.messages.text


@pytest.mark.slow
@pytest.mark.web_view
def test_history_simulations_and_plans_are_played(city):
    bar = city.panels.time_bar
    city.run("demand.rates")
    city.run("simulate.day", days=2)
    stops = city.run("trucks.route", method="myopic").metrics["stops"]
    cases = {"Sample status history": 300, "Status": 300, "Truck stops": stops, "Sample trips": None, "Rates": 300}
    for name, at_last in cases.items():
        city.choose(name)
        city.do("Play over time")
        first = bar.clock.text()
        until(lambda first=first: bar.clock.text() != first)
        city.press(bar.play_button)
        bar.slider.setValue(bar.slider.maximum() if at_last else 12 * 8 // 3)
        until(
            lambda at_last=at_last: (
                (rows := (city.js("dockplan.painted()") or {}).get("moment")) and rows == (at_last or rows)
            )
        )
        assert name in city.text_of(".legend")
    city.press(bar.close_button)
    assert "Truck stops" in city.painted()


def test_theme_and_layout_are_remembered_and_fit_a_small_screen(town, start):
    town.do("Dark")
    town.form("trucks.route")
    assert town.window.size().toTuple() == (1366, 768)
    assert town.window.minimumSizeHint().width() < 1100
    town.panels.layers.parentWidget().close()
    town.app.close()
    user = start()
    assert user.window.palette().window().color().lightness() < 80
    assert not user.panels.layers.isVisible()
    user.do("Reset the layout")
    user.do("Light")
    assert user.panels.layers.isVisible()


@pytest.mark.web_view
def test_a_removed_layer_is_put_back(town):
    town.choose("Sample stations")
    town.do("Remove")
    town.press(town.panels.messages.buttons["Put it back"])
    assert town.painted()["Sample stations"] == 300


@pytest.mark.slow
@pytest.mark.web_view
def test_the_tutorials_tool_appears_on_the_map_and_reloads(city, plugin_folder):
    page = Path(__file__).parents[2] / "docs" / "first-plugin.md"
    code = re.search(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)[1]
    assert len(code.splitlines()) < 25
    (plugin_folder / "coverage.py").write_text(code)
    until(lambda: "coverage.lonely" in city.panels.toolbox.catalogue.algorithms)
    lonely = city.run("coverage.lonely", radius_m=450).metrics["lonely"]
    assert city.painted()["Lonely"] == lonely > 0

    (plugin_folder / "coverage.py").write_text(code.replace("== 1", "> 1"))
    (plugin_folder / "broken.py").write_text("import nothing_of_the_kind")
    until(lambda: "nothing_of_the_kind" in city.panels.messages.text)
    assert city.run("coverage.lonely").metrics["lonely"] == 300 - lonely
    city.do("Plugins…")
    item = city.controllers.plugins.dialog.tree.currentItem()
    assert [item.text(column) for column in range(3)] == ["broken", "did not load", str(plugin_folder / "broken.py")]
    assert "line 1" in city.controllers.plugins.dialog.details.toPlainText()


@pytest.mark.slow
@pytest.mark.web_view
def test_an_edit_is_one_step_from_a_verdict(city, monkeypatch):
    entry, workspace = city.entry("Sample stations"), city.workspace
    assert workspace.edited_stations() is None
    city.form("simulate.compare", days=3)
    workspace.activate(entry)
    workspace.selection.select_row(int(entry.layer.frame.query("not closed")["docks"].idxmin()))
    monkeypatch.setattr(QInputDialog, "getInt", lambda *_: (200, True))
    city.do("Resize stations…")

    city.do("Judge the edits")

    until(lambda: len(workspace.runs))
    table = workspace.runs[-1].result.tables["comparison"]
    assert table["plan"].tolist() == ["No plan", "Your edits"]
    assert table["fewer_failed"][1] > 0


def test_a_plugin_with_only_a_method_or_a_job_is_listed_as_loaded(user, plugin_folder):
    (plugin_folder / "method.py").write_text(blocks("own-method.md")[0])
    job = "import dockplan as dp\nJOB = dp.Job('job.own', 'Own', '', [dp.Step('rates', 'demand.rates')])"
    (plugin_folder / "job.py").write_text(job)
    user.do("Reload plugins")
    dialog = user.controllers.plugins.dialog
    for name, words in (("method", "The method nearest of trucks.route"), ("job", "The job job.own")):
        (item,) = dialog.tree.findItems(name, Qt.MatchFlag.MatchExactly)
        dialog.tree.setCurrentItem(item)
        assert item.text(1) == "loaded" and words in dialog.details.toPlainText()
