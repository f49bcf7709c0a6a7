"""Builds the kinds that lie on the map: stations, riders, and areas or other context."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from dockplan.formats.meaning import places, states, stock, values
from dockplan.formats.meaning.draft import Draft
from dockplan.formats.meaning.filler import drop_totals
from dockplan.formats.meaning.places import Floats
from dockplan.formats.meaning.timed import counted_at, read_times
from dockplan.layers.layer import is_spatial
from dockplan.layers.zones import zone_at

_NEAR_DEGREES = 1.0
_FAR_DEGREES = 3.0
_SAME_SPOT_DECIMALS = 4
_MOST_OVER_CAPACITY = 1.25
_BIKE_OR_STATION = re.compile(
    r"(?i)(is[_ ]?)?((?P<bike>bike|(free[_ ]?)?floating)|(?P<station>spot|station))|(?P<type>(\w+[_ ]?)?type)"
)
_STATION_TYPES = r"(?i).*(station|dock|hub|spot)"
_LOOSE_TYPES = r"(?i)(free|loose|single)?[_ -]?(bike|bicycle|vehicle|floating)"


def stations(draft: Draft) -> pd.DataFrame:
    drop_totals(draft, "station_id")
    place = draft.place("", vertex=0)
    assert place is not None
    lat, lon = _mend_strays(draft, *place)
    draft.drop_placeless(lat, lon, "")
    names = values.text(draft["name"]).astype("str") if draft.has("name") else None
    capacity, bikes, docks = stock.counts_of(draft)
    _drop_loose_bikes(draft, names, ~((capacity > 0) | (docks > 0) | (bikes > 1)))
    if not draft.alive.any():
        raise draft.refusal()
    city = lat[draft.alive], lon[draft.alive]
    draft.doubt(_degrees_from_middle(lat, lon, *city) > _FAR_DEGREES, "far from all the others")

    spots = pd.DataFrame({"lat": lat, "lon": lon}, draft.raw.index).round(_SAME_SPOT_DECIMALS)
    is_history = (spots if names is None else spots.assign(name=names))[draft.alive].duplicated().mean() > 0.25
    has_counts = bikes.notna().any() or docks.notna().any()
    reported = counted_at(draft, lambda: zone_at(*city), is_needed=is_history) if has_counts or is_history else None
    if reported is None:
        draft.account.columns.pop("counted_at", None)
    elif is_history:
        _drop_older_readings(draft, reported, spots, names)

    ids = _ids(draft, "station_id", names)
    # Feeds and archives repeat a station; the row with the later time, or else the later row, is the fresher.
    in_order = spots.assign(id=ids, time=reported)[draft.alive].sort_values("time", kind="stable", na_position="first")
    repeats = in_order.duplicated(["id", "lat", "lon"], keep="last").reindex(ids.index, fill_value=False)
    draft.drop(repeats, "the same id and place as a later row")
    draft.made |= {"station_id": _made_distinct(draft, ids), "lat": lat, "lon": lon}
    if names is not None:
        draft.made["name"] = names
        twins = spots.assign(name=names)[draft.alive & names.notna()].duplicated()
        draft.doubt(twins.reindex(ids.index, fill_value=False), "the name and place of a station with another id")
    if draft.has("short_name"):
        draft.made["short_name"] = values.text(draft["short_name"]).astype("str")

    _add_counts(draft, capacity, bikes, docks, reported)
    return draft.frame(typed=True)


def _add_counts(
    draft: Draft, capacity: pd.Series, bikes: pd.Series, docks: pd.Series, reported: pd.Series | None
) -> None:
    if (closed := stock.closed_rows(draft, bikes=bikes)) is not None:
        draft.made["closed"] = closed
        if count := int(closed[draft.alive].sum()):
            draft.account.facts["closed stations"] = f"{count:,}, shown on the map and left out of plans"

    is_stale = pd.Series(False, draft.raw.index)
    if reported is not None and reported[draft.alive].notna().any():
        # Not the very latest, since one station's clock may be wrong.
        now = reported[draft.alive].quantile(0.9, interpolation="higher")
        if (published := draft.table.published) is not None:
            now = published.tz_localize(None)
        is_stale = stock.stale_rows(draft, reported, now, closed)
        draft.restate("counted_at", reported)
    bikes, docks = bikes.mask(is_stale), docks.mask(is_stale)
    stock.add_details(draft, ~is_stale)

    draft.doubt(bikes > capacity, "more bikes than capacity; plans go by bikes and docks")
    is_overfull = (bikes <= capacity) & (bikes + docks > _MOST_OVER_CAPACITY * capacity + 2)
    draft.doubt(is_overfull, "more bikes and free docks than capacity; plans go by bikes and docks")
    if ((bikes + docks) / capacity)[draft.alive].dropna().lt(0.5).mean() > 0.5:
        draft.account.remark("At most stations, bikes and free docks come to under half the capacity. Check all three.")
    draft.made |= {"capacity": capacity, "bikes": bikes, "docks": docks}
    for role in ("capacity", "bikes", "docks"):
        if draft.has(role) and values.is_blank(draft[role]).all():
            draft.account.columns.pop(role)


def _drop_loose_bikes(draft: Draft, names: pd.Series | None, is_small: pd.Series) -> None:
    """Feeds of mixed systems list each bike that is parked in the street as a place of its own."""
    is_bike = pd.Series(False, draft.raw.index)
    if names is not None:
        is_bike |= names.str.fullmatch(r"(?i)(e-?)?bike[ #]*\d+").fillna(False)
    for name in draft.raw:
        if not draft.uses(name) and (says := _BIKE_OR_STATION.fullmatch(name)):
            if says.lastgroup == "type":
                # "Bike" is also a type of station, so it tells only beside rows that are called stations.
                types = draft.raw[name].astype("str")
                is_bike |= types.str.fullmatch(_LOOSE_TYPES) & types.str.fullmatch(_STATION_TYPES).any()
            else:
                is_bike |= states.flags(draft.raw[name]) == (says.lastgroup == "bike")
    draft.drop(is_bike & is_small, "a single parked bike, and not a station")


def _drop_older_readings(draft: Draft, reported: pd.Series, spots: pd.DataFrame, names: pd.Series | None) -> None:
    """A status history, opened as stations."""
    if draft.has("station_id"):
        keys = values.text(draft["station_id"]).to_frame()
    else:
        keys = spots if names is None else spots.assign(name=names)
    in_order = reported[draft.alive].sort_values(kind="stable", na_position="first").index
    is_older = keys.loc[in_order].dropna(how="all").duplicated(keep="last")
    draft.drop(is_older.reindex(keys.index, fill_value=False), "the station has a later reading")


def riders(draft: Draft) -> pd.DataFrame:
    for end, vertex, words in (("origin", 0, " for the origin"), ("dest", -1, " for the destination")):
        place = draft.place(f"{end}_", vertex=vertex)
        assert place is not None
        draft.drop_placeless(*place, words)
        draft.made[f"{end}_lat"], draft.made[f"{end}_lon"] = place
    draft.made["rider_id"] = _made_distinct(draft, _ids(draft, "rider_id", None))
    if draft.has("appears_at") and draft.alive.any():
        origins = (draft.made[f"origin_{axis}"][draft.alive] for axis in ("lat", "lon"))
        draft.made |= read_times(draft, {"appears_at": "clock"}, lambda: zone_at(*origins))
        unread = draft.made["appears_at"].isna() & ~values.is_blank(draft["appears_at"])
        draft.mend(unread, "appears_at is no time, so unknown")
    return draft.frame(typed=True)


def context(draft: Draft) -> pd.DataFrame:
    frame = draft.table.frame
    if not is_spatial(frame):
        return draft.frame(typed=True)
    draft.drop(frame.geometry.isna() | frame.geometry.is_empty, "no geometry")
    table, shapes = draft.frame(typed=False), frame.geometry[draft.alive]
    corners = shapes.bounds
    crs = places.crs_of(frame.crs, corners["minx"].to_numpy(), corners["miny"].to_numpy(), draft.hints, draft.account)
    return gpd.GeoDataFrame(table, geometry=shapes.set_crs(crs, allow_override=True))


def streets(draft: Draft) -> pd.DataFrame:
    frame = draft.table.frame
    if is_spatial(frame) and (is_line := frame.geom_type.str.endswith("LineString")).any():
        draft.drop(~is_line, "not a line")
    return context(draft)


def _ids(draft: Draft, role: str, names: pd.Series | None) -> pd.Series:
    numbered = pd.Series(np.cumsum(draft.alive), draft.raw.index).astype("str")
    if draft.has(role):
        ids = values.text(draft[role]).astype("str")
        draft.remark_on_rounding(role, ids)
        draft.mend(ids.isna(), "no id, so given one")
        return ids.fillna(("row " + numbered) if names is None else names.fillna("row " + numbered))
    by_name = names is not None and names[draft.alive].notna().all() and names[draft.alive].is_unique
    draft.account.remark(f"There is no id column, so {'names' if by_name else 'row numbers'} serve as ids.")
    return names if by_name else numbered


def _made_distinct(draft: Draft, ids: pd.Series) -> pd.Series:
    repeat = ids[draft.alive].groupby(ids[draft.alive]).cumcount().reindex(ids.index, fill_value=0)
    draft.mend(repeat > 0, "the id of another row, so numbered (2), (3) and so on")
    return ids.mask(repeat > 0, ids + " (" + (repeat + 1).astype("str") + ")")


def _degrees_from_middle(lat: Floats, lon: Floats, all_lat: Floats, all_lon: Floats) -> Floats:
    return np.hypot(lat - np.nanmedian(all_lat), lon - np.nanmedian(all_lon))


def _mend_strays(draft: Draft, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """A lone station far from the rest, that a swap or a lost minus sign would put among them."""
    known = np.isfinite(lat) & np.isfinite(lon) & ((lat != 0) | (lon != 0))
    if known.sum() < 5 or draft.hints.swap is not None:
        return lat, lon
    city = lat[known], lon[known]
    slips = (
        ("latitude and longitude swapped", lon, lat),
        ("a lost minus sign", lat, -lon),
        ("a lost minus sign", -lat, lon),
    )
    for slip, y, x in slips:
        stray = known & (_degrees_from_middle(lat, lon, *city) > _FAR_DEGREES)
        mended = stray & (_degrees_from_middle(y, x, *city) < _NEAR_DEGREES)
        draft.mend(mended, slip)
        lat, lon = np.where(mended, y, lat), np.where(mended, x, lon)
    return lat, lon
