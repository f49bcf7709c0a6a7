"""The date to forecast, and the public holidays where the stations are."""

import re

import holidays
import pandas as pd

import dockplan as dp

DAY = pd.Timedelta(days=1)
# A job that runs after midnight is still planning for the morning to come.
_NIGHT_ENDS = pd.Timedelta(hours=5)
_REGIONS_NAMED = 8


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


def country_asked(code: str, stations: dp.Stations) -> str:
    """Return the country, perhaps with a region, whose weekend holds: the user's choice, or else the stations'."""
    country, _, region = code.strip().partition("-")
    if country.upper() in ("", "NONE"):
        return stations.country
    country, region = country.upper(), region.strip()
    try:
        known = holidays.country_holidays(country)
    except NotImplementedError:
        raise dp.InputError(
            f'No holidays are known for "{code[:20]}". Give such as US, or DE-BY.', field="country"
        ) from None
    if not region:
        return country

    # Some regions go by a name, such as DE-Augsburg, and others have one beside their code.
    regions = {name.casefold(): name for name in known.subdivisions}
    regions = {name.casefold(): own for name, own in known.subdivisions_aliases.items()} | regions
    if region.casefold() not in regions:
        others = f"Its regions are {', '.join(known.subdivisions)}." if regions else "It has no regions."
        raise dp.InputError(f'No holidays are known for "{code[:30]}". Give {country} alone. {others}', field="country")
    return f"{country}-{regions[region.casefold()]}"


def holiday_names(code: str, stations: dp.Stations, days: pd.DatetimeIndex, run: dp.Run) -> pd.Series:
    """Return each day's public holiday, or "" for an ordinary day.

    `code` is such as US or DE-BY, "none", or empty to go by the stations.
    """
    country, _, region = country_asked(code, stations).partition("-")
    if code.strip().lower() == "none" or country not in holidays.list_supported_countries():
        run.assume("No day is taken for a public holiday. Give a country to have them.")
        return pd.Series("", days)
    if not code.strip():
        run.assume(f"Public holidays are those of the country {country}. To add a region's own, give it as in DE-BY.")

    known = holidays.country_holidays(country, subdiv=region or None, years=days.year.unique(), language="en_US")
    return pd.Series([re.sub(r" \(.*\)$", "", known.get(day, "")) for day in days], days)


def warn_of_regional_holiday(code: str, stations: dp.Stations, date: pd.Timestamp, run: dp.Run) -> None:
    """Warn if the user named no region, and the date is a holiday only in some."""
    country = country_asked(code, stations)
    regions = holidays.list_supported_countries().get(country, [])
    if code.strip().lower() == "none" or not regions or date in holidays.country_holidays(country):
        return
    names = {
        region: holidays.country_holidays(country, subdiv=region, language="en_US").get(date) for region in regions
    }
    if found := [region for region, name in names.items() if name]:
        some = ", ".join(f"{country}-{region}" for region in found[:_REGIONS_NAMED])
        more = f" and {len(found) - _REGIONS_NAMED} more" if len(found) > _REGIONS_NAMED else ""
        run.warn(
            f"{date:%d %b %Y} is a public holiday in some regions ({names[found[0]]}: {some}{more}), and is taken for "
            'an ordinary day. If the city lies in one, give its code as the country ("Holidays of").'
        )
