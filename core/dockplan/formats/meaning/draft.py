"""A table on its way to being a layer. Every row that is mended or dropped goes into the account."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dockplan.errors import InputError
from dockplan.formats.hints import Hints
from dockplan.formats.meaning import places, values
from dockplan.formats.meaning.places import Floats
from dockplan.formats.sources.table import Table
from dockplan.layers.checks import MOST_IN_A_STATION
from dockplan.layers.layer import attributes, is_spatial
from dockplan.text import quoted


class Draft:
    def __init__(self, table: Table, hints: Hints) -> None:
        self.table, self.hints, self.account = table, hints, table.account
        self.raw = attributes(table.frame)
        self.made: dict[str, Any] = {}
        self.alive = np.ones(len(self.raw), np.bool_)

    def has(self, role: str) -> bool:
        return role in self.account.columns

    def __getitem__(self, role: str) -> pd.Series:
        return self.raw[self.account.columns[role]]

    def drop(self, which: Any, reason: str) -> None:
        which = np.asarray(which) & self.alive
        self.account.record("dropped", reason, self.raw, which)
        self.alive &= ~which

    def mend(self, which: Any, reason: str) -> None:
        self.account.record("mended", reason, self.raw, np.asarray(which) & self.alive)

    def doubt(self, which: Any, reason: str) -> None:
        self.account.record("kept", reason, self.raw, np.asarray(which) & self.alive)

    def count(self, role: str) -> pd.Series:
        """A column of bikes or docks. What cannot be a count becomes unknown."""
        if not self.has(role):
            return pd.Series(np.nan, self.raw.index)
        number = values.numbers(self[role], self.hints.decimal)
        good = number.between(0, MOST_IN_A_STATION) & (number % 1 == 0)
        if not good.all():
            self.mend(~good & ~values.is_blank(self[role]), f"{role} is negative or no whole number, so unknown")
        return number.where(good)

    def closed(self) -> pd.Series | None:
        signs = [values.flags(self[role]) == 0 for role in ("installed", "renting", "returning") if self.has(role)]
        signs += [values.flags(self["closed"]) == 1] if self.has("closed") else []
        return pd.concat(signs, axis=1).any(axis=1) if signs else None

    def place(self, prefix: str, *, vertex: int | None = None) -> tuple[Floats, Floats] | None:
        """(lat, lon) from the columns, or with `vertex`, from the geometry where that serves better."""
        frame, given = self.table.frame, {f"{prefix}{axis}" for axis in ("lat", "point")} & set(self.hints.columns)
        named = (self.has(f"{prefix}lat") and self.has(f"{prefix}lon")) or self.has(f"{prefix}point")
        # A station's geometry is its place. A rider's may be only one end, so columns come first there.
        if (
            vertex is not None
            and is_spatial(frame)
            and frame.geometry.notna().any()
            and not (named and (prefix or given))
        ):
            points = _vertices(frame.geometry.to_numpy(), vertex if prefix else None)
            y, x, crs = shapely.get_y(points), shapely.get_x(points), frame.crs
        elif self.has(f"{prefix}lat") and self.has(f"{prefix}lon"):
            y, x = (values.coordinates(self[prefix + axis], self.hints.decimal).to_numpy() for axis in ("lat", "lon"))
            crs = frame.crs if is_spatial(frame) and (np.abs(x) > 360).any() else None
        elif named:
            (y, x), crs = places.split_points(self[f"{prefix}point"]), None
        else:
            return None
        sure = self.table.axes_are_sure or crs is not None
        return places.in_degrees(y, x, crs, self.hints, self.account, sure=sure)

    def drop_placeless(self, lat: Floats, lon: Floats, what: str) -> None:
        self.drop(np.isnan(lat) | np.isnan(lon), f"no readable coordinates{what}")
        self.drop((lat == 0) & (lon == 0), f"at 0, 0{what}, which stands for no place")
        self.drop((np.abs(lat) > 90) | (np.abs(lon) > 180), f"coordinates off the globe{what}")

    def frame(self, *, typed: bool) -> pd.DataFrame:
        """The canonical columns and then the file's others, which with `typed` become numbers where they can."""
        if not self.alive.any():
            worst = max(self.account.changes, key=lambda change: change.count, default=None)
            example = (
                f", such as {quoted(', '.join(worst.rows.iloc[0].astype('str').fillna('(blank)')), 90)}"
                if worst
                else ""
            )
            raise InputError(f"No row can be used: {worst.reason}{example}." if worst else "It has no rows.")
        # A column that only informs a canonical one, such as a duration, stays beside it.
        used = {column for role, column in self.account.columns.items() if role in self.made or role.endswith("clock")}
        columns = dict(self.made)
        for name, column in self.raw.items():
            if name not in used and not (name.startswith("column ") and column.isna().all()):
                while name.lower() in self.made or name == "geometry":
                    name += "_in_file"
                columns[name] = values.typed_if_lossless(column) if typed else column
        frame = pd.DataFrame(columns, index=self.raw.index, copy=False)
        return frame if self.alive.all() else frame[self.alive]


def _vertices(shapes: np.typing.NDArray[np.object_], vertex: int | None) -> np.typing.NDArray[np.object_]:
    """Each shape's first or last point, or with None its middle."""
    points = np.full(len(shapes), None, dtype=object)
    present = ~shapely.is_missing(shapes) & ~shapely.is_empty(shapes)
    if vertex is None:
        points[present] = shapely.centroid(shapes[present])
    else:
        counts = shapely.get_num_coordinates(shapes[present])
        positions = np.cumsum(counts) - (1 if vertex else counts)
        points[present] = shapely.points(shapely.get_coordinates(shapes[present])[positions])
    return points
