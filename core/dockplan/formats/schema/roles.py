"""The roles that each kind's columns can play, and how a column for each is named."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd

from dockplan.formats.schema import coordinates, dates, values, weather_roles
from dockplan.formats.schema.bike_kinds import names_bike_types
from dockplan.formats.schema.flags import flags_in
from dockplan.formats.schema.fleet_names import FLEET_NAMES
from dockplan.formats.schema.vocabulary import concepts_of
from dockplan.layers.plans import FORMS, STOP_ROLES
from dockplan.layers.zones import Zones


class Role(NamedTuple):
    name: str
    spellings: str
    """Sets of concepts, the likeliest first, with | between."""
    extras: str = ""
    """Concepts that may come too."""
    fits: Callable[[pd.Series], bool] = lambda cells: True
    """Whether a column's first values suit the role."""
    pattern: str = ""
    """Whole names, in lower case and with _ between words, for roles that the vocabulary has no concepts for."""


def _numeric(cells: pd.Series) -> bool:
    filled = cells[~values.is_blank(cells)]
    return len(filled) > 0.05 * len(cells) and bool(values.coordinates(filled).notna().mean() > 0.5)


def _distinct(cells: pd.Series) -> bool:
    return bool(cells.nunique() > 0.5 * len(cells))


def _flag(cells: pd.Series) -> bool:
    return bool(flags_in(cells.dropna()).notna().mean() > 0.5)


def _state(cells: pd.Series) -> bool:
    """Words that are not understood pass too, so that they are reported. A column of US states does not."""
    is_called_state = concepts_of(str(cells.name)) == (frozenset(["status"]), 0) and str(cells.name).lower() != "state"
    return _flag(cells) or (is_called_state and 0 < cells.nunique() <= 12)


def _count(cells: pd.Series) -> bool:
    """A column of true and false is no count."""
    return _numeric(cells) and not pd.api.types.is_bool_dtype(cells)


def _duration(cells: pd.Series) -> bool:
    return _numeric(cells) or bool(values.elapsed_s(cells.dropna()).notna().mean() > 0.5)


def _code(cells: pd.Series) -> bool:
    """Ids have digits and no spaces."""
    return bool(
        values.text(cells).dropna().astype("str").str.fullmatch(r"\S*\d\S*").mean() > 0.8
    ) and not dates.looks_like_clock(cells)


def _words(cells: pd.Series) -> bool:
    return bool(values.text(cells).dropna().astype("str").str.contains(r"[^\d\s.,+-]").mean() > 0.5)


def _when(cells: pd.Series) -> bool:
    # A clock alone passes, so that it is refused for what it is.
    return dates.looks_like_times(cells) or bool(cells.dropna().astype("str").str.match(r"\s*\d+:\d\d").mean() > 0.5)


def _moment(name: str, clock: str, end: str) -> list[Role]:
    spellings = f"{end} date time|{end} date|{end} time" + (f"|{end}" if end else "")
    return [
        Role(name, spellings, "utc milliseconds seconds trip", _when),
        Role(clock, f"{end} time", "utc", dates.looks_like_clock),
    ]


def _place(prefix: str, end: str = "") -> list[Role]:
    return [
        Role(f"{prefix}lat", f"{end} lat|{end} y", "station point", _numeric),
        Role(f"{prefix}lon", f"{end} lon|{end} x", "station point", _numeric),
        Role(f"{prefix}point", f"{end} lat lon|{end} x y|{end} point", "station point", coordinates.looks_like_points),
    ]


def _trip_end(end: str) -> list[Role]:
    ids = "|".join(f"{end} {rest}" for rest in ("station id", "station number", "station code", "terminal"))
    names = "|".join(f"{end} {rest}" for rest in ("station name", "name", "station", "point", ""))
    # "Rental" alone marks a start, but an end may be an "end rental zone".
    return [
        Role(f"{end}_station_id", ids, "number id point trip start"),
        Role(f"{end}_station_id", f"{end} station|{end}", "", _code),
        Role(f"{end}_station_id", f"{end} id", "", _code),
        # Some files number their stations in two ways, and only the list of stations shows which one it uses.
        Role(f"{end}_second_id", ids, "number id point trip start", _code),
        Role(f"{end}_station_name", names, "trip start", _station_name),
        *_place(f"{end}_", end),
    ]


