"""Builds the kinds that lie on the map: stations, riders, and areas or other context."""

import geopandas as gpd
import numpy as np
import pandas as pd

from dockplan.formats.meaning import places, values
from dockplan.formats.meaning.draft import Draft
from dockplan.formats.meaning.places import Floats
from dockplan.formats.meaning.timed import read_times
from dockplan.layers.layer import is_spatial
from dockplan.layers.zones import zone_at

_NEAR_DEGREES = 1.0
_FAR_DEGREES = 3.0
_SAME_SPOT_DECIMALS = 4


def stations(draft: Draft) -> pd.DataFrame:
    place = draft.place("", vertex=0)
    assert place is not None
    lat, lon = _mend_strays(draft, *place)
    draft.drop_placeless(lat, lon, "")
    if draft.alive.any():
        draft.doubt(
            _degrees_from_middle(lat, lon, lat[draft.alive], lon[draft.alive]) > _FAR_DEGREES, "far from all the others"
        )
    names = values.text(draft["name"]).astype("str") if draft.has("name") else None
    ids = _ids(draft, "station_id", names)
    # Feeds and archives repeat a station; the later row is the fresher.
    spots = pd.DataFrame({"id": ids, "lat": lat, "lon": lon}).round(_SAME_SPOT_DECIMALS)[draft.alive]
    draft.drop(
        spots.duplicated(keep="last").reindex(ids.index, fill_value=False), "the same id and place as a later row"
    )
    draft.made |= {"station_id": _made_distinct(draft, ids), "lat": lat, "lon": lon}
    if names is not None:
        draft.made["name"] = names
    if draft.has("short_name"):
        draft.made["short_name"] = values.text(draft["short_name"]).astype("str")
    capacity, bikes, docks = (draft.count(role) for role in ("capacity", "bikes", "docks"))
    draft.doubt(bikes > capacity, "more bikes than capacity; plans go by bikes and docks")
    if (closed := draft.closed()) is not None:
        draft.made["closed"] = closed
        if count := int(closed[draft.alive].sum()):
            draft.account.facts["closed stations"] = f"{count:,}, shown on the map and left out of plans"
    for column in ("is_virtual_station", "is_valet_station"):
        if column in draft.raw:
            # These have no fixed docks, so a count of 0 does not mean full.
            boundless = (values.flags(draft.raw[column]) == 1) & ((docks == 0) | docks.isna()) & ~(capacity > 0)
            draft.mend(boundless, "virtual or valet with no stated size, so its docks are unknown")
            capacity, docks = capacity.mask(boundless), docks.mask(boundless)
    draft.made |= {"capacity": capacity, "bikes": bikes, "docks": docks}
    return draft.frame(typed=True)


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
