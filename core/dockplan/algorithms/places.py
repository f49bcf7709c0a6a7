"""A place as an option: LAT,LON or a station."""

import re
from typing import NamedTuple

from dockplan.errors import InputError
from dockplan.layers.stations import Stations, row_called
from dockplan.text import quoted

_DEGREES = re.compile(r"\(?\s*([+-]?\d+(?:\.\d*)?)\s*[,\s]\s*([+-]?\d+(?:\.\d*)?)\s*\)?")


class Place(NamedTuple):
    """As a parameter's type, the user types LAT,LON or a station's id or name, or picks it on the map."""

    lat: float
    lon: float
    station_id: str | None = None

    def __str__(self) -> str:
        return self.station_id or f"{self.lat:.6f},{self.lon:.6f}"

    @classmethod
    def find(cls, text: str, stations: Stations | None) -> "Place":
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
