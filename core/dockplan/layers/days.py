"""Choosing days, from words such as "weekdays", "mon-thu" or "2026-05-04..2026-05-06"."""

import re
from collections.abc import Callable

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers.countries import is_weekend
from dockplan.text import quoted

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DATE = r"\d{4}-\d\d-\d\d"
# A file often ends with a few trips of the next day, which would count as a whole quiet day.
_STRAGGLER_SHARE = 0.1
_LAST_DAYS = {"recent": 28, "year": 365}
_MUCH, _MOST_OF_A_YEAR = 0.15, 300


def choose_days(times: pd.Series, choice: str, noun: str, country: Callable[[], str]) -> pd.DatetimeIndex:
    """Return the chosen days among those of `times`. `country` is asked only if the choice needs its weekend."""
    rows_a_day = times.dt.normalize().value_counts().sort_index()
    days = rows_a_day.index
    whole_days = _without_stragglers(rows_a_day)
    chosen = days[:0]
    for term in (term.strip() for term in choice.lower().split(",")):
        rows_a_day, (first, _, rest) = whole_days, term.partition(" ")
        if first in _LAST_DAYS:
            rows_a_day, term = _last(whole_days, _LAST_DAYS[first]), rest.strip() or "all"
        if dates := re.fullmatch(rf"({_DATE})(?:\s*(?:\.\.|:|/|to)\s*({_DATE}))?", term):
            text = days.strftime("%Y-%m-%d")
            chosen = chosen.union(days[(text >= dates[1]) & (text <= (dates[2] or dates[1]))])
            continue
        if term in ("weekday", "weekdays", "weekend", "weekends"):
            is_off = is_weekend(rows_a_day.index, country())
            chosen = chosen.union(rows_a_day.index[is_off == term.startswith("weekend")])
            continue
        ends = [_weekday(word, term) for word in re.split(r"-|\.\.", "mon-sun" if term == "all" else term, maxsplit=1)]
        weekdays = [(ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1)]
        chosen = chosen.union(rows_a_day.index[rows_a_day.index.day_of_week.isin(weekdays)])
    if chosen.empty:
        span = f"{days[0]:%a %Y-%m-%d} to {days[-1]:%a %Y-%m-%d}" if len(days) else "no day"
        raise InputError(f"No {noun} falls on {quoted(choice)}. The {noun}s run from {span}.")
    return chosen


def words_on_period(times: pd.Series, days: pd.DatetimeIndex) -> str:
    """Return a warning if the chosen days differ much from the latest, of the same days of the week."""
    rows_a_day = times.dt.normalize().value_counts().sort_index()
    is_long = (days[-1] - days[0]).days >= _MOST_OF_A_YEAR
    latest = _last(_without_stragglers(rows_a_day), _LAST_DAYS["year" if is_long else "recent"])
    latest = latest[latest.index.day_of_week.isin(days.day_of_week)]
    chosen = rows_a_day.reindex(days).mean()
    if latest.empty or days[0] >= latest.index[0] or abs(chosen / latest.mean() - 1) <= _MUCH:
        return ""
    span, word = ("twelve months", "year") if is_long else ("four weeks", "recent")
    return (
        f"The chosen days have {chosen:,.0f} trips a day, but the last {span} have {latest.mean():,.0f}. To plan for "
        f'today\'s demand, choose the days "{word}".'
    )


def _without_stragglers(rows_a_day: pd.Series) -> pd.Series:
    return rows_a_day[rows_a_day >= _STRAGGLER_SHARE * rows_a_day.quantile(0.75)]


def _last(rows_a_day: pd.Series, days: int) -> pd.Series:
    return rows_a_day[rows_a_day.index > rows_a_day.index.max() - pd.Timedelta(days=days)]


def _weekday(word: str, term: str) -> int:
    for number, name in enumerate(_NAMES):
        if len(word.strip()) >= 3 and name.startswith(word.strip()):
            return number
    raise InputError(
        f"{quoted(term)} names no days. Write all, recent, year, weekdays, weekends, mon-thu, 2026-05-04 or "
        "2026-05-04..2026-05-06, with commas between."
    )
