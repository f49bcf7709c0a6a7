"""Builds the kinds that run over time: trips and status. Their times end up local, or else marked as UTC."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from dockplan.arrays import Flags
from dockplan.errors import InputError
from dockplan.formats.schema import station_counts, trip_checks, values
from dockplan.formats.schema.bike_kinds import add_bike_type
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.dates import parse_times
from dockplan.formats.schema.repeats import sharing_a_key
from dockplan.formats.schema.vocabulary import concepts_of
from dockplan.layers.time_zones import in_local_time, zone_at

_HOUR = pd.Timedelta(hours=1)


def trips(builder: LayerBuilder) -> pd.DataFrame:
    for end in ("start", "end"):
        add_station(builder, f"{end}_")
    zone = cache(lambda: zone_of(builder, "start_"))
    roles = {"started_at": "start_clock"} | ({"ended_at": "end_clock"} if builder.has("ended_at") else {})
    times = read_times(builder, roles, zone)
    start = times["started_at"]
    end = times["ended_at"] if "ended_at" in times else start + _durations(builder)
    if builder.log.columns.get("ended_at") == builder.log.columns["started_at"]:
        end = end.mask(end < start, end + 24 * _HOUR)
    builder.drop(start.isna() | end.isna(), "its start or end is not a time")
    if start.dt.tz is None:
        end = _across_clock_changes(builder, start, end, zone)
    builder.drop(end < start, "it ends before it starts")
    trip_checks.drop_repeats(builder, start, end)
    start, end = trip_checks.true_times(builder, start, end)
    if builder.has("bike_id"):
        builder.restate("bike_id", values.text(builder["bike_id"]))
    add_bike_type(builder)

    no_start, no_end = (builder.made[f"{end}_station_id"].isna() for end in ("start", "end"))
    # They are real trips, and the end that has a station still counts as demand there.
    builder.doubt(no_start & no_end, "no station at either end")
    builder.doubt(no_start ^ no_end, "no station at one end")
    builder.made |= {"started_at": start, "ended_at": end}
    return builder.frame(typed=False)


def status(builder: LayerBuilder) -> pd.DataFrame:
    add_station(builder, "")
    builder.made |= read_times(builder, {"time": "clock"}, lambda: zone_of(builder, ""))
    builder.drop(builder.made["time"].isna(), "its time cannot be read")
    builder.drop(builder.made["station_id"].isna(), "no station")

    _, bikes, docks = station_counts.counts_of(builder)
    closed = station_counts.closed_rows(builder)
    is_stale = pd.Series(False, builder.raw.index)
    if (reported := counted_at(builder, lambda: zone_of(builder, ""))) is not None:
        # A day's slack either way does not matter here, so a time in UTC can stand beside a local one.
        now = builder.made["time"].dt.tz_localize(None)
        is_stale = station_counts.stale_rows(builder, reported.dt.tz_localize(None), now, closed)
        if "counted_at" in builder.raw:
            builder.restate("counted_at", reported)
    bikes, docks = (values.whole_numbers(count).mask(is_stale) for count in (bikes, docks))
    builder.made |= {"bikes": bikes, "docks": docks}
    if closed is not None:
        builder.made["closed"] = closed
    station_counts.add_details(builder, bikes, ~is_stale)

    readings = pd.DataFrame({name: builder.made[name] for name in ("time", "station_id", "bikes", "docks")}, copy=False)
    builder.drop(_given_again(readings), "the same reading as an earlier row")
    return builder.frame(typed=False)


def _given_again(readings: pd.DataFrame) -> Flags:
    """Where clocks go back, a station is read twice at one time of the clock, and may well have the same counts."""
    station = readings["station_id"].astype("category").cat.codes.to_numpy()
    is_again = sharing_a_key([readings["time"].array.asi8, station])
    suspects = readings[is_again]
    could_be_true = _may_come_twice(suspects["time"]) & (suspects["time"].dt.tz is None)
    copy = suspects.groupby(list(suspects), observed=True, dropna=False).cumcount()
    is_again[is_again] = copy > could_be_true
    return is_again


def _may_come_twice(times: pd.Series) -> pd.Series:
    """Wherever clocks go back, they do so early on a Sunday in these months."""
    return (times.dt.day_of_week == 6) & times.dt.month.isin([4, 10, 11]) & times.dt.hour.between(1, 3)


def counted_at(
    builder: LayerBuilder, zone_here: Callable[[], str | None], *, is_needed: bool = False
) -> pd.Series | None:
    """When each station last reported. Unless it `is_needed`, a column that cannot be read only costs a remark."""
    if not builder.has("counted_at"):
        return None
    facts = dict(builder.log.facts)
    try:
        clock = "clock" if builder.log.kind == "stations" else ""
        return read_times(builder, {"counted_at": clock}, zone_here)["counted_at"]
    except InputError as error:
        if is_needed or "counted_at" in builder.hints.columns:
            raise
        builder.log.remark(f"The time of the counts is unknown. {error}")
        del builder.log.columns["counted_at"]
        return None
    finally:
        builder.log.facts |= facts


def read_times(
    builder: LayerBuilder, clocks: dict[str, str], zone_here: Callable[[], str | None]
) -> dict[str, pd.Series]:
    """Each role's times. `clocks` names the role that may hold the time of day apart from the date."""
    pairs = [(builder[role], builder[clock] if builder.has(clock) else None) for role, clock in clocks.items()]
    parsed, order = parse_times(pairs, builder.hints.date_order, dates_will_do=builder.log.kind == "weather")
    if order:
        builder.log.facts["date order"] = order
    says_utc = any("utc" in concepts_of(str(column.name))[0] for column, _ in pairs)
    unmarked = 0.0 if (says_utc if builder.hints.utc is None else builder.hints.utc) else None
    offsets = [unmarked if times.offset_s is None else times.offset_s for times in parsed]
    if builder.hints.utc is False or any(offset is None for offset in offsets):
        builder.log.facts["times"] = "local, as written"
        return {role: times.clock for role, times in zip(clocks, parsed, strict=True)}
    # A cell that lacks the offset of its neighbours shares it.
    offsets = [offset.ffill().bfill() if isinstance(offset, pd.Series) else offset for offset in offsets]
    instants = pd.DataFrame(
        {
            role: (times.clock - pd.to_timedelta(offset, unit="s")).astype("datetime64[us]").dt.tz_localize("UTC")
            for role, times, offset in zip(clocks, parsed, offsets, strict=True)
        }
    )
    if zone := builder.hints.timezone or builder.table.timezone or _own_zone(pairs[0][0]) or zone_here():
        builder.log.facts["times"] = f"converted to {zone}"
        return dict(in_local_time(instants, zone).items())
    if any(np.any(offset != 0) for offset in offsets):
        builder.log.facts["times"] = "local, by their offsets"
        first = instants.iloc[:, 0]
        return {role: parsed[0].clock + (column - first) for role, column in instants.items()}
    builder.log.facts["times"] = "UTC, until joined to stations or given a time zone"
    return dict(instants.items())


