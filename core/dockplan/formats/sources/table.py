"""A table as a file holds it, and the search for its header."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.schema.vocabulary import concepts_of, slug
from dockplan.formats.sources import limits
from dockplan.layers.read_log import ReadLog

# The vocabulary lacks these, and a row of prices such as "truck hours" must not outrank them as the header.
_OTHER_HEADS = ("item", "price", "cost", "unit_price", "unit_cost", "life_years", "currency")
_DATA = re.compile(r"[-+−]?[\d.,:/\s-]*\d[\d.,:/\sTZ+-]*")

_MOMENT = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|1\d{9}(\d{3}|\.\d+)?$")


@dataclass
class Table:
    frame: pd.DataFrame
    """A GeoDataFrame if the file has geometry, in the file's own coordinates."""
    log: ReadLog = field(default_factory=ReadLog)
    name: str = ""
    """The sheet or layer, where a file has several."""
    timezone: str | None = None
    axes_are_sure: bool = False
    """The format's standard says which coordinate is which."""
    published: pd.Timestamp | None = None
    """When a feed was made, in UTC."""
    kind: str | None = None
    """It is known from how the table was put together, as for a history that may look like a list of stations."""


def find_header(rows: Sequence[Sequence[str]], given: int | None, log: ReadLog) -> tuple[int, list[str]]:
    """How many rows come before the data, and the columns' names. Titles and notes may stand above them."""
    filled = [[cell.strip() for cell in row if cell.strip()] for row in rows]
    widths = sorted(len(cells) for cells in filled if cells)
    if not widths:
        raise InputError("It is empty.")
    if given is not None and given > len(rows):
        raise InputError(f"Row {given} cannot be the header: it must be among the first {len(rows)}.")
    usual = widths[len(widths) * 3 // 4]
    wide = [index for index, cells in enumerate(filled[:60]) if cells and len(cells) >= max(min(2, usual), usual * 0.6)]
    wide = wide or [next(index for index, cells in enumerate(filled) if cells)]

    def known(index: int) -> int:
        cells = {cell for cell in filled[index] if not _DATA.fullmatch(cell)}
        return sum(bool(concepts_of(cell)[0]) or slug(cell) in _OTHER_HEADS for cell in cells)

    def numeric(index: int) -> int:
        return sum(bool(_DATA.fullmatch(cell)) for cell in filled[index])

    if given is None and _heads_a_grid(rows[wide[0] : wide[0] + 20]):
        header: int | None = wide[0]
    elif given is None:
        # The header is the last word before the data; a title can be wide too, but knows fewer column names.
        first_data = next((index for index in wide if numeric(index) and numeric(index) >= known(index)), None)
        above = [index for index in wide if first_data is None or index < first_data]
        header = max(above[:12], key=lambda index: (known(index), len(filled[index]), -index)) if above else None
    else:
        header = given - 1 if given else None
    if header is None:
        log.remark("There is no header row, so columns go by their content.")
        return wide[0], column_names([""] * max(len(rows[index]) for index in wide))
    log.facts["header row"] = str(header + 1)
    return header + 1, column_names(rows[header])


def _heads_a_grid(rows: Sequence[Sequence[str]]) -> bool:
    """Tell whether the first row names stations or times, which are a header although they look like data."""
    (corner, *heads), side = (cell.strip() for cell in rows[0]), [row[0].strip() for row in rows[1:] if len(row) > 1]
    if len(heads) < 2 or not side or any(map(str.isdigit, corner)) or len(set(heads)) < len(heads):
        return False
    has_times_on_top = all(map(_MOMENT.match, heads[-2:])) and not any(
        _MOMENT.match(row[-1]) for row in rows[1:] if row
    )
    has_times_beside = bool(concepts_of(corner)[0] & {"time", "date"}) and any(map(str.isdigit, side[0]))
    return set(side) <= set(heads) or all(map(_MOMENT.match, side)) or has_times_beside or has_times_on_top


def column_names(cells: Iterable[object]) -> list[str]:
    """Trimmed, never blank, and distinct even in a format that ignores case."""
    names: dict[str, str] = {}
    for position, cell in enumerate(cells, 1):
        limits.hold(position, limits.MOST_COLUMNS_IN_A_GRID, "columns")
        name = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {position}"
        while name.lower() in names:
            name = f"{name} ({position})"
        names[name.lower()] = name
    return list(names.values())
