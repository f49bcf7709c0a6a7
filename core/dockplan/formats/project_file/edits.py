"""Notices what another program changed in a project's tables, and follows the points that it moved or added."""

import hashlib
import sqlite3
from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import shapely
from numpy.typing import NDArray

from dockplan.arrays import Flags, Floats
from dockplan.formats.project_file.container import MANIFEST
from dockplan.text import counted, listed, show


class Located(NamedTuple):
    """The columns of a kind whose points are made from its coordinates."""

    noun: str
    id: str
    lon: str
    lat: str


LOCATED = {
    "stations": Located("station", "station_id", "lon", "lat"),
    "riders": Located("rider", "rider_id", "origin_lon", "origin_lat"),
}
# A millimetre, which is more than a round trip through another coordinate system shifts a point.
_SAME_PLACE_DEGREES = 1e-8


def digest_of(table: pa.Table, names: Sequence[str], shapes: NDArray[np.object_] | None) -> str:
    """The same for a table about to be written as for that table read back, unless those columns or shapes changed."""
    total = hashlib.sha256(str(len(table)).encode())
    for name in names:
        if name not in table.column_names:
            continue
        values = table[name]
        is_blank = pc.is_null(values, nan_is_null=True)
        total.update(is_blank.to_numpy().tobytes())
        values = values.filter(pc.invert(is_blank))

        if pa.types.is_string(values.type) and len(values):
            texts = values.cast(pa.large_binary()).combine_chunks()
            whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
            total.update(pc.binary_join(whole, pa.scalar(b"\0", pa.large_binary()))[0].as_buffer())
        elif (numbers := values.to_numpy()).dtype.kind in "biufM":
            # SQLite keeps no sign on a zero.
            total.update((numbers + 0.0 if numbers.dtype.kind == "f" else numbers).tobytes())

    if shapes is not None:
        total.update(shapely.get_coordinates(shapes).tobytes())
    return total.hexdigest()[:32]


def written_after_saving(database: sqlite3.Connection) -> set[str]:
    """The tables that GDAL has stamped since the manifest, which is written last. It serves where no digest is kept."""
    later = "SELECT lower(table_name) FROM gpkg_contents WHERE last_change > "
    saved = "(SELECT last_change FROM gpkg_contents WHERE table_name = ?)"
    return {name for (name,) in database.execute(later + saved, [MANIFEST])}


def following_points(
    frame: pd.DataFrame, columns: Located, saved_points: Floats | None, is_added: Flags
) -> tuple[pd.DataFrame, list[str]]:
    """The frame with its coordinates taken from the points that were moved or added, and words on each.

    Where the point is still one of the `saved_points`, and the coordinates are not, those were typed, and they hold.
    """
    if not {"geometry", columns.id, columns.lon, columns.lat} <= set(frame):
        return frame, []

    shapes = frame.geometry.to_numpy()
    is_point = shapely.get_num_coordinates(shapes) == 1
    drawn = np.full((len(frame), 2), np.nan)
    drawn[is_point] = shapely.get_coordinates(shapes[is_point])
    typed = frame[[columns.lon, columns.lat]].apply(pd.to_numeric, errors="coerce").to_numpy("float64", na_value=np.nan)

    is_blank = np.isnan(typed).any(axis=1)
    is_moved = is_point & ~(np.abs(drawn - typed) <= _SAME_PLACE_DEGREES).all(axis=1)
    if saved_points is not None and is_moved.any():
        is_moved &= is_blank | ~_is_among(drawn, saved_points) | _is_among(typed, saved_points)

    ids = frame[columns.id].astype("str").str.strip().replace("", None)
    # A feature that was copied and pasted has the id of the first.
    needs_id = (ids.isna() | (ids.duplicated() & is_added)).to_numpy()
    is_added = is_added | (ids.isna().to_numpy() & is_blank)
    if not (is_moved.any() or is_added.any() or needs_id.any()):
        return frame, []

    taken = set(ids.dropna())
    free = (id for number in count(1) if (id := f"new-{number}") not in taken)
    ids = frame[columns.id].astype("str")
    ids[needs_id] = [next(free) for _ in range(needs_id.sum())]
    frame = frame.assign(**{columns.id: ids})
    for axis, name in enumerate((columns.lon, columns.lat)):
        frame[name] = frame[name].mask(is_moved, drawn[:, axis])

    changes = {"moved": is_moved & ~is_added, "added": is_added, "given a new id": needs_id & ~is_added}
    return frame, [
        f"{counted(int(rows.sum()), columns.noun)} {verb} ({listed(ids[rows], 5)})"
        for verb, rows in changes.items()
        if rows.any()
    ]


def other_edits(before: pd.DataFrame, after: pd.DataFrame) -> list[str]:
    """Return words on each way in which stations differ from what they were, apart from being moved or added."""
    old, new = (pd.DataFrame(each).drop(columns="geometry").set_index("station_id") for each in (before, after))
    changes = {"deleted": old.index.difference(new.index, sort=False)}
    ids = old.index.intersection(new.index, sort=False)
    old, new = old.loc[ids], new.loc[ids]

    def differ(*names: str) -> pd.Index:
        one, other = (each[list(names)].astype(object).map(show) for each in (old, new))
        return ids[(one != other).any(axis=1)]

    changes |= {"closed": ids[new["closed"] & ~old["closed"]], "reopened": ids[old["closed"] & ~new["closed"]]}
    changes |= {
        "resized": differ("capacity"),
        "renamed": differ("name"),
        "given other counts": differ("bikes", "docks"),
    }
    rest = old.columns.intersection(new.columns).difference(
        ["closed", "capacity", "name", "bikes", "docks", "lat", "lon"]
    )
    changes |= {f"changed in {name}": differ(name) for name in rest}
    words = [f"{counted(len(own), 'station')} {verb} ({listed(own, 5)})" for verb, own in changes.items() if len(own)]
    columns = {"added": new.columns.difference(old.columns), "removed": old.columns.difference(new.columns)}
    return words + [
        f"{counted(len(own), 'column')} {verb} ({listed(own, 5)})" for verb, own in columns.items() if len(own)
    ]


def _is_among(points: Floats, others: Floats) -> Flags:
    return np.isin(points[:, 0] + 1j * points[:, 1], others[:, 0] + 1j * others[:, 1])
