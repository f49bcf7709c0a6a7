"""Rows that are not data: blank ones, a header given again, and a spreadsheet's totals."""

import re

import numpy as np
import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.layers.layer import is_spatial
from dockplan.text import plain

_TOTAL = re.compile(
    r"((grand|sub|sous)[ -]?)?(tota(ls?|ux|les?|al|lt)|sum(me|a)?|somme|gesamt(summe|ergebnis)?|insgesamt|average|mean"
    r"|razem|yhteensa|итого|всего|合[計计]|[總总総][計计]|합계|총계)( general)?\W*"
)
_ROWS_AT_EITHER_END = 3


def without_filler(frame: pd.DataFrame) -> pd.DataFrame:
    """Leave out blank rows, a code fence, and the header again where files were pasted together. None was data."""
    if is_spatial(frame):
        return frame
    filler = frame
    # One column usually settles it, and plain text is the slowest to ask.
    for name in sorted(frame, key=lambda name: frame[name].dtype == "str"):
        filler = filler[filler[name].isna() | values.by_value(filler[name], _is_filler).fillna(False).astype(bool)]
        if not len(filler):
            return frame
    return frame.drop(index=filler.index)


def _is_filler(cells: pd.Series) -> pd.Series:
    if cells.dtype != "str":
        return cells.isna().astype("boolean")
    return cells.str.strip().isin(["", "```", cells.name]).astype("boolean")


def drop_totals(builder: LayerBuilder, role: str, what: str = "a station") -> None:
    """Drops rows with "Total" for an id, or with no id, and that word in another cell at the top or the foot."""
    is_total = np.zeros(len(builder.raw), np.bool_)
    has_no_id = np.ones(len(builder.raw), np.bool_)
    if builder.has(role):
        ids = values.text(builder[role]).astype("category")
        is_total |= ids.isin([id for id in ids.cat.categories if _says_total(id)]).to_numpy()
        has_no_id = ids.isna().to_numpy()

    # A station can be named after a petrol company, so a name alone does not tell in the middle of a list.
    rows = np.arange(len(builder.raw))
    for row in {*rows[-_ROWS_AT_EITHER_END:], *rows[: _ROWS_AT_EITHER_END * builder.has(role)]}:
        if has_no_id[row]:
            is_total[row] = any(isinstance(cell, str) and _says_total(cell) for cell in builder.raw.iloc[row, :20])
    builder.drop(is_total, f"a total, and not {what}")


def _says_total(cell: str) -> bool:
    return len(cell) < 25 and not cell[-1:].isdigit() and bool(_TOTAL.fullmatch(plain(cell.strip())))
