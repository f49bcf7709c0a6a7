import configparser
import os
import plistlib
import shlex
import sys

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QGuiApplication, QImage
from PySide6.QtTest import QTest

from dockplan.layers.symbols import symbols_of
from dockplan_desktop import launcher
from tests.desktop.driver import until


@pytest.mark.web_view
@pytest.mark.slow
def test_the_map_follows_filters_marks_a_depot_measures_and_goes_dark(town, stations):
    town.choose("Sample stations")
    town.window.tabs.setCurrentWidget(town.panels.table)
    town.type(town.panels.table.query, "bikes < 3")
    until(lambda: town.painted()["Sample stations"] == (stations.frame["bikes"] < 3).sum())
    town.choose("Sample riders")
    until(lambda: town.painted()["Sample stations"] == 300)

    form = town.form("trucks.route", depot="S120")
    assert until(lambda: town.text_of(".mark")) == "Depot"
    assert stations.frame["name"][0] in form.fields["depot"].names.stringList()

    town.do("Measure")
    until(lambda: town.text_of(".hint"))
    town.click_map(40.64, -33.0)
    town.click_map(40.66, -33.0)
    assert float(until(lambda: " km" in town.text_of(".hint") and town.text_of(".hint")).split()[0]) == pytest.approx(
        2.22, abs=0.08
    )

    town.do("Dark")
    assert until(lambda: town.js("document.documentElement.classList.contains('dark')"))
    town.do("Light")


def test_a_station_is_found_and_its_row_copied_as_text(user, tmp_path):
    (file := tmp_path / "s.csv").write_text("station_id,name,lat,lon\na,Quay,1,-1\nb,=Market(),1,-1.01\n")
    user.open(file)
    user.type(user.panels.locator, "market")
    QTest.keyClick(user.panels.locator, Qt.Key.Key_Return)
    assert user.workspace.selection.rows.tolist() == [1]

    QTest.keyClick(user.panels.table.view, Qt.Key.Key_C, Qt.KeyboardModifier.ControlModifier)
    heading, row = (line.split("\t") for line in QGuiApplication.clipboard().text().splitlines())
    assert [row[heading.index(name)] for name in ("name", "lon")] == ["'=Market()", "-1.01"]


def test_class_breaks_and_own_colours_are_kept(town, save_as, tmp_path):
    town.choose("Sample stations")
    town.do("Style…")
    dialog = town.dialog
    dialog.color_by.setCurrentText("bikes")
    for text in ("5, many", "5, 12"):
        town.type(dialog.breaks, text)
        dialog.breaks.editingFinished.emit()
        assert bool(dialog.error.text()) == ("many" in text)
    dialog.set_color(1, "#123456")
    dialog.accept()

    save_as(tmp_path / "styled.gpkg")
    town.do("Save project")
    town.open(tmp_path / "styled.gpkg")
    styles = symbols_of(town.entry("Sample stations").layer).styles
    assert (len(styles), styles[1].legend, styles[1].color) == (3, "5 to 11", "#123456")


def test_each_form_opens_its_page_of_the_manual_and_that_fits_the_screen(user):
    for id, words in (("trucks.route", "trucks.route"), ("network.docks", "network.docks"), ("job.tonight", "study")):
        user.press(user.form(id).help_button)
        assert words in user.dialog.browser.toPlainText()
        assert user.dialog.height() <= user.dialog.screen().availableSize().height()
        user.dialog.reject()


def test_a_menu_entry_is_made_for_each_system_and_no_key_is_macos_own(user, tmp_path, monkeypatch):
    for name in ("HOME", "XDG_DATA_HOME", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    icon, calls = user.window.windowIcon(), []
    monkeypatch.setattr(launcher.subprocess, "run", lambda words, env, check: calls.append(env))

    (entry := configparser.ConfigParser(interpolation=None)).read(launcher.add_to_menu(icon, "linux"))
    assert shlex.split(entry["Desktop Entry"]["Exec"])[0] == sys.executable
    contents = launcher.add_to_menu(icon, "darwin") / "Contents"
    about = plistlib.loads((contents / "Info.plist").read_bytes())
    assert os.access(contents / "MacOS" / about["CFBundleExecutable"], os.X_OK)
    assert str(launcher.add_to_menu(icon, "win32")) == calls[0]["LINK"]
    for picture in (
        entry["Desktop Entry"]["Icon"],
        contents / "Resources" / about["CFBundleIconFile"],
        calls[0]["ICON"],
    ):
        assert not QImage(str(picture)).isNull()

    keys = [key.toString() for action in user.window.findChildren(QAction) for key in action.shortcuts()]
    assert not {"Ctrl+H", "Ctrl+M"} & set(keys)
    assert len(keys) == len(set(keys))
