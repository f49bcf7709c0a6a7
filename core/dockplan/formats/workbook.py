"""Writes tables as the sheets of an Excel workbook, within Excel's limits, and says what those changed."""

import datetime
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.geopackage import unused
from dockplan.text import listed, show

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_LARGEST_WHOLE, _LARGEST_NUMBER = 10**15 - 1, 9.9e307
# Excel counts a 29 February 1900 that never was.
_FIRST_DAY = datetime.datetime(1900, 3, 1)

# Excel shows #### for a time that is wider than its column.
_TIME_WIDTH, _WIDEST, _ROWS_TO_MEASURE = 20, 50, 200


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path, summary: Sequence[Sequence[str]] = ()) -> list[str]:
    """Write a sheet for each table, by name, and one for any summary. A summary's row of one cell is a heading."""
    # It takes a moment to import, which a start should not pay.
    import xlsxwriter

    for table in tables.values():
        if len(table) >= _MOST_ROWS:
            raise InputError(f"A sheet holds {_MOST_ROWS:,} rows, and this has {len(table):,}. Use .csv.")
        if table.shape[1] > _MOST_COLUMNS:
            raise InputError(f"A sheet holds {_MOST_COLUMNS:,} columns, and this has {table.shape[1]:,}. Use .csv.")

    options = {"constant_memory": True, "use_zip64": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    book, notes = xlsxwriter.Workbook(path, options), []
    bold = book.add_format({"bold": True})
    for name, table in tables.items():
        sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
        sheet.set_row(0, None, bold)
        notes += _fill(sheet, table)
        sheet.freeze_panes(1, 0)
        if table.shape[1]:
            sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    if summary:
        _add_summary(book, summary, bold)

    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from None
    return notes


def _add_summary(book: Any, rows: Sequence[Sequence[str]], bold: Any) -> None:
    """Add the sheet that the workbook opens on. It comes last, since programs read the first sheet as the data."""
    sheet, wrapped = (
        book.add_worksheet(_sheet_name("Summary", book.sheetnames)),
        book.add_format({"text_wrap": True, "valign": "top"}),
    )
    sheet.set_column(0, 0, _WIDEST * 0.7, wrapped)
    sheet.set_column(1, 1, _WIDEST * 2, wrapped)
    for row, cells in enumerate(rows):
        for column, text in enumerate(cells):
            # XlsxWriter takes text in this tag for its own markup.
            plain = _cut(re.sub("^<r>", " <r>", legible(text, NOT_IN_XML)), _LONGEST_TEXT)
            sheet.write_string(row, column, plain, wrapped if len(cells) > 1 else bold)
    sheet.activate()


def _sheet_name(name: str, taken: Collection[str]) -> str:
    plain = re.sub(r"[][*?:/\\\t\n\r]", "_", legible(name, NOT_IN_XML))
    plain = _cut(plain, _LONGEST_NAME).strip("' ") or "layer"

    # Excel keeps the name History for itself.
    taken = [*taken, "History"]
    return unused(plain, taken, _LONGEST_NAME) if plain.lower() in map(str.lower, taken) else plain


def _fill(sheet: Any, table: pd.DataFrame) -> list[str]:
    names = list(table.columns)
    cut, as_text = dict[str, None](), dict[str, None]()
    with_times = set[int]()

    def put_text(row: int, column: int, text: str) -> None:
        if (short := _cut(text, _LONGEST_TEXT)) != text:
            cut[names[column][:60]] = None
        if short.startswith("<r>") and short.endswith("</r>"):
            # Whole, XlsxWriter would take it for its own markup and leave it unescaped.
            sheet.write_rich_string(row, column, short[0], short[1], short[2:])
        else:
            sheet.write_string(row, column, short)

    for column, name in enumerate(names):
        put_text(0, column, name)

    for row, cells in enumerate(table.itertuples(index=False, name=None), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                put_text(row, column, cell)
            elif cell is None or pd.isna(cell) is True:
                continue
            elif _fits(cell := _native(cell)):
                sheet.write(row, column, cell)
                if isinstance(cell, datetime.date):
                    with_times.add(column)
            else:
                put_text(row, column, legible(str(cell)))
                if isinstance(cell, int | float | datetime.datetime):
                    as_text[names[column]] = None

    for column, name in enumerate(names):
        # A filter's button takes some room in the heading.
        widest = max(len(name) + 4, *(len(show(cell)) + 1 for cell in table.iloc[:_ROWS_TO_MEASURE, column]), 0)
        sheet.set_column(column, column, min(max(widest, _TIME_WIDTH * (column in with_times)), _WIDEST))

    notes = [f"texts were cut at {_LONGEST_TEXT:,} characters in {listed(cut)}."] if cut else []
    if as_text:
        notes.append(f"numbers or times that Excel cannot hold exactly were written as text in {listed(as_text)}.")
    return notes


def _native(cell: object) -> object:
    """Python's own types, which XlsxWriter knows and is quicker with."""
    if isinstance(cell, pd.Timestamp):
        return cell.to_pydatetime(warn=False)
    return cell.item() if isinstance(cell, np.number | np.bool_) else cell


def _fits(cell: object) -> bool:
    """Whether Excel has a type that holds it."""
    if isinstance(cell, datetime.datetime):
        return cell.tzinfo is None and cell >= _FIRST_DAY
    if isinstance(cell, datetime.date):
        return cell >= _FIRST_DAY.date()
    if isinstance(cell, int):
        return abs(cell) <= _LARGEST_WHOLE
    return isinstance(cell, float) and abs(cell) <= _LARGEST_NUMBER


def _cut(text: str, longest: int) -> str:
    """Excel counts in UTF-16, where an emoji is two."""
    if len(text) <= longest // 2:
        return text
    return text.encode("utf-16-le")[: 2 * longest].decode("utf-16-le", "ignore")
