"""Keeps the default run short where a test has many seeds or cases."""

import pytest


def first_then_slow(cases):
    """The first case always runs, and the others only with --slow."""
    first, *others = cases
    return [first, *(pytest.param(case, marks=pytest.mark.slow) for case in others)]