def _station_name(cells: pd.Series) -> bool:
    return _words(cells) and not _when(cells) and not coordinates.looks_like_points(cells)


_STATION_ID = [
    Role("station_id", "station id|station number|station code|terminal number|terminal id|id|number|code", "id start"),
    Role("station_id", "terminal|station", "", _code),
]
_COUNTS = [
    Role("bikes", "bike free|bike free end start|bike total|bike", "number count total start", _count),
    Role("docks", "dock free|dock empty|empty|bike free end", "number count total bike", _count),
    Role("ebikes", "ebike free|ebike free other|ebike", "number count bike", _count),
    Role("classic_bikes", "classic free|classic free other|classic", "number count bike", _count),
    Role("broken_bikes", "bike broken", "number count", _count),
    Role("broken_docks", "dock broken", "number count", _count),
    Role("installed", "installed|open", "station", _flag),
    Role("status", "status", "station open", _state),
    Role("online", "online|open", "station", _flag),
    Role("renting", "renting", "", _flag),
    Role("returning", "returning", "", _flag),
    Role("closed", "closed", "station", _flag),
    Role("maintenance", "maintenance", "station", _flag),
]

_BIKE_TYPE = [
    Role(
        "bike_type",
        "-",
        fits=names_bike_types,
        pattern=r"(\w+_)?(rideable|bike|bicycle|vehicle|cycle|propulsion)_?(type|model|kind|class|category)(_id|_name)?"
        r"|type|model|kind|propulsion|(type|tipo|typ)_\w*(velo|bici|fiets|rad)\w*|(fahr)?rad_?typ|fiets_?type",
    ),
    Role("is_electric", "-", fits=_flag, pattern=r"(is_?)?(e_?bike|electric(_?bike)?|pedelec|electrique)"),
]
_BATTERY = (
    r"(current_|ebike_|pedelec_)?(battery|charge|fuel|akku|batterie|bateria|soc|state_of_charge)"
    r"(_?(level|percent(age)?|pct|charge|stand))*"
)
_PLAN_NAMES = {"station_id": r"station(_?(id|no|nr|number|code))?", "change": r"(bikes?_?)?(change|delta)"}
# Their other names are known to the layer, since a script's frame may have them too.
_STOPS = [Role(name, "-") for name in STOP_ROLES]


