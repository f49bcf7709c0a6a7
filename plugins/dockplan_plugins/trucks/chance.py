"""Random numbers for compiled searches. They use no library's generator or logarithm, so every machine draws alike."""

import numpy as np

from dockplan_plugins.trucks.arrays import Dice
from dockplan_plugins.trucks.kernels import part

_EXPONENTIAL = (-np.log((np.arange(4096) + 0.5) / 4096)).round(5)


def new_dice(rng: np.random.Generator) -> Dice:
    # A cache line long, so that two threads' dice never share one.
    return rng.integers(1, 2**63, 16, dtype=np.uint64)


@part
def below(dice: Dice, limit: int) -> int:
    """From 0 to limit - 1, by a linear congruential generator's high bits."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(((dice[0] >> np.uint64(32)) * np.uint64(limit)) >> np.uint64(32)))


@part
def early(dice: Dice, limit: int) -> int:
    """The same range, with small numbers likelier."""
    return below(dice, below(dice, limit) + 1)


@part
def allowance(dice: Dice, heat: float) -> float:
    """How much worse the next plan may be and still be taken."""
    return float(heat * _EXPONENTIAL[below(dice, len(_EXPONENTIAL))])
