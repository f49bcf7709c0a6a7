"""The results of a study's runs: figures and remarks on the left, charts and tables on the right."""

from typing import NamedTuple

from PySide6.QtCore import QByteArray, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtSvgWidgets import QSvgWidget
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QScrollArea,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from dockplan.algorithms.result import Result, record_of
from dockplan.text import titled
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.look import flat_button, label
from dockplan_desktop.panels.frame_view import FrameView


class Finished(NamedTuple):
    result: Result
    chart_svgs: list[str]
    """Empty until they are drawn."""


class ResultsPanel(QWidget):
    current_changed = Signal()
    runs_changed = Signal()
    failed = Signal(object)
    open_requested = Signal(Result, str)
    save_requested = Signal(Result, str)

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self.runs: list[Finished] = []
        self._picker = QComboBox(placeholderText="No runs yet")
        self._picker.setMinimumWidth(260)
        self._picker.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._picker.setAccessibleName("Run")
        self._picker.currentIndexChanged.connect(self._show)
        self._top = QHBoxLayout()
        self._top.addWidget(self._picker)
        self._top.addStretch()
        self._words = QScrollArea(widgetResizable=True)
        self._words.setFrameShape(QScrollArea.Shape.NoFrame)
        self.tabs = QTabWidget(documentMode=True)
        splitter = QSplitter()
        splitter.addWidget(self._words)
        splitter.addWidget(self.tabs)
        splitter.setSizes([500, 500])
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(splitter, 1)

    @property
    def current(self) -> Result | None:
        return self.runs[self.index].result if self.runs else None

    @property
    def index(self) -> int:
        return self._picker.currentIndex()

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def add(self, finished: Finished) -> None:
        self.replace([*self.runs, finished])

    def remove(self, results: list[Result]) -> None:
        self.replace([run for run in self.runs if not any(run.result is result for result in results)])

    def replace(self, runs: list[Finished]) -> None:
        self.runs = runs
        self._picker.blockSignals(True)
        self._picker.clear()
        self._picker.addItems([title_of(run.result, number) for number, run in enumerate(runs, 1)])
        self._picker.setCurrentIndex(len(runs) - 1)
        self._picker.blockSignals(False)
        self.runs_changed.emit()
        self._show(len(runs) - 1)

    def choose(self, index: int) -> None:
        self._picker.setCurrentIndex(index)

    def _draw_charts(self, run: Finished) -> None:
        def drawn(svgs: list[str]) -> None:
            run.chart_svgs[:] = svgs
            if self.current is run.result:
                self._show(self.index)

        self._jobs.start("Drawing charts", lambda _: chart_svgs_of(run.result), drawn, self.failed.emit)

    def _show(self, index: int) -> None:
        result, chart_svgs = self.runs[index] if self.runs else Finished(Result(), [])
        self._words.setWidget(_words(result))
        while page := self.tabs.widget(0):
            if isinstance(page, FrameView):
                page.drop_work()
            self.tabs.removeTab(0)
            page.deleteLater()
        if len(chart_svgs) < len(result.charts):
            self._draw_charts(self.runs[index])
        for chart, svg in zip(result.charts, chart_svgs, strict=False):
            self.tabs.addTab(_chart(svg), chart.title.replace("&", "&&"))
        for key, table in result.tables.items():
            view = FrameView(self._jobs)
            view.show_frame(table)
            self.tabs.addTab(view, titled(key))
        if result.files:
            self.tabs.addTab(self._files(result), "Files")
        self.tabs.setVisible(self.tabs.count() > 0)
        self.current_changed.emit()

    def _files(self, result: Result) -> QWidget:
        page = QWidget()
        grid = QGridLayout(page)
        grid.setVerticalSpacing(0)
        for row, name in enumerate(result.files):
            grid.addWidget(label(name, wrap=False), row, 0)
            for column, (words, signal) in enumerate((("Open", self.open_requested), ("Save…", self.save_requested))):
                button = flat_button(words)
                button.setAccessibleName(f"{words} {name}")
                button.clicked.connect(lambda _=False, signal=signal, name=name: signal.emit(result, name))
                grid.addWidget(button, row, column + 1)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(len(result.files), 1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setWidget(page)
        return scroll


def title_of(result: Result, number: int) -> str:
    record = record_of(result)
    method = record.options.get("method")
    return f"{number}. {record.title}" + (f" ({method})" if isinstance(method, str) else "")


def chart_svgs_of(result: Result) -> list[str]:
    # matplotlib takes half a second to import, which neither the start nor the window should pay.
    from dockplan.rendering.charts import chart_svg

    return [chart_svg(chart) for chart in result.charts]


def _words(result: Result) -> QWidget:
    page = QWidget()
    column = QVBoxLayout(page)
    column.setContentsMargins(2, 4, 10, 4)
    figures = QGridLayout()
    figures.setVerticalSpacing(0)
    for index, (name, figure) in enumerate(result.headlines.items()):
        row, place = divmod(index, 3)
        figures.addWidget(label(str(figure), "figure", wrap=False), 3 * row, place)
        figures.addWidget(label(name, "quiet"), 3 * row + 1, place, Qt.AlignmentFlag.AlignTop)
        figures.setRowMinimumHeight(3 * row + 2, 5)
    for warning in result.warnings:
        column.addWidget(label(warning, "warning"))
    column.addLayout(figures)
    column.addWidget(label(result.summary))
    for assumption in result.assumptions:
        column.addWidget(label(assumption, "quiet"))
    column.addStretch()
    return page


def _chart(svg: str) -> QWidget:
    picture = QSvgWidget()
    picture.load(QByteArray(svg.encode()))
    picture.renderer().setAspectRatioMode(Qt.AspectRatioMode.KeepAspectRatio)
    picture.setMinimumSize(200, 100)
    picture.setStyleSheet("background: white")
    return picture
