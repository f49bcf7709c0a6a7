"""The crews' board. It shows what it is given, and leaves every edit to its controller."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QRegularExpressionValidator
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLineEdit,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from dockplan.board.state import Board, BoardCrew
from dockplan.board.timing import CrewTimes, faults_of
from dockplan.text import counted
from dockplan_desktop.widgets.basic import flat_button, label, tooltip
from dockplan_desktop.widgets.timeline import ROW_PX, RULER_PX, CrewTimeline

_HOW = "Click a stop to report on it, double-click to tick it off, or drag it. Click the ruler to set the time."
_DELAYS_MIN = (10, 20, 30, 60)


class CrewHeader(QWidget):
    """Names a crew, and holds the buttons that are about all of it."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(ROW_PX)
        self.name, self.state = _line(label(role="heading", wrap=False)), _line(label(role="quiet", wrap=False))
        self.out, self.late, self.territory = flat_button("Out"), flat_button("Late"), flat_button("Area…")
        self.out.setCheckable(True)
        self.out.setToolTip("The truck has broken down, or its crew has gone")
        self.late.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.late.setMenu(menu := QMenu(self))
        self.delays = {minutes: menu.addAction(f"{minutes} min late") for minutes in _DELAYS_MIN}
        words, row = QVBoxLayout(), QHBoxLayout(self)
        words.setSpacing(0)
        words.addWidget(self.name)
        words.addWidget(self.state)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(1)
        row.addLayout(words, 1)
        for button in (self.out, self.late, self.territory):
            button.setAutoRaise(False)
            row.addWidget(button)

    def show_crew(self, board: Board, crew: BoardCrew, times: CrewTimes) -> None:
        aboard = f"{times.shift.first_batteries if board.is_swapping else times.shift.load} aboard"
        self.name.setText(crew.truck.name)
        self.state.setText(f"Out, {aboard}" if crew.is_out else f"{times.done} of {len(crew.stops)}, {aboard}")
        self.setToolTip(tooltip(crew.truck.name, self.state.text()))
        self.out.setChecked(crew.is_out)
        self.late.setEnabled(not crew.is_out)
        self.territory.setText("Area ✓" if crew.truck.territory else "Area…")
        self.territory.setToolTip(tooltip(crew.truck.territory or "Keep this crew to a territory"))


