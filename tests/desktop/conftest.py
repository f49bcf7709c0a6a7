import os
import sys

import pytest

from dockplan_desktop.app import prepare_process

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
prepare_process()


@pytest.fixture(scope="session")
def app():
    from PySide6 import QtWebEngineWidgets  # noqa: F401  Qt wants it before the application.
    from PySide6.QtCore import QStandardPaths
    from PySide6.QtWidgets import QApplication

    from dockplan_desktop.theme import apply_style

    QStandardPaths.setTestModeEnabled(True)
    app = QApplication(["dockplan-tests"])
    apply_style(app)
    return app


@pytest.fixture
def start(app, request, tmp_path, monkeypatch):
    """Opens a window with settings of its own, so tiles are off. An error in a slot or the page fails the test.

    The map is a plain widget unless the test is marked `web_view`.
    """
    from PySide6.QtCore import QEvent, QSettings, qInstallMessageHandler
    from PySide6.QtWidgets import QWidget

    from dockplan_desktop.composition import Application
    from dockplan_desktop.map.view import MapView
    from tests.desktop.driver import Driver

    drivers, errors = [], []
    map_widget = MapView if request.node.get_closest_marker("web_view") else lambda *_: QWidget()
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    qInstallMessageHandler(lambda kind, context, text: context.category in ("js", "qt.svg") and errors.append(text))

    def open_window():
        settings = QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)
        drivers.append(driver := Driver(Application(settings, map_widget), 1366, 768))
        driver.idle()
        return driver

    yield open_window
    for driver in drivers:
        driver.app.close()
        driver.window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    qInstallMessageHandler(None)
    assert not errors


@pytest.fixture
def user(start):
    return start()


@pytest.fixture
def city(user, request):
    """A window with the sample city open."""
    user.press(user.panels.welcome.sample_button)
    user.painted() if request.node.get_closest_marker("web_view") else user.idle()
    return user


@pytest.fixture
def town(user, sample):
    """The sample's stations and riders alone, which open and save much faster than the whole city."""
    user.open(sample / "riders.csv", sample / "stations.csv")
    for name in ("riders", "stations"):
        user.workspace.layers.rename(user.entry(name), f"Sample {name}")
    return user


@pytest.fixture
def save_as(monkeypatch):
    """Answers the next save dialog."""
    from PySide6.QtWidgets import QFileDialog

    return lambda path: monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
