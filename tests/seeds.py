"""Seeds for tests on random cases."""

import pytest


def seeds(count, *, quick):
    """The first `quick` always run, and the rest with `--slow`."""
    return [pytest.param(seed, marks=[pytest.mark.slow] * (seed >= quick)) for seed in range(count)]
