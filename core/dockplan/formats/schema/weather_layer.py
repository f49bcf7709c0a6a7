"""Builds weather, with one row for each day or hour, in metric units."""

import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.temporal_layers import read_times
from dockplan.formats.schema.vocabulary import slug
from dockplan.formats.schema.weather_units import in_metric
from dockplan.text import listed

_MEASURES = ("temp_c", "temp_max", "temp_min", "precip_mm", "wind_kmh", "snow_cm")
_FALLEN = ("precip_mm", "snow_cm")
_NOT_MEASURED = (-9999, -999, -99.9, 999.9, 9999, 9999.9, 99.99)
_TRACE = {"precip_mm": 0.1, "snow_cm": 0.05}


def weather(builder: LayerBuilder) -> pd.DataFrame:
    times, names = _times(builder), list(builder.raw)
    builder.drop(times.isna(), "its time cannot be read")
    if not builder.kept.any():
        raise builder.refusal()

    roles = [role for role in _MEASURES if builder.has(role) and not _is_snow_depth(builder, role)]
    given = {role: _measured(builder, role) for role in roles}
    metric, remark = in_metric(given, times, names, builder.hints.units)
    if remark and not builder.hints.units:
        builder.log.remark(remark)

    frame = pd.DataFrame(metric)
    for role in set(_FALLEN) & set(frame):
        is_trace = builder[role].astype("str").str.strip().str.lower().isin(["t", "trace"])
        frame[role] = frame[role].mask(is_trace, _TRACE[role])
    if {"temp_max", "temp_min"} <= set(frame):
        middle = (frame["temp_max"] + frame["temp_min"]) / 2
        frame["temp_c"] = frame.get("temp_c", middle).fillna(middle)
    elif "temp_c" not in frame:
        frame["temp_c"] = frame["temp_max"]
        builder.log.remark("It has only each day's highest temperature, which stands in for the mean.")

    frame = frame.drop(columns=["temp_max", "temp_min"], errors="ignore").assign(time=times)
    frame["place"] = builder["place"].astype("str").fillna("") if builder.has("place") else ""
    return _one_row_a_time(frame[builder.kept], builder)


def _times(builder: LayerBuilder) -> pd.Series:
    if builder.has("time"):
        times = read_times(builder, {"time": "clock"}, lambda: None)["time"]
    else:
        parts = {part: values.numbers(builder[part]) for part in ("year", "month", "day") if builder.has(part)}
        times = pd.to_datetime(pd.DataFrame({"month": 0, "day": 0} | parts), errors="coerce")
    if not builder.has("hour") or (times != times.dt.normalize())[times.notna()].any():
        return times

    times += pd.to_timedelta(values.numbers(builder["hour"]), unit="h")
    # Meteostat's dumps count their hours in UTC.
    says_utc = "utc" in slug(str(builder["hour"].name)) or any(name.endswith("_source") for name in builder.raw)
    if times.dt.tz is None and (says_utc if builder.hints.utc is None else builder.hints.utc):
        times, zone = times.dt.tz_localize("UTC"), builder.hints.timezone
        builder.log.facts["times"] = f"converted to {zone}" if zone else "UTC, until joined to stations"
        return times.dt.tz_convert(zone).dt.tz_localize(None) if zone else times
    return times


def _is_snow_depth(builder: LayerBuilder, role: str) -> bool:
    """A bare "snow" is what fell only beside a column for the depth. Elsewhere it is the depth, or a flag."""
    is_bare = role == "snow_cm" and slug(builder.log.columns[role]) == "snow" and role not in builder.hints.columns
    return is_bare and not {"snwd", "snow_depth", "snowdepth"} & set(map(slug, builder.raw))


def _measured(builder: LayerBuilder, role: str) -> pd.Series:
    number = values.numbers(builder[role], builder.hints.decimal).astype("float64").rename(builder[role].name)
    is_void = number.isin(_NOT_MEASURED) | ((number < 0) & (not role.startswith("temp")))
    builder.mend(is_void, f"{role} is a code for no measurement, so unknown")
    if builder[role].dtype.kind not in "iuf":
        words = builder[role].astype("str").str.strip().str.lower().fillna("")
        builder.mend(number.isna() & ~words.isin(["", "t", "trace"]), f"{role} is not a number, so unknown")
    return number.mask(is_void | ~builder.kept)


def _one_row_a_time(frame: pd.DataFrame, builder: LayerBuilder) -> pd.DataFrame:
    """An airport reports several times in a rainy hour, each time with the hour's rain so far."""
    is_hourly = frame["time"].nunique() > frame["time"].dt.normalize().nunique()
    # A date is the same date in any zone.
    frame = frame.assign(
        time=frame["time"].dt.floor("h") if is_hourly else frame["time"].dt.tz_localize(None).dt.floor("D")
    )
    if is_hourly and frame["precip_mm"].isna().mean() > 0.5 and frame["precip_mm"].notna().any():
        frame["precip_mm"] = frame["precip_mm"].fillna(0)
        builder.log.remark("Most hours have no figure for rain, which is taken to mean none.")

    groups = frame.groupby(["place", "time"])
    if groups.ngroups < len(frame):
        builder.log.remark(f"Several reports of one {'hour' if is_hourly else 'day'} are merged.")
    merged = groups.mean().assign(**groups[[name for name in _FALLEN if name in frame]].max())
    if len(places := frame["place"].unique()) > 1:
        builder.log.remark(f"It holds {len(places)} places ({listed(places, 5)}), whose weather is averaged.")
    return merged.groupby("time").mean().round(3).reset_index()
