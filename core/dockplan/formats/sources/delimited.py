"""CSV and its kin, read by Arrow. Cells arrive as text, so that no id is ever taken for a number."""

import codecs
import csv
import io
import itertools
import os
import re
import shutil
from collections import Counter
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from dockplan.errors import InputError, NoRows
from dockplan.formats.hints import Hints, Question
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import encoding_of
from dockplan.formats.sources.gathering import Scratch
from dockplan.formats.sources.table import Table, find_header
from dockplan.layers.read_log import ReadLog
from dockplan.text import quoted

_SAMPLE_BYTES = 1 << 20
_BLOCK_BYTES = 8 << 20
_MOST_LINES_IN_A_CELL = 50
_REPEATING = pa.dictionary(pa.int32(), pa.string())
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?")
_SEPARATORS = ",;\t|"
_CUT_OFF = "It is cut off: its last row stops short. Download or export it again."


class _NotUtf8(Exception):
    pass


def read_delimited(path: Path, hints: Hints, scratch: Scratch) -> Table:
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    log = ReadLog()
    encoding = hints.encoding or encoding_of(sample, log)
    try:
        return _read(
            path if encoding == "utf-8" else _in_utf8(path, encoding, hints, scratch), encoding, hints, log, scratch
        )
    except _NotUtf8:
        # The first megabyte was plain ASCII, or nearly.
        with path.open("rb") as file:
            later = b"".join(itertools.islice((line for line in file if not line.isascii()), 2000))
        encoding = hints.encoding or encoding_of(later + b"\n", log)
        return _read(_in_utf8(path, encoding, hints, scratch), encoding, hints, log, scratch)


def _in_utf8(path: Path, encoding: str, hints: Hints, scratch: Scratch) -> Path:
    copy = scratch.new_file()
    try:
        with (
            path.open(encoding=encoding, errors="strict" if hints.encoding else "replace", newline="") as source,
            copy.open("w", encoding="utf-8", newline="") as target,
        ):
            shutil.copyfileobj(source, target, _SAMPLE_BYTES)
    except UnicodeError:
        raise Question(f"It is not valid {encoding}.", "encoding") from None
    return copy


def _read(path: Path, encoding: str, hints: Hints, log: ReadLog, scratch: Scratch) -> Table:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        sample = file.read(_SAMPLE_BYTES)
    if len(re.findall(r"[\0-\x08\x0e-\x19]", sample[:20_000])) > 1 + min(len(sample), 20_000) // 100:
        raise InputError("It is neither text nor a format that Dockplan reads.")
    lines = io.StringIO(sample, newline="").readlines()
    if len(sample) == _SAMPLE_BYTES and len(lines) == 1:
        raise InputError("Its first line runs past a million characters, so it is no table.")
    separator = hints.separator or _separator(lines)
    log.facts |= {"format": "delimited text", "encoding": encoding, "separator": separator.replace("\t", "tab")}
    reader = csv.reader(lines, delimiter=separator)
    rows, line_after = [], [0]
    try:
        for row in itertools.islice(reader, 5000):
            rows.append(row)
            line_after.append(reader.line_num)
    except csv.Error:
        raise InputError(f"A quotation mark near line {line_after[-1] + 1} is never closed.") from None
    before, names = find_header(rows, hints.header_row, log)
    top = "".join(lines[: line_after[before]]).encode()
    with path.open("rb") as file:
        start = file.read(len(top) + len(codecs.BOM_UTF8))
    if top not in start:
        raise _NotUtf8
    offset = start.index(top) + len(top) if top else len(codecs.BOM_UTF8) * start.startswith(codecs.BOM_UTF8)
    types = dict.fromkeys(names, pa.large_string())
    table = None
    if path.stat().st_size > _SAMPLE_BYTES:
        # Most large files are tidy, so first try what is quickest: ISO times parsed at once, and a row a line.
        columns = _columns(names, rows[before:])
        types |= {name: _REPEATING for name, cells in columns if _repeats(cells)}
        stamps = {name: pa.timestamp("us") for name, cells in columns if _is_iso(cells)}
        table = _arrow(path, offset, separator, types | stamps, tidy=True)
    # Arrow would take an unclosed quotation mark in the last column for one long cell.
    if table is None and not any(row[-1].count("\n") > _MOST_LINES_IN_A_CELL for row in rows if row):
        table = _arrow(path, offset, separator, types)
    if table is None:
        table = _arrow(_squared(path, offset, separator, len(names), log, scratch), 0, separator, types)
    if table is None:
        raise InputError("Its rows cannot be told apart. Check its quotation marks.")
    limits.hold(len(table), limits.MOST_ROWS, "rows")
    frame = table.to_pandas(self_destruct=True, split_blocks=True)
    pa.default_memory_pool().release_unused()
    if _may_be_cut(path, frame.iloc[-200:, -1]):
        log.remark(f"The file may be cut off: it ends at {quoted(frame.iloc[-1, -1])}, with no line break.")
    return Table(frame, log)


