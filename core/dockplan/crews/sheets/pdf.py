"""The crews' sheets as one PDF, with a page for each truck. A route of very many stops runs on to a second."""

import io

from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from dockplan.arrays import Floats
from dockplan.crews.sheets.content import Sheet
from dockplan.crews.sheets.qr_code import draw_qr_code
from dockplan.crews.sheets.sketch import HEIGHT, WIDTH
from dockplan.printing import PLAIN, markup, paragraph, typesetting

# In points. As wide as A4 and as high as US Letter, so that it prints whole on both.
_PAGE, _MARGIN, _INNER_WIDTH, _INNER_HEIGHT = (595, 792), 28, 527, 722
_HEADINGS = (
    "Stop",
    "Time",
    "Station",
    "Do",
    "Expect to find",
    "Found",
    "Station then has",
    "Aboard",
    "If you cannot stop there",
)
_SWAP_HEADINGS = ("Stop", "Time", "Station", "Do", "", "Done", "", "Aboard", "Bikes, and their levels")
_SWAP_WIDTHS = (24, 31, 140, 62, 5, 28, 5, 35, 197)
_WIDTHS = (24, 31, 126, 72, 33, 33, 37, 35, 136)
_WIDTHS_WITH_KINDS = (22, 29, 108, 120, 31, 30, 36, 32, 119)
_FOUND, _LONGEST_TEXT = 5, 160
_LEAST_SKETCH_HEIGHT, _KEY_HEIGHT = 162, 10
_CODE_SIDE, _CODE_ROOM, _MOST_CODES = 72, 86, 6
# In a table, as multiples of the type's size.
_LEADING, _PADDING = 1.15, 0.25
# The sizes of type that a table tries in turn, until it leaves room for the sketch.
_TYPE_SIZES = (9.0, 8.0, 7.0, 6.2)

_TITLE = ParagraphStyle("title", fontName=PLAIN, fontSize=17, leading=22)
_TEXT = ParagraphStyle("text", fontName=PLAIN, fontSize=8.5, leading=10.5)
_DATE = ParagraphStyle("date", fontName=PLAIN, fontSize=10, leading=12, alignment=2)
_HEAD_WIDTHS = (_INNER_WIDTH - 190, 190)
_BARE = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
_SMALL = ParagraphStyle("small", _TEXT, fontSize=6.8, leading=8.2)


def pdf_of(sheets: list[Sheet]) -> bytes:
    with typesetting():
        story = [part for sheet in sheets for part in (*_page(sheet), PageBreak())][:-1]
        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
        # Invariant, so that the same plan gives the same bytes.
        SimpleDocTemplate(file := io.BytesIO(), pagesize=_PAGE, title="Crew sheets", invariant=1, **margins).build(
            story
        )
    return file.getvalue()


def _page(sheet: Sheet) -> list[Flowable]:
    date = f"{sheet.date}<br/><b>Revision {sheet.revision}</b>"
    head = [
        Table(
            [[paragraph(sheet.title[:_LONGEST_TEXT], _TITLE, bold=True), Paragraph(date, _DATE)]],
            _HEAD_WIDTHS,
            style=_BARE,
        ),
        Paragraph(markup(". ".join(sheet.facts) + "."), _TEXT),
        Spacer(0, 3),
        *_changes(sheet),
        Paragraph(sheet.rule + " Write the bikes that you find under Found." * (not sheet.is_swapping), _SMALL),
        Spacer(0, 5),
    ]
    whole_sketch = _INNER_WIDTH * HEIGHT / WIDTH
    for size in _TYPE_SIZES:
        # Laying out a table is slow, so a size that cannot fit is not tried.
        if len(sheet.lines) * size * (_LEADING + 2 * _PADDING) > _INNER_HEIGHT - _KEY_HEIGHT - _LEAST_SKETCH_HEIGHT:
            continue
        parts = [*head, _table(sheet, size), Spacer(0, 6)]
        left = _INNER_HEIGHT - _KEY_HEIGHT - sum(part.wrap(_INNER_WIDTH, _INNER_HEIGHT)[1] for part in parts)
        if left >= _LEAST_SKETCH_HEIGHT:
            return [*parts, _Map(sheet, min(left, whole_sketch))]
    return [*head, _table(sheet, _TYPE_SIZES[1]), Spacer(0, 6), _Map(sheet, whole_sketch)]


def _changes(sheet: Sheet) -> list[Flowable]:
    if not sheet.changes:
        return []
    words = paragraph(f"This replaces revision {sheet.revision - 1}. {sheet.changes[:600]}", _TEXT, bold=True)
    return [Table([[words]], _INNER_WIDTH, style=[("BOX", (0, 0), (-1, -1), 1.5, colors.black)]), Spacer(0, 3)]


