from pathlib import Path

import pytest
from PySide6.QtCore import Qt


@pytest.mark.slow
def test_who_is_served_worse_takes_two_clicks_and_any_column_can_be_chosen(city):
    city.press(city.panels.start.buttons["job.equity"])
    city.press((form := city.panels.toolbox.form).run_button)
    city.idle()
    assert "lower median income" in city.workspace.runs.current.summary

    form.fields["by"].menu.aboutToShow.emit()
    next(each for each in form.fields["by"].menu.actions() if each.text() == "jobs").trigger()
    city.press(form.run_button)
    city.idle()
    assert "lower jobs" in city.workspace.runs.current.summary


def test_a_calculated_field_is_a_layer_whose_columns_can_be_charted(town):
    form = town.form("tables.calculate", layer="Sample stations", expression="bikes /", name="fill")
    town.press(form.run_button)
    town.idle()
    assert "ends where" in form.fields["expression"].error.text()
    town.run("tables.calculate", expression="bikes / capacity")
    town.choose("Sample stations with fill")

    view = town.panels.table.view
    assert "can be rented" in view.rows.headerData(
        view.rows.names.index("bikes"), Qt.Orientation.Horizontal, Qt.ItemDataRole.ToolTipRole
    )
    menu = view.header_menu(view.rows.names.index("fill"))
    next(each for each in menu.actions()[1].menu().actions() if each.text() == "lat").trigger()
    town.idle()
    assert town.dialog.windowTitle() == "fill against lat"


def test_the_streets_are_fetched_only_after_asking(town, serve):
    server = serve()
    server.pages["/api"] = (Path(__file__).parents[1] / "streets" / "cases" / "city.osm").read_text("utf-8")
    town.do("Get the streets for this city…")
    town.type(town.dialog.server, f"{server.url}/api")
    assert server.url in town.dialog.question.text() and not server.heard
    town.press(town.dialog.get_button)
    town.idle()
    assert town.entry("Streets").layer.kind == "streets" and "OpenStreetMap contributors" in town.panels.messages.text