def _may_be_cut(path: Path, last_column: pd.Series) -> bool:
    """Many whole files lack a last line break, so the last cell must also be unusually short."""
    lengths = last_column.astype("str").str.len().fillna(0)
    return not _ends_in_newline(path) and len(lengths) > 5 and bool(lengths.iloc[-1] < lengths.iloc[:-1].quantile(0.2))


def _ends_in_newline(path: Path) -> bool:
    with path.open("rb") as file:
        file.seek(-1, io.SEEK_END)
        return file.read(1) in b"\r\n"


def _separator(lines: list[str]) -> str:
    """The one that splits most lines into the same number of cells, and more than one."""
    if declared := re.fullmatch(r'"?sep=([^"\r\n])"?\s*', lines[0] if lines else ""):
        return declared[1]

    def evenness(separator: str) -> tuple[int, bool, int]:
        try:
            widths = Counter(len(row) for row in csv.reader(lines[:300], delimiter=separator) if len(row) > 1)
        except csv.Error:
            return 0, False, 0
        count, width = max(((count, width) for width, count in widths.items()), default=(0, 0))
        # Commas also serve as decimal marks, so they lose a tie.
        return count, width > 2 and separator != ",", width

    return max(_SEPARATORS, key=evenness)


def _columns(names: list[str], rows: list[list[str]]) -> list[tuple[str, list[str]]]:
    return [(name, [row[at] for row in rows if len(row) > at and row[at]]) for at, name in enumerate(names)]


def _repeats(cells: list[str]) -> bool:
    """Such a column is stored once a value, which is most of the saving in memory. Times only seem to repeat."""
    return len(set(cells)) < 0.5 * len(cells) and not any(":" in cell for cell in cells[:20])


def _is_iso(cells: list[str]) -> bool:
    return bool(cells) and all(map(_ISO_TIME.fullmatch, cells[:200]))


def _arrow(
    path: Path, offset: int, separator: str, types: dict[str, pa.DataType], *, tidy: bool = False
) -> pa.Table | None:
    """The table, or None if its rows are ragged or do not fit the types."""
    with pa.OSFile(os.fsencode(path)) as file:
        file.seek(offset)
        if not file.read(_SAMPLE_BYTES).strip():
            raise NoRows("It has a header and no rows.")
        file.seek(offset)
        try:
            return pyarrow.csv.read_csv(
                file,
                pyarrow.csv.ReadOptions(column_names=list(types), block_size=_BLOCK_BYTES),
                pyarrow.csv.ParseOptions(delimiter=separator, newlines_in_values=not tidy),
                pyarrow.csv.ConvertOptions(column_types=types, null_values=[""], strings_can_be_null=True),
            )
        except pa.ArrowInvalid as error:
            if "UTF8" in str(error):
                raise _NotUtf8 from None
            return None


def _squared(path: Path, offset: int, separator: str, width: int, log: ReadLog, scratch: Scratch) -> Path:
    """A copy in which every row has the header's width. Slow, and only for files that need it."""
    copy, too_long, short_rows = scratch.new_file(), {}, 0
    last: list[str] = []
    with path.open("rb") as raw, copy.open("w", encoding="utf-8", errors="surrogateescape", newline="") as target:
        raw.seek(offset)
        source = io.TextIOWrapper(raw, encoding="utf-8", errors="surrogateescape", newline="")
        reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
        writer = csv.writer(target, delimiter=separator)
        try:
            for number, last in enumerate(filter(None, reader)):
                if last[-1].count("\n") > _MOST_LINES_IN_A_CELL:
                    raise csv.Error
                extra = any(cell.strip() for cell in last[width:])
                if extra:
                    too_long[number] = separator.join(last).encode(errors="replace").decode()
                short_rows += len(last) < width
                # A blank row in its place keeps the numbering.
                writer.writerow([""] * width if extra else last[:width] + [""] * (width - len(last)))
        except csv.Error:
            raise InputError(f"A quotation mark before line {reader.line_num} is never closed.") from None
    if 1 < len(last) < width and short_rows == 1 and not _ends_in_newline(path):
        raise InputError(_CUT_OFF)
    log.record("dropped", "more cells than the header has", pd.Series(too_long, dtype="str").to_frame("text"))
    return copy
