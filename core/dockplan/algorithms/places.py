"""A place as an option: LAT,LON or a station."""

import re
from typing import NamedTuple

import numpy as np

from dockplan.errors import InputError
from dockplan.layers.stations import Stations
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
        if stations is not None:
            frame = stations.frame
            rows = np.flatnonzero(frame["station_id"] == text)
            rows = rows if len(rows) else np.flatnonzero(frame["name"].str.casefold() == text.casefold())
            if len(rows) > 1:
                raise InputError(f"{len(rows)} stations are called {quoted(text)}. Give the id of one.")
            if len(rows):
                return cls(*stations.points[rows[0]].tolist(), str(frame["station_id"].iloc[rows[0]]))
        if not (degrees := _DEGREES.fullmatch(text.replace("−", "-"))):
            raise InputError(f"{quoted(text)} is neither a station's id or name, nor a place such as 40.7265,-73.9815.")
        lat, lon = map(float, degrees.groups())
        if abs(lat) > 90 or abs(lon) > 180:
            raise InputError(f"{quoted(text)} is not on the globe. Give degrees, latitude first.")
        return cls(lat, lon)
