"""The results of the current run: figures and remarks on the left, charts and tables on the right."""

from functools import partial

import pandas as pd
from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtGui import QAction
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

from dockplan.algorithms.result import Result
from dockplan.project.run_names import run_name
from dockplan.project.runs import RunEntry
from dockplan.project.staleness import changed_inputs
from dockplan.project.workspace import Workspace
from dockplan.rendering.answers import is_about_the_input, story_of
from dockplan.rendering.tables import in_reading_order, table_title
from dockplan_desktop.chart_picture import chart_picture
from dockplan_desktop.panels.answer import AnswerPage
from dockplan_desktop.tasks import Tasks
from dockplan_desktop.widgets.basic import flat_button, label
from dockplan_desktop.widgets.frame_view import FrameView

_TRUCK = "truck"
_STATION_COLUMNS = ("station_id", "start_station_id", "end_station_id", "from_id", "to_id")


class ResultsPanel(QWidget):
    failed = Signal(object)
    open_requested = Signal(Result, str)
    save_requested = Signal(Result, str)
    stations_chosen = Signal(Result, list)
    """With the ids in the rows that were selected in a table."""

    run_chosen = Signal(Result)
    chart_requested = Signal(object, object)

    def __init__(self, workspace: Workspace, tasks: Tasks) -> None:
        super().__init__()
        runs = workspace.runs
        self._workspace, self._runs, self._tasks = workspace, runs, tasks
        self._changed: list[str] = []
        self.truck = QComboBox()
        self.truck.setAccessibleName("Truck to show")
        self.truck.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.truck.activated.connect(self._show_truck)
        self.truck.hide()
        self._picker = QComboBox(placeholderText="No runs yet")
        self._picker.setMinimumWidth(260)
        self._picker.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._picker.setAccessibleName("Run")
        self._picker.activated.connect(lambda index: self.run_chosen.emit(runs[index].result))
        self._top = QHBoxLayout()
        self._top.addWidget(self._picker, 2)
        self._top.addWidget(self.truck)
        self._top.addStretch(1)
        self._summary = QScrollArea(widgetResizable=True)
        self._summary.setFrameShape(QScrollArea.Shape.NoFrame)
        self.tabs = QTabWidget(documentMode=True)
        splitter = QSplitter()
        splitter.addWidget(self._summary)
        splitter.addWidget(self.tabs)
        splitter.setSizes([540, 500])
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 2, 6, 2)
        column.setSpacing(2)
        column.addLayout(self._top)
        column.addWidget(splitter, 1)

        runs.changed.connect(self._list_runs)
        runs.current_changed.connect(self.show_current)
        workspace.layers.changed.connect(self._follow_inputs)

    @property
    def answer(self) -> AnswerPage:
        page = self._summary.widget()
        assert isinstance(page, AnswerPage)
        return page

    def add_button(self, action: QAction) -> None:
        self._top.addWidget(flat_button(action))

    def _list_runs(self) -> None:
        with QSignalBlocker(self._picker):
            self._picker.clear()
            self._picker.addItems(titles_of(self._runs.results))

    def _draw_charts(self, run: RunEntry) -> None:
        def drawn(svgs: list[str]) -> None:
            run.chart_svgs = svgs
            if self._runs.current is run.result:
                self.show_current()

        self._tasks.start("Drawing charts", lambda _: chart_svgs_of(run.result), drawn, self.failed.emit)

    def show_current(self) -> None:
        with QSignalBlocker(self._picker):
            self._picker.setCurrentIndex(self._runs.current_index)

        run = self._runs[self._runs.current_index] if self._runs else RunEntry(Result())
        result = run.result
        self._show_answer()
        self._list_trucks(result)
        while page := self.tabs.widget(0):
            if isinstance(page, FrameView):
                page.drop_work()
            self.tabs.removeTab(0)
            page.deleteLater()

        if len(run.chart_svgs) < len(result.charts):
            self._draw_charts(run)
        pages = [
            (chart.title, chart.title, chart_picture(svg))
            for chart, svg in zip(result.charts, run.chart_svgs, strict=False)
        ]
        pages += [(key, table_title(key), self._table(result, table)) for key, table in result.tables.items()]
        pages += [("", "Files", self._files(result))] if result.files else []
        for _, title, page in sorted(pages, key=lambda page: (is_about_the_input(page[0]), page[0] in result.appendix)):
            self.tabs.addTab(page, title.replace("&", "&&"))
        self.tabs.setVisible(self.tabs.count() > 0)

    def _changed_inputs(self) -> list[str]:
        return (
            changed_inputs(self._runs.results, self._workspace.layers)[self._runs.current_index] if self._runs else []
        )

    def _follow_inputs(self) -> None:
        if self._changed_inputs() != self._changed:
            self._show_answer()

    def _show_answer(self) -> None:
        result, self._changed = self._runs.current or Result(), self._changed_inputs()
        verdict = story_of(result, self._runs.results).verdict if self._runs else None
        open_file = partial(self.open_requested.emit, result)
        self._summary.setWidget(AnswerPage(result, None if verdict is result else verdict, self._changed, open_file))

    def _list_trucks(self, result: Result) -> None:
        frames = [layer.frame for layer in result.layers.values() if _TRUCK in layer.frame]
        trucks = list(frames[0][_TRUCK].astype("str").unique()) if frames else []
        self.truck.clear()
        self.truck.addItem("All trucks", None)
        for truck in trucks:
            self.truck.addItem(f"Truck {truck}" if truck.isdecimal() else truck, truck)
        self.truck.setVisible(len(trucks) > 1)
        if trucks:
            self._show_truck()

    def _show_truck(self) -> None:
        if result := self._runs.current:
            self._workspace.show_only(result, _TRUCK, self.truck.currentData())

    def _table(self, result: Result, table: pd.DataFrame) -> FrameView:
        view = FrameView(self._tasks)
        view.rows.in_words = True
        view.verticalHeader().hide()
        view.show_frame(in_reading_order(table), meanings=result.columns)
        view.chart_requested.connect(self.chart_requested)
        view.selectionModel().selectionChanged.connect(lambda *_: self._light_up(result, view))
        return view

    def _light_up(self, result: Result, view: FrameView) -> None:
        rows = view.rows.frame.iloc[view.selected_rows()]
        if columns := [name for name in _STATION_COLUMNS if name in rows]:
            self.stations_chosen.emit(result, rows[columns].astype("str").stack().dropna().unique().tolist())
        elif _TRUCK in rows:
            self.truck.setCurrentIndex(max(self.truck.findData(str(rows[_TRUCK].iloc[0])), 0) if len(rows) == 1 else 0)
            self._show_truck()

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


def titles_of(results: list[Result]) -> list[str]:
    return [f"{number}. {run_name(result, results)}" for number, result in enumerate(results, 1)]


def chart_svgs_of(result: Result) -> list[str]:
    # matplotlib takes half a second to import, which neither the start nor the window should pay.
    from dockplan.rendering.charts import chart_svg

    return [chart_svg(chart) for chart in result.charts]
