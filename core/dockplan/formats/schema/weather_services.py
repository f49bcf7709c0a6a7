"""The weather services whose files are known, each with its conventions for time, rain and units."""

import re
from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

from dockplan.formats.schema.vocabulary import slug


class Units(NamedTuple):
    """The unit of each quantity, for columns whose names do not say theirs."""

    temp: str
    precip: str
    wind: str
    snow: str


METRIC, IMPERIAL = Units("°C", "mm", "km/h", "cm"), Units("°F", "in", "mph", "in")
_SI = Units("°C", "mm", "m/s", "mm")
_TENTHS = Units("0.1 °C", "0.1 mm", "0.1 m/s", "mm")
SYSTEMS = {"metric": METRIC, "imperial": IMPERIAL, "tenths": _TENTHS, "kelvin": METRIC._replace(temp="K")}


class Service(NamedTuple):
    """A source of weather files, and what its files leave unsaid."""

    name: str
    marks: tuple[str, ...]
    """Patterns that each match the whole name of one of its columns."""
    clock: Literal["local", "standard", "utc"]
    """Of hours that carry no offset. Standard time is local time without daylight saving. A date is always local."""
    rain: Literal["after", "before", "so far"]
    """Whether an amount fell in the step after its stamp or before it, or is the total of the hour up to the stamp."""
    systems: Mapping[str, Units]
    """The sets of units that it offers, by the names that a user gives them."""
    usual_system: str | None = None
    """What it gives unless it is asked for another."""
    has_whole_fahrenheit: bool = False
    """Whether its °F are whole numbers and its °C have tenths, which tells them apart."""
    doubt: str = ""
    """What has to be assumed of its hours."""


_SERVICES = (
    # Its own files give their offset from UTC in their first lines, and tables from its client carry offsets.
    Service(
        "Open-Meteo",
        (r"temperature_2m.*|precipitation_sum.*|rain_sum.*",),
        clock="local",
        rain="before",
        systems={"metric": METRIC, "imperial": IMPERIAL},
        usual_system="metric",
    ),
    Service(
        "NOAA GHCNh",
        (r"(temperature|precipitation)_(source|quality|measurement)_code",),
        clock="utc",
        rain="so far",
        systems={"metric": _SI},
    ),
    # Version 1 is imperial, and version 2 is metric.
    Service(
        "NOAA Local Climatological Data",
        (r"hourly_?dry_?bulb_?temp.*|hourly_?precip(itation)?", r"report_?t[yp]{2}e|hourly_?dry_?bulb_?temp.*"),
        clock="standard",
        rain="so far",
        systems={"metric": _SI, "imperial": IMPERIAL},
        has_whole_fahrenheit=True,
    ),
    Service(
        "NOAA Global Summary of the Day",
        ("wdsp", "temp"),
        clock="local",
        rain="after",
        systems={"imperial": IMPERIAL._replace(wind="kn")},
    ),
    # It does not say on which side of its stamp an hour's rain fell.
    Service(
        "Meteostat",
        ("prcp", r"wspd|prcp_source|temp_source"),
        clock="utc",
        rain="after",
        systems={"metric": METRIC, "imperial": IMPERIAL},
        usual_system="metric",
        doubt="Meteostat's hours are assumed to be in UTC, as they are unless a time zone was asked for.",
    ),
    # Orders come in metric or imperial units, and the raw records in tenths.
    Service(
        "NOAA GHCN-Daily",
        (r"prcp|tmax|tavg", r"station|awnd|snwd|(prcp|tmax)_attributes"),
        clock="local",
        rain="after",
        systems={"metric": _SI, "imperial": IMPERIAL, "tenths": _TENTHS},
        has_whole_fahrenheit=True,
    ),
    Service("DWD", ("mess_datum",), clock="utc", rain="before", systems={"metric": _SI}),
    Service(
        "Environment Canada",
        (r"date_time_(lst|utc)", r"climate_id|precip_amount_mm|wind_spd_km_h"),
        clock="standard",
        rain="before",
        systems={"metric": METRIC},
    ),
    Service(
        "Iowa Environmental Mesonet",
        ("valid", r"tmp[fc]"),
        clock="utc",
        rain="so far",
        systems={"imperial": IMPERIAL._replace(wind="kn")},
        doubt="The Mesonet's hours are assumed to be in UTC, as they are unless a time zone was asked for.",
    ),
    Service(
        "OpenWeather",
        (r"dt|dt_iso", r"rain_1h|weather_main"),
        clock="utc",
        rain="before",
        systems={
            "metric": _SI,
            "imperial": _SI._replace(temp="°F", wind="mph"),
            "kelvin": _SI._replace(temp="K"),
        },
    ),
    Service(
        "Weather Underground",
        (r"(mean_)?temperature_[cf]", r"precipitation_?(mm|in)", r"events|wind_dir_degrees.*"),
        clock="local",
        rain="so far",
        systems={"metric": METRIC, "imperial": IMPERIAL},
    ),
    # As with Meteostat, the side of an hour's rain is taken as for a file of no known service.
    Service(
        "Visual Crossing",
        ("datetime", r"precipprob|preciptype|precipcover"),
        clock="local",
        rain="after",
        systems={"metric": METRIC, "imperial": IMPERIAL},
    ),
)
_UNKNOWN = Service("", (), clock="local", rain="after", systems=SYSTEMS)


def service_of(columns: Iterable[str]) -> Service:
    """Return the service that names its columns in this way, or a nameless one with the plainest conventions."""
    names = [slug(column) for column in columns]

    def has(mark: str) -> bool:
        return any(re.fullmatch(mark, name) for name in names)

    return next((service for service in _SERVICES if all(map(has, service.marks))), _UNKNOWN)
