"""Writes tables as the sheets of an Excel workbook, within Excel's limits, and says what those changed."""

import datetime
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.geopackage import unused
from dockplan.text import listed

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384
_LONGEST_NAME, _LONGEST_TEXT = 31, 32_767
_LARGEST_WHOLE, _LARGEST_NUMBER = 10**15 - 1, 9.9e307
# Excel counts a 29 February 1900 that never was.
_FIRST_DAY = datetime.datetime(1900, 3, 1)

# Excel shows #### for a time that is wider than its column.
_TIME_WIDTH = 20


def write_workbook(tables: Mapping[str, pd.DataFrame], path: Path) -> list[str]:
    """A sheet for each table, by name."""
    # It takes a moment to import, which a start should not pay.
    import xlsxwriter

    for table in tables.values():
        if len(table) >= _MOST_ROWS:
            raise InputError(f"A sheet holds {_MOST_ROWS:,} rows, and this has {len(table):,}. Use .csv.")
        if table.shape[1] > _MOST_COLUMNS:
            raise InputError(f"A sheet holds {_MOST_COLUMNS:,} columns, and this has {table.shape[1]:,}. Use .csv.")

    options = {"constant_memory": True, "use_zip64": True, "default_date_format": "yyyy-mm-dd hh:mm:ss"}
    book, notes = xlsxwriter.Workbook(path, options), []
    for name, table in tables.items():
        sheet = book.add_worksheet(_sheet_name(name, book.sheetnames))
        notes += _fill(sheet, table)

    try:
        book.close()
    except xlsxwriter.exceptions.FileCreateError as error:
        raise OSError(str(error)) from None
    return notes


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

    for column in with_times:
        sheet.set_column(column, column, _TIME_WIDTH)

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
