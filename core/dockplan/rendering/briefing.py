"""The report for a manager: a plan and its verdict as one PDF, with the method in an appendix."""

import datetime
import io
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from typing import Any

from reportlab.lib import colors
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, Image, PageBreak, SimpleDocTemplate, Spacer, Table

from dockplan.algorithms.result import Result, record_of
from dockplan.layers.layer import Layer
from dockplan.printing import BOLD, PLAIN, paragraph, typesetting, unprintable
from dockplan.rendering import static_map
from dockplan.rendering.answers import Story, main_layers, warnings_of
from dockplan.rendering.charts import chart_png
from dockplan.rendering.prices import costs_of
from dockplan.rendering.report import layers_on_map
from dockplan.rendering.tables import cell_text, column_title, in_reading_order, is_id
from dockplan.text import titled

# In points. As wide as A4 and as high as US Letter, so that it prints whole on both.
_PAGE, _MARGIN, _WIDTH = (595, 792), 34, 515
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARTS, _MOST_FIGURES, _LONGEST_TEXT, _LONGEST_CELL = 20, 11, 4, 4, 2000, 160
_BLUE, _GREY, _RULE = map(colors.HexColor, ("#005a8d", "#5b6872", "#dde3e7"))

_TEXT = ParagraphStyle("text", fontName=PLAIN, fontSize=9, leading=13, spaceAfter=4)
_TITLE = ParagraphStyle("title", _TEXT, fontName=BOLD, fontSize=20, leading=25, spaceAfter=0)
_HEADLINE = ParagraphStyle("headline", _TEXT, fontName=BOLD, fontSize=14, leading=18, spaceBefore=6, textColor=_BLUE)
_HEADING = ParagraphStyle("heading", _TEXT, fontName=BOLD, fontSize=11, spaceBefore=10)
_QUIET = ParagraphStyle("quiet", _TEXT, fontSize=7.5, leading=10, spaceAfter=2, textColor=_GREY)
_FIGURE = ParagraphStyle("figure", _TEXT, fontName=BOLD, fontSize=12, leading=15, spaceAfter=0)
_CELL = ParagraphStyle("cell", _TEXT, fontSize=7.5, leading=9.5, spaceAfter=0)
_NUMBER = ParagraphStyle("number", _CELL, alignment=2)


def briefing_pdf(
    story: Story, *, title: str = "", prices: Mapping[str, float], currency: str = "", backdrop: Sequence[Layer] = ()
) -> bytes:
    answer, verdict = story
    title, runs = title or record_of(answer).title, [each for each in story if each is not None]
    date = datetime.datetime.fromisoformat(record_of(runs[-1]).finished_at)

    with typesetting():
        parts = [_words(title, _TITLE), _words(f"{date.day} {date:%B %Y}", _QUIET), _words(_headline(story), _HEADLINE)]
        parts += [_words(answer.summary), *_figures(answer), *_map(answer, backdrop)]
        if verdict is not None:
            parts += [*_heading("How it fares in simulation"), _words(verdict.summary)]
        parts += [*_what_to_do(answer), *_cost(answer, prices, currency.strip())]
        if warnings := list(dict.fromkeys(warning for each in runs for warning in warnings_of(each)[0])):
            parts += [*_heading("Bear in mind"), *(_words(f"• {warning}") for warning in warnings)]
        parts += [*_unprintable(answer), *_charts(runs)]
        parts += [PageBreak(), _words("Appendix: method", _HEADLINE)]
        parts += [part for each in runs for part in _method(each)]

        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
        document = SimpleDocTemplate(file := io.BytesIO(), pagesize=_PAGE, title=title, invariant=1, **margins)
        document.build(parts, onFirstPage=_footer, onLaterPages=_footer)
    return file.getvalue()


def _words(text: str, style: ParagraphStyle = _TEXT) -> Flowable:
    return paragraph(text[:_LONGEST_TEXT], style)


def _heading(text: str, room: float = 70) -> list[Flowable]:
    """It moves to the next page unless so many points of what follows fit under it."""
    return [CondPageBreak(room), _words(text, _HEADING)]


def _headline(story: Story) -> str:
    label, figure = next(iter((story.verdict or story.answer).headlines.items()), ("", ""))
    if story.verdict is not None:
        return f"{figure} {label[:1].lower()}{label[1:]}, in simulation"
    return f"{label}: {figure}" if label else ""


def _figures(result: Result) -> list[Flowable]:
    pairs = list(result.headlines.items())[:_MOST_FIGURES]
    cells = [[_words(str(figure)[:40], _FIGURE), _words(label[:80], _QUIET)] for label, figure in pairs]
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LINEBEFORE", (0, 0), (-1, -1), 1.5, _RULE)]
    return [Table([cells], _WIDTH / len(cells), style=style), Spacer(0, 8)] if cells else []


def _map(result: Result, backdrop: Sequence[Layer]) -> list[Flowable]:
    if not (main := main_layers(result)):
        return []
    picture = io.BytesIO(static_map.map_png(layers_on_map(result, backdrop), main))
    return [Image(picture, _WIDTH, _WIDTH * static_map.HEIGHT_IN / static_map.WIDTH_IN)]


