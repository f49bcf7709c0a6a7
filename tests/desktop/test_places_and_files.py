import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton

from tests.desktop.driver import pause, until


def pick(user, field, lat, lon):
    user.press(field.pick_button)
    pause(200)
    user.click_map(lat, lon)
    until(lambda: not field.pick_button.isChecked())
    return field.line.text()


@pytest.mark.slow
@pytest.mark.web_view
def test_a_depot_is_picked_on_the_map(city, stations):
    field = city.form("trucks.route").fields["depot"]
    city.js("dockplan.legend.style.display = 'none'")
    lat, lon = stations.points[stations.points[:, 1].argmax()]
    assert pick(city, field, lat, lon) == stations.frame["station_id"][stations.points[:, 1].argmax()]
    picked = [float(part) for part in pick(city, field, lat, lon + 0.008).split(",")]
    assert abs(picked[0] - lat) + abs(picked[1] - lon - 0.008) < 0.001

    city.press(field.pick_button)
    city.window.activateWindow()
    until(city.window.isActiveWindow)
    QTest.keyClick(city.window, Qt.Key.Key_Escape)
    assert not field.pick_button.isChecked()


@pytest.mark.slow
@pytest.mark.web_view
def test_a_trucks_sheet_is_saved_from_the_results(city, save_as, tmp_path):
    city.run("demand.rates")
    result = city.run("trucks.route", method="myopic")
    assert city.painted()["Truck stops"] == result.metrics["stops"]
    tabs = city.panels.results.tabs
    tabs.setCurrentIndex(tabs.count() - 1)
    save_as(tmp_path / "crew")
    next(b for b in tabs.findChildren(QAbstractButton) if b.accessibleName() == "Save… truck-2.gpx").click()
    city.idle()
    assert (tmp_path / "crew.gpx").read_text("utf-8") == result.files["truck-2.gpx"]
