"""The date to forecast, and the public holidays where the stations are."""

import re
from importlib.resources import files

import holidays
import pandas as pd

import dockplan as dp

DAY = pd.Timedelta(days=1)
# A job that runs after midnight is still planning for the morning to come.
_NIGHT_ENDS = pd.Timedelta(hours=5)


def date_asked(text: str, stations: dp.Stations, trips: dp.Trips) -> pd.Timestamp:
    word, now = text.strip().lower(), pd.Timestamp.now(stations.timezone).tz_localize(None)
    if not word:
        return trips.days()[-1] + DAY
    if word in ("today", "tomorrow"):
        return now.normalize() if word == "today" else (now - _NIGHT_ENDS).normalize() + DAY
    date = pd.to_datetime(word[:10], format="%Y-%m-%d", errors="coerce")
    if pd.isna(date) or not re.fullmatch(r"\d{4}-\d\d-\d\d([ t]00:00(:00)?)?", word):
        raise dp.InputError(f'Write the date as 2026-05-04, today or tomorrow, not "{text[:40]}".', field="date")
    return date


def holiday_names(code: str, stations: dp.Stations, days: pd.DatetimeIndex, run: dp.Run) -> pd.Series:
    """By day, with "" for an ordinary one. `code` is such as US or DE-BY, "none", or empty to go by the stations."""
    code = code.strip().upper()
    if not code and (found := _country_of(stations.timezone)) in holidays.list_supported_countries():
        code = found
        run.assume(f"Public holidays are those of the country {code}. To add a region's own, give it as in DE-BY.")
    if code in ("", "NONE"):
        run.assume("No day is taken for a public holiday. Give a country to have them.")
        return pd.Series("", days)

    country, _, region = code.partition("-")
    try:
        known = holidays.country_holidays(country, subdiv=region or None, years=days.year.unique(), language="en_US")
    except NotImplementedError:
        raise dp.InputError(
            f'No holidays are known for "{code[:20]}". Give such as US, or DE-BY.', field="country"
        ) from None
    return pd.Series([re.sub(r" \(.*\)$", "", known.get(day, "")) for day in days], days)


def _country_of(zone: str) -> str:
    lines = (files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8").splitlines()
    return next((line[:2] for line in lines if line.split("\t")[2:3] == [zone] and line[0] != "#"), "")
