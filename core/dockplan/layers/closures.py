"""The closures layer."""

import copy
import datetime

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer, attributes
from dockplan.layers.stations import Stations


class Closures(Layer):
    """Stations that are closed between two dates, as for roadworks or a festival.

    It needs `station_id`, which may also be a name or a list of stations, and `first_day` and `last_day` as YYYY-MM-DD.
    It always has `name`.
    """

    kind = "closures"
    required = ("station_id", "first_day", "last_day")
    optional = ("name",)
    _first_rows = (("", "", "", ""),)
    _typing_help = "Give a station's id or name, and the first and the last day of its closure, as 2026-05-04."

    def on(self, stations: Stations, day: datetime.date) -> tuple[Stations, list[str]]:
        """Apply the closures of one day.

        Args:
            stations: The stations, which are left as they are.
            day: The date.

        Returns:
            The stations with those closed that are closed on that day, and the names of the closures that hold.

        Raises:
            InputError: If a closure that holds names a station that is not there.
        """
        own = self.frame[(self.frame["first_day"] <= day.isoformat()) & (self.frame["last_day"] >= day.isoformat())]
        try:
            ids = [id for text in own["station_id"] for id in stations.ids_in(text)]
        except InputError as error:
            raise InputError(f"{self.name or 'The closures'}: {error}", field="closures") from None
        closed = copy.copy(stations)
        closed.frame = stations.frame.assign(closed=stations.frame["closed"] | stations.frame["station_id"].isin(ids))
        return closed, list(own["name"].unique())

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        self._require(frame)
        frame = checks.with_trimmed_text(attributes(frame), (*self.required, *self.optional))
        checks.refuse(frame["station_id"], frame["station_id"].isna(), "is blank, and every closure needs a station")
        for name in ("first_day", "last_day"):
            days = pd.to_datetime(frame[name].str[:10], format="%Y-%m-%d", errors="coerce")
            checks.refuse(frame[name], days.isna(), "is not a date such as 2026-05-04")
            frame[name] = days.dt.strftime("%Y-%m-%d")
        checks.refuse(frame["last_day"], frame["last_day"] < frame["first_day"], "is before the first day")
        return frame.assign(name=frame["name"].fillna("The closure of " + frame["station_id"]))
