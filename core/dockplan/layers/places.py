"""A place as an option: LAT,LON or a station."""

import re
from typing import NamedTuple

from dockplan.errors import InputError
from dockplan.layers.stations import Stations, row_called
from dockplan.text import quoted

_DEGREES = re.compile(r"\(?\s*([+-]?\d+(?:\.\d*)?)\s*[,\s]\s*([+-]?\d+(?:\.\d*)?)\s*\)?")


class Place(NamedTuple):
    """A place as a parameter's type. The user types LAT,LON or a station's id or name, or picks it on the map.

    Attributes:
        lat: Degrees north.
        lon: Degrees east.
        station_id: The station, if the user named one.
    """

    lat: float
    lon: float
    station_id: str | None = None

    def __str__(self) -> str:
        return self.station_id or f"{self.lat:.6f},{self.lon:.6f}"

    @classmethod
    def find(cls, text: str, stations: Stations | None) -> "Place":
        """Find the place that a user's text means.

        Args:
            text: LAT,LON in degrees, or a station's id or name.
            stations: The stations to look among, if any.

        Returns:
            The place.

        Raises:
            InputError: If the text is neither, or names several stations.
        """
        text = text.strip()
        if stations is not None and (row := row_called(stations, text)) is not None:
            lat, lon = stations.points[row].tolist()
            return cls(lat, lon, str(stations.frame["station_id"].iloc[row]))
        if not (degrees := _DEGREES.fullmatch(text.replace("−", "-"))):
            raise InputError(f"{quoted(text)} is neither a station's id or name, nor a place such as 40.7265,-73.9815.")
        lat, lon = map(float, degrees.groups())
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{quoted(text)} is not on the globe. Give degrees, latitude first.")
        return cls(lat, lon)
