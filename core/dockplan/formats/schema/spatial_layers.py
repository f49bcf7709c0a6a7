"""Builds the kinds that lie on the map: stations, riders, and areas or other context."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.formats.hints import Unrecognised
from dockplan.formats.schema import coordinates, station_counts, values
from dockplan.formats.schema.builder import LayerBuilder
from dockplan.formats.schema.filler import drop_totals
from dockplan.formats.schema.flags import flags_in
from dockplan.formats.schema.retirement import retired_rows
from dockplan.formats.schema.temporal_layers import counted_at, read_times
from dockplan.layers.count_times import misdated
from dockplan.layers.layer import is_spatial
from dockplan.layers.plane import Plane, nearest_turn
from dockplan.layers.time_zones import zone_at
from dockplan.layers.virtual import virtual_in
from dockplan.layers.zones import column_for

_NEAR_DEGREES = 1.0
_FAR_DEGREES = 3.0
_SAME_SPOT_DECIMALS = 4
_MOST_OVER_CAPACITY = 1.25
_BIKE_OR_STATION = re.compile(
    r"(?i)(is[_ ]?)?((?P<bike>bike|(free[_ ]?)?floating)|(?P<station>spot|station))|(?P<type>(\w+[_ ]?)?type)"
)
_STATION_TYPES = r"(?i).*(station|dock|hub|spot)"
_LOOSE_TYPES = r"(?i)(free|loose|single)?[_ -]?(bike|bicycle|vehicle|floating)"


def stations(builder: LayerBuilder) -> pd.DataFrame:
    drop_totals(builder, "station_id")
    place = builder.place("", vertex=0)
    assert place is not None
    lat, lon = _mend_strays(builder, *place)
    builder.drop_placeless(lat, lon, "")
    names = values.text(builder["name"]).astype("str") if builder.has("name") else None
    capacity, bikes, docks = station_counts.counts_of(builder)
    _drop_loose_bikes(builder, names, ~((capacity > 0) | (docks > 0) | (bikes > 1)))
    if not builder.kept.any():
        raise builder.refusal()
    city = lat[builder.kept], lon[builder.kept]
    builder.doubt(_degrees_from_middle(lat, lon, *city) > _FAR_DEGREES, "far from all the others")

    spots = pd.DataFrame({"lat": lat, "lon": lon}, builder.raw.index).round(_SAME_SPOT_DECIMALS)
    is_history = (spots if names is None else spots.assign(name=names))[builder.kept].duplicated().mean() > 0.25
    has_counts = bikes.notna().any() or docks.notna().any()
    reported = counted_at(builder, lambda: zone_at(*city), is_needed=is_history) if has_counts or is_history else None
    if reported is None:
        builder.log.columns.pop("counted_at", None)
    elif is_history:
        builder.drop(misdated(reported, builder.hints.timezone or zone_at(*city)), "it is dated in the future")
        _drop_older_readings(builder, reported, spots, names)

    ids = _ids(builder, "station_id", names)
    # Feeds and archives repeat a station; the row with the later time, or else the later row, is the fresher.
    in_order = spots.assign(id=ids, time=reported)[builder.kept].sort_values("time", kind="stable", na_position="first")
    repeats = in_order.duplicated(["id", "lat", "lon"], keep="last").reindex(ids.index, fill_value=False)
    builder.drop(repeats, "the same id and place as a later row")
    builder.made |= {"station_id": _made_distinct(builder, ids), "lat": lat, "lon": lon}
    if names is not None:
        builder.made["name"] = names
        twins = spots.assign(name=names)[builder.kept & names.notna()].duplicated()
        builder.doubt(twins.reindex(ids.index, fill_value=False), "the name and place of a station with another id")
    if builder.has("short_name"):
        builder.made["short_name"] = values.text(builder["short_name"]).astype("str")

    _add_counts(builder, capacity, bikes, docks, reported)
    return builder.frame(typed=True)


def _add_counts(
    builder: LayerBuilder, capacity: pd.Series, bikes: pd.Series, docks: pd.Series, reported: pd.Series | None
) -> None:
    closed = station_counts.closed_rows(builder, bikes=bikes)
    says_open = ~closed if closed is not None and any(map(builder.has, ("installed", "status"))) else False
    if (retired := retired_rows(builder, (bikes > 0) | says_open)) is not None:
        closed = retired if closed is None else closed | retired
    if closed is not None:
        builder.made["closed"] = closed
        if count := int(closed[builder.kept].sum()):
            builder.log.facts["closed stations"] = f"{count:,}, shown on the map and left out of plans"

    is_stale = pd.Series(False, builder.raw.index)
    if reported is not None and reported[builder.kept].notna().any():
        # Not the very latest, since one station's clock may be wrong.
        is_ahead = misdated(reported.where(builder.kept))
        builder.doubt(is_ahead, "its counts are dated in the future")
        now = reported[builder.kept & ~is_ahead].quantile(0.9, interpolation="higher")
        if (published := builder.table.published) is not None:
            now = published.tz_localize(None)
        is_stale = station_counts.stale_rows(builder, reported, now, closed)
        builder.restate("counted_at", reported)
    bikes, docks = bikes.mask(is_stale), docks.mask(is_stale)
    station_counts.add_details(builder, bikes, ~is_stale)
    if (is_virtual := virtual_in(builder.raw)).any():
        builder.restate("virtual", pd.Series(is_virtual, builder.raw.index))
    if builder.has("charging"):
        builder.restate("charging", flags_in(builder["charging"]) == 1)

    builder.doubt((bikes > capacity) & ~is_virtual, "more bikes than capacity; plans go by bikes and docks")
    is_overfull = (bikes <= capacity) & (bikes + docks > _MOST_OVER_CAPACITY * capacity + 2)
    builder.doubt(is_overfull, "more bikes and free docks than capacity; plans go by bikes and docks")
    if ((bikes + docks) / capacity)[builder.kept].dropna().lt(0.5).mean() > 0.5:
        builder.log.remark("At most stations, bikes and free docks come to under half the capacity. Check all three.")
    builder.made |= {"capacity": capacity, "bikes": bikes, "docks": docks}
    for role in ("capacity", "bikes", "docks"):
        if builder.has(role) and values.is_blank(builder[role]).all():
            builder.log.columns.pop(role)


def _drop_loose_bikes(builder: LayerBuilder, names: pd.Series | None, is_small: pd.Series) -> None:
    """Feeds of mixed systems list each bike that is parked in the street as a place of its own."""
    is_bike = pd.Series(False, builder.raw.index)
    if names is not None:
        is_bike |= names.str.fullmatch(r"(?i)(e-?)?bike[ #]*\d+").fillna(False)
    for name in builder.raw:
        if not builder.uses(name) and (says := _BIKE_OR_STATION.fullmatch(name)):
            if says.lastgroup == "type":
                # "Bike" is also a type of station, so it tells only beside rows that are called stations.
                types = builder.raw[name].astype("str")
                is_bike |= types.str.fullmatch(_LOOSE_TYPES) & types.str.fullmatch(_STATION_TYPES).any()
            else:
                is_bike |= flags_in(builder.raw[name]) == (says.lastgroup == "bike")
    builder.drop(is_bike & is_small, "a single parked bike, and not a station")


def _drop_older_readings(
    builder: LayerBuilder, reported: pd.Series, spots: pd.DataFrame, names: pd.Series | None
) -> None:
    """A status history, opened as stations."""
    if builder.has("station_id"):
        keys = values.text(builder["station_id"]).to_frame()
    else:
        keys = spots if names is None else spots.assign(name=names)
    in_order = reported[builder.kept].sort_values(kind="stable", na_position="first").index
    is_older = keys.loc[in_order].dropna(how="all").duplicated(keep="last")
    builder.drop(is_older.reindex(keys.index, fill_value=False), "the station has a later reading")


def riders(builder: LayerBuilder) -> pd.DataFrame:
    for end, vertex, words in (("origin", 0, " for the origin"), ("dest", -1, " for the destination")):
        place = builder.place(f"{end}_", vertex=vertex)
        assert place is not None
        builder.drop_placeless(*place, words)
        builder.made[f"{end}_lat"], builder.made[f"{end}_lon"] = place
    builder.made["rider_id"] = _made_distinct(builder, _ids(builder, "rider_id", None))
    if builder.has("appears_at") and builder.kept.any():
        origins = (builder.made[f"origin_{axis}"][builder.kept] for axis in ("lat", "lon"))
        builder.made |= read_times(builder, {"appears_at": "clock"}, lambda: zone_at(*origins))
        unread = builder.made["appears_at"].isna() & ~values.is_blank(builder["appears_at"])
        builder.mend(unread, "appears_at is no time, so unknown")
    return builder.frame(typed=True)


def context(builder: LayerBuilder) -> pd.DataFrame:
    frame = builder.table.frame
    if not is_spatial(frame):
        return builder.frame(typed=True)
    builder.drop(frame.geometry.isna() | frame.geometry.is_empty, "no geometry")
    table, shapes = builder.frame(typed=False), frame.geometry[builder.kept]
    corners = shapes.bounds
    crs = coordinates.crs_of(
        frame.crs, corners["minx"].to_numpy(), corners["miny"].to_numpy(), builder.hints, builder.log
    )
    return gpd.GeoDataFrame(table, geometry=shapes.set_crs(crs, allow_override=True))


def zones(builder: LayerBuilder) -> pd.DataFrame:
    if builder.has("name"):
        builder.made["name"] = values.text(builder["name"])
    for role in ("population", "jobs"):
        if builder.has(role):
            builder.made[role] = count = builder.amount(builder[role], counts_people=True)
            builder.mend(count.isna() & ~values.is_blank(builder[role]), f"{role} is no number, so unknown")
        elif role not in builder.hints.columns and (column := column_for(role, builder.raw)):
            # The layer takes this column for the role, and it stays under its own name too.
            builder.raw[column] = builder.amount(builder.raw[column], counts_people=True)
    if is_spatial(builder.table.frame):
        return context(builder)

    if (place := builder.place("")) is None:
        raise Unrecognised("Zones need polygons, points, or columns of coordinates.", "column", ["lat=NAME"])
    builder.drop_placeless(*place, "")
    lat, lon = (axis[builder.kept] for axis in place)
    return gpd.GeoDataFrame(builder.frame(typed=True), geometry=gpd.points_from_xy(lon, lat), crs=4326)


def streets(builder: LayerBuilder) -> pd.DataFrame:
    frame = builder.table.frame
    if is_spatial(frame) and (is_line := frame.geom_type.str.endswith("LineString")).any():
        builder.drop(~is_line, "not a line")
    return context(builder)


def _ids(builder: LayerBuilder, role: str, names: pd.Series | None) -> pd.Series:
    numbered = pd.Series(np.cumsum(builder.kept), builder.raw.index).astype("str")
    if builder.has(role):
        ids = values.text(builder[role]).astype("str")
        builder.remark_on_rounding(role, ids)
        builder.mend(ids.isna(), "no id, so given one")
        return ids.fillna(("row " + numbered) if names is None else names.fillna("row " + numbered))
    by_name = names is not None and names[builder.kept].notna().all() and names[builder.kept].is_unique
    builder.log.remark(f"There is no id column, so {'names' if by_name else 'row numbers'} serve as ids.")
    return names if by_name else numbered


def _made_distinct(builder: LayerBuilder, ids: pd.Series) -> pd.Series:
    repeat = ids[builder.kept].groupby(ids[builder.kept]).cumcount().reindex(ids.index, fill_value=0)
    builder.mend(repeat > 0, "the id of another row, so numbered (2), (3) and so on")
    return ids.mask(repeat > 0, ids + " (" + (repeat + 1).astype("str") + ")")


def _degrees_from_middle(lat: Floats, lon: Floats, all_lat: Floats, all_lon: Floats) -> Floats:
    middle = Plane.around(np.column_stack([all_lat, all_lon]))
    return np.hypot(lat - middle.lat, nearest_turn(lon - middle.lon))


def _mend_strays(builder: LayerBuilder, lat: Floats, lon: Floats) -> tuple[Floats, Floats]:
    """A lone station far from the rest, that a swap or a lost minus sign would put among them."""
    known = np.isfinite(lat) & np.isfinite(lon) & ((lat != 0) | (lon != 0))
    if known.sum() < 5 or builder.hints.swap is not None:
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
        builder.mend(mended, slip)
        lat, lon = np.where(mended, y, lat), np.where(mended, x, lon)
    return lat, lon
