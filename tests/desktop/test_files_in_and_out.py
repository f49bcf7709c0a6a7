import json

import geopandas as gpd
import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage
from PySide6.QtWebEngineWidgets import QWebEngineView
from PySide6.QtWidgets import QFileDialog

from tests.desktop.driver import pause, until


def drop(app, window, paths):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(path) for path in paths])
    for kind in (QDragEnterEvent, QDropEvent):
        event = kind(QPointF(600, 300), Qt.CopyAction, mime, Qt.LeftButton, Qt.NoModifier)
        app.sendEvent(window, event)
        assert event.isAccepted()


def bluish_pixels(widget):
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4).astype(int)
    return int((pixels[:, 2] - pixels[:, 0] > 45).sum())


@pytest.mark.slow
@pytest.mark.web_view
def test_from_a_state_plane_shapefile_to_geojson_and_a_report(app, user, data, tmp_path, save_as):
    window = user.window
    drop(app, window, (data / "stations" / "citibike-2263-shp").iterdir())
    assert user.painted() == {"citibike_stations": 2210}
    assert np.allclose(user.view()[:2], (40.75, -73.95), atol=0.1)

    user.run("demand.riders", count=3000)
    result = user.run("trips.plan", walk_m=400)
    served = result.metrics["served"]
    assert served > 2500
    assert user.painted()["Planned trips"] == served

    for entry in user.workspace.layers:
        user.workspace.layers.show(entry, False)
    until(lambda: bluish_pixels(user.panels.map) < 200)
    user.workspace.layers.show(user.entry("Planned trips"), True)
    until(lambda: bluish_pixels(user.panels.map) > 3000)

    user.choose("Planned trips")
    save_as(tmp_path / "trips")
    user.actions["Export layer…"].trigger()
    save_as(tmp_path / "report.html")
    user.actions["Save report…"].trigger()
    user.idle()
    trips = gpd.read_file(tmp_path / "trips.geojson")
    assert len(trips) == served
    assert trips.total_bounds.round().tolist() == [-74, 41, -74, 41]

    browser, answers = QWebEngineView(), []
    browser.resize(1100, 900)
    browser.show()
    browser.load(QUrl.fromLocalFile(tmp_path / "report.html"))

    def report_is_drawn():
        script = "typeof dockplan == 'object' && dockplan.painted() && JSON.stringify([dockplan.painted(), document.body.innerText])"  # noqa: E501
        browser.page().runJavaScript(script, 0, answers.append)
        pause(100)
        return answers and answers[-1]

    painted, text = json.loads(until(report_is_drawn))
    browser.deleteLater()
    assert served in painted.values()
    assert f"{served:,} of 3,000" in text
    assert "400 m" in text


@pytest.mark.slow
def test_all_results_go_to_a_new_folder_each_time(city, tmp_path, monkeypatch):
    city.run("trips.plan")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    for folder in ("plan-trips", "plan-trips-2"):
        city.actions["Export all results…"].trigger()
        city.dialog.accept()
        city.idle()
        assert {"run.json", "trips.geojson", "report.html"} <= {file.name for file in (tmp_path / folder).iterdir()}
        assert "Sample Isle" in (tmp_path / folder / "report.html").read_text("utf-8")


@pytest.mark.web_view
def test_a_bad_file_is_a_message_and_the_others_open(user, sample, tmp_path):
    (tmp_path / "empty.csv").touch()
    user.open(tmp_path / "empty.csv", sample / "stations.csv")
    assert "empty.csv" in user.panels.messages.text
    assert user.painted() == {"stations": 300}
    assert user.panels.welcome.isHidden()
