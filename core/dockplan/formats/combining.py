"""Makes one layer of many files of trips or status, whose layouts may differ."""

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from dockplan.arrays import Flags
from dockplan.formats.hints import Question
from dockplan.formats.sources.table import Table
from dockplan.layers.count_times import misdated
from dockplan.layers.joining import in_utc
from dockplan.layers.layer import Layer, read_log_of
from dockplan.layers.read_log import ReadLog

_MOST_NEW_IDS = 0.6
"""Of the rows of several files. With more, they are lists of different stations."""
_DETAILS = ("ebikes", "broken_bikes", "broken_docks", "charging", "renting", "returning")


def combine(layers: dict[str, Layer], log: ReadLog) -> Layer:
    """`layers` are by file name. `log` describes the first already, and takes in the rest."""
    kind, frames = type(next(iter(layers.values()))), [layer.frame for layer in layers.values()]
    if len({in_utc(layer) for layer in layers.values()}) > 1:
        raise Question("Some files have local times and some UTC. Which time zone is the city in?", "timezone")
    changes = [(name, change) for name, layer in layers.items() for change in read_log_of(layer).changes]
    log.changes = []
    for name, change in changes:
        change.rows = change.rows.assign(from_file=name)
        log.add(change)
    for layer in layers.values():
        for remark in read_log_of(layer).remarks:
            log.remark(remark)
    log.facts["files"] = f"{len(layers):,}"
    names = dict.fromkeys(name for frame in frames for name in frame)
    whole = pd.DataFrame({name: _stacked(frames, name) for name in names}, copy=False)
    repeated = _in_an_earlier_file(whole[list(kind.required)], [len(frame) for frame in frames])
    log.record("dropped", "also in an earlier file", whole, repeated)
    return kind(whole[~repeated] if repeated.any() else whole)


def keep_latest_readings(table: Table) -> None:
    """A long history that is opened as stations is cut down at once, since there may be a great many such files."""
    station, time = (table.log.columns.get(role) for role in ("station_id", "counted_at"))
    if station and time and pd.api.types.is_datetime64_any_dtype(table.frame[time]):
        times = table.frame[time].mask(misdated(table.frame[time]))
        latest = times.groupby(table.frame[station], observed=True, dropna=False).transform("max")
        table.frame = table.frame[~(table.frame[time] < latest)]


def as_one_history(tables: dict[str, Table]) -> dict[str, Table]:
    """Several files of timed counts at the same stations are one table, of which the latest rows will be kept."""
    first, *others = list(tables.values()) or [Table(pd.DataFrame())]
    columns = first.log.columns
    if not others or first.log.kind != "stations" or not {"station_id", "counted_at", "bikes"} <= set(columns):
        return tables
    # A recording's later files may have details that its earlier ones lack.
    merged = {role: name for table in tables.values() for role, name in table.log.columns.items()}
    for own in (table.log.columns for table in tables.values()):
        if any(own.get(role) != name for role, name in merged.items() if role in own or role not in _DETAILS):
            return tables

    whole = pd.concat([table.frame for table in tables.values()], ignore_index=True)
    if whole[columns["station_id"]].nunique() > _MOST_NEW_IDS * len(whole):
        return tables
    first.frame, first.log.columns = whole, merged
    return {f"{len(tables):,} files": first}


def _stacked(frames: list[pd.DataFrame], name: str) -> pd.Series:
    types = {str(frame[name].dtype) for frame in frames if name in frame}
    if "category" in types:
        parts = [frame.get(name, pd.Series(None, frame.index, "str")) for frame in frames]
        coded = [part if part.dtype == "category" else part.astype("str").astype("category") for part in parts]
        return pd.Series(
            union_categoricals([part.cat.rename_categories(part.cat.categories.astype("str")) for part in coded])
        )
    like = next(frame[name] for frame in frames if name in frame).iloc[:0]
    like = like.astype("boolean") if like.dtype == bool else like
    parts = [frame[name] if name in frame else like.reindex(frame.index) for frame in frames]
    return pd.concat([part.astype("str") for part in parts] if len(types) > 1 else parts, ignore_index=True)


def _in_an_earlier_file(keys: pd.DataFrame, lengths: list[int]) -> Flags:
    """Within a file, two friends can share both stations and both minutes. Across files it is an overlap."""
    file, time = np.repeat(np.arange(len(lengths)), lengths), keys.iloc[:, 0]
    spans = time.groupby(file).agg(["min", "max"]).sort_values("min")
    if (spans["min"].iloc[1:].to_numpy() > spans["max"].cummax().iloc[:-1].to_numpy()).all():
        return np.zeros(len(keys), np.bool_)
    first = pd.Series(file).groupby(pd.util.hash_pandas_object(keys, index=False).to_numpy()).transform("min")
    return np.asarray(file > first)
