"""The whole system's rentals on a day: a level that follows the recent days, times the effects of its conditions.

The effects come from a ridge regression of each day's logarithm against the days around it, so that season and growth
cannot be mistaken for them. It starts from what is usual in other cities, and a longer record soon outweighs that.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from dockplan.arrays import Floats
from dockplan_plugins.demand.forecasting.conditions import Conditions
from dockplan_plugins.demand.forecasting.history import TripHistory

_AROUND_DAYS = 8.0
_USUAL_NOISE = 0.16
_EFFECTS_HALF_LIFE_DAYS = 150
# The level is a blend of means with these half-lives, in days.
_LEVEL_HALF_LIVES, _LEVEL_SHARES = (0.6, 3.5, 14.0), (0.25, 0.45, 0.3)
# Days of the same kind, and of the same weekday, drift from their usual effect with the seasons.
_KIND_HALF_LIFE_DAYS, _KIND_PRIOR_DAYS = 8.0, 1.0
_WEEKDAY_HALF_LIFE_DAYS, _WEEKDAY_PRIOR_DAYS = 14.0, 6.0
# How much of the turn that the level took at this time last year is expected again.
_SEASON_SHARE, _YEAR_DAYS = 0.8, 364
_OUTLIER = 0.7


class Total(NamedTuple):
    rentals: float
    drivers: dict[str, float]
    """Each one's effect as a logarithm, against a dry day of the recent weeks."""
    weather_effects: pd.Series
    """By day, up to the one asked for: how far the weather was from that of the days around."""


def total_on(date: pd.Timestamp, history: TripHistory, conditions: Conditions) -> Total:
    days, is_seen = history.days, history.totals > 0
    seen = is_seen.astype(np.float64)
    past, ahead = conditions.table.loc[days].to_numpy(), conditions.table.loc[date].to_numpy()
    # A column that the day itself lacks is of no use, and other gaps take the value of the days around.
    is_used = ~np.isnan(ahead) & ~np.isnan(past).all(axis=0)
    effects = [effect for effect, used in zip(conditions.effects, is_used, strict=True) if used]
    past, ahead = _filled(past[:, is_used]), ahead[is_used]

    logs, age = np.log(np.maximum(history.totals, 1)), (date - days).days.to_numpy()
    apart = past - _around(past, seen)
    weights = is_seen * 0.5 ** (age / _EFFECTS_HALF_LIFE_DAYS) / (1 + 1 / (_USUAL_NOISE**2 * np.exp(logs)))
    slopes = _fitted(apart, logs - _around(logs, seen), weights, np.array([each[1:] for each in effects]))

    rest = logs - past @ slopes
    usual = _around(rest, seen)
    # One storm or outage should not drag the next days down with it.
    rest = usual + np.clip(rest - usual, -_OUTLIER, _OUTLIER)
    level, season = _level(rest, is_seen, age), _season(rest, is_seen, age)
    off, weekday = conditions.off[days].to_numpy(), days.day_of_week == date.day_of_week
    habit = _habit(rest - usual, is_seen & (np.abs(off - conditions.off[date]) < 0.5), is_seen & weekday, age)

    names, recent = np.array([effect.driver for effect in effects]), is_seen & (age < age[is_seen].min() + 28)
    against = np.where(np.isin(names, ["rain", "snow", "holiday"]), 0, past[recent].mean(axis=0))
    drivers = {name: float(((ahead - against) * slopes)[names == name].sum()) for name in dict.fromkeys(names.tolist())}
    drivers |= {"day": drivers["day"] + habit, "season": season, "trend": level - rest[recent].mean()}

    of_weather = slopes * ~np.isin(names, ["day", "holiday"])
    weather = np.append(apart @ of_weather, (ahead - past[recent].mean(axis=0)) @ of_weather)
    rentals = np.exp(level + season + habit + ahead @ slopes + _USUAL_NOISE**2 / 4)
    return Total(float(rentals), drivers, pd.Series(weather, [*days, date]))


def _around(values: Floats, weights: Floats, days: float = _AROUND_DAYS) -> Floats:
    """Each day's weighted mean of the days around it."""
    weights = weights.reshape(len(values), -1) if values.ndim > 1 else weights
    sums, totals = (gaussian_filter1d(each, days, axis=0, mode="constant") for each in (values * weights, weights))
    return np.asarray((sums + 1e-9 * (values * weights).sum(axis=0) / weights.sum(axis=0)) / (totals + 1e-9))


def _filled(table: Floats) -> Floats:
    is_known = ~np.isnan(table)
    return (
        table
        if is_known.all()
        else np.where(is_known, table, _around(np.nan_to_num(table), is_known.astype(np.float64)))
    )


def _fitted(table: Floats, logs: Floats, weights: Floats, beliefs: Floats) -> Floats:
    """Fit the effects by ridge regression toward the usual ones, made robust by Huber's weights."""
    (usual, spread), trusted = beliefs.T, weights
    for _ in range(3):
        weighted = (table * spread).T * trusted
        normal = weighted @ (table * spread) + _USUAL_NOISE**2 * np.eye(len(usual))
        shift = np.linalg.solve(normal, weighted @ (logs - table @ usual))
        slopes = usual + spread * shift
        trusted = weights / np.maximum(np.abs(logs - table @ slopes) / (1.5 * _USUAL_NOISE), 1)
    return np.asarray(slopes)


def _level(rest: Floats, is_seen: np.ndarray, age: np.ndarray) -> float:
    """The further off the date, the less the very last days say about it."""
    lead, half_lives = age[is_seen].min(), np.array(_LEVEL_HALF_LIVES)
    weights = 0.5 ** ((age[is_seen] - lead) / half_lives[:, None])
    shares = np.array(_LEVEL_SHARES) * 0.5 ** (min(lead - 1, 60) / (2 * half_lives))
    return float(shares @ (weights @ rest[is_seen] / weights.sum(axis=1)) / shares.sum())


def _season(rest: Floats, is_seen: np.ndarray, age: np.ndarray) -> float:
    """How far the days around this date, a year ago, were from the level that was known as long before them."""
    was_known, nearness = is_seen & (age >= age.min() + _YEAR_DAYS), is_seen * np.exp(-(((age - _YEAR_DAYS) / 3) ** 2))
    if was_known.sum() < 14 or nearness.sum() < 2:
        return 0.0
    return _SEASON_SHARE * float(np.average(rest, weights=nearness) - _level(rest, was_known, age - _YEAR_DAYS))


def _habit(apart: Floats, is_of_kind: np.ndarray, is_of_weekday: np.ndarray, age: np.ndarray) -> float:
    of_kind = is_of_kind * 0.5 ** (age / _KIND_HALF_LIFE_DAYS)
    kind = of_kind @ apart / (of_kind.sum() + _KIND_PRIOR_DAYS)
    of_weekday = (is_of_weekday & is_of_kind) * 0.5 ** (age / _WEEKDAY_HALF_LIFE_DAYS)
    return float(kind + of_weekday @ (apart - kind) / (of_weekday.sum() + _WEEKDAY_PRIOR_DAYS))
