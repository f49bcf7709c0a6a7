"""Random numbers for compiled searches. They use no library's generator or logarithm, so every machine draws alike.

The generator is a 64-bit linear congruential one, with the constants of Knuth's MMIX.
"""

import numpy as np
from numpy.typing import NDArray

from dockplan.jit import inlined

RngState = NDArray[np.uint64]
"""Only its first entry is the state, and every draw changes it in place."""

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
# Evenly spaced quantiles of the exponential distribution.
_EXPONENTIAL = (-np.log((np.arange(4096) + 0.5) / 4096)).round(5)


def new_rng_state(rng: np.random.Generator) -> RngState:
    # A cache line long, so that two threads' states never share one.
    return rng.integers(1, 2**63, 16, dtype=np.uint64)


@inlined
def randint(rng: RngState, limit: int) -> int:
    """From 0 to limit - 1, by a linear congruential generator's high bits."""
    rng[0] = rng[0] * _MULTIPLIER + _INCREMENT
    return int(np.int64(((rng[0] >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@inlined
def randint_low(rng: RngState, limit: int) -> int:
    """The same range, with small numbers likelier."""
    return randint(rng, randint(rng, limit) + 1)


@inlined
def acceptance_threshold(rng: RngState, temperature: float) -> float:
    """How much worse the next plan may be and still be accepted.

    This is the Metropolis rule with its draw made first, so that a bound can reject a move before it is fully
    evaluated.
    """
    return float(temperature * _EXPONENTIAL[randint(rng, len(_EXPONENTIAL))])
