"""The report for a manager: one PDF whose first page says what to do, what it gains and what it costs."""

import datetime
import io
import re
from collections.abc import Collection, Mapping, Sequence
from importlib.metadata import version
from typing import Any

import pandas as pd
from reportlab.platypus import Flowable, Image, PageBreak, SimpleDocTemplate, Spacer, Table

from dockplan.algorithms.result import Result, record_of
from dockplan.algorithms.run_state import TECHNICAL
from dockplan.layers.layer import Layer
from dockplan.layers.stations import Stations
from dockplan.operations.bills import DAYS_A_YEAR, USUAL_LIFE_YEARS, Bill
from dockplan.printing import PLAIN, typesetting, unprintable
from dockplan.rendering import static_map
from dockplan.rendering.answers import SECTIONS, Story, is_about_the_input, main_layers, told, warnings_of
from dockplan.rendering.charts import chart_png
from dockplan.rendering.prices import bill_of, repriced
from dockplan.rendering.report import layers_on_map
from dockplan.rendering.tables import table_title
from dockplan.rendering.typeset import (
    GREY,
    LEAD,
    MARGIN,
    PAGE,
    QUIET,
    TITLE,
    WIDTH,
    figures,
    frame_table,
    heading,
    table,
    words,
)
from dockplan.text import briefly, titled

_FIRST_ROWS, _MOST_ROWS, _MOST_TABLES, _MOST_CHARTS = 8, 30, 6, 4
_A_FLAG = re.compile(r" \(--[\w -]+\)")
_A_SENTENCE = re.compile(r"(?<=[a-z0-9)%]\.)\s+(?=[A-Z])")


def briefing_pdf(
    story: Story,
    *,
    title: str = "",
    prices: Mapping[str, float],
    currency: str = "",
    backdrop: Sequence[Layer] = (),
    text: str = "",
    sections: Collection[str] = SECTIONS,
) -> bytes:
    """Return the PDF. `prices` take the place of the run's own, and `text` is the user's, for the first page."""
    story = repriced(story, prices, currency.strip())
    answer, runs, telling = story.answer, [each for each in story if each is not None], told(story)
    title, bill = title or record_of(answer).title, bill_of(story, prices, currency.strip())
    date = datetime.datetime.fromisoformat(record_of(runs[-1]).finished_at)
    lead, *rest = _A_SENTENCE.split(telling.summary, 1)
    tables = [
        (key, _trimmed(frame, story))
        for each in runs
        for key, frame in each.tables.items()
        if _is_for_a_manager(key, frame, each)
    ]
    first = [pair for pair in tables[:1] if pair[0] == next(iter(answer.tables), "") or not answer.appraisals]
    signs = currency.strip() if bill is None else bill.currency

    columns = {name: each for run in runs for name, each in run.columns.items()}
    with typesetting():
        parts = [words(title, TITLE), words(f"{date.day} {date:%B %Y}", QUIET), words(lead, LEAD), *map(words, rest)]
        parts += [words(line) for line in text.splitlines() if line.strip()] + figures(telling.headlines)
        for key, frame in first if "table" in sections else ():
            name = "What to do" if answer.resources and key not in ("mix", "verdicts") else table_title(key)
            parts += [
                *heading(name),
                *frame_table(frame, _FIRST_ROWS + 6 * (key in ("mix", "key_figures")), signs, columns),
            ]
            parts += [words("The crews' sheets list each stop.", QUIET)] * ("sheets.pdf" in answer.files)
        parts += _map(answer, backdrop) if "map" in sections else []
        if "warnings" in sections and (warnings := _warnings(runs)):
            parts += [*heading("Bear in mind"), *(words(f"• {warning}") for warning in warnings)]
        parts += _cost(bill) if bill is not None and "cost" in sections else []
        for key, frame in (
            [each for each in tables[len(first) :] if len(each[1]) <= _MOST_ROWS][:_MOST_TABLES]
            if "tables" in sections
            else ()
        ):
            parts += [*heading(table_title(key), 110), *frame_table(frame, _MOST_ROWS, signs, columns)]
        parts += _unprintable(answer) + (_charts(runs) if "charts" in sections else [])
        if "method" in sections:
            parts += [PageBreak(), words("Appendix: method", LEAD), *map(words, telling.own_figures)]
            parts += [part for each in runs for part in _method(each)]

        margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), MARGIN)
        document = SimpleDocTemplate(file := io.BytesIO(), pagesize=PAGE, title=title, invariant=1, **margins)
        document.build(parts, onFirstPage=_footer, onLaterPages=_footer)
    return file.getvalue()