class BoardPanel(QWidget):
    out_toggled = Signal(int, bool)
    delayed = Signal(int, int)
    territory_asked = Signal(int)
    shown = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.nights, self.now, self.timeline = QComboBox(), QLineEdit(maxLength=5), CrewTimeline()
        self.nights.setAccessibleName("Plan")
        self.nights.setMinimumWidth(150)
        self.nights.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.now.setAccessibleName("Time now")
        self.now.setFixedWidth(64)
        self.now.setToolTip("Left blank, it follows the real clock during the shift")
        self.again = QPushButton("Plan again")
        self.again.setProperty("role", "primary")
        self.add, self.allow = flat_button("Add a crew"), flat_button("")
        self.issue, self.sheets = flat_button("Print as it stands"), QPushButton("Open the sheets")
        self.issue.setToolTip("Make new sheets of your own edits, with no planner")
        self.verdict, self.about = label(), _line(label(wrap=False))
        self.done, self.pin, self.forbid = QCheckBox("Done"), QCheckBox("Pin"), flat_button("Forbid")
        self.pin.setToolTip("Plan again leaves it with this crew")
        self.forbid.setToolTip("No crew goes to this station tonight")
        self.found, self.moved = _number("Found"), _number("Moved")
        self.headers: list[CrewHeader] = []
        self._empty = label(
            "Plan a night for trucks or swap vans, or dispatch vans, and their crews appear here.", "quiet"
        )
        self._body, self._strip, self._names = QWidget(), QWidget(), QVBoxLayout()
        self._lay_out()
        self.show_board(None, [])

    def showEvent(self, event: object) -> None:
        self.shown.emit()

    def show_board(self, board: Board | None, times: list[CrewTimes], effect: str = "") -> None:
        """`effect` says what the last edit, or the drag under way, comes to."""
        self._empty.setVisible(board is None)
        self._body.setVisible(board is not None)
        self.timeline.show_board(board, times)
        if board is None:
            return
        while len(self.headers) < len(times):
            self._add_header()
        for row, header in enumerate(self.headers):
            header.setVisible(row < len(times))
            if row < len(times):
                header.show_crew(board, board.crews[row], times[row])
        now = "" if board.now_s is None else board.clock.text(board.now_s)[:5]
        self.now.setPlaceholderText(now or "HH:MM")
        if not self.now.isModified():
            self.now.setText(now * (board.typed_now_s is not None))
        faults = faults_of(times)
        self.issue.setVisible(board.is_edited)
        self.issue.setEnabled(not faults)
        self.sheets.setVisible(not board.is_edited)
        self.allow.setVisible(bool(board.forbidden))
        self.allow.setText(f"Allow {counted(len(board.forbidden), 'station')}")
        self.say(effect or _how_it_stands(board, times), is_fault=bool(faults))
        self._show_stop(board, times)

    def say(self, words: str, *, is_fault: bool = False) -> None:
        self.verdict.setText(words)
        self.verdict.setProperty("role", "error" if is_fault else "")
        self.verdict.style().polish(self.verdict)

    def _show_stop(self, board: Board, times: list[CrewTimes]) -> None:
        is_there = any(stop.key == self.timeline.key for crew in board.crews for stop in crew.stops)
        for widget in (self.done, self.pin, self.forbid, self.found, self.moved):
            widget.setVisible(is_there)
        if not is_there or self.timeline.key is None:
            self.about.setText(_HOW)
            return
        row, position = board.place_of(self.timeline.key)
        crew, own = board.crews[row], times[row]
        stop, is_done = crew.stops[position], position < own.done
        at_s = stop.arrive_s if is_done or crew.is_out else own.shift.stops[position - own.done].arrive_s
        number = crew.stops_before + position + 1
        self.about.setText(f"{crew.truck.name}, stop {number}, {board.clock.text(at_s)}: {stop.work} at {stop.name}")
        self.done.setChecked(is_done)
        self.pin.setChecked(stop.pinned)
        for widget in (self.pin, self.forbid):
            widget.setEnabled(not is_done)
        self.found.setVisible(not board.is_swapping)
        for line, value in ((self.found, stop.found), (self.moved, stop.moved)):
            if not line.isModified():
                with QSignalBlocker(line):
                    line.setText("" if value is None else str(value))

    def _add_header(self) -> None:
        row, header = len(self.headers), CrewHeader()
        header.out.clicked.connect(lambda is_out: self.out_toggled.emit(row, is_out))
        header.territory.clicked.connect(lambda: self.territory_asked.emit(row))
        for minutes, action in header.delays.items():
            action.triggered.connect(lambda _=False, minutes=minutes: self.delayed.emit(row, minutes))
        self.headers.append(header)
        self._names.insertWidget(row, header)

    def _lay_out(self) -> None:
        top = QHBoxLayout()
        widget: QWidget
        for widget in (self.nights, label("Time", wrap=False), self.now, self.add, self.allow):
            top.addWidget(widget, int(widget is self.nights))
        top.addStretch(1)
        for widget in (self.issue, self.sheets, self.again):
            top.addWidget(widget)
        (names := QWidget()).setFixedWidth(270)
        names.setLayout(self._names)
        self._names.setContentsMargins(0, RULER_PX, 0, 0)
        self._names.setSpacing(0)
        self._names.addStretch()
        rows = QHBoxLayout(page := QWidget())
        rows.setContentsMargins(0, 0, 0, 0)
        rows.setSpacing(0)
        rows.addWidget(names)
        rows.addWidget(self.timeline, 1)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setFrameShape(QScrollArea.Shape.NoFrame)
        scroll.setWidget(page)
        strip = QHBoxLayout(self._strip)
        strip.setContentsMargins(0, 0, 0, 0)
        self._strip.setFixedHeight(self.found.sizeHint().height() + 2)
        strip.addWidget(self.about, 1)
        for widget in (self.done, self.found, self.moved, self.pin, self.forbid):
            strip.addWidget(widget)
        body = QVBoxLayout(self._body)
        body.setContentsMargins(0, 0, 0, 0)
        body.setSpacing(2)
        body.addLayout(top)
        body.addWidget(scroll, 1)
        body.addWidget(self._strip)
        body.addWidget(self.verdict)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(6, 2, 6, 2)
        whole.addWidget(self._empty, 0, Qt.AlignmentFlag.AlignTop)
        whole.addWidget(self._body, 1)


def _how_it_stands(board: Board, times: list[CrewTimes]) -> str:
    if faults := faults_of(times):
        return f"It cannot be driven: {faults[0]} Plan again mends that."
    pairs = list(zip(board.crews, times, strict=True))
    words = [
        f"{crew.truck.name} is out with {counted(own.shift.load, 'bike')} aboard, so send for them."
        for crew, own in pairs
        if crew.is_out and own.shift.load
    ]
    words += ["The crews' sheets do not have these changes yet."] * board.is_edited
    if any(crew.ticked is None and own.done > crew.settled for crew, own in pairs):
        words.append("Hatched stops are taken as done, since their time has passed.")
    return " ".join(words) or "Every route fits."


def _line(words: QLabel) -> QLabel:
    """Let a long name be cut off, since it must not widen the window."""
    words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
    return words


def _number(name: str) -> QLineEdit:
    line = QLineEdit(placeholderText=name)
    line.setAccessibleName(name)
    line.setToolTip("The bikes that stood there" if name == "Found" else "How many were really moved; 0 if none")
    line.setValidator(QRegularExpressionValidator("[0-9]{0,4}", line))
    line.setFixedWidth(62)
    return line
