"""The base of every layer kind."""

import copy
from collections.abc import Mapping
from types import MappingProxyType
from typing import ClassVar, Self

import geopandas as gpd
import numpy as np
import pandas as pd

from dockplan.arrays import Floats
from dockplan.errors import InputError
from dockplan.layers.chart import Chart
from dockplan.layers.column import Column
from dockplan.layers.countries import country_at
from dockplan.layers.expressions import calculated
from dockplan.layers.read_log import ReadLog
from dockplan.layers.style import Style
from dockplan.layers.time_zones import in_local_time, utc_columns
from dockplan.text import listed
from dockplan.yes_no import mark

WGS84 = "EPSG:4326"


class Layer:
    """Any table, with or without geometry. Its subclasses promise canonical columns, and are made the same way.

    Args:
        frame: A DataFrame or GeoDataFrame. Other columns than the canonical ones travel along.
        name: What the app and the reports call it.
        style: How it is drawn.
        chart: A chart with a row for each feature, shown on click.
        source: Where it was read from.

    Attributes:
        frame: A GeoDataFrame in WGS 84, or a DataFrame for a kind that has no place on the map. Its index is the row
            number. Treat it as read-only, since the app shares it between threads.
        kind: The kind's name, as `--as` takes it.
        required: The columns that the kind must have.
        optional: Its other canonical columns.

    Raises:
        InputError: If a column is missing or a value does not suit it. The message names the row.
    """

    kind: ClassVar[str] = "context"
    required: ClassVar[tuple[str, ...]] = ()
    optional: ClassVar[tuple[str, ...]] = ()
    _is_observed: ClassVar[bool] = False
    """Such a kind should come from a file. One that a tool has made is used only when asked for."""
    _is_never_made: ClassVar[bool] = False
    """What a tool has made counts as such a kind only if the user picks it, even when there is no other."""
    _ground: ClassVar[int] = 0
    """How far down the map such a kind belongs. Above 0 it is a backdrop."""
    _first_rows: ClassVar[tuple[tuple[str, ...], ...]] = ()
    """A kind that has some can be typed into a form, where a new table starts with these canonical cells."""
    _typing_help: ClassVar[str] = ""
    _station_columns: tuple[str, ...] = ()
    """The columns that a run joins to its stations."""
    _unjoined: pd.DataFrame | None = None
    """After a join, what named a station that is not there: the rows of rates, or for trips a flag for each end."""
    _station_points: Floats | None = None
    """After a join, where the stations are."""
    _columns: Mapping[str, Column] = MappingProxyType({})
    """For a layer that a tool has made, it says what the columns mean."""

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        name: str = "",
        style: Style | None = None,
        chart: Chart | None = None,
        source: str = "",
    ) -> None:
        self.name = name
        self.style = style
        self.chart = chart
        self.source = source
        self._read_log = ReadLog()
        frame = self._checked(_in_wgs84(frame.reset_index(drop=True).rename(columns=str)))
        canonical = [column for column in (*self.required, *self.optional) if column in frame]
        self.frame = frame[[*canonical, *(column for column in frame if column not in canonical)]]

    @property
    def notes(self) -> list[str]:
        """What was guessed, mended and dropped in reading it."""
        return self._read_log.notes

    @property
    def country(self) -> str:
        """The code of the country that the layer lies in, such as "GB", or "" if it has no places to tell by.

        Inside a tool it is that of the run's stations. Otherwise it comes from `lat` and `lon`, or a trip's start.
        """
        if self._station_points is not None:
            return country_at(self._station_points)
        names = ["lat", "lon"] if "lat" in self.frame else ["start_lat", "start_lon"]
        some = self.frame.head(10_000).reindex(columns=names).astype(object)
        points = some.apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
        return country_at(points[(np.abs(points) <= (90, 180)).all(axis=1) & points.any(axis=1)])

    def marks(self, column: str) -> pd.Series:
        """Read a column as yes or no, in the words that people use for them, such as Y, true, 1, oui or x.

        Args:
            column: The column's name, in any case. A blank cell is a no, and so is every row if there is no such
                column.

        Returns:
            A nullable boolean for each row, which is missing where the cell is not understood.
        """
        return marks_in(self.frame, column)

    def calculated(self, expression: str) -> pd.Series:
        """Work out an expression in the language of the table's filter. It is never run as Python.

        Args:
            expression: Such as `bikes / capacity`, or `if(bikes < 3, 'low', 'fine')`.

        Returns:
            A value for each row.

        Raises:
            InputError: If the expression cannot be read, or does not suit the columns.
        """
        return calculated(self.frame, expression)

    def __len__(self) -> int:
        return len(self.frame)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {len(self):,} rows>"

    def _repr_html_(self) -> str:
        from dockplan.rendering.notebook import layer_html

        return layer_html(self)

    def _caption(self) -> tuple[str, bool]:
        """What a form says under the layer's name, and whether that is a warning."""
        return "", False

    def _is_on_another_clock(self) -> bool:
        """Tell whether the layer's times still wait for a city to say what its local time is."""
        return bool(utc_columns(self.frame))

    def _on_local_clock(self, frame: pd.DataFrame, zone: str) -> pd.DataFrame:
        """Return some of the layer's rows with their times on the clock of this zone."""
        return in_local_time(frame, zone)

    @classmethod
    def _can_be_made_of(cls, layer: "Layer") -> bool:
        """Tell whether a layer of another kind will do for this one."""
        return False

    @classmethod
    def _is_plainly(cls, layer: "Layer") -> bool:
        """Tell whether a file that will do for this kind is so clearly meant as one that forms take it unasked."""
        return False

    @classmethod
    def _made_of(cls, layer: "Layer") -> Self:
        """A layer of this kind from one that will do for it."""
        made = cls(layer.frame, name=layer.name, source=layer.source)
        found, made._read_log = made._read_log, copy.copy(layer._read_log)
        made._read_log.absorb(found)
        return made

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Each kind turns its canonical columns into their types here, or says what is wrong."""
        return frame

    def _require(self, frame: pd.DataFrame) -> None:
        if missing := [column for column in self.required if column not in frame]:
            raise InputError(
                f"A {self.kind} layer needs the columns {listed(missing)}. "
                f"This one has {listed(frame.columns) or 'none'}."
            )


def marks_in(frame: pd.DataFrame, column: str) -> pd.Series:
    """Read a frame's column as `Layer.marks` does."""
    name = column if column in frame else next((name for name in frame if name.lower() == column.lower()), None)
    if name is None:
        return pd.Series(False, frame.index, "boolean")
    if pd.api.types.is_bool_dtype(frame[name]):
        return frame[name].astype("boolean").fillna(False)
    cells = frame[name].astype(object)
    return cells.map(mark, na_action="ignore").astype("boolean").mask(cells.isna(), False)


def read_log_of(layer: Layer) -> ReadLog:
    return layer._read_log


def is_spatial(frame: pd.DataFrame) -> bool:
    return isinstance(frame, gpd.GeoDataFrame) and frame.active_geometry_name in frame.columns


def attributes(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame without its geometry."""
    return pd.DataFrame(frame.drop(columns=frame.active_geometry_name)) if is_spatial(frame) else frame


def _in_wgs84(frame: pd.DataFrame) -> pd.DataFrame:
    if not is_spatial(frame):
        return pd.DataFrame(frame)
    if frame.active_geometry_name != "geometry":
        frame = frame.rename_geometry("geometry")
    if frame.crs is not None:
        return frame.to_crs(WGS84) if frame.crs != WGS84 else frame
    west, south, east, north = frame.total_bounds
    if west < -180 or east > 180 or south < -90 or north > 90:
        raise InputError(
            f"The coordinates ({west:,.0f}, {south:,.0f}) are not degrees, and no coordinate system is "
            "given. Set the frame's CRS."
        )
    return frame.set_crs(WGS84)
