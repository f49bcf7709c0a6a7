"""Finds the station that each trip, reading or rate refers to, by whichever key matches best."""

import copy
import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, TypeVar, cast

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.arrays import Flags, Floats, Indices
from dockplan.errors import InputError
from dockplan.layers.checks import as_text, rounded_ids, rounding_advice
from dockplan.layers.kinds import Trips
from dockplan.layers.layer import Layer, attributes, is_spatial, read_log_of
from dockplan.layers.station_keys import Rows, by_id_and_name, matcher
from dockplan.layers.station_places import Conflicts, nearest
from dockplan.layers.stations import Stations
from dockplan.layers.time_zones import utc_columns
from dockplan.layers.vehicles import Vehicles
from dockplan.text import quoted

Kind = TypeVar("Kind", bound=Layer)


class Joined(NamedTuple):
    layer: Layer
    """With the stations' own ids. A trip's end or a bike that found none has none; any other such row is left out."""
    share: float
    remarks: list[str]
    unmatched: pd.DataFrame
    """What the rows that found no station called it, and how many did."""
    lost: Flags
    doubts: list[str]
    """What the user should hear, however good the share."""


def in_utc(layer: Layer) -> bool:
    return bool(utc_columns(layer.frame))


def join(layer: Layer, stations: Stations) -> Joined:
    frame, remarks, share = layer.frame.copy(deep=False), [], 1.0
    doubts: list[str] = []
    unjoined = None
    unmatched, whole = pd.DataFrame(), np.ones(len(frame), np.bool_)
    if columns := layer._station_columns:
        if better := _better_ids(layer, stations):
            frame = frame.assign(**{column: as_text(frame[other]) for column, other in better.items()})
            remarks.append(f"Stations go by {' and '.join(better.values())}, whose values match the stations' ids.")
        found, keys, doubts = _find(frame, columns, stations)
        # A bike may stand in the street, and is then no stray.
        is_loose = frame["station_id"].isna().to_numpy() if isinstance(layer, Vehicles) else np.zeros(1, np.bool_)
        if is_loose.all() and {"lat", "lon"} <= set(frame):
            found, keys = [nearest(_degrees(frame["lat"]), _degrees(frame["lon"]), stations)], ["position"]
        if all((rows < 0).all() for rows in found):
            if rounded := rounded_ids(frame[columns[0]]):
                raise InputError(f"No row of {layer.name} finds its station: {rounding_advice(rounded)}")
            if doubts:
                raise InputError(f"No row of {layer.name} finds its station. {doubts[0]}")
            theirs = quoted(next(iter(frame[columns[0]].dropna().head(1)), ""))
            raise InputError(
                f"No row of {layer.name} finds its station by id, name or position: it has {theirs}, and "
                f"{stations.name} has ids such as {quoted(stations.frame['station_id'][0])}. "
                "Use files of the same system."
            )
        whole = np.logical_and.reduce([rows >= 0 for rows in found])
        share = float((whole | is_loose).mean())
        strays = [frame[name][(rows < 0) & ~is_loose].astype("str") for name, rows in zip(columns, found, strict=True)]
        unmatched = pd.concat(strays).fillna("(none)").value_counts().rename_axis("station").reset_index(name="rows")
        rounded = rounded_ids(unmatched["station"])
        if rounded and not any("spreadsheet" in note for note in layer.notes):
            doubts.append(f"Some rows find no station: {rounding_advice(rounded)}")
        if isinstance(layer, Trips):
            named = pd.DataFrame({c: (rows < 0) & frame[c].notna() for c, rows in zip(columns, found, strict=True)})
            unjoined = named if named.any(axis=None) else None
        elif layer.kind in ("rates", "plan") and not whole.all():
            unjoined = frame[~whole]
        for column, rows in zip(columns, found, strict=True):
            frame[column] = pd.Categorical.from_codes(rows, stations.frame["station_id"])
        # A long history is about to be copied, so what is done with goes first.
        del found, rows, strays
        ends = " at both ends" if len(columns) > 1 else ""
        per_cent = np.floor(whole.mean() * 1000) / 10
        remarks.append(
            f"{whole.sum():,} of {len(frame):,} rows ({per_cent:g}%) found their station{ends}, "
            f"by {', then '.join(keys)}."
        )
        if not isinstance(layer, Trips | Vehicles):
            frame = _only(frame, whole)
    if layer._is_on_another_clock():
        zone, clock = stations.timezone, "UTC" if in_utc(layer) else "standard time"
        frame = layer._on_local_clock(frame, zone)
        remarks.append(f"Times were converted from {clock} to {zone}, where the stations are.")
    joined = copy.copy(layer)
    joined.frame, joined._unjoined, joined._station_points = frame, unjoined, stations.points
    return Joined(joined, share, remarks, unmatched, ~whole, doubts)


def _only(frame: pd.DataFrame, rows: Flags) -> pd.DataFrame:
    if is_spatial(frame):
        return frame[rows].reset_index(drop=True)
    # Column by column, a long history needs no list of its rows' numbers.
    return frame if rows.all() else pd.DataFrame({name: cells.array[rows] for name, cells in frame.items()}, copy=False)


