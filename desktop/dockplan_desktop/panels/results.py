"""The results of the current run: figures and remarks on the left, charts and tables on the right."""

from PySide6.QtCore import QByteArray, QSignalBlocker, Qt, Signal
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
from dockplan.project.runs import RunEntry, RunList
from dockplan.text import titled
from dockplan_desktop.jobs import Jobs
from dockplan_desktop.widgets.basic import flat_button, label
from dockplan_desktop.widgets.frame_view import FrameView


class ResultsPanel(QWidget):
    failed = Signal(object)
    open_requested = Signal(Result, str)
    save_requested = Signal(Result, str)
    stations_chosen = Signal(Result, list)
    """With the ids in the rows that were selected in a table."""

    def __init__(self, runs: RunList, jobs: Jobs) -> None:
        super().__init__()
        self._runs, self._jobs = runs, jobs
        self._picker = QComboBox(placeholderText="No runs yet")
        self._picker.setMinimumWidth(260)
        self._picker.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._picker.setAccessibleName("Run")
        self._picker.currentIndexChanged.connect(lambda index: runs.set_current(index))
        self._top = QHBoxLayout()
        self._top.addWidget(self._picker)
        self._top.addStretch()
        self._summary = QScrollArea(widgetResizable=True)
        self._summary.setFrameShape(QScrollArea.Shape.NoFrame)
        self.tabs = QTabWidget(documentMode=True)
        splitter = QSplitter()
        splitter.addWidget(self._summary)
        splitter.addWidget(self.tabs)
        splitter.setSizes([500, 500])
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(splitter, 1)

        runs.changed.connect(self._list_runs)
        runs.current_changed.connect(self._show_current)

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def _list_runs(self) -> None:
        with QSignalBlocker(self._picker):
            self._picker.clear()
            self._picker.addItems([title_of(result, number) for number, result in enumerate(self._runs.results, 1)])

    def _draw_charts(self, run: RunEntry) -> None:
        def drawn(svgs: list[str]) -> None:
            run.chart_svgs = svgs
            if self._runs.current is run.result:
                self._show_current()

        self._jobs.start("Drawing charts", lambda _: chart_svgs_of(run.result), drawn, self.failed.emit)

    def _show_current(self) -> None:
        with QSignalBlocker(self._picker):
            self._picker.setCurrentIndex(self._runs.current_index)

        run = self._runs[self._runs.current_index] if self._runs else RunEntry(Result())
        result, chart_svgs = run.result, run.chart_svgs
        self._summary.setWidget(_summary_page(result))
        while page := self.tabs.widget(0):
            if isinstance(page, FrameView):
                page.drop_work()
            self.tabs.removeTab(0)
            page.deleteLater()

        if len(chart_svgs) < len(result.charts):
            self._draw_charts(run)
        for chart, svg in zip(result.charts, chart_svgs, strict=False):
            self.tabs.addTab(_chart(svg), chart.title.replace("&", "&&"))
        for key, table in result.tables.items():
            view = FrameView(self._jobs)
            view.show_frame(table)
            if "station_id" in table:
                view.selectionModel().selectionChanged.connect(lambda *_, view=view: self._choose(result, view))
            self.tabs.addTab(view, titled(key))
        if result.files:
            self.tabs.addTab(self._files(result), "Files")
        self.tabs.setVisible(self.tabs.count() > 0)

    def _choose(self, result: Result, view: FrameView) -> None:
        self.stations_chosen.emit(result, view.rows.frame["station_id"].iloc[view.selected_rows()].unique().tolist())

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


def _summary_page(result: Result) -> QWidget:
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
