"""Tables that are laid out as grids, which become one row for each cell: wide histories and square matrices."""

import re

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.schema import dates, values
from dockplan.formats.schema.vocabulary import concepts_of, slug
from dockplan.formats.sources.table import Table
from dockplan.layers.checks import MOST_IN_A_STATION
from dockplan.layers.layer import attributes, is_spatial
from dockplan.layers.read_log import ReadLog
from dockplan.text import listed

_NEARLY_ALL = 0.8
_ROWS_TO_JUDGE = 50
# Databases and R put these before a column's name if it is a number.
_PREFIX = re.compile(r"(?i)(_|x|(station|stn|id)[ _.-]?(id[ _.-]?)?)(?=\d[\d.]*$)")
_COUNT = r"(?P<count>(?:(?:num|nb|free|available|empty)[ _]?)*(?:bikes|docks|slots|stands)(?:[ _]?(?:available|free))?)"
_STATION_AND_COUNT = (
    re.compile(rf"(?i)(?P<station>.+?)[ _.:(-]+{_COUNT}\)?"),
    re.compile(rf"(?i){_COUNT}[ _.:-]+(?P<station>.+)"),
)
_METRES_IN = {"km": 1000, "kilometres": 1000, "kilometers": 1000, "mi": 1609.344, "miles": 1609.344}


def pairs_in(frame: pd.DataFrame, log: ReadLog) -> pd.DataFrame | None:
    """Return the distances of a table that has the same places down its side and along its top, or else None."""
    if is_spatial(frame) or not 2 <= len(frame) <= 2 * len(frame.columns):
        return None
    corner, *heads = frame.columns
    origins = values.text(frame[corner]).astype("str")
    ends = heads if origins.isin(heads).any() else _without_prefix(heads)
    if origins.isin(ends).sum() < max(2, _NEARLY_ALL * max(len(ends), len(origins))):
        return None
    if concepts_of(corner)[0] & {"seconds", "minutes", "duration", "time"}:
        raise InputError(f"Its corner says {corner}, but a square matrix must hold distances.")

    pairs = pd.DataFrame({"from_id": np.repeat(origins.to_numpy(), len(ends)), "to_id": np.tile(ends, len(origins))})
    pairs["metres"] = pd.Series(frame[heads].to_numpy(object).ravel()).astype("str")
    unit = next((word for word in slug(corner).split("_") if word in _METRES_IN), "metres")
    pairs = pairs[(pairs["from_id"] != pairs["to_id"]) & ~values.is_blank(pairs["metres"])].reset_index(drop=True)
    if unit != "metres":
        pairs["metres"] = values.numbers(pairs["metres"]) * _METRES_IN[unit]
    log.remark(f"It is a square table, whose cells are taken as the {unit} from each row's place to each column's.")
    return pairs


def readings_in(table: Table, log: ReadLog) -> pd.DataFrame | None:
    """Return the readings of a history with a column for each station or for each time, or None if it is neither."""
    frame, named = attributes(table.frame), concepts_of(table.name)[0]
    if "dock" in named and "bike" not in named:
        return None
    return _of_a_column_a_time(frame, log) if _has_times_on_top(frame) else _of_a_column_a_station(frame, log)


def _has_times_on_top(frame: pd.DataFrame) -> bool:
    return len(frame.columns) > 2 and dates.looks_like_times(pd.Series(frame.columns[1:], dtype="str"))


def _of_a_column_a_time(frame: pd.DataFrame, log: ReadLog) -> pd.DataFrame | None:
    times = [name for name in frame if re.search(r"\d:\d\d|^\d{10}", name)]
    if len(times) < 2 or frame.columns[0] in times:
        return None
    log.remark("It has a row for each station and a column for each time, whose cells are taken as the bikes.")
    about = frame.drop(columns=times).rename(columns={frame.columns[0]: "station_id"})
    readings = about.iloc[np.tile(np.arange(len(frame)), len(times))].reset_index(drop=True)
    return readings.assign(time=np.repeat(times, len(frame)), bikes=_stacked(frame, times))


def _of_a_column_a_station(frame: pd.DataFrame, log: ReadLog) -> pd.DataFrame | None:
    head = frame.head(_ROWS_TO_JUDGE)
    when = {"time": next((name for name in head.columns[:3] if dates.looks_like_times(head[name])), "")}
    if clock := next((name for name in head.columns[:4] if dates.looks_like_clock(head[name])), None):
        when["clock"] = clock
    others = [name for name in frame if name not in when.values()]
    counted = _columns_of_counts(head[others]) if when["time"] and others else []
    if len(counted) < max(2, _NEARLY_ALL * len(others) - 2):
        return None

    columns = _by_count_and_station(counted)
    if not (stations := list(columns["bikes"])):
        return None
    log.remark("It has a row for each time and a column for each station, whose cells are taken as the bikes.")
    if unread := [name for name in others if name not in counted]:
        log.remark(f"Left unread, as no station's counts: {listed(unread, 6)}.")

    rows = np.tile(np.arange(len(frame)), len(stations))
    readings = pd.DataFrame({role: frame[name].array.take(rows) for role, name in when.items()})
    if "utc" in concepts_of(when["time"])[0]:
        readings = readings.rename(columns={"time": "time_utc"})
    ids = pd.Categorical(_without_prefix(stations))
    readings["station_id"] = pd.Categorical.from_codes(np.repeat(ids.codes, len(frame)), ids.categories)
    for role, names in columns.items():
        if names:
            readings[role] = _stacked(frame, [names.get(station) for station in stations])
    # A station's column is blank from before it was built.
    return readings[readings["bikes"].notna()].reset_index(drop=True)


def _columns_of_counts(head: pd.DataFrame) -> list[str]:
    """Return the columns that hold counts, under a name that is not only words of the trade, such as "total bikes"."""
    cells = pd.Series(head.to_numpy(object).ravel()).astype("str")
    number = values.numbers(cells)
    fits = ((number.between(-1, MOST_IN_A_STATION) & (number % 1 == 0)) | values.is_blank(cells)).to_numpy()
    shares = fits.reshape(head.shape).mean(axis=0)
    named = [name for name, share in zip(head, shares, strict=True) if share >= _NEARLY_ALL]
    return [name for name in named if _names_a_station(name)]


def _names_a_station(name: str) -> bool:
    is_own = concepts_of(name)[1] > 0 or len(name) == 1 or any(map(str.isdigit, name))
    return is_own and not name.startswith("column ")


def _by_count_and_station(names: list[str]) -> dict[str, dict[str, str]]:
    """Return each station's column of bikes, and of free docks if the names say which is which, as 72_docks does."""
    for pattern in _STATION_AND_COUNT:
        if all(parts := [pattern.fullmatch(name) for name in names]):
            columns: dict[str, dict[str, str]] = {"bikes": {}, "docks": {}}
            for part in filter(None, parts):
                columns["bikes" if "bikes" in part["count"].lower() else "docks"][part["station"]] = part[0]
            return columns
    return {"bikes": {name: name for name in names}}


def _without_prefix(names: list[str]) -> list[str]:
    return [_PREFIX.sub("", name, count=1) for name in names] if all(map(_PREFIX.match, names)) else names


def _stacked(frame: pd.DataFrame, names: list[str] | list[str | None]) -> np.ndarray:
    """Return the columns' numbers one column after another, with blanks for a column that is None."""
    blank = np.full(len(frame), np.nan, np.float32)
    return np.concatenate([values.numbers(frame[name]).to_numpy(np.float32) if name else blank for name in names])
