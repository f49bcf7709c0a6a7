"""Builds the kinds that run over time: trips and status. Their times end up local, or else marked as UTC."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.formats.meaning import stock, trip_checks, values
from dockplan.formats.meaning.dates import parse_times
from dockplan.formats.meaning.draft import Draft
from dockplan.formats.meaning.vocabulary import concepts_of
from dockplan.layers.zones import in_local_time, zone_at

_HOUR = pd.Timedelta(hours=1)


def trips(draft: Draft) -> pd.DataFrame:
    for end in ("start", "end"):
        _station_of(draft, f"{end}_")
    zone = cache(lambda: _zone_of(draft, "start_"))
    roles = {"started_at": "start_clock"} | ({"ended_at": "end_clock"} if draft.has("ended_at") else {})
    times = read_times(draft, roles, zone)
    start = times["started_at"]
    end = times["ended_at"] if "ended_at" in times else start + _durations(draft)
    if draft.account.columns.get("ended_at") == draft.account.columns["started_at"]:
        end = end.mask(end < start, end + 24 * _HOUR)
    draft.drop(start.isna() | end.isna(), "its start or end is not a time")
    if start.dt.tz is None:
        end = _across_clock_changes(draft, start, end, zone)
    draft.drop(end < start, "it ends before it starts")
    trip_checks.drop_repeats(draft, start, end)
    start, end = trip_checks.true_times(draft, start, end)
    if draft.has("bike_id"):
        draft.restate("bike_id", values.text(draft["bike_id"]))

    no_start, no_end = (draft.made[f"{end}_station_id"].isna() for end in ("start", "end"))
    # They are real trips, and the end that has a station still counts as demand there.
    draft.doubt(no_start & no_end, "no station at either end")
    draft.doubt(no_start ^ no_end, "no station at one end")
    draft.made |= {"started_at": start, "ended_at": end}
    return draft.frame(typed=False)


def status(draft: Draft) -> pd.DataFrame:
    _station_of(draft, "")
    draft.made |= read_times(draft, {"time": "clock"}, lambda: _zone_of(draft, ""))
    draft.drop(draft.made["time"].isna(), "its time cannot be read")
    draft.drop(draft.made["station_id"].isna(), "no station")

    _, bikes, docks = stock.counts_of(draft)
    closed = stock.closed_rows(draft)
    is_stale = pd.Series(False, draft.raw.index)
    if (reported := counted_at(draft, lambda: _zone_of(draft, ""))) is not None:
        # A day's slack either way does not matter here, so a time in UTC can stand beside a local one.
        now = draft.made["time"].dt.tz_localize(None)
        is_stale = stock.stale_rows(draft, reported.dt.tz_localize(None), now, closed)
        if "counted_at" in draft.raw:
            draft.restate("counted_at", reported)
    draft.made |= {"bikes": bikes.mask(is_stale), "docks": docks.mask(is_stale)}
    if closed is not None:
        draft.made["closed"] = closed
    stock.add_details(draft, ~is_stale)

    readings = pd.DataFrame({name: draft.made[name] for name in ("time", "station_id", "bikes", "docks")})
    draft.drop(readings.duplicated(), "the same reading as an earlier row")
    return draft.frame(typed=False)


def counted_at(draft: Draft, zone_here: Callable[[], str | None], *, is_needed: bool = False) -> pd.Series | None:
    """When each station last reported. Unless it `is_needed`, a column that cannot be read only costs a remark."""
    if not draft.has("counted_at"):
        return None
    facts = dict(draft.account.facts)
    try:
        clock = "clock" if draft.account.kind == "stations" else ""
        return read_times(draft, {"counted_at": clock}, zone_here)["counted_at"]
    except InputError as error:
        if is_needed or "counted_at" in draft.hints.columns:
            raise
        draft.account.remark(f"The time of the counts is unknown. {error}")
        del draft.account.columns["counted_at"]
        return None
    finally:
        draft.account.facts |= facts


def read_times(draft: Draft, clocks: dict[str, str], zone_here: Callable[[], str | None]) -> dict[str, pd.Series]:
    """Each role's times. `clocks` names the role that may hold the time of day apart from the date."""
    pairs = [(draft[role], draft[clock] if draft.has(clock) else None) for role, clock in clocks.items()]
    parsed, order = parse_times(pairs, draft.hints.date_order)
    if order:
        draft.account.facts["date order"] = order
    says_utc = any("utc" in concepts_of(str(column.name))[0] for column, _ in pairs)
    unmarked = 0.0 if (says_utc if draft.hints.utc is None else draft.hints.utc) else None
    offsets = [unmarked if times.offset_s is None else times.offset_s for times in parsed]
    if draft.hints.utc is False or any(offset is None for offset in offsets):
        draft.account.facts["times"] = "local, as written"
        return {role: times.clock for role, times in zip(clocks, parsed, strict=True)}
    # A cell that lacks the offset of its neighbours shares it.
    offsets = [offset.ffill().bfill() if isinstance(offset, pd.Series) else offset for offset in offsets]
    instants = pd.DataFrame(
        {
            role: (times.clock - pd.to_timedelta(offset, unit="s")).astype("datetime64[us]").dt.tz_localize("UTC")
            for role, times, offset in zip(clocks, parsed, offsets, strict=True)
        }
    )
    if zone := draft.hints.timezone or draft.table.timezone or zone_here():
        draft.account.facts["times"] = f"converted to {zone}"
        return dict(in_local_time(instants, zone).items())
    if any(np.any(offset != 0) for offset in offsets):
        draft.account.facts["times"] = "local, by their offsets"
        first = instants.iloc[:, 0]
        return {role: parsed[0].clock + (column - first) for role, column in instants.items()}
    draft.account.facts["times"] = "UTC, until joined to stations or given a time zone"
    return dict(instants.items())


