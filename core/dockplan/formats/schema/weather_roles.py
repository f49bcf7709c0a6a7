"""How the columns of a weather file are named."""

_TEMP = r"(air_)?(temp|temperature|temperatur|temperatura)(_2m)?"
_UNIT = r"(_(deg_?|degrees_)?([cfk]|celsius|fahrenheit|mm|cm|in|inch|inches|km_?h|kph|mp_?h|m_?s|mps|kn|kts?|knots))?"
_WEATHER_NAMES = (
    ("temp_c", rf"(mean|avg|average)_?{_TEMP}|{_TEMP}_?(mean|avg)|tavg|tmean"),
    ("temp_c", rf"{_TEMP}|t2m"),
    ("temp_max", rf"(max|maximum|high)_?{_TEMP}|{_TEMP}_?(max|high)|tmax"),
    ("temp_min", rf"(min|minimum|low)_?{_TEMP}|{_TEMP}_?(min|low)|tmin"),
    ("precip_mm", r"(total_)?(precip|precipitations?|prcp|niederschlag|precipitacion)(_sum|_total)?"),
    ("precip_mm", r"(rain|rainfall|pluie|regen|lluvia)(_sum|_total)?"),
    ("wind_kmh", r"((mean|avg|average)_)?wind(_?speed)?(_10m)?(_mean|_avg)?|wspd|awnd"),
    ("wind_kmh", r"wind_?speed(_10m)?_max"),
    ("snow_cm", r"snow(_?fall)?(_sum)?"),
)

PATTERNS = (
    *((part, rf"{part}(_utc)?") for part in ("year", "month", "day", "hour")),
    ("place", r"city|town|location(_id)?|station(_id)?|name"),
    *((name, f"({pattern}){_UNIT}") for name, pattern in _WEATHER_NAMES),
)
"""Each role with a pattern for its column's whole name, the likeliest first."""

NEEDS = (("time", "year"), ("temp_c", "temp_max"), ("precip_mm",))
"""Groups of roles of which one must be found."""
