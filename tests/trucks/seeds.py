"""Seeds for the randomised tests."""

import pytest


def first_then_slow(seeds):
    """The first seed always runs, and the others only with --slow."""
    first, *others = seeds
    return [first, *(pytest.param(seed, marks=pytest.mark.slow) for seed in others)]
