"""Makes a typed layer of a raw table."""

from collections.abc import Callable

import pandas as pd

from dockplan.errors import NoRows
from dockplan.formats.hints import Hints
from dockplan.formats.meaning import dates, located, timed, values
from dockplan.formats.meaning.draft import Draft
from dockplan.formats.meaning.filler import drop_totals, without_filler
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
    table.frame = frame = without_filler(frame)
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


def _plain(draft: Draft) -> pd.DataFrame:
    """Rates, plans and matrices are made by programs, so a bad value is refused rather than mended."""
    drop_totals(draft, next((role for role in draft.account.columns if role.endswith("_id")), "station_id"))
    for role in draft.account.columns:
        if role.endswith("_id"):
            draft.made[role] = values.text(draft[role])
            draft.drop(draft.made[role].isna(), f"no {role}")
            draft.remark_on_rounding(role, draft.made[role])
        elif role in ("slot", "start", "end"):
            draft.made[role] = dates.times_of_day(draft[role].where(draft.alive))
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
