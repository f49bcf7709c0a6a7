"""Makes one history of many files that each list the stations at one moment, and are named by that moment."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.schema import dates
from dockplan.formats.schema.inference import Columns, columns_of_a_snapshot
from dockplan.formats.sources.table import Table
from dockplan.layers.layer import attributes

_CLOCK = (
    r"(?:\D{0,30}?(?P<hour>[01]\d|2[0-3])(?:[-_:.h/]?(?P<minute>[0-5]\d)(?:[-_:.m]?(?P<second>[0-5]\d)(?:[.,]\d{1,6})?)?)?"
    r"(?:[ _-]?(?P<utc>Z|UTC|utc|GMT)|(?P<offset>\+\d\d[:_-]?[03]0|-\d\d:[03]0))?)?(?!\d)"
)
_YEAR_FIRST = re.compile(rf"(?<!\d)(20\d\d)[-_./]?(0[1-9]|1[0-2])[-_./]?(0[1-9]|[12]\d|3[01]){_CLOCK}")
_YEAR_LAST = re.compile(rf"(?<!\d)([0-3]?\d)[-_.]([0-3]?\d)[-_.](20\d\d){_CLOCK}")
_EPOCH = re.compile(r"(?<!\d)(1[2-9]\d{8})(?:\d{3})?(?!\d)")
_SAME_MOMENT = pd.Timedelta(minutes=20)


def with_snapshots_stacked(tables: Iterable[tuple[str, Table]], hints: Hints) -> Iterator[tuple[str, Table]]:
    """Pass the named tables on, but with the snapshots among them as one table for each layout."""
    layouts: dict[tuple[str, ...], Columns] = {}
    snapshots: dict[tuple[str, ...], dict[str, Table]] = {}
    for name, table in tables:
        layout = tuple(table.frame)
        if time_in_name(name) and len(table.frame):
            if layout not in layouts:
                layouts[layout] = columns_of_a_snapshot(table.frame)
            if _is_one_moment(table.frame, layouts[layout]):
                snapshots.setdefault(layout, {})[name] = table
                continue
        yield name, table

    is_history = len({time_in_name(name) for named in snapshots.values() for name in named}) > 1
    for layout, named in snapshots.items():
        if is_history:
            yield f"{len(named):,} snapshots from {next(iter(named))}", _stacked(named, layouts[layout], hints)
        else:
            yield from named.items()


def time_in_name(name: str) -> str:
    """Return the time in a file's name or path, as text that a column of times could hold, or "" if there is none."""
    # A folder may be named by the day, and the file in it by the whole moment or only by the time of day.
    parts = (name.rpartition("/")[2], name)
    found = [each for part in parts for pattern in (_YEAR_FIRST, _YEAR_LAST) if (each := pattern.search(part))]
    best = max(found, key=lambda each: each["minute"] is not None, default=None)
    if (epoch := _EPOCH.search(name)) and not (best and best["minute"]):
        return f"{pd.Timestamp(int(epoch[1]), unit='s'):%Y-%m-%d %H:%M:%S}Z"
    if best is None:
        return ""
    clock = ":".join(best[part] or "00" for part in ("hour", "minute", "second"))
    zone = "Z" if best["utc"] else re.sub(r"(?<=\d)[_-]", ":", best["offset"] or "")
    return f"{best[1]}-{best[2]}-{best[3]} {clock}{zone}"


def _is_one_moment(frame: pd.DataFrame, columns: Columns) -> bool:
    # The recorder's files are histories however short they are.
    if not columns or isinstance(getattr(frame.get("time"), "dtype", None), pd.DatetimeTZDtype):
        return False
    return bool(frame[columns.get("station_id") or columns["station_name"]].nunique() > 0.9 * len(frame))


def _stacked(named: dict[str, Table], columns: Columns, hints: Hints) -> Table:
    frames, first = [table.frame for table in named.values()], next(iter(named.values()))
    whole, log = pd.concat(frames, ignore_index=True), first.log
    log.facts["snapshots"] = f"{len(frames):,}"
    for name, table in list(named.items())[1:]:
        log.remarks = list(dict.fromkeys([*log.remarks, *table.log.remarks]))
        for change in table.log.changes:
            log.add(replace(change, rows=change.rows.assign(from_file=name)))

    own = [columns[role] for role in ("time", "clock") if role in columns]
    stamps = [frame[own].drop_duplicates() for frame in frames] if own else []
    # A time that differs from row to row is when each station last reported, and not when the list was read.
    if own and all(len(each) == 1 for each in stamps) and len(pd.concat(stamps).drop_duplicates()) > len(frames) / 2:
        return replace(first, frame=whole, kind="status")

    times = [time_in_name(name) for name in named]
    has_zone = bool(re.search(r"(Z|[+-]\d\d:?\d\d)$", times[0]))
    if not has_zone and hints.utc is None and _shows_utc(frames[0], times[0]):
        times, has_zone = [f"{time}Z" for time in times], True
    assumed = "" if has_zone or hints.utc is not None else " They are assumed to be local times, and not UTC."
    log.remark(f"The times of the readings are taken from the files' names.{assumed}")
    whole = whole.rename(columns={name: "last reported" for name in whole if name.lower() == "time"})
    whole.insert(
        0, "time", pd.Series(times, dtype="str").array.take(np.repeat(range(len(frames)), list(map(len, frames))))
    )
    return replace(first, frame=whole, kind="status")


def _shows_utc(frame: pd.DataFrame, time: str) -> bool:
    """Tell whether the instants in a snapshot show that the time in its name is in UTC."""
    named = pd.to_datetime(time, format="ISO8601", errors="coerce")
    for _, cells in attributes(frame).iloc[:, :50].items():
        if dates.looks_like_times(cells.head(50)):
            with suppress(InputError):
                ((clock, offset_s),), _ = dates.parse_times([(cells, None)], None)
                if offset_s is not None:
                    latest = (clock - pd.to_timedelta(offset_s, unit="s")).max()
                    if abs(latest - named) < _SAME_MOMENT:
                        return True
    return False
