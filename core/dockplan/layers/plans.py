"""Plans as layers, so that the simulator can judge any plugin's."""

import re
from collections.abc import Iterable

import pandas as pd

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer
from dockplan.text import listed, plain, quoted

FORMS = {
    "moves": ("station_id", "change"),
    "docks": ("station_id", "extra_docks"),
    "shuttles": ("start_station_id", "end_station_id", "stops", "load", "start", "end"),
}
STOP_COLUMNS = (
    *(
        "seq",
        "arrive",
        "depart",
        "aboard",
        "truck_capacity",
        "broken",
        "ebike_change",
        "swaps",
        "reload",
        "bike_type",
        "leg_m",
        "leg_s",
        "leg_from",
        "home_m",
        "home_s",
    ),
    *("arrive_at", "depart_at", "shift", "break", "timezone", "truck_kmh", "park_s", "handling_s"),
    *("done", "pinned", "revision"),
)
"""Moves that have a column `truck` may also have these."""
DESCRIPTIONS = (
    *("name", "lat", "lon", "action", "gain", "expected_bikes", "leave", "earliest", "latest", "bike_id"),
    *("bike_ids", "batteries_left", "time_from", "time_until", "opens_at"),
    *("fallback_id", "fallback_name", "fallback_change", "fallback_min", "rank", "adds", "forced"),
    *("trike", "improvement", "improvement_alone", "delivered", "metres"),
    *("bikes", "size", "best_level", "fleet_level", "expected_now", "expected_after"),
)
"""These columns only describe a plan for its reader, and are known to give no instruction."""
_NUMBER = "(id|name|no|nr|num|number)?"
# Spaces and marks are left out of these. Each role's likeliest names come first.
_OTHER_NAMES = {
    "truck": [
        f"(truck|van|lorry|camion|camionnette|furgoneta|furgone|transporter){_NUMBER}",
        f"(vehicle|vehicule|vehiculo|fahrzeug|wagen){_NUMBER}",
        f"(crew|team|driver){_NUMBER}",
    ],
    "seq": [
        "(stop|visit|route)?(seq|sequence)(no|nr|num|number)?|(stop|visit|route)?order|ordre|orden|reihenfolge",
        "(stop|visit|step)(no|nr|num|number|index)",
        "stop|visit|step",
    ],
    "arrive": ["(planned)?(arrives?|arrival|arriving|arr)(time)?|arrivesat|eta|arrivee|llegada|ankunft", "time"],
    "depart": ["(planned)?(departs?|departure|departing|dep)(time)?|departsat|etd|salida|abfahrt"],
}
STOP_ROLES = tuple(_OTHER_NAMES)
_OWN_NAMES = (*dict.fromkeys(sum(FORMS.values(), ())), "slot", "time", "reward", "truck", *STOP_COLUMNS)


def stop_columns(frame: pd.DataFrame) -> dict[str, str]:
    """Find the columns that say which truck makes a stop, in which order and when, under the names that people use."""
    found = {role: name for role in _OTHER_NAMES for name in reversed(frame.columns) if _key(name) == role}
    found |= {role: role for role in _OTHER_NAMES if role in frame}
    for role, patterns in _OTHER_NAMES.items():
        for pattern in patterns:
            for name in (name for name in frame if re.fullmatch(pattern, _key(name))):
                cells = frame[name].dropna().astype("str")
                # "Stop" may hold a station's name, and the time beside a slot is that of a record.
                is_other = role == "seq" and pd.to_numeric(cells, errors="coerce").isna().mean() > 0.5
                is_other |= pattern == "time" and ("truck" not in found or "slot" in map(_key, frame))
                if len(cells) and not is_other:
                    found.setdefault(role, name)
    return found


def _key(name: str) -> str:
    return re.sub(r"[\W_]+", "", plain(name))


