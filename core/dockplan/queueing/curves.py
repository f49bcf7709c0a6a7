"""The user dissatisfaction function: the riders a station will fail, by the bikes that it starts with."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dockplan.compiling import side_by_side
from dockplan.errors import InputError

_MOST_CELLS = 100_000_000
_MOST_RIDERS = 1_000_000
_STATIONS_A_CALL = 128


def dissatisfaction_curves(
    sizes: ArrayLike, rentals: ArrayLike, returns: ArrayLike, *, afterwards: ArrayLike | None = None
) -> NDArray[np.float64]:
    """`curves[s, b]` is the expected number of riders who find station s empty or full, if it starts with b bikes.

    `sizes` are bikes plus docks. `rentals` and `returns` are (stations, slots): the Poisson arrivals expected in each
    slot, however long it is. Past a station's size the curve is NaN. `afterwards`, shaped like the curves, is a
    further cost of the bikes that a station ends with, such as the curves of the following hours.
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
    curves = np.full((len(size), size.max(initial=0) + 1), 0.0 if afterwards is None else afterwards, np.float64)
    curves[np.arange(curves.shape[1]) > size[:, None]] = np.nan
    blocks = [slice(start, start + _STATIONS_A_CALL) for start in range(0, len(size), _STATIONS_A_CALL)]
    side_by_side(lambda rows: fill_curves(size[rows], taking[rows], bringing[rows], curves[rows]), blocks)
    return curves
