"""Each station's part in a day's trips, and each slot's part in a station's.

Every figure is a count over the count that a simpler model expects, with recent days weighted most, and shrunk toward
that model by a prior of so many trips. So a thin station borrows from its like, and a busy one speaks for itself.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d

from dockplan.arrays import Floats
from dockplan_plugins.demand.forecasting.history import TripHistory

# Half-lives are in days, and priors in trips.
_SLOW_HALF_LIFE, _FAST_HALF_LIFE, _FAST_PRIOR, _FAST_POWER = 11.0, 1.5, 15.0, 0.6
_HABIT_HALF_LIFE, _KIND_PRIOR, _WEEKDAY_PRIOR = 120.0, 12.0, 150.0
_WEATHER_PRIOR = 30.0
_SYSTEM_HALF_LIFE, _SYSTEM_WEEKDAY_PRIOR, _SYSTEM_RECENT_HALF_LIFE, _SYSTEM_RECENT_PRIOR = 25.0, 120.0, 16.0, 250.0
_PROFILE_HALF_LIFE, _LIKE_PRIOR, _OTHER_KIND = 120.0, 400.0, 0.05
_RECENT_HALF_LIFE, _RECENT_PRIOR = 10.0, 40.0
_SLOT_WEEKDAY_PRIOR = 56.0
_PATTERNS, _SMOOTHING_H, _SMOOTH_PRIOR = 2, 1.8, 2.0
_WET_PRIOR = 100.0


class Likeness(NamedTuple):
    """How each of the latest days stands to the one asked for."""

    age: Floats
    """In days, from 0 for the last."""
    kind: Floats
    """1 for a working day beside a working day, or a day off beside a day off."""
    weekday: Floats

    def weights(self, half_life: float) -> Floats:
        return np.asarray(0.5 ** (self.age / half_life))


def likeness_to(date: pd.Timestamp, history: TripHistory, off: pd.Series) -> Likeness:
    days = history.latest
    kind = 1 - np.abs(off[days].to_numpy() - off[date])
    return Likeness(np.arange(len(days), dtype=np.float64)[::-1], kind, (days.day_of_week == date.day_of_week) * kind)


def station_shares(history: TripHistory, side: int, like: Likeness, off: Floats, weather: Floats) -> Floats:
    """They add up to 1. `off` and `weather` are those of the latest days, and last of the day asked for."""
    counts = history.daily[:, side].astype(np.float64)
    exposure = history.existed * counts.sum(axis=1, keepdims=True)
    habit = like.weights(_HABIT_HALF_LIFE)

    # A station's level through the weeks, against which its habits are measured.
    near_counts, near_exposure = (gaussian_filter1d(each, 10.0, axis=0, mode="constant") for each in (counts, exposure))
    usual = exposure * _ratio(near_counts, near_exposure, 0)
    working, resting = (
        _ratio((habit * w) @ counts, (habit * w) @ usual, _KIND_PRIOR) for w in (1 - off[:-1], off[:-1])
    )
    by_kind = np.outer(1 - off, working) + np.outer(off, resting)
    usual *= by_kind[:-1]
    weekday = _ratio((habit * like.weekday) @ counts, (habit * like.weekday) @ usual, _WEEKDAY_PRIOR)
    # Stations in parks gain most from a fine day.
    slope = (habit * weather[:-1]) @ (counts - usual) / ((habit * weather[:-1] ** 2) @ usual + _WEATHER_PRIOR)

    exposure *= by_kind[:-1]
    slow, fast = like.weights(_SLOW_HALF_LIFE), like.weights(_FAST_HALF_LIFE)
    level = _ratio(slow @ counts, slow @ exposure, 0)
    # A station that has had any trip may have another.
    level += _ratio(0.3 * counts.any(axis=0), slow @ exposure + exposure.max(), 0)
    level *= _ratio(fast @ counts, level * (fast @ exposure), _FAST_PRIOR) ** _FAST_POWER

    shares = level * by_kind[-1] * weekday * np.exp(slope * weather[-1])
    return np.asarray(shares / max(shares.sum(), 1e-12))


def slot_shares(history: TripHistory, side: int, like: Likeness, wet: Floats | None) -> Floats:
    """(stations, slots), each row adding up to 1 but for the rain. `wet` is by the latest days, the day, and slot."""
    kind = np.maximum(like.kind**2, _OTHER_KIND * (like.kind < 1))
    weights = np.stack(
        [
            kind * like.weights(_PROFILE_HALF_LIFE),
            like.kind**2 * like.weights(_RECENT_HALF_LIFE),
            like.weekday * like.weights(_PROFILE_HALF_LIFE),
            kind * like.weights(_SYSTEM_HALF_LIFE),
            like.weekday * like.weights(_SYSTEM_HALF_LIFE),
            like.kind**2 * like.weights(_SYSTEM_RECENT_HALF_LIFE),
        ]
    )
    counts = history.counts[:, side]
    sums = (weights.astype(np.float32) @ counts.reshape(len(counts), -1)).reshape(-1, *counts.shape[1:])
    own, recent, of_weekday, *of_system = sums.astype(np.float64)
    # The priors were chosen for hours. Shorter slots have fewer trips each.
    hours = 24 / own.shape[1]

    base = _unit(of_system[0].sum(axis=0) + _smooth(of_system[0].sum(axis=0)) * 0.05 + 0.02)
    system = base
    for seen, prior in zip(of_system[1:], (_SYSTEM_WEEKDAY_PRIOR, _SYSTEM_RECENT_PRIOR), strict=True):
        system = system * _ratio(seen.sum(axis=0), base * seen.sum(), prior * hours)

    profile = _pooled(own, base, hours)
    lean = np.ones_like(profile)
    for seen, prior, whole in ((recent, _RECENT_PRIOR, of_system[2]), (of_weekday, _SLOT_WEEKDAY_PRIOR, of_system[1])):
        expected = _unit(profile * _ratio(whole.sum(axis=0), base * whole.sum(), hours)) * seen.sum(axis=1)[:, None]
        lean *= _ratio(seen, expected, prior * hours**0.5)
    return _unit(profile * lean * system / base) * (1 if wet is None else _dry_riders(counts, like, wet))


def _pooled(own: Floats, system: Floats, hours: float) -> Floats:
    """Each station's day, shrunk toward the few patterns that the stations have in common, and its own next slots."""
    trips = own.sum(axis=1, keepdims=True)
    expected = np.maximum(trips, 1e-9) * system
    # Principal components of the departures from the system's day, each scaled by its Poisson noise.
    damping = np.sqrt(_LIKE_PRIOR / (trips + _LIKE_PRIOR))
    departures = (own - expected) / np.sqrt(expected) * damping
    patterns = np.linalg.eigh(departures.T @ departures)[1][:, -min(_PATTERNS, max(len(own) // 4, 1)) :]
    common = departures @ patterns @ patterns.T / damping * trips / (trips + _LIKE_PRIOR / 4)
    like = _unit(system * np.maximum(1 + common / np.sqrt(expected), 0.2))

    like = _unit(like * _ratio(_smooth(own), _smooth(like * trips), _SMOOTH_PRIOR * hours))
    return _unit(own + _LIKE_PRIOR * like)


def _dry_riders(counts: np.ndarray, like: Likeness, wet: Floats) -> Floats:
    """How the rain in each slot of the day asked for moves its riders to the other slots."""
    seen, past = counts.sum(axis=1, dtype=np.float64), np.nan_to_num(wet[:-1])
    usual = np.where(like.kind[:, None] > 0.5, _unit(like.kind @ seen + 1e-6), _unit((1 - like.kind) @ seen + 1e-6))
    slope = 0.0
    for _ in range(5):
        # Newton's method on the likelihood of the slots, given each day's total.
        shares = _unit(usual * np.exp(slope * past))
        apart = past - (shares * past).sum(axis=1, keepdims=True)
        firmness = (seen.sum(axis=1) @ (shares * apart**2).sum(axis=1)) + _WET_PRIOR
        slope += ((seen * apart).sum() - _WET_PRIOR * slope) / firmness
    return np.asarray(np.exp(slope * np.nan_to_num(wet[-1])))


def _smooth(by_slot: Floats) -> Floats:
    return np.asarray(gaussian_filter1d(by_slot, _SMOOTHING_H * by_slot.shape[-1] / 24, axis=-1, mode="wrap"))


def _ratio(seen: ArrayLike, expected: ArrayLike, prior: float) -> Floats:
    return np.asarray(np.add(seen, prior) / np.maximum(np.add(expected, prior), 1e-12))


def _unit(values: Floats) -> Floats:
    return np.asarray(values / values.sum(axis=-1, keepdims=True))
