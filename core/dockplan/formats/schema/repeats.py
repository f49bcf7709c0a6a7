"""Finds the rows that may be repeats. Comparing millions of whole rows would take longer than reading them."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dockplan.arrays import Flags

_KNUTH = np.uint32(2_654_435_761)
"""The multiplier of Knuth's multiplicative hash."""
_TABLE_BITS = 24


def sharing_a_key(parts: list[NDArray[Any]]) -> Flags:
    """Which rows have the same whole numbers as another in every part."""
    hashed = np.zeros(len(parts[0]), np.uint32)
    for part in parts:
        np.add(hashed, part, out=hashed, casting="unsafe", dtype=np.uint32)
        hashed *= _KNUTH
        hashed ^= hashed >> 15

    # A table of the repeated hashes' top bits rules out most rows, and the few that are left are compared in full.
    ordered, is_repeated = np.sort(hashed), np.zeros(1 << _TABLE_BITS, np.bool_)
    is_repeated[ordered[1:][ordered[1:] == ordered[:-1]] >> (32 - _TABLE_BITS)] = True
    suspects = is_repeated[hashed >> (32 - _TABLE_BITS)]
    suspects[suspects] = pd.DataFrame(dict(enumerate(part[suspects] for part in parts))).duplicated(keep=False)
    return np.asarray(suspects)