def _station_of(draft: Draft, prefix: str) -> None:
    """The station's id, or failing that its name or its place, which a run joins just as well."""
    ids = values.text(draft[f"{prefix}station_id"]).astype("category") if draft.has(f"{prefix}station_id") else None
    if ids is not None:
        draft.remark_on_rounding(f"{prefix}station_id", ids)
    if draft.has(f"{prefix}station_name"):
        draft.made[f"{prefix}station_name"] = names = values.text(draft[f"{prefix}station_name"]).astype("category")
        if ids is None:
            draft.account.remark("There are no station ids, so stations go by name.")
            ids = names
        elif (named_only := ids.isna() & names.notna()).any():
            draft.mend(named_only, "a station with no id, so it goes by name")
            spare = names[named_only].astype("str")
            ids = ids.cat.add_categories(pd.Index(spare.unique()).difference(ids.cat.categories))
            ids[named_only] = spare
    if (place := draft.place(prefix)) is not None:
        draft.made[f"{prefix}lat"], draft.made[f"{prefix}lon"] = place
        if ids is None:
            draft.account.remark("There are no station ids or names, so stations go by position.")
            lat, lon = (pd.Series(axis, draft.raw.index).round(5).astype("str") for axis in place)
            ids = (lat + " " + lon).astype("category")
    draft.made[f"{prefix}station_id"] = ids if ids is not None else pd.Series(None, draft.raw.index, "str")


def _zone_of(draft: Draft, prefix: str) -> str | None:
    lat, lon = (np.asarray(draft.made.get(f"{prefix}{axis}", []))[:10_000] for axis in ("lat", "lon"))
    known = (np.abs(lat) <= 90) & (np.abs(lon) <= 180) & (lat != 0)
    return zone_at(lat[known], lon[known]) if known.any() else None


def _durations(draft: Draft) -> pd.Series:
    seconds, unit = trip_checks.durations_s(draft)
    draft.account.remark(f"There is no end time, so it is the start plus {draft['duration'].name}, taken as {unit}.")
    return pd.to_timedelta(seconds.round(), unit="s")


def _across_clock_changes(
    draft: Draft, start: pd.Series, end: pd.Series, zone_here: Callable[[], str | None]
) -> pd.Series:
    """Puts the end on the start's clock, so that the trip's length is true."""
    length = end - start
    odd = np.flatnonzero(((length < pd.Timedelta(0)) & (length > -_HOUR)) | (length > _HOUR))
    if not len(odd):
        return end
    began, ended = start.iloc[odd], end.iloc[odd]
    if zone := draft.hints.timezone or zone_here():
        # In the hour that comes twice, a start is taken as the first time round and an end as the second.
        first, second = (
            times.dt.tz_localize(zone, ambiguous=np.full(len(odd), summer), nonexistent="NaT")
            for times, summer in ((began, True), (ended, False))
        )
        shift = ((second - first) - (ended - began)).fillna(pd.Timedelta(0))
        shift = shift.where((ended < began) | (shift < pd.Timedelta(0)), pd.Timedelta(0))
    else:
        # Wherever clocks go back, they do so early on a Sunday in these months.
        autumn = (began.dt.day_of_week == 6) & began.dt.month.isin([4, 10, 11]) & began.dt.hour.between(1, 3)
        shift = (autumn & (ended < began) & (began.dt.hour == ended.dt.hour)).astype(int) * _HOUR
    shift = shift[shift != pd.Timedelta(0)]
    draft.mend(start.index.isin(shift.index), "it spans a clock change, so it ends on the clock that it started on")
    end = end.copy()
    end[shift.index] += shift
    return end
