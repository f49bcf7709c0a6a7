"""How a station's count of bikes moves as riders come, in probabilities."""

import numpy as np
from numpy.typing import ArrayLike

from dockplan.arrays import Floats


def level_chances(chances: ArrayLike, sizes: ArrayLike, rentals: ArrayLike, returns: ArrayLike) -> Floats:
    """Work out how likely each number of bikes is at each station, after some riders have come.

    Args:
        chances: How likely each is now, by station (rows) and number of bikes (columns).
        sizes: Each station's bikes plus docks.
        rentals: The Poisson arrivals expected by station (rows) and slot (columns).
        returns: The returns, likewise.

    Returns:
        The chances after the last slot, shaped as they were given.

    Raises:
        ValueError: If the shapes do not agree.
    """
    from dockplan.queueing.uniformisation import run_forward

    size = np.array(sizes, np.int64)
    later, taking, bringing = (np.array(each, np.float64, order="C", ndmin=2) for each in (chances, rentals, returns))
    fits = taking.shape == bringing.shape and len(size) == len(taking) == len(later)
    if not fits or (size < 0).any() or size.max(initial=0) >= later.shape[1]:
        raise ValueError(
            "Give each station a size, a chance for each level up to it, and a row of rentals and returns."
        )
    run_forward(size, taking, bringing, later)
    return later


def level_transitions(size: int, rentals: ArrayLike, returns: ArrayLike) -> Floats:
    """Work out where one station's count goes from every number of bikes that it could start with.

    Args:
        size: Its bikes plus docks.
        rentals: The Poisson arrivals expected in each slot.
        returns: The returns, likewise.

    Returns:
        A row for each starting level. It has the chance of each level at the end, and last the riders who are failed.

    Raises:
        ValueError: If the size is negative, or the rentals and returns are not two rows of one length.
    """
    from dockplan.queueing.uniformisation import transitions

    taking, bringing = (np.array(each, np.float64, order="C") for each in (rentals, returns))
    if size < 0 or taking.ndim != 1 or taking.shape != bringing.shape:
        raise ValueError("Give a size of 0 or more, and the rentals and returns of the same slots.")
    return transitions(int(size), taking, bringing)
