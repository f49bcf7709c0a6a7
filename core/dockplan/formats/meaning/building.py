"""Makes a typed layer of a raw table."""

from collections.abc import Callable

import pandas as pd

from dockplan.errors import NoRows
from dockplan.formats.hints import Hints
from dockplan.formats.meaning import located, timed, values
from dockplan.formats.meaning.draft import Draft
from dockplan.formats.meaning.mapping import understand
from dockplan.formats.sources.table import Table, column_names
from dockplan.layers.kinds import KINDS
from dockplan.layers.layer import Layer, attributes, is_spatial

_PREVIEW_ROWS = 100


def prepare(table: Table, kind: str | None, hints: Hints) -> None:
    """Tidies the table, and settles its kind and columns in its account."""
    frame = table.frame
    if is_spatial(frame) and frame.active_geometry_name != "geometry":
        frame = frame.rename_geometry("geometry")
    frame = frame.set_axis(column_names(frame.columns), axis=1).reset_index(drop=True)
    table.frame = frame = _without_filler(frame)
    table.account.preview = attributes(frame.head(_PREVIEW_ROWS))
    if not len(frame):
        raise NoRows("It has no rows.")
    understand(frame, kind, hints.columns, table.account)


def build(table: Table, hints: Hints) -> Layer:
    account = table.account
    layer = KINDS[account.kind](_BUILDERS.get(account.kind, _plain)(Draft(table, hints)))
    account.absorb(layer._account)
    layer._account = account
    return layer


def _without_filler(frame: pd.DataFrame) -> pd.DataFrame:
    """Blank rows, and the header again where files were pasted together. Neither was ever data."""
    if is_spatial(frame):
        return frame
    filler = frame
    for name in frame:
        filler = filler[filler[name].isna() | values.by_value(filler[name], _is_filler).fillna(False).astype(bool)]
    return frame.drop(index=filler.index) if len(filler) else frame


def _is_filler(cells: pd.Series) -> pd.Series:
    if cells.dtype != "str":
        return cells.isna().astype("boolean")
    return cells.str.strip().isin(["", cells.name]).astype("boolean")


def _plain(draft: Draft) -> pd.DataFrame:
    """Rates, plans and matrices are made by programs, so a bad value is refused rather than mended."""
    for role in draft.account.columns:
        if role.endswith("_id"):
            draft.made[role] = values.text(draft[role])
            draft.drop(draft.made[role].isna(), f"no {role}")
        elif role in ("slot", "start", "end"):
            clock = values.text(draft[role]).astype("str").str.replace(r"^(\d{1,2}:\d\d):00$", r"\1", regex=True)
            draft.made[role] = clock.mask(clock.str.fullmatch(r"\d:\d\d"), "0" + clock)
        else:
            number = values.numbers(draft[role], draft.hints.decimal, may_be_thousands=role in ("metres", "seconds"))
            draft.made[role] = (
                number if number.notna().all() else number.astype(object).fillna(draft[role].astype("str"))
            )
    return draft.frame(typed=True)


_BUILDERS: dict[str, Callable[[Draft], pd.DataFrame]] = {
    "stations": located.stations,
    "riders": located.riders,
    "area": located.context,
    "streets": located.streets,
    "context": located.context,
    "trips": timed.trips,
    "status": timed.status,
}
