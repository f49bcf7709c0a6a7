"""Finds the station that each trip, reading or rate refers to, by whichever key matches best."""

import copy
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.errors import InputError
from dockplan.layers.checks import as_text
from dockplan.layers.kinds import Trips
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.stations import Stations
from dockplan.layers.zones import in_local_time, utc_columns, zone_at
from dockplan.text import quoted

NEAR_M = 50
_METRES_A_DEGREE = 111_195
_NUMBER = re.compile(r"\d{1,30}(\.\d{1,30})?")
_ROUNDED = re.compile(r"\d\.\d{14,17}e\+\d\d")

Rows = NDArray[np.int32]
"""A row of the stations for each value, or -1."""


class Joined(NamedTuple):
    layer: Layer
    """With the stations' own ids. A trip's end that found none is missing; any other such row is left out."""
    share: float
    remarks: list[str]
    unmatched: pd.DataFrame
    """What the rows that found no station called it, and how many did."""
    lost: NDArray[np.bool_]


def in_utc(layer: Layer) -> bool:
    return bool(utc_columns(layer.frame))


def join(layer: Layer, stations: Stations) -> Joined:
    frame, remarks, share = layer.frame.copy(deep=False), [], 1.0
    unmatched, whole = pd.DataFrame(), np.ones(len(frame), np.bool_)
    if columns := layer._station_columns:
        found, keys = _find(frame, columns, stations)
        if all((rows < 0).all() for rows in found):
            theirs = quoted(next(iter(frame[columns[0]].dropna().head(1)), ""))
            raise InputError(
                f"No row of {layer.name} finds its station by id, name or position: it has {theirs}, and "
                f"{stations.name} has ids such as {quoted(stations.frame['station_id'][0])}. "
                "Use files of the same system."
            )
        whole = np.logical_and.reduce([rows >= 0 for rows in found])
        share = float(whole.mean())
        strays = [frame[column][rows < 0].astype("str") for column, rows in zip(columns, found, strict=True)]
        unmatched = pd.concat(strays).fillna("(none)").value_counts().rename_axis("station").reset_index(name="rows")
        for column, rows in zip(columns, found, strict=True):
            frame[column] = pd.Categorical.from_codes(rows, stations.frame["station_id"])
        ends = " at both ends" if len(columns) > 1 else ""
        remarks.append(
            f"{whole.sum():,} of {len(frame):,} rows ({np.floor(share * 1000) / 10:g}%) found their station{ends}, "
            f"by {', then '.join(keys)}."
        )
        if not isinstance(layer, Trips):
            frame = frame[whole].reset_index(drop=True)
    if in_utc(layer):
        zone = zone_at(*stations.points.T)
        frame = in_local_time(frame, zone)
        remarks.append(f"Times were converted from UTC to {zone}, where the stations are.")
    joined = copy.copy(layer)
    joined.frame = frame
    return Joined(joined, share, remarks, unmatched, ~whole)


