"""The M/M/1/K queue with rates that change from slot to slot, by uniformisation.

Within a slot the number of arrivals is Poisson, and each is a rental or a return with fixed odds. So whatever is known
of a station's levels becomes a Poisson mixture of what it is after 0, 1, 2, ... arrivals, and one more arrival is one
tridiagonal step. Run backward, that gives the failures to come. Run forward, it gives the chance of each level.
"""

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.compiling import compiled

# A busier slot is cut into pieces, so that exp(-arrivals) does not underflow.
_MOST_ARRIVALS = 400.0
# Curves are differenced, so they need more digits than chances do.
_NEGLIGIBLE_FOR_CURVES, _NEGLIGIBLE = 1e-15, 1e-9


@compiled
def fill_curves(sizes: Ints, rentals: Floats, returns: Floats, curves: Floats) -> None:
    """Turn each station's cost of ending at each level into its expected failures, by its bikes at the start.

    The curves are those of Freund et al., "Data-driven rebalancing methods", section 3.
    """
    for station in range(len(sizes)):
        levels = curves[station, : sizes[station] + 1]
        _through(levels, 1, rentals[station], returns[station], False, _NEGLIGIBLE_FOR_CURVES)


@compiled
def run_forward(sizes: Ints, rentals: Floats, returns: Floats, chances: Floats) -> None:
    """Turn the chances of each station's levels before the slots into those after them."""
    for station in range(len(sizes)):
        _through(chances[station, : sizes[station] + 1], 1, rentals[station], returns[station], True, _NEGLIGIBLE)


@compiled
def transitions(size: int, rentals: Floats, returns: Floats) -> Floats:
    """Return a row for each starting level, with the chance of each level at the end, and last the failures."""
    table = np.eye(size + 1, size + 2)
    _through(table.reshape(table.size), size + 2, rentals, returns, False, _NEGLIGIBLE)
    return table


@compiled
def _through(values: Floats, width: int, rentals: Floats, returns: Floats, is_forward: bool, negligible: float) -> None:
    """Take one station's values through all the slots. Each level has `width` of them, side by side.

    Backward, each level's last value counts failures. `now` holds the values given exactly `count` arrivals, and
    `chance` is the Poisson probability of that count.
    """
    size, top = len(values), len(values) - width
    # A level of nothing lies beyond each end, so that one loop with no branch serves all the levels.
    padded, after = np.zeros(size + 2 * width), np.empty(size)
    below, now, above = padded[:size], padded[width : size + width], padded[2 * width :]
    for step in range(len(rentals)):
        slot = step if is_forward else len(rentals) - 1 - step
        arrivals = rentals[slot] + returns[slot]
        pieces = int(arrivals / _MOST_ARRIVALS) + 1
        for _ in range(pieces if arrivals > 0 else 0):
            rents, mean = rentals[slot] / arrivals, arrivals / pieces
            from_below, from_above = (1 - rents, rents) if is_forward else (rents, 1 - rents)
            chance, count = np.exp(-mean), 0
            for at in range(size):
                now[at] = values[at]
                values[at] *= chance
            while count < mean or chance > negligible:
                count += 1
                chance *= mean / count
                for at in range(size):
                    after[at] = from_below * below[at] + from_above * above[at]
                # A rider who finds the station empty or full leaves it as it is.
                for at in range(width):
                    after[at] += rents * now[at]
                    after[top + at] += (1 - rents) * now[top + at]
                if not is_forward:
                    after[width - 1] += rents
                    after[size - 1] += 1 - rents
                for at in range(size):
                    now[at] = after[at]
                    values[at] += chance * after[at]
