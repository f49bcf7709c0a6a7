"""Drives the real window as a user would. The benchmarks and the screenshot script use it too."""

import json
import time

from PySide6.QtCore import QEventLoop, QPoint, QSettings, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from dockplan_desktop.composition import Application
from dockplan_desktop.theme import apply_style


def pause(ms):
    # Unlike QTest.qWait, an event loop lets worker threads run.
    loop = QEventLoop()
    QTimer.singleShot(ms, loop.quit)
    loop.exec()


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "timed out"
        pause(20)
    return found


def standalone(scratch, width, height):
    """A window outside pytest, with settings of its own. Call `prepare_process` first."""
    app = QApplication(["dockplan"])
    apply_style(app)
    return Driver(Application(QSettings(f"{scratch}/settings.ini", QSettings.Format.IniFormat)), width, height)


class Driver:
    def __init__(self, app, width, height):
        self.app, self.window, self.workspace = app, app.window, app.workspace
        self.panels, self.controllers, self.actions = app.panels, app.controllers, app.menus.actions
        self.window.resize(width, height)
        self.window.show()

    @property
    def dialog(self):
        return self.app.dialogs.current

    def js(self, expression):
        answers = []
        script = f"JSON.stringify(typeof dockplan === 'undefined' ? null : ({expression}) ?? null)"
        self.panels.map.page().runJavaScript(script, 0, answers.append)
        return json.loads(until(lambda: answers)[0] or "null")

    def idle(self):
        until(lambda: not self.app.tasks.active, 240)

    def painted(self):
        """Rows on the map's canvas by layer name, once every shown layer is painted."""
        self.idle()
        shown = {e.id: e.layer.name for e in self.workspace.layers if e.visible and self.app.canvas.bounds_of(e)}

        def counts():
            found = self.js("dockplan.painted()")
            return found is not None and set(shown) <= set(found) and [found]

        return {shown[id]: rows for id, rows in until(counts)[0].items() if id in shown}

    def open(self, *paths):
        self.controllers.importer.open(paths)
        self.idle()

    def choose(self, name):
        self.workspace.selection.set_current(self.entry(name))

    def entry(self, name):
        return next(entry for entry in self.workspace.layers if entry.layer.name == name)

    def form(self, id, **values):
        self.idle()
        self.panels.toolbox.choose(id)
        form = self.panels.toolbox.form
        for name, value in values.items():
            field = form.fields[name]
            if hasattr(field, "combo"):
                index = max(field.combo.findData(value), field.combo.findText(value))
                assert index >= 0, f"{name} does not offer {value}"
                field.combo.setCurrentIndex(index)
            else:
                field.line.selectAll()
                QTest.keyClicks(field.line, str(value))
        return form

    def press(self, button):
        assert button.isVisible()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def click_tab(self, title):
        bar = self.window.tabs.tabBar()
        index = next(index for index in range(bar.count()) if bar.tabText(index) == title)
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())
        self.idle()

    def run(self, id, **values):
        before = len(self.workspace.runs.results)
        self.press(self.form(id, **values).run_button)
        self.idle()
        assert len(self.workspace.runs.results) == before + 1, self.panels.messages.text
        return self.workspace.runs.current

    def do(self, title):
        """Chooses a menu item."""
        self.idle()
        assert self.actions[title].isEnabled(), f"{title} is greyed out"
        self.actions[title].trigger()
        self.idle()

    def drag_map(self, start, end):
        target, button = self.panels.map.focusProxy(), Qt.MouseButton.LeftButton
        start, end = self.pixel(*start), self.pixel(*end)
        QTest.mousePress(target, button, pos=start)
        QTest.mouseMove(target, end)
        QTest.mouseRelease(target, button, pos=end)

    def type(self, line, text):
        line.selectAll()
        QTest.keyClicks(line, text) if text else QTest.keyClick(line, Qt.Key.Key_Delete)

    def view(self):
        return self.js("[dockplan.map.getCenter().lat, dockplan.map.getCenter().lng, dockplan.map.getZoom()]")

    def pixel(self, lat, lon):
        spot = self.js(f"dockplan.map.latLngToContainerPoint([{lat}, {lon}])")
        return QPoint(round(spot["x"]), round(spot["y"]))

    def click_map(self, lat, lon, keys=Qt.KeyboardModifier.NoModifier):
        QTest.mouseClick(self.panels.map.focusProxy(), Qt.MouseButton.LeftButton, keys, self.pixel(lat, lon))

    def text_of(self, selector):
        return self.js(f"document.querySelector({selector!r})?.innerText")