def _find(frame: pd.DataFrame, columns: tuple[str, ...], stations: Stations) -> tuple[list[Rows], list[str]]:
    """The key that matches most rows goes first. What it leaves is tried by id, short name, name and position."""
    table = attributes(stations.frame)
    prefixes = [column.removesuffix("station_id") for column in columns]
    ids = [_distinct(frame[column]) for column in columns]
    usual = [key for key in ("station_id", "short_name", "name") if key in table]
    others = [key for key in table if key not in (*usual, *Stations.optional, "lat", "lon") and _is_key(table[key])]
    tries = [(key, ids) for key in (*usual, *others)]
    if all(f"{prefix}station_name" in frame for prefix in prefixes):
        tries.insert(len(usual), ("name", [_distinct(frame[f"{prefix}station_name"]) for prefix in prefixes]))
    ranked = []
    for key, ends in tries:
        match = _matcher(table[key])
        lookups = [np.array([*map(match, end.values), -1], np.int32) for end in ends]
        hits = sum(int(end.counts[lookup[:-1] >= 0].sum()) for end, lookup in zip(ends, lookups, strict=True))
        ranked.append((hits, key, ends, lookups))
    best = max(ranked, key=lambda each: each[0])
    found, keys = [np.full(len(frame), -1, np.int32) for _ in columns], []

    def fill(key: str, rows: Rows, more: Rows, where: NDArray[np.intp]) -> None:
        rows[where] = more
        if (more >= 0).any() and key not in keys:
            keys.append(key)

    # Any other column may match a few numbers by chance, so it counts only where it is the best key.
    for hits, key, ends, lookups in [best, *(each for each in ranked if each is not best and each[1] in usual)]:
        for rows, end, lookup in zip(found, ends, lookups, strict=True):
            if hits:
                left = np.flatnonzero(rows < 0)
                fill(key, rows, lookup[end.codes[left]], left)
    for prefix, column, rows in zip(prefixes, columns, found, strict=True):
        if {f"{prefix}lat", f"{prefix}lon"} <= set(frame):
            # A trip that names no station ended on the street, however near to one.
            left = np.flatnonzero((rows < 0) & frame[column].notna())
            fill("position", rows, _nearest(frame[[f"{prefix}lat", f"{prefix}lon"]].iloc[left], stations), left)
    return found, keys


class _Distinct(NamedTuple):
    values: list[str]
    codes: NDArray[np.int32]
    counts: NDArray[np.intp]


def _distinct(column: pd.Series) -> _Distinct:
    coded = as_text(column).astype("category").cat
    codes = coded.codes.to_numpy()
    return _Distinct(coded.categories.tolist(), codes, np.bincount(codes[codes >= 0], minlength=len(coded.categories)))


def _is_key(column: pd.Series) -> bool:
    values = column.dropna()
    is_row_number = re.fullmatch(r"(ogc_)?fid|objectid|index|column \d+", str(column.name), re.IGNORECASE)
    return not is_row_number and column.dtype != object and values.nunique() > 0.9 * len(column)


def _matcher(keys: pd.Series) -> Callable[[str], int]:
    """Exactly if possible, and otherwise loosely. A spelling that fits two stations finds neither."""
    texts = {row: text for row, text in enumerate(as_text(keys).tolist()) if isinstance(text, str)}
    tables = []
    for spell in (str, _loosely, _as_float):
        spelt = {row: spell(text) for row, text in texts.items()}
        times = Counter(spelt.values())
        tables.append({text: row if times[text] == 1 else -1 for row, text in spelt.items() if text})

    def match(value: str) -> int:
        if value in tables[0]:
            return tables[0][value]
        return tables[2].get(_as_float(value), -1) if _ROUNDED.fullmatch(value) else tables[1].get(_loosely(value), -1)

    return match


def _loosely(text: str) -> str:
    """5379.10 as 5379.1, 094 as 94, and names without case, accents, spaces or punctuation."""
    text = text.strip()
    if _NUMBER.fullmatch(number := text.replace(",", ".")):
        whole, _, fraction = number.partition(".")
        return f"#{Decimal(whole)}.{fraction.rstrip('0')}"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _as_float(text: str) -> str:
    """What is left of a 19-digit id that has been through a floating-point column."""
    return repr(float(text)) if _NUMBER.fullmatch(text) or _ROUNDED.fullmatch(text) else ""


def _nearest(places: pd.DataFrame, stations: Stations) -> Rows:
    from scipy.spatial import KDTree

    scale = _METRES_A_DEGREE * np.array([1, np.cos(np.radians(np.median(stations.points[:, 0])))])
    degrees = np.column_stack([pd.to_numeric(column.astype("str"), errors="coerce") for _, column in places.items()])
    degrees = np.nan_to_num(degrees.astype(np.float64), nan=999, posinf=999, neginf=999)
    metres, rows = KDTree(stations.points * scale).query(degrees * scale, distance_upper_bound=NEAR_M)
    return np.where(np.isfinite(metres), rows, -1).astype(np.int32)
