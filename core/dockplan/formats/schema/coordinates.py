"""Coordinates: in one column or two, in degrees or projected, the right way round or not."""

import numpy as np
import pandas as pd
import pyproj

from dockplan.arrays import Floats
from dockplan.formats.hints import Hints, Question
from dockplan.formats.schema import values
from dockplan.formats.schema.vocabulary import concepts_of
from dockplan.layers.read_log import ReadLog
from dockplan.layers.time_zones import zone_at
from dockplan.text import quoted

_PAIRS = (
    r"^\D*?(-?\d+\.\d+)[\s,;/]+(?:\"?[a-z]+\"?[:=]\s*)?(-?\d+\.\d+)(?:[\s,]+0(?:\.0*)?)?\D*$",
    r"^\D*?(-?\d+,\d+)[\s,;/]+(-?\d+,\d+)\D*$",
    r"(?i)^\s*(?:srid=\d+;)?point\s*z?\s*\((-?[\d.]+) (-?[\d.]+)[^)]*\)\s*$",
)
_SOUTHERNMOST_TOWN = -56
_ENOUGH_TO_JUDGE = 20_000


def looks_like_points(cells: pd.Series) -> bool:
    cells = cells.dropna()
    return not cells.empty and bool(np.isfinite(split_points(cells)[0]).mean() > 0.5)


def split_points(column: pd.Series) -> tuple[Floats, Floats]:
    """(y, x) from cells such as "48.86, 2.27" or "POINT (2.27 48.86)"."""
    cells = column.astype("str")
    pair = cells.str.extract(_PAIRS[0])
    for pattern in _PAIRS[1:]:
        if (left := pair[0].isna() & cells.notna()).any():
            pair[left] = cells[left].str.extract(pattern)
    first, second = (values.numbers(pair[side]).to_numpy() for side in (0, 1))
    example = next(iter(cells.dropna()), "").lower().strip()
    words = f"{example} {column.name}".lower()
    if "lat" in words and ("lon" in words or "lng" in words):
        x_first = max(words.find("lon"), words.find("lng")) < words.find("lat")
    else:
        x_first = example.startswith(("point", "srid", "[", "{", "c(")) or "x" in concepts_of(str(column.name))[0]
    return (second, first) if x_first else (first, second)


def guess_columns(spare: pd.DataFrame) -> dict[str, str]:
    """Coordinates by content: fine decimals that stay within a few degrees."""
    if shared := next((column for column in spare if looks_like_points(spare[column])), None):
        return {"point": shared}
    found = {}
    for column, cells in spare.items():
        numbers = values.coordinates(cells.dropna())
        fine = ((numbers * 100).round(6) % 1 > 0).mean() > 0.7
        if fine and numbers.abs().median() <= 180 and numbers.quantile(0.9) - numbers.quantile(0.1) < 3:
            found[column] = numbers
    if len(found) != 2:
        return {}
    (first, a), (second, b) = found.items()
    forward, backward = (_on_land(np.array([y.median()]), np.array([x.median()])) for y, x in ((a, b), (b, a)))
    if forward == backward:
        raise Question(
            f"Columns {quoted(first)} and {quoted(second)} hold coordinates, but which is the latitude?",
            "column",
            [f"lat={first}", f"lat={second}"],
        )
    return {"lat": first, "lon": second} if forward else {"lat": second, "lon": first}


def crs_of(own: pyproj.CRS | None, x: Floats, y: Floats, hints: Hints, log: ReadLog) -> pyproj.CRS:
    try:
        crs = pyproj.CRS.from_user_input(hints.crs) if hints.crs else own
    except pyproj.exceptions.CRSError:
        raise Question(f"{quoted(hints.crs)} is not a coordinate system, such as EPSG:2263.", "crs") from None
    known = np.isfinite(x) & np.isfinite(y)
    projected = known.any() and (np.maximum(np.abs(x[known]), np.abs(y[known])) > 360).mean() > 0.5
    if crs is not None and not (crs.is_geographic or crs.is_projected):
        crs = None
    if projected and (crs is None or crs.is_geographic):
        raise Question(
            f"Its coordinates, such as ({x[known][0]:.0f}, {y[known][0]:.0f}), are not degrees, and it names no "
            "projected coordinate system (CRS). Which is it?",
            "crs",
            ["EPSG:NUMBER"],
        )
    if known.any() and not projected and hints.crs and crs is not None and crs.is_projected:
        raise Question(f"Its coordinates are degrees, which does not fit {crs.name}.", "crs", ["EPSG:4326"])
    crs = crs or pyproj.CRS(4326)
    log.facts["crs"] = crs.name + (f" (EPSG:{code})" if (code := crs.to_epsg()) else "")
    return crs


def in_degrees(
    y: Floats, x: Floats, own: pyproj.CRS | None, hints: Hints, log: ReadLog, *, sure: bool = False
) -> tuple[Floats, Floats]:
    """(lat, lon) in WGS 84."""
    if hints.swap:
        y, x = x, y
    step = len(x) // _ENOUGH_TO_JUDGE + 1
    crs = crs_of(own, x[::step], y[::step], hints, log)
    if not crs.equals(4326, ignore_axis_order=True):
        # 0, 0 means no place in any system.
        unset = (x == 0) & (y == 0)
        x, y = (
            np.where(unset, 0, axis) for axis in pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)
        )
    elif hints.swap is None and _swapped(y[::step], x[::step], sure):
        log.remark("Latitude and longitude were swapped: as given, the places are at sea or off the map.")
        y, x = x, y
    return y, x


def _swapped(lat: Floats, lon: Floats, sure: bool) -> bool:
    known = np.isfinite(lat) & np.isfinite(lon) & ((lat != 0) | (lon != 0))
    if not known.any() or np.median(np.abs(lon[known])) > 90:
        return False
    if not _SOUTHERNMOST_TOWN < np.median(lat[known]) <= 90:
        return bool(np.median(lon[known]) > _SOUTHERNMOST_TOWN)
    step = known.sum() // 9 + 1
    lat, lon = lat[known][::step], lon[known][::step]
    # In this order, most of the Americas is settled without loading the map.
    return not sure and len(lat) >= 3 and _on_land(lon, lat) > 0.8 and not _on_land(lat, lon)


def _on_land(lat: Floats, lon: Floats) -> float:
    """The share of places on land or in coastal waters, by the time zone map."""
    ashore = [
        _SOUTHERNMOST_TOWN < y <= 80 and abs(x) <= 180 and not zone_at(y, x).startswith("Etc/")
        for y, x in zip(lat, lon, strict=True)
    ]
    return float(np.mean(ashore))