def _is_for_a_manager(key: str, frame: pd.DataFrame, result: Result) -> bool:
    return bool(len(frame)) and key not in result.appendix and not is_about_the_input(key)


def _trimmed(frame: pd.DataFrame, story: Story) -> pd.DataFrame:
    """Return a table of vehicles without the idle ones, and without the planner's own gains if a verdict has others."""
    if not {"truck", "stops"} <= set(frame):
        return frame
    working = frame[frame["stops"] > 0] if frame["stops"].any() else frame
    return working if story.verdict is None else working.drop(columns="gain", errors="ignore")


def _warnings(runs: list[Result]) -> list[str]:
    warnings = (warning for each in runs for warning in warnings_of(each)[0])
    return list(dict.fromkeys(_A_FLAG.sub("", warning) for warning in warnings))


def _map(result: Result, backdrop: Sequence[Layer]) -> list[Flowable]:
    if not (main := main_layers(result)):
        return []
    stations = next((each for each in record_of(result).inputs.values() if isinstance(each, Stations)), None)
    picture = io.BytesIO(static_map.map_png(layers_on_map(result, backdrop), main, stations))
    return [Spacer(0, 8), Image(picture, WIDTH, WIDTH * static_map.HEIGHT_IN / static_map.WIDTH_IN)]


def _unprintable(result: Result) -> list[Flowable]:
    text = "The computer that made this page has no font for some names in it. The web report shows them all."
    return [words(text, QUIET)] if unprintable(result.summary) else []


def _cost(bill: Bill) -> list[Flowable]:
    def exactly(amount: float) -> str:
        sign = bill.in_money(0).removesuffix("0")
        return f"{sign}{amount:,.2f}" if is_daily or amount < 10 else f"{sign}{amount:,.0f}"

    is_daily, rows = all(line.resource.period == "day" for line in bill.lines), []
    for line in bill.lines:
        (name, amount, _, period), price = line.resource, line.price
        how_much = f"{amount:,.2f}".removesuffix(".00") if amount < 100 else f"{amount:,.0f}"
        cost = exactly(line.a_year / (DAYS_A_YEAR if is_daily else 1))
        priced = ["not given", ""] if price is None else [exactly(price) + " (example)" * line.is_example, cost]
        lasting = (
            [exactly(line.capital), f"{briefly(line.life_years or USUAL_LIFE_YEARS)} years"]
            if line.capital
            else ["", ""]
        )
        rows.append(
            [titled(name), how_much + " a day" * (period == "day" and not is_daily), priced[0], *lasting, priced[1]]
        )
    total = "Of those with a price" if bill.unpriced else "In all"
    rows.append([total, "", "", exactly(bill.capital), "", exactly(bill.a_day if is_daily else bill.a_year)])

    titles = ["", "Amount", "Price of one", "Paid at the start", "Lasts", "Cost a day" if is_daily else "Cost a year"]
    kept = [0, 1, 2, 3, 4, 5] if bill.capital else [0, 1, 2, 5]
    shown = table(
        [titles[each] for each in kept], [[row[each] for each in kept] for row in rows], [each > 0 for each in kept]
    )
    return [*heading("What it costs", 110), shown, *(words(caution, QUIET) for caution in bill.cautions)]


def _charts(runs: list[Result]) -> list[Flowable]:
    charts = [chart for each in runs for chart in each.charts if chart.title not in each.appendix][:_MOST_CHARTS]
    side = 250 if len(charts) > 1 else 340
    pictures = [Image(io.BytesIO(chart_png(chart)), side, side, kind="proportional") for chart in charts]
    rows = [[*pictures[first : first + 2], ""][:2] for first in range(0, len(pictures), 2)]
    return [Spacer(0, 10), Table(rows, WIDTH / 2)] if len(pictures) > 1 else [Spacer(0, 10), *pictures]


def _method(result: Result) -> list[Flowable]:
    record = record_of(result)
    asked = "; ".join(f"{label}: {value}" for label, value in record.asked)
    notes = [*result.assumptions, *warnings_of(result)[1], f"What was asked of {record.algorithm}. {asked}."]
    listed = (words(f"• {note}", QUIET) for note in notes if not note.startswith(TECHNICAL))
    return [*heading(record.title), words(f"{record.description} {result.method}"), *listed]


def _footer(canvas: Any, document: Any) -> None:
    canvas.setFont(PLAIN, 7)
    canvas.setFillColor(GREY)
    canvas.drawRightString(PAGE[0] - MARGIN, MARGIN / 2, f"Dockplan {version('dockplan')}, page {document.page}")
