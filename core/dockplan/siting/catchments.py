"""Which station the riders of each patch of ground use, by Huff's model with the choice of not riding at all.

A station's pull on a patch falls off with the distance. A patch's riders go to each station in proportion to its pull,
or stay away in proportion to a fixed pull of their own. A station's catchment is its share of all the patches.
"""

import numpy as np
from scipy import sparse

from dockplan.arrays import Floats

NOT_RIDING = 0.5
"""Against a pull of 1 at a station's door."""
_PULL_M, _PATCH_M, _PATCHES_OUT = 220.0, 110.0, 5


def pulls(xy: Floats) -> sparse.csr_array:
    """Each place's pull (rows) on each patch that any of them reaches."""
    steps = np.arange(-_PATCHES_OUT, _PATCHES_OUT + 1)
    around = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    around = around[np.hypot(*around.T) <= _PATCHES_OUT]

    patches = np.round(xy / _PATCH_M).astype(np.int64)[:, None] + around
    pull = np.exp(-((patches * _PATCH_M - xy[:, None]) ** 2).sum(axis=2) / _PULL_M**2)
    known, columns = np.unique(patches[..., 0] * 2**24 + patches[..., 1], return_inverse=True)
    return sparse.csr_array(
        (pull.ravel(), columns.ravel(), np.arange(len(xy) + 1) * len(around)), (len(xy), len(known))
    )


def catchments(pull: sparse.csr_array, all_pull: Floats) -> Floats:
    """In patches. `all_pull` is that of all the stations on each patch."""
    return np.asarray(pull @ (1 / (NOT_RIDING + all_pull)))