ROLES: dict[str, list[Role]] = {
    "stations": [
        *_STATION_ID,
        Role(
            "short_name",
            "short name|terminal name|station code|station number|terminal number|terminal|number|code",
            "",
            _distinct,
        ),
        Role("name", "station name|name|station|address", "", _words),
        *_place(""),
        Role("capacity", "capacity|dock total|total", "station dock bike number count total", _numeric),
        *_COUNTS,
        # Last, since "docks" beside "bikes" means the free ones.
        Role("capacity", "dock", "number count bike", _numeric),
        Role("charging", "-", fits=_flag, pattern=r"(is_|has_)?(charging|charger|electrified)(_?st(ation)?)?"),
        Role("counted_at", "date time|time|date", "utc", dates.looks_like_times),
        Role("clock", "time", "utc", dates.looks_like_clock),
    ],
    "riders": [
        Role("rider_id", "rider id|rider number|rider|id|name"),
        *_place("origin_", "start"),
        *_place("dest_", "end"),
        *(
            role._replace(fits=dates.looks_like_times) if role.name == "appears_at" else role
            for end in ("start", "")
            for role in _moment("appears_at", "clock", end)
        ),
    ],
    "trips": [
        *_moment("started_at", "start_clock", "start"),
        *_moment("ended_at", "end_clock", "end"),
        Role("duration", "duration", "seconds minutes hours milliseconds time trip total", _duration),
        *_trip_end("start"),
        *_trip_end("end"),
        Role("bike_id", "bike id|bike number|bike code|bike", "", _code),
        *_BIKE_TYPE,
    ],
    "vehicles": [
        *_moment("time", "clock", ""),
        Role(
            "bike_id", "bike id|bike number|bike code", pattern=r"(vehicle|bike)_?(id|number|no|uid|name)|vehicle|bike"
        ),
        Role("station_id", "station id|station number|station code|terminal id|station", "id", pattern="place_u?id"),
        Role("station_name", "station name", "", _words),
        *_place(""),
        *_BIKE_TYPE,
        Role("battery", "-", pattern=_BATTERY),
        Role("range_m", "-", fits=_numeric, pattern=r"(current_|remaining_)?range(_(m|meters|metres|km))?"),
        Role("broken", "-", fits=_flag, pattern=r"(is_)?(broken|disabled|defect(ive)?)"),
    ],
    "status": [
        *_moment("time", "clock", ""),
        *_STATION_ID,
        Role("second_id", "station id|station number|station code|terminal number|terminal id", "id", _code),
        Role("station_name", "station name|name|station", "", _words),
        *_COUNTS,
        Role("docks", "dock|free", "number count", _numeric),
        Role("capacity", "capacity|dock total|total", "station dock bike number count total", _numeric),
        Role("capacity", "dock bike", "number count", _numeric),
        *_place(""),
        Role("counted_at", "time", "utc", dates.looks_like_times),
    ],
    "rates": [*_STATION_ID, Role("slot", "slot"), Role("rentals", "rentals"), Role("returns", "returns")],
    "targets": [*_STATION_ID, Role("slot", "slot"), Role("change", "change", "bike", _numeric), *_STOPS],
    "matrix": [
        Role("from_id", "start id|start", "station id"),
        Role("to_id", "end id|end", "station id"),
        Role("metres", "metres", "", _numeric),
        Role("seconds", "seconds|duration seconds", "time", _numeric),
    ],
    "plan": [
        *(
            Role(name, "-", pattern=_PLAN_NAMES.get(name, ""))
            for name in (*dict.fromkeys(sum(FORMS.values(), ())), "slot")
        ),
        *_STOPS,
    ],
    "fleet": [Role(name, "-", pattern=pattern) for name, pattern in FLEET_NAMES.items()],
    "prices": [
        Role("item", "-", pattern=r"item|what|resource"),
        Role("price", "-", pattern=r"(unit_?)?(price|cost)"),
        Role("life_years", "-", pattern=r"life(time)?(_?in)?(_?years?)?|years"),
        *(Role(name, "-") for name in ("currency", "note")),
    ],
    "closures": [
        Role("station_id", "-", pattern=r"stations?(_?(ids?|names?))?"),
        Role("first_day", "-", pattern=r"first_?day|closed_?from|from|start(_?date)?"),
        Role("last_day", "-", pattern=r"last_?day|closed_?(until|to)|until|to|end(_?date)?"),
        Role("name", "-", pattern=r"name|closure|reason"),
    ],
    "weather": [
        *_moment("time", "clock", ""),
        *(Role(name, "-", fits=fits, pattern=pattern) for name, pattern, fits in weather_roles.PATTERNS),
    ],
    "area": [],
    "zones": [*(Role(name, "-") for name in Zones.optional), *_place("")],
    "streets": [],
    "context": [],
}
ROLES["sites"] = ROLES["stations"]

NEEDS: dict[str, tuple[tuple[str, ...], ...]] = {
    "stations": (("lat", "point"), ("lon", "point")),
    "riders": tuple((f"{end}_{axis}", f"{end}_point") for end in ("origin", "dest") for axis in ("lat", "lon")),
    "trips": (
        ("started_at",),
        ("ended_at", "duration"),
        *((f"{end}_station_id", f"{end}_station_name", f"{end}_lat", f"{end}_point") for end in ("start", "end")),
    ),
    "status": (("time",), ("station_id", "station_name"), ("bikes", "classic_bikes")),
    "vehicles": (("time",), ("bike_id",), ("station_id", "station_name", "lat", "point")),
    "rates": (("station_id",), ("slot",), ("rentals",), ("returns",)),
    "targets": (("station_id",), ("change",)),
    "matrix": (("from_id",), ("to_id",), ("metres",)),
    "fleet": (("truck",), ("capacity",)),
    "prices": (("item",), ("price",)),
    "closures": (("station_id",), ("first_day",), ("last_day",)),
    "weather": weather_roles.NEEDS,
}
"""For each kind, groups of roles of which one must be found."""


def role_names(kind: str) -> list[str]:
    return list(dict.fromkeys(role.name for role in ROLES[kind]))
