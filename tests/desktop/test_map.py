import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from dockplan_desktop.dialogs.basemap import BasemapDialog
from tests.desktop.driver import until


def names(user):
    tree = user.panels.layers
    return [tree.topLevelItem(row).text(0) for row in range(tree.topLevelItemCount())]


@pytest.mark.slow
@pytest.mark.web_view
def test_the_layer_list_drives_the_map_and_the_view_stays(city):
    city.js("dockplan.map.setView([40.65, -33.0], 15, {animate: false}) && 1")
    view = city.view()
    city.choose("Sample riders")
    city.actions["Move up"].trigger()
    assert names(city)[:2] == ["Sample riders", "Sample stations"]
    until(lambda: city.js("dockplan.shown")[-1] == city.entry("Sample riders").id)
    city.panels.layers.currentItem().setText(0, "Commuters")
    until(lambda: "Commuters" in city.text_of(".legend"))
    city.panels.layers.currentItem().setCheckState(0, Qt.CheckState.Unchecked)
    until(lambda: "Commuters" not in city.text_of(".legend"))
    assert city.view() == pytest.approx(view, abs=1e-4)
    # Only a result moves the view.
    city.run("trips.plan")
    until(lambda: city.view()[2] < 15)
    city.js("dockplan.map.setView([40.65, -33.0], 15, {animate: false}) && 1")
    city.choose("Commuters")
    city.actions["Remove"].trigger()
    assert "Commuters" not in names(city)
    city.painted()
    assert city.view() == pytest.approx(view, abs=1e-4)
    city.choose("Planned trips")
    city.actions["Zoom to layer"].trigger()
    until(lambda: city.view()[2] < 15)
    assert city.text_of(".leaflet-control-scale")


@pytest.mark.web_view
def test_selection_is_linked_both_ways_even_when_sorted(city, stations):
    table = city.panels.table
    city.choose("Sample stations")
    table.view.sortByColumn(table.view.rows.names.index("name"), Qt.SortOrder.DescendingOrder)
    city.click_map(*stations.points[41])
    until(lambda: city.workspace.selection.rows.tolist() == [41])
    until(lambda: stations.frame["name"][41] in (city.text_of(".identify") or ""))
    # The popup may have set the map panning.
    city.js("dockplan.map.closePopup().stop() && 1")
    city.painted()
    city.click_map(*stations.points[7], Qt.KeyboardModifier.ControlModifier)
    until(lambda: city.workspace.selection.rows.tolist() == [7, 41])

    table.view.scrollToTop()
    QTest.mouseClick(table.view.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(20, 5))
    last = int(stations.frame["name"].argmax())
    until(lambda: city.js("[...dockplan.selection.selected].flatMap((on, row) => on ? row : [])") == [last])
    city.actions["Zoom to selection"].trigger()
    until(lambda: city.view()[2] == 16)
    city.actions["Clear selection"].trigger()
    until(lambda: city.js("dockplan.selection === null"))


@pytest.mark.slow
@pytest.mark.web_view
def test_a_hostile_name_stays_text_on_hover_and_click(user, tmp_path):
    name = "<img src=x onerror='window.ran=1'><b>x</b>"
    (tmp_path / "s.csv").write_text(f"station_id,name,lat,lon\n1,{name},48.85,2.35\n2,other,48.86,2.36\n")
    user.open(tmp_path / "s.csv")
    user.workspace.layers.rename(user.entry("s"), name)
    user.painted()
    spot = user.pixel(48.85, 2.35)

    def hovering():
        for offset in (1, 0):
            QTest.mouseMove(user.panels.map.focusProxy(), spot + QPoint(offset, 0))
        return user.text_of(".leaflet-tooltip")

    assert until(hovering).count(name) == 2
    user.click_map(48.85, 2.35)
    assert until(lambda: user.text_of(".identify")).count(name) == 2
    assert name in user.text_of(".legend")
    assert user.js("window.ran") is None


@pytest.mark.slow
@pytest.mark.web_view
def test_tiles_come_only_when_asked_for_and_name_the_app(city):
    agents = []

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            agents.append(self.headers["User-Agent"])
            self.send_error(404)

        def log_message(self, *_):
            pass

    assert city.js("Boolean(dockplan.tiles)") is False
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        city.actions["Basemap source…"].trigger()
        dialog = city.window.findChild(BasemapDialog)
        dialog.url.setText("not an address")
        dialog.accept()
        assert "{z}" in dialog.error.text()
        dialog.url.setText(f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png")
        dialog.attribution.setText("<i>Test tiles</i>")
        dialog.accept()
        until(lambda: "basemap did not load" in city.panels.messages.text)
        server.shutdown()
    assert all(agent.startswith("Dockplan/") for agent in agents)
    assert "<i>Test tiles</i>" in city.text_of(".leaflet-control-attribution")
    assert city.painted()["Sample stations"] == 300
