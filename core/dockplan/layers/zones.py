"""The zones layer."""

import re

import numpy as np
import pandas as pd
import shapely

from dockplan.arrays import Flags, Floats, Ints
from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.comparing import column_called
from dockplan.layers.filtering import passing
from dockplan.layers.layer import Layer, attributes, is_spatial
from dockplan.layers.plane import METRES_A_DEGREE, Plane, nearest_turn, unbroken
from dockplan.text import listed, plain, quoted

_FEWEST_ACROSS, _MOST_ACROSS = 8, 60
_SHAPES = ({"Polygon", "MultiPolygon"}, {"Point", "MultiPoint"})
_NO_COUNT = re.compile(r"(?i)id\d*$|code|cd$|zip|zcta|fips|fp\d*$|ce\d*$|tract|area|land|water|leng|year|income|name")
_SPELLINGS = {
    "name": r"(zone|district|area|tract|neighbou?rhood)?_?(name|nom|nombre|naam)|zone|district|geoid\d*|zone_id|id",
    "population": r"((tot(al)?|est(imated)?|num|aantal)_?)?(pop|populatio|population|people|persons|residents"
    r"|inhabitants|einwohner(zahl)?|habitants|habitantes|poblacion|populacao|popolazione|abitanti|inwoners"
    r"|bevolkerung)(_?(tot(al)?|est(imated?)?|count|\d\d|\d{4})){0,2}",
    "jobs": r"(tot(al)?_?)?(jobs|employment|emplois|empleos)(_?(tot(al)?|\d\d|\d{4}))?",
}


