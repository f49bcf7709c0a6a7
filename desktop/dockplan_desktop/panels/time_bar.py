"""The slider that plays a layer over time. While it is open, the map shows that layer's moment on the backdrop."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from dockplan.layers.stations import Stations
from dockplan.project.stack import Entry
from dockplan.project.workspace import Workspace
from dockplan.rendering.drawing import drawing_of
from dockplan.rendering.timeline import Timeline, timeline_of
from dockplan_desktop.map.canvas import MapCanvas
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.basic import flat_button, label
from dockplan_desktop.widgets.message_bar import MessageBar

_A_MOMENT_MS = 250


class TimeBar(QWidget):
    def __init__(self, workspace: Workspace, canvas: MapCanvas, tasks: Tasks, messages: MessageBar) -> None:
        super().__init__()
        self._workspace, self._canvas, self._tasks, self._messages = workspace, canvas, tasks, messages
        self._entry: Entry | None = None
        self._timeline: Timeline | None = None
        self.play_button, self.close_button = flat_button("Play"), flat_button("Close")
        self.slider, self.clock = QSlider(Qt.Orientation.Horizontal), label(role="figure", wrap=False)
        self.slider.setAccessibleName("Time")
        self._timer = QTimer(self, interval=_A_MOMENT_MS)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 2, 6, 2)
        for widget in (self.play_button, self.slider, self.clock, self.close_button):
            row.addWidget(widget)
        self._timer.timeout.connect(self._step)
        self.play_button.clicked.connect(lambda: self._play(not self._timer.isActive()))
        self.close_button.clicked.connect(self.stop)
        self.slider.valueChanged.connect(self._show)
        workspace.layers.changed.connect(self._stop_if_removed)
        self.hide()

    def start(self, entry: Entry) -> None:
        found = self._workspace.stations()
        stations = found.layer if found and isinstance(found.layer, Stations) else None
        layer, failed = entry.layer, partial(self._messages.show_error, "Playing the layer")
        self._tasks.start(
            "Finding the moments", lambda _: timeline_of(layer, stations), partial(self._ready, entry), failed
        )

    def stop(self) -> None:
        self._play(False)
        self._entry = self._timeline = None
        self._canvas.show_moment(None)
        self.hide()

    def _stop_if_removed(self) -> None:
        if self._entry and not self._workspace.layers.get(self._entry.id):
            self.stop()

    def _ready(self, entry: Entry, timeline: Timeline) -> None:
        self.stop()
        self.slider.setValue(0)
        self.slider.setMaximum(len(timeline.labels) - 1)
        self.clock.setMinimumWidth(max(map(self.clock.fontMetrics().horizontalAdvance, timeline.labels)) + 10)
        self._entry, self._timeline = entry, timeline
        self._show(0)
        self.show()
        self._play(True)

    def _play(self, playing: bool) -> None:
        if playing and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._timer.start() if playing else self._timer.stop()
        self.play_button.setText("Pause" if playing else "Play")

    def _step(self) -> None:
        if not self.slider.isSliderDown():
            self.slider.setValue(self.slider.value() + 1)
        if self.slider.value() == self.slider.maximum():
            self._play(False)

    def _show(self, index: int) -> None:
        if self._timeline:
            self.clock.setText(self._timeline.labels[index])
            self._canvas.show_moment(drawing_of(self._timeline.at(index)))