def _unprintable(result: Result) -> list[Flowable]:
    words = "The computer that made this page has no font for some names in it. The web report shows them all."
    return [_words(words, _QUIET)] if unprintable(result.summary) else []


def _what_to_do(result: Result) -> list[Flowable]:
    """Return the result's first table, less its ids."""
    tables = ((key, table) for key, table in result.tables.items() if key not in result.appendix and len(table))
    key, table = next(tables, ("", None))
    if table is None or key.startswith("unmatched_"):
        return []
    table = in_reading_order(table)
    # Where a name cannot be printed, the id is all that a reader has to go by.
    needs_ids = "name" in table and unprintable("".join(table["name"].head(_MOST_ROWS).astype("str").fillna("")))
    names = [name for name in map(str, table) if not is_id(name) or name == table.columns[0]][:_MOST_COLUMNS]
    names += ["station_id"] * bool(needs_ids and "station_id" in table and "station_id" not in names)
    rows = [list(map(cell_text, names, row)) for row in table[names].head(_MOST_ROWS).itertuples(index=False)]

    parts = _heading("What to do" if result.resources else titled(key), 100)
    parts.append(_table(list(map(column_title, names)), rows, [table[name].dtype.kind in "iuf" for name in names]))
    if needs_ids:
        parts.append(_words("The computer that made this page has no font for some of these names.", _QUIET))
    if len(table) > len(rows):
        parts.append(_words(f"These are the first {len(rows)} of {len(table):,} rows.", _QUIET))
    return parts


def _cost(result: Result, prices: Mapping[str, float], currency: str) -> list[Flowable]:
    def money(amount: float) -> str:
        return f"{currency}{' ' * currency.isalpha()}{amount:,.2f}"

    if not (costs := costs_of(result, prices)):
        return []
    rows = [
        [
            titled(name),
            f"{amount:,.2f}".removesuffix(".00"),
            *(("not given", "") if price is None else map(money, (price, amount * price))),
        ]
        for name, amount, price in costs
    ]
    rows.append(["In all", "", "", money(sum(amount * (price or 0) for _, amount, price in costs))])
    return [*_heading("What it costs", 110), _table(["", "Amount", "Price of one", "Cost"], rows, [False, *[True] * 3])]


def _table(titles: list[str], rows: list[list[str]], are_numbers: list[bool]) -> Table:
    """No word is broken. The columns that have more to say share the room that is left."""
    rows = [[text[:_LONGEST_CELL] for text in row] for row in rows]
    columns = [[*title.split(), *cells] for title, *cells in zip(titles, *rows, strict=True)]
    wanted, least = (
        [max(stringWidth(text, BOLD, _CELL.fontSize) for text in ["0", *texts]) + 8 for texts in each]
        for each in (columns, [" ".join(column).split() for column in columns])
    )
    share = max(min((_WIDTH - sum(least)) / max(sum(wanted) - sum(least), 1), 1), 0)
    widths = [low + share * (high - low) for low, high in zip(least, wanted, strict=True)]

    styles = [_NUMBER if is_number else _CELL for is_number in are_numbers]
    cells = [[paragraph(title, style, bold=True) for title, style in zip(titles, styles, strict=True)]]
    cells += [list(map(_words, row, styles)) for row in rows]
    look: list[Any] = [("LINEBELOW", (0, 0), (-1, -1), 0.4, _RULE), ("VALIGN", (0, 0), (-1, -1), "BOTTOM")]
    look += [(f"{side}PADDING", (0, 0), (-1, -1), 2.5) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    return Table(cells, [width * _WIDTH / sum(widths) for width in widths], style=look, repeatRows=1)


def _charts(runs: list[Result]) -> list[Flowable]:
    charts = [chart for each in runs for chart in each.charts if chart.title not in each.appendix][:_MOST_CHARTS]
    pictures = [Image(io.BytesIO(chart_png(chart)), 250, 250, kind="proportional") for chart in charts]
    rows = [[*pictures[first : first + 2], ""][:2] for first in range(0, len(pictures), 2)]
    return [Spacer(0, 10), Table(rows, _WIDTH / 2)] if rows else []


def _method(result: Result) -> list[Flowable]:
    record = record_of(result)
    asked = "; ".join(f"{label}: {value}" for label, value in record.asked)
    notes = [*result.assumptions, *warnings_of(result)[1], f"What was asked of {record.algorithm}. {asked}."]
    words = _words(f"{record.description} {result.method}")
    return [*_heading(record.title), words, *(_words(f"• {note}", _QUIET) for note in notes)]


def _footer(canvas: Any, document: Any) -> None:
    canvas.setFont(PLAIN, 7)
    canvas.setFillColor(_GREY)
    canvas.drawRightString(_PAGE[0] - _MARGIN, _MARGIN / 2, f"Dockplan {version('dockplan')}, page {document.page}")
