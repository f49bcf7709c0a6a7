"""How far an appraisal moves under other assumptions, which is most of the doubt about it."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dockplan.operations.appraisal import GAINS, Appraisal
from dockplan.operations.estimates import Estimate

GIVING_UP: dict[str, dict[str, Any]] = {"20% walk on": {"walk_share": 0.2}, "90% walk on": {"walk_share": 0.9}}
NEW_STATIONS: dict[str, dict[str, Any]] = {
    "new stations attract few": {"new_demand": "low"},
    "new stations attract many": {"new_demand": "high"},
}
LOOKING: dict[str, dict[str, Any]] = {
    "nobody looks ahead": {"look_ahead_share": 0.0, "look_ahead_return_share": 0.0},
    "70% look ahead": {"look_ahead_share": 0.7, "look_ahead_return_share": 0.7},
}
"""These are shown, and are no part of a range, since a history can settle how many look ahead."""


def shifted(whole: Appraisal, usual: Appraisal, other: Appraisal) -> Appraisal:
    """Move an appraisal by what another assumption did on some of its days, so that their luck cancels."""
    gains: dict[str, Any] = {
        name: Estimate(gain.mean + getattr(other, name).mean - getattr(usual, name).mean, getattr(other, name).margin)
        for name in GAINS
        if (gain := getattr(whole, name)) is not None
    }
    return replace(whole, **gains)


def widened(appraisal: Appraisal, others: Mapping[str, Appraisal]) -> Appraisal:
    """Return an appraisal whose ranges hold the `others`. Independent doubts add as their squares do."""

    def doubt(gain: str) -> tuple[float, float]:
        usual = getattr(appraisal, gain).mean
        moves = [
            [getattr(others[words], gain).mean - usual for words in group if words in others]
            for group in (GIVING_UP, NEW_STATIONS)
        ]
        return math.hypot(*(np.min([0, *own]) for own in moves)), math.hypot(*(np.max([0, *own]) for own in moves))

    return replace(appraisal, rides_doubt=doubt("more_completed"), minutes_doubt=doubt("fewer_extra_min"))
