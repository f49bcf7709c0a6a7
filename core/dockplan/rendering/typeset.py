"""The type and the tables of the manager's report."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, Spacer, Table

from dockplan.layers.column import Column
from dockplan.layers.meanings import column_title
from dockplan.printing import BOLD, PLAIN, paragraph, unprintable
from dockplan.rendering.tables import cell_text, in_reading_order, is_id, is_money
from dockplan.text import money

# In points. As wide as A4 and as high as US Letter, so that it prints whole on both.
PAGE, MARGIN, WIDTH = (595, 792), 34, 515
_MOST_COLUMNS, _MOST_FIGURES, _LONGEST_TEXT, _LONGEST_CELL = 9, 4, 4000, 240
_GAP = 6
_FOR_PROGRAMS = ("lever", "size")
_BLUE, GREY, _RULE = map(colors.HexColor, ("#005a8d", "#5b6872", "#dde3e7"))

TEXT = ParagraphStyle("text", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=4)
TITLE = ParagraphStyle("title", TEXT, fontName=BOLD, fontSize=20, leading=25, spaceAfter=0)
LEAD = ParagraphStyle("lead", TEXT, fontName=BOLD, fontSize=11.5, leading=15.5, spaceBefore=6, textColor=_BLUE)
QUIET = ParagraphStyle("quiet", TEXT, fontSize=7.5, leading=10, spaceAfter=2, textColor=GREY)
_HEADING = ParagraphStyle("heading", TEXT, fontName=BOLD, fontSize=11, spaceBefore=10)
_FIGURE = ParagraphStyle("figure", TEXT, fontName=BOLD, fontSize=12, leading=15, spaceAfter=0)
_CELL = ParagraphStyle("cell", TEXT, fontSize=7.5, leading=9.5, spaceAfter=0)
_NUMBER = ParagraphStyle("number", _CELL, alignment=2)


def words(text: str, style: ParagraphStyle = TEXT) -> Flowable:
    return paragraph(text[:_LONGEST_TEXT], style)


def heading(text: str, room: float = 70) -> list[Flowable]:
    """Return a heading that moves to the next page unless so many points of what follows fit under it."""
    return [CondPageBreak(room), words(text, _HEADING)]


def figures(headlines: dict[str, str]) -> list[Flowable]:
    pairs = list(headlines.items())[:_MOST_FIGURES]
    cells = [[words(str(figure)[:40], _FIGURE), words(label[:80], QUIET)] for label, figure in pairs]
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LINEBEFORE", (0, 0), (-1, -1), 1.5, _RULE)]
    return [Spacer(0, 3), Table([cells], WIDTH / len(cells), style=style), Spacer(0, 4)] if cells else []


def frame_table(frame: pd.DataFrame, most_rows: int, currency: str, columns: Mapping[str, Column]) -> list[Flowable]:
    """Return the first rows of a result's table, less its ids and its empty columns."""
    shown = in_reading_order(frame).head(most_rows)
    # Where a name cannot be printed, the id is all that a reader has to go by.
    needs_ids = "name" in shown and unprintable("".join(shown["name"].astype("str").fillna("")))
    names = [name for name in map(str, shown) if not is_id(name) or name == shown.columns[0]]
    names = [name for name in names if shown[name].notna().any() and not ("what" in shown and name in _FOR_PROGRAMS)]
    names = names[:_MOST_COLUMNS] + ["station_id"] * bool(
        needs_ids and "station_id" in shown and "station_id" not in names
    )

    def cell(name: str, value: Any) -> str:
        return (
            money(value, currency)
            if is_money(name) and isinstance(value, int | float) and value == value
            else cell_text(name, value)
        )

    rows = [list(map(cell, names, row)) for row in shown[names].itertuples(index=False)]
    parts = [
        table(
            [column_title(name, columns) for name in names], rows, [shown[name].dtype.kind in "iuf" for name in names]
        )
    ]
    if needs_ids:
        parts.append(words("The computer that made this page has no font for some of these names.", QUIET))
    if len(frame) > len(rows):
        parts.append(words(f"These are the first {len(rows)} of {len(frame):,} rows.", QUIET))
    return parts


def table(titles: list[str], rows: list[list[str]], are_numbers: list[bool]) -> Table:
    """Return a table in which no word is broken. The columns that have more to say share the room that is left."""
    rows = [[text[:_LONGEST_CELL] for text in row] for row in rows]
    columns = [[*title.split(), *cells] for title, *cells in zip(titles, *rows, strict=True)]
    wanted, least = (
        [max(stringWidth(text, BOLD, _CELL.fontSize) for text in ["0", *texts]) + 8 for texts in each]
        for each in (columns, [" ".join(column).split() for column in columns])
    )
    # Text that follows a number needs a gap, or the two read as one cell.
    after_number = [number for number in range(1, len(titles)) if are_numbers[number - 1] > are_numbers[number]]
    for number in after_number:
        wanted[number], least[number] = wanted[number] + _GAP, least[number] + _GAP
    share = max(min((WIDTH - sum(least)) / max(sum(wanted) - sum(least), 1), 1), 0)
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]

    styles = [_NUMBER if is_number else _CELL for is_number in are_numbers]
    cells = [[paragraph(title, style, bold=True) for title, style in zip(titles, styles, strict=True)]]
    cells += [list(map(words, row, styles)) for row in rows]
    look: list[Any] = [
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
    ]
    look += [(f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    look += [("LEFTPADDING", (number, 0), (number, -1), 2.5 + _GAP) for number in after_number]
    return Table(cells, [width * WIDTH / sum(widths) for width in widths], style=look, repeatRows=1)
