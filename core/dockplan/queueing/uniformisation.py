"""The M/M/1/K queue with rates that change from slot to slot, solved backward from the end of the window.

Within a slot the number of arrivals is Poisson, and each is a rental or a return with fixed odds. So the failures
to come are a Poisson mixture of those after 0, 1, 2, ... arrivals, and one more arrival is one tridiagonal step.
"""

import numpy as np

from dockplan.arrays import Floats, Ints
from dockplan.compiling import compiled

# A busier slot is cut into pieces, so that exp(-arrivals) does not underflow.
_MOST_ARRIVALS = 400.0
_NEGLIGIBLE = 1e-15


@compiled
def fill_curves(sizes: Ints, rentals: Floats, returns: Floats, curves: Floats) -> None:
    """Uniformisation, backward through the slots. `curves` come in as the cost of ending at each level.

    After each slot, `ahead[b]` is the failures expected from there to the end with b bikes. The curves are those of
    Freund et al., "Data-driven rebalancing methods", section 3.
    """
    for station in range(len(sizes)):
        size = sizes[station]
        ahead, now, after = curves[station, : size + 1].copy(), np.zeros(size + 1), np.zeros(size + 1)
        for slot in range(rentals.shape[1] - 1, -1, -1):
            arrivals = rentals[station, slot] + returns[station, slot]
            if arrivals > 0:
                pieces = int(arrivals / _MOST_ARRIVALS) + 1
                for _ in range(pieces):
                    _through(ahead, now, after, arrivals / pieces, rentals[station, slot] / arrivals)
        for bikes in range(size + 1):
            curves[station, bikes] = ahead[bikes]


@compiled
def _through(ahead: Floats, now: Floats, after: Floats, arrivals: float, rents: float) -> None:
    """Turns the failures expected after a stretch of time into those expected before it.

    `now` holds the failures given exactly `count` arrivals, and `chance` is the Poisson probability of that count.
    """
    top, brings = len(ahead) - 1, 1 - rents
    chance, count = np.exp(-arrivals), 0
    for bikes in range(top + 1):
        now[bikes] = ahead[bikes]
        ahead[bikes] *= chance
    while count < arrivals or chance > _NEGLIGIBLE:
        count += 1
        chance *= arrivals / count
        if top:
            after[0] = rents * (now[0] + 1) + brings * now[1]
            after[top] = rents * now[top - 1] + brings * (now[top] + 1)
        else:
            after[0] = now[0] + 1
        for bikes in range(1, top):
            after[bikes] = rents * now[bikes - 1] + brings * now[bikes + 1]
        for bikes in range(top + 1):
            now[bikes] = after[bikes]
            ahead[bikes] += chance * after[bikes]
