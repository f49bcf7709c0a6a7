"""The slider that plays a layer over time. While it is open, the map shows that layer's moment on the backdrop."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QHBoxLayout, QSlider, QWidget

from dockplan.layers.stations import Stations
from dockplan.project.stack import Entry, LayerStack
from dockplan.rendering.drawing import drawing_of
from dockplan.rendering.timeline import Timeline, timeline_of
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.look import flat_button, label
from dockplan_desktop.map.view import MapView
from dockplan_desktop.panels.messages import MessageBar

_A_MOMENT_MS = 250


class TimeBar(QWidget):
    def __init__(self, stack: LayerStack, map: MapView, jobs: Jobs, messages: MessageBar) -> None:
        super().__init__()
        self._stack, self._map, self._jobs, self._messages = stack, map, jobs, messages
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
        stack.listeners.append(lambda: self.stop() if self._entry and not stack.get(self._entry.id) else None)
        self.hide()

    def start(self, entry: Entry, stations: Stations | None) -> None:
        layer, failed = entry.layer, partial(self._messages.failed, "Playing the layer")
        self._jobs.start(
            "Finding the moments", lambda _: timeline_of(layer, stations), partial(self._ready, entry), failed
        )

    def stop(self) -> None:
        self._play(False)
        self._entry = self._timeline = None
        self._map.show_moment(None)
        self.hide()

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
            self._map.show_moment(drawing_of(self._timeline.at(index)))
