"""Draws each crew's stops along a line of time, and lets them be chosen and dragged."""

from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QApplication, QWidget

from dockplan import colors
from dockplan.board.state import Board, BoardStop
from dockplan.board.timing import CrewTimes
from dockplan_desktop.widgets.basic import tooltip

RULER_PX, ROW_PX = 20, 36
_MARGIN_PX, _NARROWEST_PX = 18, 7


class _Block(NamedTuple):
    row: int
    stop: BoardStop
    box: QRectF
    is_done: bool


class CrewTimeline(QWidget):
    chosen = Signal(int)
    tick_toggled = Signal(int)
    time_chosen = Signal(float)
    hovered = Signal(int, int, object)
    """During a drag, with the stop's key, the crew's row, and the key of the stop that it would come before."""
    dropped = Signal(int, int, object)
    drag_ended = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMouseTracking(True)
        self.setMinimumWidth(420)
        self.setAccessibleName("The crews' stops. Arrows choose, Space ticks, and Shift with an arrow moves a stop.")
        self.key: int | None = None
        self._board: Board | None = None
        self._times: list[CrewTimes] = []
        self._span_s = (0.0, 1.0)
        self._pressed: tuple[int, QPointF, list[_Block]] | None = None
        self._target: tuple[int, int | None] | None = None

    @property
    def is_held(self) -> bool:
        return self._pressed is not None

    def show_board(self, board: Board | None, times: list[CrewTimes]) -> None:
        self._board, self._times = board, times
        # The scale stands still under a drag.
        if board is not None and not self.is_held:
            latest_s = min(max(each.shift.home_s for each in times), board.ends_s + 7200)
            first_s = min((crew.stops[0].arrive_s for crew in board.crews if crew.stops), default=0)
            self._span_s = (
                (max(first_s - 1800, 0), latest_s + 1800) if board.goes_on else (0, max(board.ends_s, latest_s))
            )
        self.setMinimumHeight(RULER_PX + ROW_PX * len(times))
        self.update()

    def x_of(self, second: float) -> float:
        first_s, last_s = self._span_s
        return _MARGIN_PX + (self.width() - 2 * _MARGIN_PX) * (second - first_s) / max(last_s - first_s, 1)

    def blocks(self) -> list[_Block]:
        blocks = []
        for row, (crew, times) in enumerate(zip(self._board.crews if self._board else (), self._times, strict=True)):
            spans = [(stop.arrive_s, stop.depart_s) for stop in crew.stops[: times.done]]
            spans += [(stop.arrive_s, stop.depart_s) for stop in times.shift.stops]
            # A crew that is out has no times ahead, so its stops stay where they were planned.
            spans += [(stop.arrive_s, stop.depart_s) for stop in crew.stops[len(spans) :]]
            for number, (stop, (arrive_s, depart_s)) in enumerate(zip(crew.stops, spans, strict=True)):
                left, top = self.x_of(arrive_s), RULER_PX + ROW_PX * row + 6
                box = QRectF(left, top, max(self.x_of(depart_s) - left, _NARROWEST_PX), ROW_PX - 12)
                blocks.append(_Block(row, stop, box, number < times.done))
        return blocks

    def paintEvent(self, event: QPaintEvent) -> None:
        if (board := self._board) is None:
            return
        painter, palette = QPainter(self), self.palette()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        font = painter.font()
        font.setPixelSize(11)
        painter.setFont(font)
        for row, crew in enumerate(board.crews):
            begins_s, ends_s, break_at_s, break_s = crew.truck.hours
            for from_s, until_s in (
                [(begins_s, break_at_s), (break_at_s + break_s, ends_s)] if break_s else [(begins_s, ends_s)]
            ):
                left = self.x_of(from_s)
                painter.fillRect(
                    QRectF(left, RULER_PX + ROW_PX * row + 2, self.x_of(until_s) - left, ROW_PX - 4), palette.base()
                )
        self._paint_ruler(painter, board)
        for block in self.blocks():
            self._paint_stop(painter, board, block)
        for row, times in enumerate(self._times):
            if times.shift.stops and not board.goes_on:
                painter.setPen(QColor(colors.WORSE) if None in times.faults else palette.text().color())
                painter.drawText(QPointF(self.x_of(times.shift.home_s) - 4, RULER_PX + ROW_PX * row + 22), "⌂")
        if (now_s := board.now_s) is not None:
            painter.setPen(QPen(QColor(colors.NO_EBIKE), 2))
            painter.drawLine(QPointF(self.x_of(now_s), RULER_PX - 6), QPointF(self.x_of(now_s), self.minimumHeight()))

    def _paint_ruler(self, painter: QPainter, board: Board) -> None:
        first_s, last_s = self._span_s
        step_s = next(
            (each for each in (1800, 3600, 7200) if self.x_of(first_s + each) - self.x_of(first_s) > 60), 14400
        )
        past_s = (3600 * board.clock.begins.hour + 60 * board.clock.begins.minute) % step_s
        for second in range(-past_s, int(last_s) + 1, step_s):
            if second >= first_s:
                x = self.x_of(second)
                painter.setPen(self.palette().mid().color())
                painter.drawLine(QPointF(x, RULER_PX - 4), QPointF(x, self.minimumHeight()))
                painter.setPen(self.palette().text().color())
                painter.drawText(
                    QRectF(x - 25, 0, 50, RULER_PX - 4), Qt.AlignmentFlag.AlignCenter, board.clock.text(second)[:5]
                )

    def _paint_stop(self, painter: QPainter, board: Board, block: _Block) -> None:
        crew, stop = board.crews[block.row], block.stop
        is_faulty, is_dropped = stop.key in self._times[block.row].faults, crew.is_out and not block.is_done
        own = QColor(colors.WORSE if is_faulty else colors.NEUTRAL if block.is_done or is_dropped else colors.BETTER)
        is_taken = block.is_done and crew.ticked is None and crew.stops.index(stop) >= crew.settled
        # As on the sheets, a stop that loads is hollow.
        is_solid = (stop.change >= 0 or block.is_done or is_faulty) and not (is_dropped or is_taken)
        painter.setBrush(
            QBrush(own, Qt.BrushStyle.BDiagPattern) if is_taken else own if is_solid else self.palette().base()
        )
        painter.setPen(QPen(own, 1.3, Qt.PenStyle.DotLine if is_dropped else Qt.PenStyle.SolidLine))
        painter.drawRoundedRect(block.box, 2, 2)
        text = str(stop.real_swaps) if stop.swaps else f"{stop.real_change:+d}".replace("-", "−")
        painter.setPen(QColor("white") if is_solid else own if is_dropped else self.palette().text().color())
        text = text if painter.fontMetrics().horizontalAdvance(text) <= block.box.width() else text.lstrip("+−")
        if painter.fontMetrics().horizontalAdvance(text) <= block.box.width() + 1:
            painter.drawText(block.box, Qt.AlignmentFlag.AlignCenter, text)
        painter.setPen(QPen(self.palette().text().color(), 2))
        if stop.pinned:
            painter.drawEllipse(QPointF(block.box.center().x(), block.box.top() - 2), 1.5, 1.5)
        if stop.key == self.key:
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(block.box.adjusted(-2, -2, 2, 2), 3, 3)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.position().y() < RULER_PX:
            first_s, last_s = self._span_s
            share = (event.position().x() - _MARGIN_PX) / (self.width() - 2 * _MARGIN_PX)
            self.time_chosen.emit(300 * round((first_s + min(max(share, 0), 1) * (last_s - first_s)) / 300))
        elif block := self._block_at(event.position()):
            self.chosen.emit(block.stop.key)
            self._pressed = None if block.is_done else (block.stop.key, event.position(), self.blocks())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if block := self._block_at(event.position()):
            self.tick_toggled.emit(block.stop.key)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._pressed is None:
            block = self._block_at(point)
            self.setToolTip(tooltip(f"{block.stop.work} at {block.stop.name}") if block else "")
            return
        key, start, blocks = self._pressed
        if self._target is not None or (point - start).manhattanLength() >= QApplication.startDragDistance():
            row = min(max(int((point.y() - RULER_PX) // ROW_PX), 0), len(self._times) - 1)
            later = (each.stop.key for each in blocks if each.row == row and each.box.center().x() > point.x())
            if (target := (row, next(later, None))) != self._target:
                self._target = target
                self.hovered.emit(key, *target)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        pressed, target, self._pressed, self._target = self._pressed, self._target, None, None
        if pressed is not None and target is not None:
            self.dropped.emit(pressed[0], *target)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        blocks, keys = self.blocks(), Qt.Key
        own = next((each for each in blocks if each.stop.key == self.key), None)
        steps = {keys.Key_Left: (0, -1), keys.Key_Right: (0, 1), keys.Key_Up: (-1, 0), keys.Key_Down: (1, 0)}
        if event.key() == keys.Key_Escape and self.is_held:
            self._pressed = self._target = None
            self.drag_ended.emit()
        elif event.key() == keys.Key_Space and own:
            self.tick_toggled.emit(own.stop.key)
        elif keys(event.key()) not in steps or not blocks:
            super().keyPressEvent(event)
        elif own is None:
            self.chosen.emit(blocks[0].stop.key)
        else:
            down, right = steps[keys(event.key())]
            row = min(max(own.row + down, 0), len(self._times) - 1)
            line = [each.stop.key for each in blocks if each.row == row]
            at = (
                line.index(own.stop.key)
                if row == own.row
                else sum(each.row == row and each.box.x() < own.box.x() for each in blocks)
            )
            if event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
                at = max(at + right + (right > 0), 0)
                self.dropped.emit(own.stop.key, row, line[at] if at < len(line) else None)
            elif line:
                self.chosen.emit(line[min(max(at + right, 0), len(line) - 1)])

    def _block_at(self, point: QPointF) -> _Block | None:
        near = [each for each in self.blocks() if each.box.adjusted(-3, -4, 3, 4).contains(point)]
        return min(near, key=lambda each: abs(each.box.center().x() - point.x()), default=None)
