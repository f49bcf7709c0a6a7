"""Reads the times of a weather file, and puts them on the city's clock as far as that is known."""

import re
from typing import NamedTuple

import pandas as pd

from dockplan.formats.schema import values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.dates import Times, parse_times
from dockplan.formats.schema.vocabulary import slug
from dockplan.formats.schema.weather_roles import PACKED_TIME, is_packed
from dockplan.formats.schema.weather_services import Service
from dockplan.layers import time_zones
from dockplan.layers.time_zones import dates_of, from_standard_time, zone_at

# Between these hours of UTC it is midnight somewhere, and the middle of the day before somewhere else.
_EITHER_DAY = (11, 20)


class Stamps(NamedTuple):
    """When each row of a weather file was, in local time, or in UTC until the city is known."""

    times: pd.Series
    is_daily: bool
    is_standard_time: bool = False
    """Whether daylight saving is still to be added."""


def stamps_of(builder: LayerBuilder, service: Service) -> Stamps:
    """Return the rows' times. The user's hint outranks the file's offsets and names, and those outrank the service."""
    clock, offset_s = _as_written(builder)
    is_daily = time_zones.is_daily(clock)
    if is_daily and (clock == clock.dt.normalize())[clock.notna()].all():
        # A date is the same date in any zone.
        return Stamps(clock, True)

    kind = "local" if builder.hints.utc is False else "utc" if builder.hints.utc else _named_clock(builder)
    if kind is None and offset_s is None and not is_daily:
        kind = service.clock
        if service.doubt:
            builder.log.remark(service.doubt)
    if builder.hints.utc is False or (offset_s is None and kind != "utc"):
        return _of_local_clock(builder, clock, is_daily, is_standard=kind == "standard")

    # A cell that lacks the offset of its neighbours shares it.
    offset_s = offset_s.ffill().bfill() if isinstance(offset_s, pd.Series) else pd.Series(offset_s or 0, clock.index)
    instants = (clock - pd.to_timedelta(offset_s, unit="s")).dt.tz_localize("UTC")
    if zone := _zone(builder):
        builder.log.facts["times"], clock = f"converted to {zone}", instants.dt.tz_convert(zone).dt.tz_localize(None)
    elif offset_s.any():
        builder.log.facts["times"] = "local, by their offsets"
    elif is_daily and not clock.dt.hour.between(*_EITHER_DAY).any():
        builder.log.remark("Its days are stamped in UTC. Each is assumed to be the day whose midnight is nearest.")
        clock = clock.dt.round("D")
    else:
        builder.log.facts["times"] = "UTC, until joined to stations or given a time zone"
        return Stamps(instants, is_daily)
    return Stamps(dates_of(clock) if is_daily else clock, is_daily)


def _of_local_clock(builder: LayerBuilder, clock: pd.Series, is_daily: bool, *, is_standard: bool) -> Stamps:
    builder.log.facts["times"] = "local, as written"
    if is_daily:
        if len(late := clock[(clock.dt.hour >= 12) & (clock.dt.minute % 30 == 0)]):
            builder.log.remark(
                f"Its days are stamped with an hour, such as {late.iloc[0]:%H:%M}, and are assumed to be the dates as "
                "written. If that hour is the city's midnight in UTC, say that the times are in UTC."
            )
        return Stamps(clock.dt.normalize(), True)
    if is_standard and (zone := _zone(builder)):
        builder.log.facts["times"] = f"converted from standard time to {zone}"
        return Stamps(from_standard_time(clock, zone), False)
    if is_standard:
        builder.log.facts["times"] = "standard time, until joined to stations or given a time zone"
    return Stamps(clock, False, is_standard)


def _as_written(builder: LayerBuilder) -> Times:
    """Return the times from one column, or put together from a date, an hour and a minute."""
    if builder.has("time"):
        column = builder["time"]
        if is_packed(column):
            digits = values.text(column).astype("str")
            digits = digits.where(digits.str.fullmatch(PACKED_TIME)).str.pad(12, "right", "0")
            column = digits.str.replace(r"(....)(..)(..)(..)(..)", r"\1-\2-\3 \4:\5", regex=True)
    else:
        parts = {part: values.numbers(builder[part]) for part in ("year", "month", "day") if builder.has(part)}
        days = pd.to_datetime(pd.DataFrame({"month": 0, "day": 0} | parts), errors="coerce")
        column = days.dt.strftime("%Y-%m-%d").rename(builder["year"].name)

    has_own_clock = bool(column.head(500).astype("str").str.contains(r"[1-9]\d?:\d\d|\d:[0-5][1-9]").any())
    clock = builder["clock"] if builder.has("clock") and not has_own_clock else None
    hours = builder["hour"] if builder.has("hour") else None
    if clock is None and hours is not None and not has_own_clock and hours.astype("str").str.contains(":").any():
        clock, hours = hours, None
    (times,), order = parse_times([(column, clock)], builder.hints.date_order, dates_will_do=True)
    if order:
        builder.log.facts["date order"] = order
    if hours is None or (times.clock != times.clock.dt.normalize())[times.clock.notna()].any():
        return times

    hour, minute = values.numbers(hours), values.numbers(builder["minute"]) if builder.has("minute") else 0
    if hour.max() > 24:
        # Written as 1330.
        hour, minute = hour // 100, hour % 100
    return Times(times.clock + pd.to_timedelta(hour.where(hour <= 24) * 60 + minute, unit="min"), times.offset_s)


def _named_clock(builder: LayerBuilder) -> str | None:
    """Return the clock that the names of the time's columns give, as "Date/Time (LST)" does."""
    names = [slug(builder.log.columns[role]) for role in ("time", "clock", "hour") if builder.has(role)]
    words = {word for name in names for word in name.split("_")}
    return "utc" if words & {"utc", "gmt"} else "standard" if "lst" in words else "local" if "local" in words else None


def _zone(builder: LayerBuilder) -> str | None:
    """Return the city's time zone, from the user, the file's own word or the weather station's place."""
    own = str(getattr(builder["time"].dtype, "tz", "")) if builder.has("time") else ""
    if zone := builder.hints.timezone or builder.table.timezone or (own if "/" in own and "UTC" not in own else None):
        return zone
    axes = [
        next((name for name in builder.raw if re.fullmatch(pattern, slug(name))), None)
        for pattern in (r"lat(itude)?(_y)?", r"(lon|lng|longitude)(_x)?")
    ]
    if None in axes:
        return None
    lat, lon = (values.coordinates(builder.raw[name].head(1000), builder.hints.decimal) for name in axes)
    known = (lat.abs() <= 90) & (lon.abs() <= 180) & (lat != 0)
    zone = zone_at(lat[known], lon[known]) if known.any() else None
    # A buoy's zone is not the city's.
    return None if zone is None or zone.startswith("Etc/") else zone