class Zones(Layer):
    """Parts of a city, as polygons or as points.

    It always has `name`, and may have `population` and `jobs`. Columns with such names as POP2020 are taken for these.
    """

    kind = "zones"
    optional = ("name", "population", "jobs")
    _ground = 1
    _is_observed = _is_never_made = True

    def spread(self, every_m: float) -> tuple[Ints, Floats]:
        """Lay an even grid of points over each zone, among which its people can be shared out.

        Args:
            every_m: The spacing to aim at. A zone gets 8 to 60 points across, and one that is a point stays one.

        Returns:
            Each point's zone, as its row, and the points as (lat, lon) rows.
        """
        shapes, zones, points = unbroken(self.frame.geometry.to_numpy()), [], []
        for zone, (shape, (west, south, east, north)) in enumerate(zip(shapes, shapely.bounds(shapes), strict=True)):
            size_m = max(east - west, north - south) * METRES_A_DEGREE
            across = int(np.clip(size_m / every_m, _FEWEST_ACROSS, _MOST_ACROSS)) * bool(size_m)
            steps = (np.arange(across) + 0.5) / across
            lon, lat = np.repeat(west + steps * (east - west), across), np.tile(south + steps * (north - south), across)
            inside = np.column_stack([lat, lon])[shapely.contains_xy(shape, lon, lat)]
            points.append(inside if len(inside) else shapely.get_coordinates(shape.representative_point())[:, ::-1])
            zones.append(np.full(len(points[-1]), zone))
        lat, lon = np.concatenate(points).T
        return np.concatenate(zones), np.column_stack([lat, nearest_turn(lon)])

    def zone_of(self, points: Floats) -> Ints:
        """Find the polygon that each place lies in, or where zones are points, the nearest.

        Args:
            points: The (lat, lon) rows.

        Returns:
            The row of each place's zone, or -1 if it lies in none. Where zones overlap, it is the first.
        """
        plane, zone = Plane.around(points), np.full(len(points), len(self))
        shapes, places = plane.shapes(self.frame.geometry.to_numpy()), shapely.points(plane.xy(points))
        if (shapely.get_dimensions(shapes) == 0).all():
            place, found = shapely.STRtree(shapes).query_nearest(places, all_matches=False)
        else:
            place, found = shapely.STRtree(shapes).query(places, "intersects")
        np.minimum.at(zone, place, found)
        return np.where(zone < len(self), zone, -1)

    def chosen(self, text: str) -> Flags:
        """Find the zones that a user names.

        Args:
            text: Names with semicolons or commas between, a column and its values as in `borough=Bronx;Queens`, or
                a filter such as `median_income < 40000`.

        Returns:
            Whether each zone is among them.

        Raises:
            InputError: If the text cannot be read, or a part of it names no zone.
        """
        frame, text = self.frame, text.strip()
        if re.search(r"[<>~]|!=|=.*\s(and|or)\s.*=", text):
            if not (is_chosen := passing(frame, text)).any():
                raise InputError(f"No zone passes the test {quoted(text)}.")
            return is_chosen
        column, _, values = text.partition("=")
        column, values = (str(column_called(frame, column.strip()).name), values.strip()) if values else ("name", text)
        cells = frame[column].astype("str").str.strip().str.casefold()
        parts = re.split(";" if ";" in values or (cells == values.casefold()).any() else ",", values)
        wanted = [part.strip().strip("'\"") for part in parts if part.strip()]
        if unknown := [part for part in wanted if not (cells == part.casefold()).any()]:
            raise InputError(f"No zone has {quoted(unknown[0])} as its {column}.")
        return np.asarray(cells.isin([part.casefold() for part in wanted]))

    @classmethod
    def _can_be_made_of(cls, layer: Layer) -> bool:
        return layer.kind in ("area", "context") and _holds_zones(layer.frame[:50])

    @classmethod
    def _is_plainly(cls, layer: Layer) -> bool:
        return layer.kind == "area" and column_for("population", layer.frame) is not None

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not _holds_zones(frame):
            raise InputError("Zones are all polygons, or all points.")
        frame = frame[frame.geometry.notna() & ~frame.is_empty].reset_index(drop=True)

        for role in _SPELLINGS:
            if role not in frame and (column := column_for(role, frame)):
                frame[role] = frame[column]
                self._read_log.columns[role] = column
                if role != "name":
                    self._read_log.remark(f"Column {column} is taken for the {role}.")

        if "population" not in frame and (likely := _could_count_people(frame)):
            self._read_log.remark(
                f"No column was found for the population. If it is {listed(map(quoted, likely), 6)}, give the column "
                "that role."
            )

        numbered = pd.Series([f"Zone {row + 1}" for row in frame.index], dtype="str")
        frame["name"] = checks.as_text(frame.get("name", numbered)).astype("str").fillna(numbered)
        for role in {"population", "jobs"} & set(frame):
            # Censuses write a negative number where they withhold one.
            frame[role] = checks.numbers(frame[role]).where(lambda count: count >= 0)
        return frame


def column_for(role: str, frame: pd.DataFrame) -> str | None:
    """Return the column whose name is a spelling of a zone's name, population or jobs, if there is one."""
    spelt = {name: re.sub(r"[\W_]+", "_", plain(name)).strip("_") for name in frame}
    found = [name for name in frame if re.fullmatch(_SPELLINGS[role], spelt[name], re.IGNORECASE)]
    # A name is better than an id, and a later year's count than an earlier one's.
    return max(found, key=lambda name: ("id" not in name.lower(), name), default=None)


def _could_count_people(frame: pd.DataFrame) -> list[str]:
    """Return the columns of whole numbers that are no code, area or length, with any that speak of people first."""
    likely = []
    for name, cells in attributes(frame).head(200).items():
        number = pd.to_numeric(cells.dropna().astype("str"), errors="coerce")
        is_count = len(number) > 0 and (number % 1 == 0).all() and 50 <= number.max() <= 10**7
        if is_count and name != "jobs" and not _NO_COUNT.search(name):
            likely.append(name)
    return sorted(likely, key=lambda name: not re.search(r"(?i)pop|pers|resid|hab|einw", name))


def _holds_zones(frame: pd.DataFrame) -> bool:
    shapes = set(frame.geom_type[~frame.is_empty].dropna()) if is_spatial(frame) else set()
    return bool(shapes) and any(shapes <= allowed for allowed in _SHAPES)
