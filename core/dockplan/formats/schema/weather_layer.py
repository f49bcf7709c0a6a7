"""Builds weather, with one row for each day or hour, in metric units."""

import re

import numpy as np
import pandas as pd

from dockplan.formats.schema import values, weather_hours
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.vocabulary import slug
from dockplan.formats.schema.weather_roles import is_chance
from dockplan.formats.schema.weather_services import service_of
from dockplan.formats.schema.weather_times import stamps_of
from dockplan.formats.schema.weather_units import in_metric
from dockplan.layers.weather import STANDARD_TIME
from dockplan.text import listed, quoted

_MEASURES = ("temp_c", "temp_max", "temp_min", "precip_mm", "wind_kmh", "snow_cm")
_NOT_MEASURED = (-9999, -999, -99.9, 999.9, 9999, 9999.9, 99.99)
_NUMBER_AND_UNIT = (
    r"(?i)^(?P<number>[-−]?[\d.,]+)\s*°?\s*(?P<unit>[cf]|mm|cm|in|inch(?:es)?|km/?h|kph|mph|m/s|kn|kts?)$"
)
_TRACE = {"precip_mm": 0.1, "snow_cm": 0.05}
# For each measure that a forecast leans on: its word, and what the name of a column that might hold it has in it.
_WANTED = {
    "temp_c": ("temperature", r"te?mp|(^|_)(t|c|f|deg)(_|$)"),
    "precip_mm": ("rain", r"rain|pr[e]?c|shower|regen|pluie|(^|_)(rr\d*|mm|in)(_|$)"),
}


def weather(builder: LayerBuilder) -> pd.DataFrame:
    """Return the canonical columns of a weather file, read by the conventions of the service that made it."""
    service = service_of(builder.raw)
    if service.name:
        builder.log.facts["weather service"] = service.name
    stamps = stamps_of(builder, service)
    builder.drop(stamps.times.isna(), "its time cannot be read")
    if not builder.kept.any():
        raise builder.refusal()

    given = {role: _measured(builder, role) for role in _MEASURES if builder.has(role) and _is_measure(builder, role)}
    metric, remark = in_metric(given, stamps.times, service, builder.hints.units)
    if remark:
        builder.log.remark(remark)

    reports = _with_mean_temperature(pd.DataFrame(metric, builder.raw.index), builder)
    for role in set(_TRACE) & set(reports):
        is_trace = builder[role].astype("str").str.strip().str.lower().isin(["t", "trace"])
        reports[role] = reports[role].mask(is_trace, _TRACE[role])
    for role in (role for role in _WANTED if role not in reports):
        reports[role] = np.nan
        _remark_on_lack(builder, role)

    places = values.text(builder["place"]).astype("str").fillna("") if builder.has("place") else ""
    reports = reports.assign(time=stamps.times, place=places)[builder.kept]
    if stamps.is_daily:
        merged = weather_hours.by_day(reports, builder.log)
    else:
        merged = _with_dry_blanks(weather_hours.by_hour(reports, service, builder.log), builder)
    if len(names := reports["place"].unique()) > 1:
        builder.log.remark(f"It holds {len(names)} places ({listed(names, 5)}), whose weather is averaged.")
    frame = merged.groupby("time").mean().round(3).reset_index()
    return frame.assign(**{STANDARD_TIME: True}) if stamps.is_standard_time else frame


def _is_measure(builder: LayerBuilder, role: str) -> bool:
    """Tell whether a role's column is what it seems. A bare "snow" is what fell only beside a column for the depth."""
    is_bare = role == "snow_cm" and slug(builder.log.columns[role]) == "snow" and role not in builder.hints.columns
    return not is_bare or bool({"snwd", "snow_depth", "snowdepth"} & set(map(slug, builder.raw)))


def _with_unit_in_name(cells: pd.Series) -> pd.Series:
    """Move a unit that the cells give, as in "0.2 in", to their column's name, where units are looked for."""
    parts = values.text(cells).astype("str").str.extract(_NUMBER_AND_UNIT)
    if parts["unit"].str.lower().nunique() != 1:
        return cells
    return parts["number"].fillna(cells.astype("str")).rename(f"{cells.name} ({parts['unit'].dropna().iloc[0]})")


def _measured(builder: LayerBuilder, role: str) -> pd.Series:
    cells = _with_unit_in_name(builder[role])
    number = values.numbers(cells, builder.hints.decimal).astype("float64").rename(cells.name)
    is_void = number.isin(_NOT_MEASURED) | ((number < 0) & (not role.startswith("temp")))
    builder.mend(is_void, f"{role} is a code for no measurement, so unknown")
    if builder[role].dtype.kind not in "iuf":
        words = builder[role].astype("str").str.strip().str.lower().fillna("")
        builder.mend(number.isna() & ~words.isin(["", "t", "trace"]), f"{role} is not a number, so unknown")
    return number.mask(is_void | ~builder.kept)


def _with_mean_temperature(reports: pd.DataFrame, builder: LayerBuilder) -> pd.DataFrame:
    if {"temp_max", "temp_min"} <= set(reports):
        middle = (reports["temp_max"] + reports["temp_min"]) / 2
        reports["temp_c"] = reports.get("temp_c", middle).fillna(middle)
    elif "temp_c" not in reports and "temp_max" in reports:
        reports["temp_c"] = reports["temp_max"]
        builder.log.remark("It has only each day's highest temperature, which stands in for the mean.")
    return reports.drop(columns=["temp_max", "temp_min"], errors="ignore")


def _remark_on_lack(builder: LayerBuilder, role: str) -> None:
    """Say that a measure is unknown, and name the columns that might hold it."""
    word, pattern = _WANTED[role]
    alike = [name for name in builder.raw if not builder.uses(name) and re.search(pattern, slug(name))]
    chances = [name for name in alike if is_chance(builder.raw[name].head(500))]
    words = [f"No column was found for the {word} ({role}), so it is unknown."]
    if chances:
        words.append(f"A chance or a per cent is not an amount: {listed(map(quoted, chances), 4)}.")
    if others := [name for name in alike if name not in chances]:
        words.append(f"If {listed(map(quoted, others), 4)} holds it, choose that column for {role}.")
    builder.log.remark(" ".join(words))


def _with_dry_blanks(hours: pd.DataFrame, builder: LayerBuilder) -> pd.DataFrame:
    """Return the hours with blank rain as none, if the file is one that gives a figure only when it rains."""
    rain = hours["precip_mm"]
    if rain.isna().mean() <= 0.5 or rain.isna().all():
        return hours
    builder.log.remark("Most hours have no figure for rain, which is taken to mean none.")
    return hours.assign(precip_mm=rain.fillna(0))