def _with_own_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Give the columns that steer a plan their own names, whatever their case and spacing."""
    spelt = {_key(name): name for name in reversed(frame.columns)}
    own = {spelt[_key(name)]: name for name in _OWN_NAMES if name not in frame and _key(name) in spelt}
    frame = frame.rename(columns=own)
    if form_of(frame) not in (None, "moves"):
        return frame
    return frame.rename(columns={name: role for role, name in stop_columns(frame).items()})


def form_of(names: Iterable[str]) -> str | None:
    return next((form for form, columns in FORMS.items() if set(columns) <= set(names)), None)


class Plan(Layer):
    """Bikes moved, extra docks, or shuttles, in the form in which the simulator judges them.

    Moves need `station_id` and `change`, and may have `slot`. Extra docks need `station_id` and `extra_docks`, and
    may have `start` and `end`. Shuttles need `start_station_id`, `end_station_id`, `stops`, `load`, `start` and
    `end`. Times are HH:MM. Moves with a column `truck` are that truck's stops, in the order of `seq` and at the times
    in `arrive`. Names such as `Van`, `Stop no` and `Arrival` will do for those three. Battery swaps are moves with a
    column `swaps`, which need no `change`.

    Attributes:
        form: "moves", "docks" or "shuttles", as its columns say.
    """

    kind = "plan"

    @property
    def unmatched(self) -> pd.DataFrame:
        """Return the rows that a run left out, since they name none of its stations."""
        return self.frame[:0] if self._unjoined is None else self._unjoined

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = _with_own_names(frame)
        self._require(frame)
        frame = checks.with_whole_names(frame, ("ebike_change", "truck_capacity"))
        if "swaps" in frame and form_of(frame) in (None, "moves"):
            swaps = checks.numbers(frame["swaps"].astype(object).fillna(0))
            is_whole = (swaps % 1 == 0) & swaps.between(0, checks.MOST_IN_A_STATION)
            checks.refuse(frame["swaps"], ~is_whole, "is not a whole number in range")
            frame = frame.assign(swaps=swaps.astype("int64"), change=frame.get("change", 0))
        if (form := form_of(frame)) is None:
            forms = "; or ".join(listed(columns) for columns in FORMS.values())
            raise InputError(f"A plan needs the columns {forms}. This one has {listed(frame.columns)}.")
        self.form = form
        self._station_columns = tuple(column for column in FORMS[form] if column.endswith("station_id"))
        for column in self._station_columns:
            frame[column] = checks.as_text(frame[column])
        for column in {"change", "extra_docks", "stops", "load"} & set(FORMS[form]):
            number = checks.numbers(frame[column])
            least = -checks.MOST_IN_A_STATION if column == "change" else 0
            whole = (number % 1 == 0) & number.between(least, 1000 if column == "stops" else checks.MOST_IN_A_STATION)
            checks.refuse(frame[column], ~whole, "is not a whole number in range")
            frame[column] = number.astype("int64")
        timing = {"slot", "start", "end"} & set(frame)
        if sum(set(columns) <= set(frame) for columns in FORMS.values()) > 1:
            raise InputError("It mixes moves, extra docks or shuttles. Give each as a plan of its own.")
        if timing and ("slot" in timing) != (form == "moves"):
            raise InputError("Moves are timed by a column slot; extra docks and shuttles by start and end.")
        for column in timing:
            given = frame[column].dropna().astype("str").replace("24:00", "00:00")
            frame[column] = checks.slots(given.reindex(frame.index, fill_value="00:00")).where(frame[column].notna())
        if form == "shuttles":
            checks.refuse(
                frame["start"],
                frame[["start", "end"]].isna().any(axis=1) | (frame["start"] == frame["end"]),
                "needs a different end",
            )
        if form == "moves":
            self._remark_on_unread_cells(frame)
        return frame

    def _remark_on_unread_cells(self, frame: pd.DataFrame) -> None:
        if "seq" in frame:
            is_unread = pd.to_numeric(frame["seq"], errors="coerce").isna()
            if is_unread.any() and frame["seq"].notna().any():
                self._read_log.remark(
                    f"In column seq, {quoted(frame['seq'][is_unread].iloc[0])} is not a number, so the stops may be "
                    "in the wrong order. Number every stop."
                )
        if "arrive" in frame:
            cells = frame["arrive"].dropna().astype("str").str.strip()
            if len(unread := cells[(cells != "") & ~cells.str.contains(r"\d:\d\d")]):
                self._read_log.remark(
                    f"In column arrive, {quoted(unread.iloc[0])} is not a time such as 22:30, and counts as blank."
                )
            if "truck" in frame and 0 < (timed := cells.str.contains(r"\d:\d\d").sum()) < len(frame):
                self._read_log.remark(
                    f"Column arrive times {timed:,} of the {len(frame):,} stops. A check holds the trucks to those "
                    "times, but the simulator follows them only if every stop has one."
                )


class Targets(Plan):
    """Bikes to bring to each station, or with a negative `change`, to take away.

    It needs `station_id` and `change`, and may have `slot`. It is a `Plan` of moves.
    """

    kind = "targets"
    required = ("station_id", "change")
    optional = ("slot",)
