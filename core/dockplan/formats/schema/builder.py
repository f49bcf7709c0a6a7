"""A table on its way to being a layer. Every row that is mended or dropped goes into the log."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from dockplan.arrays import Floats
from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Question
from dockplan.formats.schema import coordinates, values
from dockplan.formats.sources.table import Table
from dockplan.layers.checks import MOST_IN_A_STATION, rounded_ids, rounding_advice
from dockplan.layers.layer import attributes, is_spatial
from dockplan.text import quoted


class LayerBuilder:
    def __init__(self, table: Table, hints: Hints) -> None:
        self.table, self.hints, self.log = table, hints, table.log
        self.raw = attributes(table.frame)
        self.made: dict[str, Any] = {}
        self._restated: dict[str, pd.Series] = {}
        self.kept = np.ones(len(self.raw), np.bool_)

    def has(self, role: str) -> bool:
        return role in self.log.columns

    def uses(self, column: str) -> bool:
        return column in self.log.columns.values()

    def __getitem__(self, role: str) -> pd.Series:
        return self.raw[self.log.columns[role]]

    def drop(self, which: Any, reason: str) -> None:
        which = np.asarray(which) & self.kept
        self.log.record("dropped", reason, self.raw, which)
        self.kept &= ~which

    def remark_on_rounding(self, role: str, ids: pd.Series) -> None:
        if rounded := rounded_ids(ids):
            self.log.remark(f"In column {self[role].name}, {rounding_advice(rounded)}")

    def mend(self, which: Any, reason: str) -> None:
        self.log.record("mended", reason, self.raw, np.asarray(which) & self.kept)

    def doubt(self, which: Any, reason: str) -> None:
        self.log.record("kept", reason, self.raw, np.asarray(which) & self.kept)

    def count(self, role: str) -> pd.Series:
        """A column of bikes or docks. What cannot be a count becomes unknown. Single precision holds any count."""
        if not self.has(role):
            return pd.Series(np.broadcast_to(np.float32("nan"), len(self.raw)), self.raw.index, copy=False)

        def convert(cells: pd.Series) -> pd.Series:
            if pd.api.types.is_integer_dtype(cells):
                number, is_whole = cells.astype("float32"), True
            else:
                number = values.numbers(cells, self.hints.decimal)
                number, is_whole = number.astype("float32"), number % 1 == 0
            is_count = number.between(0, MOST_IN_A_STATION) & is_whole
            return number if is_count.all() else number.where(is_count)

        count = values.by_value(self[role], convert)
        if (unknown := count.isna()).any():
            self.mend(unknown & ~values.is_blank(self[role]), f"{role} is negative or no whole number, so unknown")
        return count

    def amount(self, column: pd.Series, *, counts_people: bool = False) -> pd.Series:
        """Read numbers that may have marks between their thousands, by the decimal mark of the file's other cells."""
        decimal = self.hints.decimal
        if decimal is None and values.may_be_grouped(column, "."):
            if counts_people or values.has_decimal_commas(self.raw):
                decimal = ","
                self.log.remark(f"In column {column.name}, a point is taken to mark the thousands.")
            elif self.log.facts.get("separator") == ";":
                raise Question(f"In column {column.name}, which is the decimal mark?", "decimal", (",", "."))
        return values.numbers(column, decimal, may_be_thousands=True)

    def restate(self, role: str, column: pd.Series) -> None:
        """Gives an optional role its canonical column, and leaves the file's own where it is."""
        if role not in self.raw:
            self.log.added.append(role)
        self._restated[role] = column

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
            (y, x), crs = coordinates.split_points(self[f"{prefix}point"]), None
        else:
            return None
        sure = self.table.axes_are_sure or crs is not None
        return coordinates.in_degrees(y, x, crs, self.hints, self.log, sure=sure)

    def drop_placeless(self, lat: Floats, lon: Floats, what: str) -> None:
        self.drop(np.isnan(lat) | np.isnan(lon), f"no readable coordinates{what}")
        self.drop((lat == 0) & (lon == 0), f"at 0, 0{what}, which stands for no place")
        self.drop((np.abs(lat) > 90) | (np.abs(lon) > 180), f"coordinates off the globe{what}")

    def refusal(self) -> InputError:
        """Why no row is left."""
        dropped = (change for change in self.log.changes if change.action == "dropped")
        if (worst := max(dropped, key=lambda change: change.count, default=None)) is None:
            return InputError("It has no rows.")
        example = quoted(", ".join(worst.rows.iloc[0].astype("str").fillna("(blank)")), 90)
        return InputError(f"No row can be used: {worst.reason}, such as {example}.")

    def frame(self, *, typed: bool) -> pd.DataFrame:
        """The canonical columns and then the file's others, which with `typed` become numbers where they can."""
        if not self.kept.any():
            raise self.refusal()

        # A column that only informs a canonical one, such as a duration, stays beside it.
        made = {*self.made, *(("start_clock", "end_clock", "clock") if self.log.kind != "stations" else ())}
        used = {column for role, column in self.log.columns.items() if role in made}
        columns = dict(self.made)
        for name, column in self.raw.items():
            clashes = name.lower() in self.made or name == "geometry"
            if name in used or ((clashes or name.startswith("column ")) and column.isna().all()):
                continue
            while name.lower() in self.made or name == "geometry":
                name += "_in_file"
            columns[name] = values.typed_if_lossless(column) if typed else column

        for role, column in self._restated.items():
            if role in columns and self.log.columns.get(role, role) != role:
                columns[f"{role}_in_file"] = columns[role]
            columns[role] = column
        frame = pd.DataFrame(columns, index=self.raw.index, copy=False)
        return frame if self.kept.all() else frame[self.kept]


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
