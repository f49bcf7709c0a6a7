"""Works out the units of weather columns: from their names, their service or their values, else by asking."""

import re
from collections.abc import Mapping

import pandas as pd

from dockplan.formats.hints import Question
from dockplan.formats.schema.vocabulary import slug
from dockplan.formats.schema.weather_services import SYSTEMS, Service
from dockplan.text import listed, quoted

# By quantity and unit: how a column's name ends if it says so, the offset to take off, and then the factor.
_UNITS: dict[str, dict[str, tuple[str, float, float]]] = {
    "temp": {
        "°C": (r"(_|_deg|te?mp)c|_celsius", 0, 1),
        "°F": (r"(_|_deg|te?mp)f|_fahrenheit", 32, 5 / 9),
        "K": ("_k|_kelvin", 273.15, 1),
        "0.1 °C": ("", 0, 0.1),
    },
    "precip": {
        "mm": ("mm|_mm_hr?|p01m", 0, 1),
        "cm": ("_cm", 0, 10),
        "in": ("_in|_inch|_inches|p01i", 0, 25.4),
        "0.1 mm": ("", 0, 0.1),
    },
    "wind": {
        "km/h": ("_km_?h|_kph", 0, 1),
        "mph": ("_mp_?h", 0, 1.609344),
        "m/s": ("_m_?s|_mps", 0, 3.6),
        "kn": ("_kn|_kts?|_knots|sknt", 0, 1.852),
        "0.1 m/s": ("", 0, 0.36),
    },
    "snow": {"cm": ("_cm", 0, 1), "mm": ("mm", 0, 0.1), "in": ("_in|_inch|_inches", 0, 2.54)},
}
_HOTTEST_C, _HOTTEST_F, _MOST_INCHES, _USUAL_C = 57, 135, 15, 38
_KELVINS = (200, 335)
_MONTHS_WITH_A_SUMMER = 9


def in_metric(
    columns: Mapping[str, pd.Series], times: pd.Series, service: Service, told: str | None
) -> tuple[dict[str, pd.Series], str]:
    """Return each role's values in its canonical unit, and a remark if the units had to be guessed."""
    named = {role: _named_unit(role, str(cells.name)) for role, cells in columns.items()}
    unclear = [role for role, unit in named.items() if unit is None and columns[role].fillna(0).any()]
    is_guess = bool(unclear) and not told and len(service.systems) > 1
    system = _system_of(columns, named, times, service) if is_guess else told or next(iter(service.systems))
    if system is None:
        has_tenths = "tenths" in service.systems and all(_is_whole(columns[role]) for role in unclear)
        raise Question(
            f"Column {quoted(columns[unclear[0]].name)} does not say its unit, and its values could be in either "
            "system. Are the units metric (°C, mm) or imperial (°F, inches)?",
            "units",
            ["metric", "imperial", *["tenths"] * has_tenths],
        )

    usual = service.systems.get(system, SYSTEMS[system])
    units = {role: named[role] or getattr(usual, _quantity(role)) for role in columns}
    converted = {}
    for role, cells in columns.items():
        _, offset, factor = _UNITS[_quantity(role)][units[role]]
        converted[role] = ((cells - offset) * factor).round(3)
    guesses = listed(f"{columns[role].name} in {'inches' if units[role] == 'in' else units[role]}" for role in unclear)
    return converted, f"Its columns do not all say their units, so these are assumed: {guesses}." * is_guess


def _quantity(role: str) -> str:
    return role.partition("_")[0]


def _named_unit(role: str, name: str) -> str | None:
    units = _UNITS[_quantity(role)].items()
    return next((unit for unit, (ending, *_) in units if ending and re.search(f"({ending})$", slug(name))), None)


def _is_whole(cells: pd.Series) -> bool:
    return bool((cells.dropna() % 1 == 0).all())


def _system_of(
    columns: Mapping[str, pd.Series], named: Mapping[str, str | None], times: pd.Series, service: Service
) -> str | None:
    """Return the system that the temperatures point to, or None if they do not or the rain belies them."""
    roles = [role for role in columns if _quantity(role) == "temp" and columns[role].notna().any()]
    if not roles:
        return None
    temps = pd.concat([columns[role] for role in roles])
    rain = columns["precip_mm"] if named.get("precip_mm", "mm") is None else pd.Series([0.0])
    is_rain_whole = _is_whole(rain) and rain.max() > 0

    system = None
    if unit := next(filter(None, map(named.get, roles)), None):
        system = "imperial" if unit == "°F" else "metric"
    elif temps.dropna().between(*_KELVINS).all() and ("tenths" not in service.systems or not _is_whole(temps)):
        return "kelvin"
    elif temps.max() > _HOTTEST_F:
        # A warm week in whole kelvins looks like one in tenths of a degree.
        return None if not service.name and temps.min() > _KELVINS[0] else "tenths"
    elif "tenths" in service.systems and service.name and _is_whole(temps) and is_rain_whole:
        # Inches have hundredths, so this may be a cold spell in tenths.
        return None
    elif temps.max() > _HOTTEST_C:
        system = "imperial" if temps.min() > -40 else None
    elif times.dt.month.nunique() >= _MONTHS_WITH_A_SUMMER or (service.has_whole_fahrenheit and not _is_whole(temps)):
        system = "metric"
    elif temps.max() <= _USUAL_C:
        # Nobody rides much if 38 °F is the warmest.
        system = service.usual_system

    is_in_inches = system is not None and service.systems.get(system, SYSTEMS[system]).precip == "in"
    return None if is_in_inches and rain.max() > _MOST_INCHES else system
