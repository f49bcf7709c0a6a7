"""The user dissatisfaction function: the riders a station will fail, by the bikes that it starts with."""

import numpy as np
from numpy.typing import ArrayLike

from dockplan.arrays import Floats
from dockplan.compiling import side_by_side
from dockplan.errors import InputError

_MOST_CELLS = 100_000_000
_MOST_RIDERS = 1_000_000
_STATIONS_A_CALL = 128


def dissatisfaction_curves(
    sizes: ArrayLike,
    rentals: ArrayLike,
    returns: ArrayLike,
    *,
    afterwards: ArrayLike | None = None,
    only_empty: bool = False,
) -> Floats:
    """Work out how many riders each station will fail, for every number of bikes that it could start with.

    Args:
        sizes: Each station's bikes plus docks.
        rentals: The Poisson arrivals expected by station (rows) and slot (columns), however long a slot is.
        returns: The returns, likewise.
        afterwards: A further cost of the bikes that a station ends with, shaped like the curves, such as the curves
            of the following hours.
        only_empty: Whether to count only the riders who find no bike. It cannot go with `afterwards`.

    Returns:
        `curves[s, b]`, the riders expected to find station s empty or full if it starts with b bikes. Past a
            station's size it is NaN.

    Raises:
        ValueError: If the shapes do not agree.
        InputError: If a rate is negative, or a rate or a size is beyond belief.
    """
    from dockplan.queueing.uniformisation import fill_curves

    size = np.array(sizes, np.int64)
    taking, bringing = (np.array(rates, np.float64, order="C", ndmin=2) for rates in (rentals, returns))
    if taking.shape != bringing.shape or len(taking) != len(size) or (size < 0).any():
        raise ValueError("Give one size of 0 or more, and one row of rentals and of returns, for each station.")
    if not ((taking >= 0) & (bringing >= 0)).all() or ((taking + bringing).sum(axis=1) > _MOST_RIDERS).any():
        raise InputError(f"Rates must be 0 or more, and come to at most {_MOST_RIDERS:,} riders at a station.")
    if len(size) * size.max(initial=0) > _MOST_CELLS:
        raise InputError(f"A station has {size.max():,} bikes and docks, which cannot be right.")
    if only_empty:
        if afterwards is not None:
            raise ValueError("Give afterwards or only_empty, not both.")
        # Bikes are neither made nor lost, so the riders who find none, less those who find no dock, follow from the
        # level at the end. The curves give the sum of the two, and half of both together is the first.
        levels = np.arange(size.max(initial=0) + 1.0)
        both = dissatisfaction_curves(size, taking, bringing, afterwards=levels)
        return np.asarray(np.maximum((both - levels + (taking - bringing).sum(axis=1, keepdims=True)) / 2, 0))
    curves = np.full((len(size), size.max(initial=0) + 1), 0.0 if afterwards is None else afterwards, np.float64)
    curves[np.arange(curves.shape[1]) > size[:, None]] = np.nan
    blocks = [slice(start, start + _STATIONS_A_CALL) for start in range(0, len(size), _STATIONS_A_CALL)]
    side_by_side(lambda rows: fill_curves(size[rows], taking[rows], bringing[rows], curves[rows]), blocks)
    return curves
