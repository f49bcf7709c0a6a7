"""Checks a table's columns against each other. A name only suggests a role; the values must bear it out."""

import itertools
from collections.abc import Collection

import pandas as pd

from dockplan.formats.schema import dates, values
from dockplan.formats.schema.vocabulary import concepts_of, slug
from dockplan.layers.read_log import ReadLog
from dockplan.text import listed, quoted

Columns = dict[str, str]

COUNTS = ("bikes", "docks", "capacity")
_MOST_DOCKS = 500
_MOST_ROWS = 0.8
"""What holds for this share of the rows holds for the column."""
_BROKEN_SHARE, _BROKEN_DOCKS = 0.25, 2
"""How much of a station's size may be neither a bike nor a free dock."""
_FEWEST_ROWS = 3
_WORDS_OF_A_COUNT = {"bike", "dock", "free", "empty", "count", "number", "total", "capacity", "station", "slot"}


def misfits(sample: pd.DataFrame, kind: str, columns: Columns) -> dict[str, str]:
    """The roles whose columns hold something else, each with the reason."""
    found: dict[str, str] = {}
    for role in ("station_id", "start_station_id", "end_station_id"):
        if role in columns and (reason := _why_no_id(sample, kind, role.removesuffix("station_id"), columns)):
            found[role] = reason

    if kind in ("stations", "status") and all(role in columns for role in COUNTS):
        counts = {role: values.numbers(sample[columns[role]]) for role in COUNTS}
        for role, other in (("bikes", "docks"), ("docks", "bikes")):
            telling = (counts[other] > 0) & (counts["capacity"] > 0)
            if telling.sum() >= _FEWEST_ROWS and (counts[role] == counts["capacity"])[telling].mean() > _MOST_ROWS:
                found[role] = f"it equals the capacity, even where there are {other}"
                break
    return found


def _why_no_id(sample: pd.DataFrame, kind: str, end: str, columns: Columns) -> str:
    ids = values.text(sample[columns[f"{end}station_id"]]).dropna().astype("str").str.lower()
    roles = ("name", f"{end}station_name", f"{end}point", f"{end}lat", f"{end}lon")
    witnesses = [columns[role] for role in roles if role in columns]
    asks = {"is", "has", "at"} & set(slug(columns[f"{end}station_id"]).split("_"))
    stations = max((sample[column].nunique() for column in witnesses), default=len(sample) * (kind == "stations"))

    if len(ids) and (stations > 2 or asks) and set(ids) <= {"0", "1", "true", "false"}:
        return "it holds only 0 and 1, so it is a flag"
    if kind == "stations" and len(ids) >= 10 and 4 * ids.nunique() <= min(stations, len(ids)):
        return f"it has only {ids.nunique()} values for {stations} stations"
    return ""


def counts_by_content(sample: pd.DataFrame, spare: pd.DataFrame, columns: Columns) -> Columns:
    """The missing one of bikes, docks and capacity, if a spare column makes the three add up."""
    missing = [role for role in COUNTS if not columns.get(role)]
    if len(missing) != 1:
        return {}

    known = {role: values.numbers(sample[columns[role]]) for role in COUNTS if role not in missing}
    errors = {}
    for column, cells in possible_counts(spare).items():
        bikes, docks, capacity = ((known | {missing[0]: cells})[role] for role in COUNTS)
        gap = (capacity - bikes - docks).dropna()
        allowed = (_BROKEN_SHARE * capacity[gap.index]).clip(lower=_BROKEN_DOCKS)
        adds_up = len(gap) >= _FEWEST_ROWS and gap.between(0, allowed).mean() >= _MOST_ROWS
        # A column of zeros adds up wherever stations are nearly empty.
        if adds_up and gap.abs().mean() < 0.5 * cells.mean():
            errors[column] = gap.abs().mean()
    return {missing[0]: min(errors, key=errors.__getitem__)} if errors else {}


def possible_counts(spare: pd.DataFrame, *, loosely: bool = False) -> dict[str, pd.Series]:
    """Return the columns of small whole numbers whose names do not say that they are something else.

    With `loosely`, a name that speaks of bikes or docks will do, whatever else it says.
    """
    found = {}
    # One look at each column's first cell spares parsing most of a wide table.
    first = spare.iloc[0].astype("str").fillna("0").str.fullmatch(r"\s*\d{1,3}([.,]0*)?\s*") if len(spare) > 1 else []
    for column in itertools.compress(spare.columns, first):
        concepts = concepts_of(column)[0]
        if concepts <= _WORDS_OF_A_COUNT or (loosely and concepts & {"bike", "dock", "capacity"}):
            cells = values.numbers(spare[column])
            is_count = cells.between(0, _MOST_DOCKS) & (cells % 1 == 0)
            numbers_the_rows = cells.iloc[0] <= 1 and (cells.diff().iloc[1:] == 1).all()
            if is_count.mean() >= _MOST_ROWS and cells.max() > 1 and not numbers_the_rows:
                found[column] = cells
    return found


def could_fill(roles: Collection[str], spare: pd.DataFrame) -> list[str]:
    """Return the columns whose values would suit these roles, to name in a question."""
    if set(roles) & set(COUNTS):
        return list(possible_counts(spare, loosely=True))
    some = spare.iloc[:, :50]
    timed = [column for column in some if dates.looks_like_times(some[column]) or dates.looks_like_clock(some[column])]
    if any(role in ("time", "slot") or role.endswith("_at") for role in roles):
        return timed
    untimed = some.drop(columns=timed)
    if any(role == "truck" or role.endswith("_id") for role in roles):
        # An id is a word or a whole number.
        return [column for column in untimed if not (values.numbers(untimed[column]) % 1 > 0).any()]
    return [column for column in untimed if values.numbers(untimed[column]).notna().mean() >= _MOST_ROWS]


def remark_on_unread_counts(spare: pd.DataFrame, columns: Columns, log: ReadLog) -> None:
    """With two of the three known, the third follows. With fewer, a run would have to assume them."""
    missing = [role for role in COUNTS if role not in columns and (role != "bikes" or "classic_bikes" not in columns)]
    if len(missing) > 1 and (candidates := could_fill(missing, spare)):
        log.remark(
            f"No column was found for {' or '.join(missing)}. If it is {listed(map(quoted, candidates), 6)}, "
            "give the column that role."
        )