def _table(sheet: Sheet, size: float) -> Table:
    lines = sheet.lines
    usual = ParagraphStyle("cell", _TEXT, fontSize=size, leading=_LEADING * size)
    small = ParagraphStyle("small cell", _TEXT, fontSize=min(size, 6.5), leading=1.1 * min(size, 6.5))

    def text(words: str, style: ParagraphStyle = usual, *, bold: bool = False) -> Flowable:
        return paragraph(words[: _LONGEST_TEXT * (8 if sheet.is_swapping else 1)], style, bold=bold)

    rows = [[text(heading, small, bold=True) for heading in (_SWAP_HEADINGS if sheet.is_swapping else _HEADINGS)]]
    style = [
        ("FONT", (0, 0), (-1, -1), PLAIN, size, usual.leading),
        ("ALIGN", (4, 1), (7, -1), "CENTER"),
        ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.3, colors.grey),
        ("LINEBELOW", (0, 0), (-1, 0), 1, colors.black),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING * size) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")),
    ]
    for row, line in enumerate(lines, 1):
        place = f"{line.mark}: {line.place}" if line.mark else line.place
        what = [
            text(place, bold=bool(line.mark)),
            text(line.work, bold=True),
            line.expected,
            "",
            line.leave,
            line.aboard,
        ]
        rows.append([line.number, text(line.time), *what, text(line.fallback, small)])
        if line.number:
            style.append(("BOX", (_FOUND, row), (_FOUND, row), 0.8, colors.black))
        else:
            style.append(("BACKGROUND", (0, row), (-1, row), colors.whitesmoke))

    widths = list(_SWAP_WIDTHS if sheet.is_swapping else _WIDTHS_WITH_KINDS if sheet.names_kinds else _WIDTHS)
    if not any(line.fallback for line in lines):
        rows, widths[2] = [row[:-1] for row in rows], widths[2] + widths.pop()
    return Table(rows, widths, style=style, repeatRows=1)


class _Map(Flowable):  # type: ignore[misc]
    def __init__(self, sheet: Sheet, height: float) -> None:
        super().__init__()
        self._links = sheet.links[:_MOST_CODES] if any(line.number for line in sheet.lines) else []
        self._code_columns = -(-len(self._links) // max(int((height + _KEY_HEIGHT) // _CODE_ROOM), 1))
        scale = min(height / HEIGHT, (_INNER_WIDTH - self._code_columns * _CODE_ROOM) / WIDTH)
        self._sketch, self._key, self._scale, self._height = sheet.sketch, sheet.key, scale, height

    def wrap(self, width: float, height: float) -> tuple[float, float]:
        return _INNER_WIDTH, self._height + _KEY_HEIGHT

    def draw(self) -> None:
        canvas, sketch = self.canv, self._sketch
        canvas.setFont(PLAIN, _SMALL.fontSize)
        for number, (words, address) in enumerate(self._links):
            row, column = divmod(number, self._code_columns)
            left = _INNER_WIDTH - (self._code_columns - column - 1) * _CODE_ROOM - _CODE_SIDE
            top = self._height + _KEY_HEIGHT - row * _CODE_ROOM
            draw_qr_code(canvas, address, left, top, _CODE_SIDE)
            canvas.drawCentredString(left + _CODE_SIDE / 2, top - _CODE_SIDE - 10, f"Drive: {words.lower()}")
        canvas.translate(0, self._height - HEIGHT * self._scale)
        canvas.drawString(0, 0, self._key)
        canvas.translate(0, _KEY_HEIGHT)
        canvas.scale(self._scale, self._scale)
        frame = canvas.beginPath()
        frame.rect(0, 0, WIDTH, HEIGHT)
        canvas.clipPath(frame, stroke=0)

        self._lines(sketch.streets, 0.75, 0.7)
        self._lines([sketch.route], 0.3, 1.5)
        canvas.setFillGray(0.72)
        for x, y in sketch.stations.tolist():
            canvas.rect(x - 1, HEIGHT - y - 1, 2, 2, stroke=0, fill=1)
        canvas.setFillGray(0.3)
        for x, y in sketch.ends.tolist():
            canvas.rect(x - 5, HEIGHT - y - 5, 10, 10, stroke=0, fill=1)

        canvas.setLineWidth(0.6)
        canvas.rect(0, 0, WIDTH, HEIGHT)
        canvas.setFont(PLAIN, 9)
        for mark in sketch.marks:
            canvas.setFillGray(0 if mark.is_unloading else 1)
            canvas.circle(mark.x, HEIGHT - mark.y, 7.2, fill=1)
            canvas.setFillGray(1 if mark.is_unloading else 0)
            canvas.drawCentredString(mark.x, HEIGHT - mark.y - 3.2, mark.text)

    def _lines(self, lines: list[Floats], grey: float, width: float) -> None:
        path = self.canv.beginPath()
        for line in lines:
            for index, (x, y) in enumerate(line.tolist()):
                (path.lineTo if index else path.moveTo)(x, HEIGHT - y)
        self.canv.setStrokeGray(grey)
        self.canv.setLineWidth(width)
        if lines:
            self.canv.drawPath(path)
