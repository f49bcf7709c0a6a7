from pathlib import Path

import pytest
from PySide6.QtTest import QTest

from dockplan_desktop.dialogs.import_log import ChangesView

TRIPS = "Start Date,End Date,From,To\n0{day}/02/2026 08:00,0{day}/02/2026 08:10,S001,S002\n"


def pick(user, combo, value):
    combo.setCurrentIndex(combo.findData(value))
    combo.activated.emit(combo.currentIndex())
    user.idle()


def test_an_answer_is_asked_once_and_remembered(start, tmp_path):
    user = start()
    (tmp_path / "first.csv").write_text(TRIPS.format(day=1))
    user.open(tmp_path / "first.csv")
    dialog = user.controllers.importer.dialog
    assert not dialog.open_button.isEnabled()
    assert dialog.settings["date_order"].property("invalid")
    assert dialog.roles["start_station_id"].currentText() == "From"
    pick(user, dialog.settings["date_order"], "dmy")
    assert "2026-02-01 08:00:00" in dialog.outcome.text()
    user.press(dialog.open_button)
    user.idle()
    assert len(user.entry("first").layer) == 1
    user.app.close()

    later = start()
    (tmp_path / "second.csv").write_text(TRIPS.format(day=3))
    later.open(tmp_path / "second.csv")
    assert later.controllers.importer.dialog is None
    assert str(later.entry("second").layer.frame["started_at"][0]) == "2026-02-03 08:00:00"
    assert "earlier answers" in later.panels.messages.text


@pytest.mark.web_view
def test_the_crs_and_a_column_are_corrected_and_dropped_rows_shown(user, tmp_path):
    (tmp_path / "grid.csv").write_text("Nr,Name,X,Y,foo\n1,<b>Gare</b>,652469,6862035,12\n2,Lost,,,9\n")
    user.open(tmp_path / "grid.csv")
    dialog = user.controllers.importer.dialog
    QTest.keyClicks(dialog.settings["crs"], "EPSG:2154")
    dialog.settings["crs"].editingFinished.emit()
    user.idle()
    pick(user, dialog.roles["capacity"], "foo")
    assert "Lost" in [dialog.changes.rows.rows.text(0, column) for column in range(4)]
    user.press(dialog.open_button)
    assert user.painted() == {"grid": 1}
    station = user.entry("grid").layer.frame.iloc[0]
    assert (station.lat, station.lon, station.capacity) == pytest.approx((48.8566, 2.3522, 12), abs=1e-3)
    user.actions["How it was read…"].trigger()
    reasons = [view for view in user.window.findChildren(ChangesView) if view.isVisible()][-1].reasons
    assert reasons.item(0).text() == "1 row dropped: no readable coordinates."


def test_months_dropped_together_are_one_layer_and_cancel_opens_nothing(user, tmp_path):
    for month in (3, 4):
        rows = (
            f"started_at,ended_at,start_station_id,end_station_id\n2026-0{month}-01 08:00,2026-0{month}-01 09:00,a,b\n"
        )
        (tmp_path / f"trips-20260{month}.csv").write_text(rows)
    (tmp_path / "odd.csv").write_text(TRIPS.format(day=1))
    user.open(*sorted(tmp_path.glob("*.csv")))
    user.controllers.importer.dialog.reject()
    user.idle()
    assert [(entry.layer.name, len(entry.layer)) for entry in user.workspace.layers] == [("trips", 2)]


def test_a_feed_that_needs_a_key_asks_for_it_and_forgets_it(user, serve, tmp_path):
    server = serve()
    server.pages["/stations"] = lambda request: (
        request.answer(b"station_id,lat,lon\n1,48.2,16.3\n") if request.headers["X-Key"] else request.send_error(401)
    )
    user.open(f"{server.url}/stations")
    dialog = user.controllers.importer.dialog
    assert dialog.settings["headers"].property("invalid")
    QTest.keyClicks(dialog.settings["headers"], "X-Key: secret")
    dialog.settings["headers"].editingFinished.emit()
    user.idle()
    user.press(dialog.open_button)
    user.idle()
    assert [entry.layer.kind for entry in user.workspace.layers] == ["stations"]
    user.app.settings.sync()
    assert "secret" not in (tmp_path / "settings.ini").read_text()


def test_trips_alone_are_enough_for_a_form(user):
    user.open(Path(__file__).parents[1] / "reading/cases/trips-only/trips.csv")
    user.press(user.controllers.importer.dialog.open_button)
    result = user.run("demand.rates")
    assert len(result.layers["stations"]) == 4
    assert any("taken from the trips" in warning for warning in result.warnings)
    assert len(user.run("demand.dissatisfaction").layers) > 0
