"""The share of each slot in which a station had a bike, and had a free dock, from readings at uneven times."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

import dockplan as dp
from dockplan.arrays import Flags, Floats, Ints
from dockplan.operations import DAY_S

_READINGS_A_BLOCK = 1_000_000


class Evidence(NamedTuple):
    """By station and slot."""

    share: Floats
    evidence: Floats
    """In days."""
    share_by_day: Floats
    """With the single days first."""


def measure_availability(
    status: dp.Status, stock: str, ids: pd.Index, existed: pd.DataFrame, single_days: pd.DatetimeIndex, slots: int
) -> Evidence:
    """`existed` is by station, and has a column for each day that counts."""
    shape, everywhere = (len(ids), slots), np.ones((len(ids), 1), np.bool_)
    found = Evidence(np.ones(shape), np.zeros(shape), np.ones((len(single_days), *shape)))
    for block in _by_stations(status):
        spans = block.spans(stock)
        has = (spans[stock] > 0).astype("float64").to_numpy(copy=True)
        if "closed" in spans:
            has[spans["closed"].fillna(False).to_numpy(bool)] = 0
        station, day = ids.get_indexer(spans["station_id"]), _day_numbers(spans["time"])
        readings = station, spans["begins_s"].to_numpy(), spans["ends_s"].to_numpy(), has
        rows = np.unique(station)

        share, evidence = availability(*readings, _day_numbers(existed.columns), existed.to_numpy(), shape)
        found.share[rows], found.evidence[rows] = share[rows], evidence[rows]
        for shares, number in zip(found.share_by_day, _day_numbers(single_days), strict=True):
            station, begins, ends, has = (column[day == number] for column in readings)
            shares[rows] = availability(station, begins, ends, has, np.array([number]), everywhere, shape)[0][rows]
    return found


def _by_stations(status: dp.Status) -> Iterator[dp.Status]:
    """Some stations' readings at a time, as the spans of a long history take several times its memory."""
    blocks = len(status) // _READINGS_A_BLOCK + 1
    block = status.frame["station_id"].astype("category").cat.codes.to_numpy() % np.int16(blocks)
    columns = status.frame[[name for name in status.frame if name in (*dp.Status.required, "closed", "ebikes")]]
    for number in np.flatnonzero(np.bincount(block)):
        yield dp.Status(columns[block == number])


def _day_numbers(times: pd.Series | pd.Index) -> Ints:
    return np.asarray(times.to_numpy().astype("datetime64[D]").astype(np.int64))


def availability(
    station: Ints, begins: Floats, ends: Floats, has: Floats, days: Ints, existed: Flags, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """(share available, days of evidence), by station and slot, over those of `days` since 1970 that it `existed`.

    `has` is 1 or 0 for each reading's span of seconds. With no evidence, a station counts as available.
    """
    slot_s, cells = DAY_S / shape[1], shape[0] * shape[1]
    seen, available = np.zeros(cells), np.zeros(cells)
    slot = np.floor(begins / slot_s).astype(np.int64)
    while len(slot):
        overlap = np.minimum(ends, (slot + 1) * slot_s) - np.maximum(begins, slot * slot_s)
        day = np.minimum(np.searchsorted(days, slot // shape[1]), len(days) - 1)
        overlap *= (days[day] == slot // shape[1]) & existed[station, day]
        cell = station * shape[1] + slot % shape[1]
        seen += np.bincount(cell, overlap, cells)
        available += np.bincount(cell, overlap * has, cells)
        on = ends > (slot + 1) * slot_s
        slot, station, begins, ends, has = slot[on] + 1, station[on], begins[on], ends[on], has[on]
    share = np.divide(available, seen, out=np.ones(cells), where=seen > 0)
    return share.reshape(shape), (seen / slot_s).reshape(shape)