def joined_to(stations: Stations, layer: Kind) -> Kind:
    return cast(Kind, join(layer, stations).layer)


def _better_ids(layer: Layer, stations: Stations) -> dict[str, str]:
    """Return the file's second column for each column of ids, if those find more stations than the first do."""
    roles = read_log_of(layer).columns
    second = {column: roles.get(column.replace("station_id", "second_id"), "") for column in layer._station_columns}
    if not set(second.values()) <= set(layer.frame):
        return {}
    matchers = [matcher(stations.frame[key]) for key in ("station_id", "short_name") if key in stations.frame]

    def hits(columns: Iterable[str]) -> int:
        ends = [_distinct(layer.frame[column]) for column in columns]
        return max(
            sum(int(end.counts[[match(id) >= 0 for id in end.values]].sum()) for end in ends) for match in matchers
        )

    return second if hits(second.values()) > hits(second) else {}


def _find(frame: pd.DataFrame, columns: tuple[str, ...], stations: Stations) -> tuple[list[Rows], list[str], list[str]]:
    """Each column's stations, the keys that found them, and doubts.

    The key that matches most rows goes first. What it leaves is tried by id, short name, name and position.
    """
    table = attributes(stations.frame)
    prefixes = [column.removesuffix("station_id") for column in columns]
    ids = [_distinct(frame[column]) for column in columns]
    usual = [key for key in ("station_id", "short_name", "name") if key in table]
    no_keys = (
        *usual,
        *Stations.optional,
        "lat",
        "lon",
        "counted_at",
        "was_lat",
        "was_lon",
        "expected_rentals",
        "ebikes",
    )
    others = [key for key in table if key not in no_keys and _is_key(table[key])]
    tries = [(key, ids) for key in (*usual, *others)]
    if all(f"{prefix}station_name" in frame for prefix in prefixes):
        tries.insert(len(usual), ("name", [_distinct(frame[f"{prefix}station_name"]) for prefix in prefixes]))
    ranked = []
    for key, ends in tries:
        match = matcher(table[key])
        lookups = [np.array([*map(match, end.values), -1], np.int32) for end in ends]
        hits = sum(int(end.counts[lookup[:-1] >= 0].sum()) for end, lookup in zip(ends, lookups, strict=True))
        ranked.append((hits, key, ends, lookups))
    best = max(ranked, key=lambda each: each[0])
    found, keys = [np.full(len(frame), -1, np.int32) for _ in columns], []

    def fill(key: str, rows: Rows, more: Rows, where: Flags | NDArray[np.intp]) -> None:
        rows[where] = more
        if (more >= 0).any() and key not in keys:
            keys.append(key)

    # Any other column may match a few numbers by chance, so it counts only where it is the best key.
    for hits, key, ends, lookups in [best, *(each for each in ranked if each is not best and each[1] in usual)]:
        for rows, end, lookup in zip(found, ends, lookups, strict=True):
            if hits:
                is_left = rows < 0
                fill(key, rows, lookup[end.codes[is_left]], is_left)

    # A trip's two ends mostly share their labels.
    split = cache(lambda labels: np.append(by_id_and_name(list(labels), table), -1))
    for rows, end in zip(found, ids, strict=True):
        if len(left := np.flatnonzero((rows < 0) & (end.codes >= 0))):
            fill("id and name", rows, split(tuple(end.values))[end.codes[left]], left)

    conflicts = Conflicts("trip end" if len(columns) > 1 else "row")
    for prefix, column, rows in zip(prefixes, columns, found, strict=True):
        if {f"{prefix}lat", f"{prefix}lon"} <= set(frame):
            lat, lon = (_degrees(frame[f"{prefix}{axis}"]) for axis in ("lat", "lon"))
            conflicts.settle(rows, lat, lon, frame.get(f"{prefix}station_name"), stations)
            # A trip that names no station ended on the street, however near to one.
            left = np.flatnonzero((rows < 0) & frame[column].notna())
            fill("position", rows, nearest(lat[left], lon[left], stations), left)
    return found, keys, conflicts.remarks


def _degrees(column: pd.Series) -> Floats:
    numbers = column if column.dtype == np.float64 else pd.to_numeric(column.astype("str"), errors="coerce")
    return np.asarray(numbers.to_numpy(np.float64, na_value=np.nan))


class _Distinct(NamedTuple):
    values: list[str]
    codes: Indices
    counts: NDArray[np.intp]


def _distinct(column: pd.Series) -> _Distinct:
    coded = as_text(column).astype("category").cat
    codes = coded.codes.to_numpy()
    return _Distinct(coded.categories.tolist(), codes, np.bincount(codes[codes >= 0], minlength=len(coded.categories)))


def _is_key(column: pd.Series) -> bool:
    values = column.dropna()
    is_row_number = re.fullmatch(r"(ogc_)?fid|objectid|index|column \d+", str(column.name), re.IGNORECASE)
    return not is_row_number and column.dtype != object and values.nunique() > 0.9 * len(column)
