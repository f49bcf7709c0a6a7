"""Gets a city's streets from an Overpass server, which answers questions about OpenStreetMap.

Public servers are run on donations, and ask for few requests, one at a time, from a program that names itself. So this
sends one request, never repeats it by itself, limits the area, and keeps the answer.
"""

import math
import re
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlencode

from dockplan.caching import digest
from dockplan.errors import InputError
from dockplan.folders import cache_folder
from dockplan.formats.hints import Hints
from dockplan.formats.reading import Reading
from dockplan.formats.sources.credentials import Credentials
from dockplan.formats.sources.download import Busy, is_url, public_part, try_once
from dockplan.formats.writing import replacing
from dockplan.layers.layer import Layer
from dockplan.layers.plane import METRES_A_DEGREE
from dockplan.layers.stations import Stations

USUAL_SERVER = "https://overpass-api.de/api/interpreter"
CREDIT = "The streets are © OpenStreetMap contributors, under the Open Database License."
_MARGIN_M, _MOST_KM2 = 1000, 2000
_KEPT_DAYS, _SERVER_S, _PAUSE_S = 30, 180, 30
_ONE_AT_A_TIME = threading.Lock()


class StreetRequest(NamedTuple):
    server: str
    box: tuple[float, float, float, float]
    """It is the south, west, north and east, rounded outward so that an edit to a station asks for the same."""

    @classmethod
    def around(cls, stations: Stations, server: str = USUAL_SERVER) -> "StreetRequest":
        """Return the request for the streets within a kilometre of the stations' extent, or refuse too large a one."""
        if not is_url(server := server.strip()):
            raise InputError("The server's address must start with https:// or http://.", field="server")
        (south, west), (north, east) = stations.points.min(axis=0), stations.points.max(axis=0)
        up = _MARGIN_M / METRES_A_DEGREE
        across = up / max(math.cos(math.radians(south)), 0.1)
        low = (math.floor(100 * each) / 100 for each in (south - up, west - across))
        high = (math.ceil(100 * each) / 100 for each in (north + up, east + across))
        request = cls(server, (next(low), next(low), next(high), next(high)))
        if request.km2 > _MOST_KM2:
            raise InputError(
                f"The stations span {request.km2:,.0f} square km, and a shared server should not be asked for more "
                f"than {_MOST_KM2:,}. Leave out any stray station, or open an extract of the region (.osm.pbf).",
                field="stations",
            )
        return request

    @property
    def km2(self) -> float:
        south, west, north, east = self.box
        return float((north - south) * (east - west) * math.cos(math.radians(south)) * (METRES_A_DEGREE / 1000) ** 2)

    @property
    def file(self) -> Path:
        return cache_folder() / "streets" / digest(self.server, str(self.box)) / "Streets.osm"

    @property
    def is_kept(self) -> bool:
        """Tell whether a recent answer is on this computer, so that nothing need be sent."""
        return self.file.is_file() and time.time() - self.file.stat().st_mtime < _KEPT_DAYS * 86_400

    @property
    def question(self) -> str:
        """Return what the user is asked before anything is sent."""
        return (
            f"Ask {public_part(self.server)} for the streets of the {self.km2:,.0f} square km around the stations? The "
            f"server learns that area and this computer's address. The answer is kept for {_KEPT_DAYS} days. {CREDIT}"
        )

    def streets(self, check: Callable[[], None]) -> Layer:
        """Return the streets, from this computer if they are kept there and otherwise from the server."""
        with _ONE_AT_A_TIME:
            if not self.is_kept:
                self._fetch(check)
        try:
            return Reading(self.file, "streets", Hints(), check).layer()
        except InputError:
            self.file.unlink(missing_ok=True)
            raise

    def _fetch(self, check: Callable[[], None]) -> None:
        # A server that has said that it is busy must be left alone for a while.
        pause = self.file.parents[1] / f"{digest(self.server)}.busy"
        self.file.parent.mkdir(parents=True, exist_ok=True)
        if pause.is_file() and (left_s := _PAUSE_S - time.time() + pause.stat().st_mtime) > 0:
            raise InputError(f"The server was busy just now. Try again in {math.ceil(left_s)} s, or choose another.")
        query = f'[out:xml][timeout:{_SERVER_S}];way["highway"]({",".join(map(str, self.box))});(._;>;);out;'
        url = self.server + ("&" if "?" in self.server else "?") + urlencode({"data": query})
        with replacing(self.file) as draft:
            try:
                try_once(url, Credentials(url, {}), draft, check, _SERVER_S)
            except Busy as error:
                pause.touch()
                raise InputError(f"{error} Try again in a few minutes, or choose another server.") from None
            _require_whole(draft)


def _require_whole(file: Path) -> None:
    """Refuse a part of an answer. A server that gives up midway still answers 200, and says so at the end."""
    with file.open("rb") as content:
        content.seek(max(file.stat().st_size - 2000, 0))
        end = content.read().decode(errors="replace")
    if found := re.search(r"<remark>\s*(runtime error[^<]*?)\s*</remark>", end):
        raise InputError(f"The server gave up ({found[1][:200]}). Try again later, or choose another.")
    if "</osm>" not in end:
        raise InputError("The answer is cut off, or is not OpenStreetMap's XML. Is that an Overpass server's address?")
