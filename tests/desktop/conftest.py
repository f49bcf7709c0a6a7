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

    from dockplan_desktop.look import apply_look

    QStandardPaths.setTestModeEnabled(True)
    app = QApplication(["dockplan-tests"])
    apply_look(app)
    return app


@pytest.fixture
def start(app, tmp_path, monkeypatch):
    """Opens a window with settings of its own, so tiles are off. An error in a slot or the page fails the test."""
    from PySide6.QtCore import QEvent, QSettings, qInstallMessageHandler

    from dockplan_desktop.window import MainWindow
    from tests.desktop.driver import Driver

    windows, errors = [], []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    qInstallMessageHandler(lambda kind, context, text: context.category in ("js", "qt.svg") and errors.append(text))

    def open_window():
        windows.append(MainWindow(QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)))
        windows[-1].resize(1366, 768)
        windows[-1].show()
        driver = Driver(windows[-1])
        driver.idle()
        return driver

    yield open_window
    for window in windows:
        window.close()
        window.deleteLater()
    app.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    qInstallMessageHandler(None)
    assert not errors


@pytest.fixture
def user(start):
    return start()


@pytest.fixture
def city(user):
    """A window with the sample city open."""
    user.press(user.window.welcome.sample_button)
    user.painted()
    return user


@pytest.fixture
def save_as(monkeypatch):
    """Answers the next save dialog."""
    from PySide6.QtWidgets import QFileDialog

    return lambda path: monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
