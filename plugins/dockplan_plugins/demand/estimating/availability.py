"""The share of each slot in which a station had a bike, and had a free dock, from readings at uneven times."""

import numpy as np

from dockplan.arrays import Flags, Floats, Ints

DAY_S = 86_400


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
