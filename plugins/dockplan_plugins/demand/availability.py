"""The share of each slot in which a station had a bike, and had a free dock, from readings at uneven times."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

DAY_S = 86_400
# A reading speaks for the time nearer to it than to the next, but not across a gap in the record.
_REACH_S = 45 * 60


def availability(station: Ints, second: Ints, has: Floats, days: Ints, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """(share available, days of evidence), by station and slot, over `days` since 1970.

    `has` is 1, 0 or NaN at each reading. With no evidence, a station counts as available.
    """
    known = np.flatnonzero(~np.isnan(has) & (station >= 0))
    order = known[np.lexsort((second[known], station[known]))]
    station, second, has = station[order], second[order].astype(np.float64), has[order]
    half_gap = np.minimum(np.diff(second) / 2, _REACH_S)
    half_gap[np.diff(station) != 0] = np.nan
    before, after = (np.concatenate(parts)[: len(second)] for parts in (([np.nan], half_gap), (half_gap, [np.nan])))
    # A station's first and last readings reach as far outward as inward.
    begins = second - np.nan_to_num(np.where(np.isnan(before), after, before))
    ends = second + np.nan_to_num(np.where(np.isnan(after), before, after))

    slot_s, cells = DAY_S / shape[1], shape[0] * shape[1]
    seen, available = np.zeros(cells), np.zeros(cells)
    slot = np.floor(begins / slot_s).astype(np.int64)
    while len(slot):
        overlap = np.minimum(ends, (slot + 1) * slot_s) - np.maximum(begins, slot * slot_s)
        overlap *= np.isin(slot // shape[1], days)
        cell = station * shape[1] + slot % shape[1]
        seen += np.bincount(cell, overlap, cells)
        available += np.bincount(cell, overlap * has, cells)
        on = ends > (slot + 1) * slot_s
        slot, station, begins, ends, has = slot[on] + 1, station[on], begins[on], ends[on], has[on]
    share = np.divide(available, seen, out=np.ones(cells), where=seen > 0)
    return share.reshape(shape), (seen / slot_s).reshape(shape)
