"""Excel workbooks: a table a sheet."""

import datetime
import re
import zipfile
from pathlib import Path

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.sources import limits
from dockplan.formats.sources.table import Table, find_header
from dockplan.layers.read_log import ReadLog


def read_workbook(path: Path, hints: Hints) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook

    if zipfile.is_zipfile(path):
        _hold_limits(path)
    tables = []
    try:
        with path.open("rb") as file:
            workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            # A merged range has its value in its first cell, whether or not the ranges are loaded.
            cells = workbook.get_sheet_by_name(name, load_merged_cells=False).to_python(skip_empty_area=False)
            rows = [[_text(cell) for cell in row] for row in cells]
            if any(map(any, rows)) and len(rows) >= (hints.header_row or 0):
                log = ReadLog(facts={"format": "spreadsheet"})
                before, names = find_header(rows[:200], hints.header_row, log)
                frame = pd.DataFrame(rows[before:], columns=names, dtype="str")
                tables.append(Table(frame.mask(frame == ""), log, name))
    except CalamineError as error:
        raise InputError(f"It is not a whole, unlocked spreadsheet ({error}). Save it again.") from None
    return tables


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ")
    return str(cell)


def _hold_limits(path: Path) -> None:
    """A sheet is held as a full rectangle, so one cell in a far corner could exhaust the memory."""
    with zipfile.ZipFile(path) as archive:
        limits.hold(sum(member.file_size for member in archive.infolist()), limits.MOST_BYTES_PARSED_WHOLE, "bytes")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                places = re.findall(rb"c [^>]*?r=[\"']([A-Z]+)(\d+)[^>]*[^/]>", archive.read(name))
                letters = max((column for column, _ in places), key=lambda text: (len(text), text), default=b"")
                width = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                height = max((int(row) for _, row in places), default=0)
                limits.hold(width * height, limits.MOST_CELLS_IN_A_SHEET, "cells in a sheet")