def _own_zone(column: pd.Series) -> str | None:
    """The city's zone, where a typed column names one."""
    name = str(getattr(column.dtype, "tz", ""))
    return name if "/" in name and "UTC" not in name else None


def add_station(builder: LayerBuilder, prefix: str) -> None:
    """Add the station's id, or failing that its name or its place, which a run joins just as well."""
    ids = values.ids(builder[f"{prefix}station_id"]) if builder.has(f"{prefix}station_id") else None
    if ids is not None:
        builder.remark_on_rounding(f"{prefix}station_id", ids)
    if builder.has(f"{prefix}station_name"):
        builder.made[f"{prefix}station_name"] = names = values.text(builder[f"{prefix}station_name"]).astype("category")
        if ids is None:
            builder.log.remark("There are no station ids, so stations go by name.")
            ids = names
        elif (named_only := ids.isna() & names.notna()).any():
            builder.mend(named_only, "a station with no id, so it goes by name")
            spare = names[named_only].astype("str")
            ids = ids.cat.add_categories(pd.Index(spare.unique()).difference(ids.cat.categories))
            ids[named_only] = spare
    if (place := builder.place(prefix)) is not None:
        builder.made[f"{prefix}lat"], builder.made[f"{prefix}lon"] = place
        if ids is None and builder.log.kind != "vehicles":
            builder.log.remark("There are no station ids or names, so stations go by position.")
            lat, lon = (pd.Series(axis, builder.raw.index).round(5).astype("str") for axis in place)
            ids = (lat + " " + lon).astype("category")
    builder.made[f"{prefix}station_id"] = ids if ids is not None else pd.Series(None, builder.raw.index, "str")


def zone_of(builder: LayerBuilder, prefix: str) -> str | None:
    """Return the time zone at the rows' places, if they have any."""
    lat, lon = (np.asarray(builder.made.get(f"{prefix}{axis}", []))[:10_000] for axis in ("lat", "lon"))
    known = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & (lat != 0)
    return zone_at(lat[known], lon[known]) if known.any() else None


def _durations(builder: LayerBuilder) -> pd.Series:
    seconds, unit = trip_checks.durations_s(builder)
    builder.log.remark(f"There is no end time, so it is the start plus {builder['duration'].name}, taken as {unit}.")
    return pd.to_timedelta(seconds.round(), unit="s")


def _across_clock_changes(
    builder: LayerBuilder, start: pd.Series, end: pd.Series, zone_here: Callable[[], str | None]
) -> pd.Series:
    """Puts the end on the start's clock, so that the trip's length is true."""
    length = end - start
    odd = np.flatnonzero(((length < pd.Timedelta(0)) & (length > -_HOUR)) | (length > _HOUR))
    if not len(odd):
        return end
    began, ended = start.iloc[odd], end.iloc[odd]
    if zone := builder.hints.timezone or zone_here():
        # In the hour that comes twice, a start is taken as the first time round and an end as the second.
        first, second = (
            times.dt.tz_localize(zone, ambiguous=np.full(len(odd), summer), nonexistent="NaT")
            for times, summer in ((began, True), (ended, False))
        )
        shift = ((second - first) - (ended - began)).fillna(pd.Timedelta(0))
        shift = shift.where((ended < began) | (shift < pd.Timedelta(0)), pd.Timedelta(0))
    else:
        shift = (_may_come_twice(began) & (ended < began) & (began.dt.hour == ended.dt.hour)).astype(int) * _HOUR
    shift = shift[shift != pd.Timedelta(0)]
    builder.mend(start.index.isin(shift.index), "it spans a clock change, so it ends on the clock that it started on")
    end = end.copy()
    end[shift.index] += shift
    return end
