"""How the columns of a weather file are named, and what they must hold."""

import re
from collections.abc import Callable

import pandas as pd

from dockplan.formats.schema import dates, values

_TEMP = r"(air_)?(temp|temperature|temperatur|temperatura|lufttemperatur)(_2m)?"
_MEAN = "(mean|avg|average)"
_RAIN = r"precip|precipitations?|prcp|niederschlag|precipitacion|precipitacao|precipitazioni|neerslag"
_UNIT = (
    r"(_?mm|_(deg_?|degrees_)?"
    r"([cfk]|celsius|fahrenheit|kelvin|cm|in|inch|inches|mm_hr?|km_?h|kph|mp_?h|m_?s|mps|kn|kts?|knots))?"
)
_WEATHER_NAMES = (
    ("temp_c", rf"{_MEAN}_?{_TEMP}|{_TEMP}_?{_MEAN}|tavg|tmean|tmk"),
    ("temp_c", rf"{_TEMP}|t2m|hourly_?dry_?bulb_?temp(erature|[cf])|tt_tu|tt_10|tmp[cf]"),
    ("temp_max", rf"(max|maximum|high)_?{_TEMP}|{_TEMP}_?(max|high)|tmax|txk"),
    ("temp_min", rf"(min|minimum|low)_?{_TEMP}|{_TEMP}_?(min|low)|tmin|tnk"),
    ("precip_mm", rf"(total_|daily_|hourly_?)?({_RAIN})(_sum|_total|_amount)?|rsk|r1|rws_10|p01[im]"),
    ("precip_mm", r"(total_|daily_)?(rain|rainfall|pluie|regen|lluvia|chuva|pioggia)(_sum|_total|_amount|_1h)?"),
    ("wind_kmh", rf"({_MEAN}_|hourly_?)?wind(_?speed|_spd)?(_10m)?(_mean|_avg)?|wspd|awnd|wdsp|sknt|fm|ff_10"),
    ("wind_kmh", r"wind_?speed(_10m)?_max"),
    ("snow_cm", r"(total_)?snow(_?fall)?(_sum)?"),
)
PACKED_TIME = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d)?)?"
"""A date with no marks between its parts, perhaps with an hour and a minute, such as 2026050414."""


def is_chance(cells: pd.Series) -> bool:
    """Tell whether a column holds per cents, as the chance of rain does."""
    said = re.search(r"(?i)%|percent|pct|prob|chance", str(cells.name))
    return bool(said or cells.dropna().astype("str").str.contains("%", regex=False).mean() > 0.5)


def is_packed(cells: pd.Series) -> bool:
    """Tell whether a column's times are written as in 20260504."""
    return bool(values.text(cells.dropna().head(500)).astype("str").str.fullmatch(PACKED_TIME).mean() > 0.5)


def _is_amount(cells: pd.Series) -> bool:
    """Tell a measure from a per cent, and from words such as yes and no. A blank column may be a dry spell."""
    words = values.text(cells.dropna()).astype("str").str.lower()
    has_figures = words.str.contains(r"\d|^(?:t|trace|m|na|nan|n/a|-+)$")
    return not is_chance(cells) and bool(words.empty or has_figures.any())


def _is_dated(cells: pd.Series) -> bool:
    return bool(cells.notna().any()) and (is_packed(cells) or dates.looks_like_times(cells))


def _anything(cells: pd.Series) -> bool:
    return True


PATTERNS: tuple[tuple[str, str, Callable[[pd.Series], bool]], ...] = (
    ("time", r"(mess_|obs_)?(date|datum|day|fecha|data|time|datetime)|yyyymmdd(hh)?", is_packed),
    # Weather Underground heads its dates with the zone's letters, such as EST.
    ("time", r"date_time_(lst|utc)|dt|dt_iso|valid|[a-z]{1,3}[sde]t|gmt", _is_dated),
    *((part, rf"{part}(_utc)?", _anything) for part in ("year", "month", "day", "hour", "minute")),
    ("place", r"city(_name)?|town|location(_id)?|stations?(_id)?|name", _anything),
    *((name, f"({pattern}){_UNIT}", _is_amount) for name, pattern in _WEATHER_NAMES),
)
"""Each role with a pattern for its column's whole name and a test of its cells, the likeliest first."""

NEEDS = (("time", "year"), ("temp_c", "temp_max", "precip_mm"))
"""Groups of roles of which one must be found."""
