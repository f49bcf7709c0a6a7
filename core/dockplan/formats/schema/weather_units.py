"""Works out the units of weather columns: from their names, else from their values, else by asking."""

import re
from collections.abc import Mapping

import pandas as pd

from dockplan.formats.hints import UNITS, Question
from dockplan.formats.schema.vocabulary import slug
from dockplan.text import quoted

Unit = tuple[float, float]
"""The offset to take off, and then the factor."""
# By quantity, and by the end of a column's name.
_NAMED: dict[str, dict[str, Unit]] = {
    "temp": {r"(deg_?|degrees_)?c|celsius": (0, 1), r"(deg_?|degrees_)?f|fahrenheit": (32, 5 / 9), "k": (273.15, 1)},
    "precip": {"mm": (0, 1), "cm": (0, 10), "in|inch|inches": (0, 25.4)},
    "wind": {"km_?h|kph": (0, 1), "mp_?h": (0, 1.609344), "m_?s|mps": (0, 3.6), "kn|kts?|knots": (0, 1.852)},
    "snow": {"cm": (0, 1), "mm": (0, 0.1), "in|inch|inches": (0, 2.54)},
}
_SYSTEMS: dict[str, dict[str, Unit]] = {
    "metric": {"temp": (0, 1), "precip": (0, 1), "wind": (0, 1), "snow": (0, 1)},
    "imperial": {"temp": (32, 5 / 9), "precip": (0, 25.4), "wind": (0, 1.609344), "snow": (0, 2.54)},
    # NOAA's raw records.
    "tenths": {"temp": (0, 0.1), "precip": (0, 0.1), "wind": (0, 0.36), "snow": (0, 0.1)},
}
# Its metric downloads have wind in m/s and snow in mm.
_NOAA_METRIC = {"awnd": (0, 3.6), "snow": (0, 0.1)}
_HOTTEST_C, _HOTTEST_F, _MOST_INCHES, _USUAL_C = 57, 135, 15, 38
_MONTHS_WITH_A_SUMMER = 9


def in_metric(
    columns: Mapping[str, pd.Series], times: pd.Series, all_names: list[str], told: str | None
) -> tuple[dict[str, pd.Series], str]:
    """Each role's values in its canonical unit, and a remark if the units were guessed."""
    named = {role: _named_unit(role, str(cells.name)) for role, cells in columns.items()}
    unclear = [role for role, unit in named.items() if unit is None and columns[role].fillna(0).any()]
    system = told or (_system_of(columns, named, times, all_names) if unclear else "metric")
    if system is None:
        raise Question(
            f"Column {quoted(columns[unclear[0]].name)} does not say its unit, and its values could be in either "
            "system. Are the units metric (°C, mm) or imperial (°F, inches)?",
            "units",
            list(UNITS)[:2],
        )

    converted, is_noaa = {}, {"awnd", "station"} & set(map(slug, all_names)) and "PRCP" in all_names
    for role, cells in columns.items():
        usual = _SYSTEMS[system][_quantity(role)]
        usual = _NOAA_METRIC.get(slug(str(cells.name)), usual) if is_noaa and system == "metric" else usual
        offset, factor = named[role] or usual
        converted[role] = ((cells - offset) * factor).round(3)
    return converted, f"Its columns do not all say their units, which are taken as {UNITS[system]}." * bool(unclear)


def _quantity(role: str) -> str:
    return role.partition("_")[0]


def _named_unit(role: str, name: str) -> tuple[float, float] | None:
    units = _NAMED[_quantity(role)].items()
    return next((unit for ending, unit in units if re.search(rf"_({ending})$", slug(name))), None)


def _system_of(
    columns: Mapping[str, pd.Series],
    named: Mapping[str, tuple[float, float] | None],
    times: pd.Series,
    all_names: list[str],
) -> str | None:
    """The temperatures decide for the rest, unless the rain belies them."""
    role = next(role for role in columns if _quantity(role) == "temp")
    warmest, names = (
        max(cells.max() for r, cells in columns.items() if _quantity(r) == "temp"),
        set(map(slug, all_names)),
    )
    # Meteostat's are metric unless the user asked otherwise, and nobody rides much if 38 °F is the warmest.
    is_meteostat = {"prcp", "wspd"} <= names
    is_dump = any(name.endswith("_source") for name in names)

    system = None
    if (unit := named[role]) is not None:
        system = "imperial" if unit == _SYSTEMS["imperial"]["temp"] else "metric"
    elif warmest > _HOTTEST_F:
        return "tenths"
    elif warmest > _HOTTEST_C:
        system = "imperial" if columns[role].min() > -40 else None
    elif times.dt.month.nunique() >= _MONTHS_WITH_A_SUMMER or (is_meteostat and (is_dump or warmest <= _USUAL_C)):
        system = "metric"

    is_rain_unnamed = "precip_mm" in columns and named["precip_mm"] is None
    return None if system == "imperial" and is_rain_unnamed and columns["precip_mm"].max() > _MOST_INCHES else system
