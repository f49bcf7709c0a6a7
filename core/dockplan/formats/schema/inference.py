"""Decides a table's kind, and which column plays which role: by name, and by content where names fail."""

import re
from collections.abc import Mapping

import pandas as pd

from dockplan.formats.hints import HoldsTrips, Question, Unrecognised
from dockplan.formats.schema import coordinates, dates, plausibility, values
from dockplan.formats.schema.fleet_names import FLEET_NAMES
from dockplan.formats.schema.roles import NEEDS, ROLES, Role, role_names
from dockplan.formats.schema.vocabulary import concepts_of, slug
from dockplan.layers.kinds import holds_polygons
from dockplan.layers.layer import attributes, is_spatial
from dockplan.layers.plans import form_of
from dockplan.layers.read_log import ReadLog
from dockplan.layers.streets import looks_like_streets
from dockplan.text import listed, quoted

Columns = dict[str, str]

_SAMPLE_ROWS = 500
_MOST_GUESSED_AMONG = 100
"""Columns further right are found by name alone."""
# Words this telling carry a column even beside one that is unknown, as in "Breite (Grad)".
_TELLING = {"lat", "lon", "capacity"}
_KNOWN_BY_CONTENT_TOO = (
    *("point", "clock", "duration", "counted_at", "ebikes", "broken_bikes", "broken_docks"),
    *("bike_type", "is_electric", "charging", "classic_bikes", "broken"),
    *("closed", "installed", "status", "online", "maintenance"),
)


def infer_schema(frame: pd.DataFrame, kind: str | None, given: Mapping[str, str], log: ReadLog) -> None:
    """Fills in the log's kind and columns, or asks."""
    sample = frame.head(_SAMPLE_ROWS)
    if absent := [column for column in given.values() if column and column not in frame]:
        raise Question(f"It has no column {quoted(absent[0])}. Its columns are {listed(frame.columns, 30)}.", "column")
    if kind == "stations" and set(given) <= set(role_names("trips")) and _holds_trips(sample, given):
        raise HoldsTrips("It holds trips, and no list of stations.", "")
    log.kind = kind = kind or _kind_of(frame, given)
    if unknown := set(given) - set(role_names(kind)):
        raise Question(f"{kind} have no role {listed(unknown)}. Theirs are {listed(role_names(kind), 30)}.", "column")

    columns, refuted = _borne_out(sample, kind, given, log)
    _reconsider(sample.drop(columns=refuted), kind, columns, given, log)
    guesses = _by_content(sample.drop(columns=refuted), kind, columns, given)
    log.columns = {role: found for role in role_names(kind) if (found := (columns | guesses).get(role))}
    if guesses:
        log.remark(f"Guessed from content: {listed(f'{role} is {quoted(c)}' for role, c in guesses.items())}.")

    spare = _spare(sample.drop(columns=refuted), log.columns)
    if missing := _missing(sample, kind, log.columns):
        candidates = plausibility.could_fill(missing[:1], spare)[:6]
        perhaps = f" By their values, {listed(map(quoted, candidates))} could serve." if candidates else ""
        raise Unrecognised(
            f"As {kind}, it lacks a column for {listed(missing)}.{perhaps} "
            f"Its columns are {listed(attributes(frame), 30)}.",
            "column",
            [f"{missing[0]}={name}" for name in candidates or ["NAME"]],
        )
    if kind == "stations":
        plausibility.remark_on_unread_counts(spare, log.columns | dict(given), log)


def _borne_out(sample: pd.DataFrame, kind: str, given: Mapping[str, str], log: ReadLog) -> tuple[Columns, list[str]]:
    """The columns by their names, and those whose values belie their names. The user's own choices stand."""
    refuted: list[str] = []
    while True:
        columns = _by_name(sample.drop(columns=refuted), kind, given)
        found = plausibility.misfits(sample, kind, {role: column for role, column in columns.items() if column})
        misfits = {role: reason for role, reason in found.items() if role not in given}
        if not misfits:
            return columns, refuted
        for role, reason in misfits.items():
            log.remark(f"Column {quoted(columns[role])} is not taken for {role}: {reason}.")
            refuted.append(columns[role])


def _holds_trips(sample: pd.DataFrame, given: Mapping[str, str]) -> bool:
    return not _missing(sample, "trips", _by_name(sample, "trips", given))


def _spare(sample: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """The columns that have values and no role."""
    table = attributes(sample).iloc[:, :_MOST_GUESSED_AMONG]
    return table[[column for column in table if column not in columns.values() and table[column].notna().any()]]


def _kind_of(frame: pd.DataFrame, given: Mapping[str, str]) -> str:
    sample = frame.head(_SAMPLE_ROWS)
    if holds_polygons(sample):
        return "area"
    if form_of(_by_name(sample, "plan", given)) in ("docks", "shuttles"):
        return "plan"
    kinds = [kind for kind in NEEDS if set(given) <= set(role_names(kind))]
    found = {kind: _by_name(sample, kind, given) for kind in NEEDS}
    if {"time", "bikes"} & set(found["status"]):
        found["status"] |= _by_content(sample, "status", found["status"], given)
    if _shapes(sample) - {"Point", "MultiPoint"}:
        if looks_like_streets(sample):
            return "streets"
        rider_id = found["riders"].get("rider_id", "")
        return "riders" if _shapes(sample) == {"LineString"} and "rider" in concepts_of(rider_id)[0] else "context"
    if "prices" in kinds and not _missing(sample, "prices", found["prices"]) and "lat" not in found["stations"]:
        return "prices"
    # A list of stations may have the days on which each was in service.
    if "closures" in kinds and {"first_day", "last_day"} <= set(sample) and "lat" not in found["stations"]:
        return "closures"
    if "fleet" in kinds and _is_fleet(sample, found):
        return "fleet"
    if "vehicles" in kinds and _lists_single_bikes(sample, found):
        return "vehicles"
    for kind in ("trips", "rates", "riders", "matrix", "targets", "status", "weather", "stations"):
        # One reading of each station, with its place, is a stations file.
        snapshot = (
            kind == "status" and not _missing(sample, "stations", found["stations"]) and _one_moment(frame, found[kind])
        )
        if kind == "status" and kind in kinds and _lacks_only_a_count(frame, found[kind]):
            return kind
        between_stations = kind == "riders" and "start_station_id" in found["trips"] and "rider_id" not in found[kind]
        # Stations may come with the weather of their moment.
        if kind == "weather" and {"bikes", "capacity"} & set(found["stations"]):
            continue
        if kind in kinds and not (_missing(sample, kind, found[kind]) or snapshot or between_stations):
            return kind
    if {"start_station_id", "start_station_name", "started_at"} & set(found["trips"]) and len(found["trips"]) >= 3:
        return "trips"
    for kind in ("trips", "stations"):
        if kind in kinds and not _missing(sample, kind, found[kind] | _by_content(sample, kind, found[kind], given)):
            return kind
    raise Unrecognised(
        f"Its columns fit no kind of layer: there are no coordinates, and no times with stations, among "
        f"{listed(attributes(sample), 30)}.",
        "kind",
        list(NEEDS),
    )


def _is_fleet(sample: pd.DataFrame, found: dict[str, Columns]) -> bool:
    """Tell a list of trucks, whose coordinates are their depots', from stations or stops that name a truck."""
    fleet, stations = found["fleet"], found["stations"]
    if not fleet.get("truck") or "change" in found["targets"] or not _missing(sample, "trips", found["trips"]):
        return False
    has_shifts = any(dates.looks_like_clock(sample[fleet[role]]) for role in ("start", "end") if fleet.get(role))
    if not has_shifts and _missing(sample, "fleet", fleet):
        return False
    if has_shifts or _missing(sample, "stations", stations):
        return True
    place = slug(stations.get("lat") or stations.get("point") or "")
    return bool(re.search(FLEET_NAMES["depot"], place)) or not {"station_id", "name", "bikes", "docks"} & set(stations)


def _lists_single_bikes(sample: pd.DataFrame, found: dict[str, Columns]) -> bool:
    """Tell readings of single bikes from trips, and from readings of stations whose bikes are a "bike number"."""
    own = found["vehicles"]
    if _missing(sample, "vehicles", own) or {"ended_at", "duration", "end_station_id"} & set(found["trips"]):
        return False
    if "change" in found["targets"] or {"docks", "capacity"} & set(found["status"]):
        return False
    is_a_count = found["status"].get("bikes") == own["bike_id"]
    return bool({"battery", "range_m"} & set(own)) or not (is_a_count or "bikes" in found["status"])


def _lacks_only_a_count(frame: pd.DataFrame, status: Columns) -> bool:
    """Such a history is better asked about than taken for stations."""
    missing = _missing(frame.head(_SAMPLE_ROWS), "status", status)
    return missing == ["bikes"] and "docks" in status and not _one_moment(frame, status)


def _one_moment(frame: pd.DataFrame, columns: Columns) -> bool:
    """One snapshot of a large city fills more than the sample, so this looks further."""
    if "station_name" in frame and isinstance(getattr(frame.get("time"), "dtype", None), pd.DatetimeTZDtype):
        # As the recorder writes a history, however short.
        return False
    named = [
        frame[columns[role]].head(100 * _SAMPLE_ROWS) for role in ("station_id", "station_name") if columns.get(role)
    ]
    return not named or any(stations.nunique() > 0.9 * len(stations) for stations in named)


def _shapes(sample: pd.DataFrame) -> set[str]:
    return set(sample.geom_type.dropna()) if is_spatial(sample) else set()


def _missing(sample: pd.DataFrame, kind: str, columns: Columns) -> list[str]:
    have, shapes = {role for role, column in columns.items() if column}, _shapes(sample)
    if shapes and (kind == "stations" or shapes <= {"Point"}):
        have |= {"point", "origin_point"}
    if shapes and all("Line" in shape for shape in shapes):
        have |= {"origin_point", "dest_point"}
    return [group[0] for group in NEEDS.get(kind, ()) if not have & set(group)]


def _by_name(sample: pd.DataFrame, kind: str, given: Mapping[str, str]) -> Columns:
    table = attributes(sample)
    columns = {role: column for role, column in given.items() if role in role_names(kind)}
    canonical = {re.sub(r"[\s-]+", "_", column.lower()): column for column in reversed(table.columns)}
    for role in ROLES[kind]:
        column = canonical.get(role.name)
        if column and column not in columns.values() and not _misleads(role, column, table):
            columns.setdefault(role.name, column)

    for role in (role for role in ROLES[kind] if role.pattern and role.name not in columns):
        fitting = (name for name in table if re.fullmatch(role.pattern, slug(name)) and role.fits(table[name]))
        if column := next((name for name in fitting if name not in columns.values()), None):
            columns[role.name] = column

    named = table[[column for column in table if concepts_of(column)[0]]]
    for role in ROLES[kind]:
        if role.name not in columns and (column := _best(named, role, tuple(columns.values()))):
            columns[role.name] = column
    return columns


def _misleads(role: Role, column: str, table: pd.DataFrame) -> bool:
    """Whether a column has a canonical name and another meaning."""
    if role.name in plausibility.COUNTS and table[column].isna().all() and _best(table, role, (column,)):
        return True
    if role.name == "docks":
        # With no word of bikes or capacity, it is the station's size.
        return not any(concepts_of(name)[0] & {"bike", "capacity"} for name in table)
    if role.name in ("time", "appears_at"):
        return dates.looks_like_clock(table[column]) and any("date" in concepts_of(name)[0] for name in table)
    if role.name == "ended_at":
        return bool(table[column].isna().all())
    if role.name == "bikes" and "docks" not in table and _best(table, role, ()) not in (None, column):
        # Beside the bikes that can be rented, it counts the reserved and broken ones too.
        return True
    return role.name in _KNOWN_BY_CONTENT_TOO and not role.fits(table[column])


def _best(table: pd.DataFrame, role: Role, taken: tuple[str, ...]) -> str | None:
    spellings = [frozenset(spelling.split()) for spelling in role.spellings.split("|")]
    ranked = []
    for position, column in enumerate(table.columns):
        concepts, unknown = concepts_of(column)
        for rank, needed in enumerate(spellings):
            tolerated = 1 if len(needed) > 1 or needed & _TELLING else 0
            if column not in taken and needed <= concepts <= needed | set(role.extras.split()) and unknown <= tolerated:
                ranked.append((unknown, rank, position, column))
    return next((column for *_, column in sorted(ranked) if role.fits(table[column])), None)


def _reconsider(sample: pd.DataFrame, kind: str, columns: Columns, given: Mapping[str, str], log: ReadLog) -> None:
    """What a name means can depend on the other columns."""
    if kind == "trips":
        for end, other in (("start", "end"), ("end", "start")):
            role = f"{end}_station_id"
            # "Rental ID" numbers the trip, not the station, unless there is a "Return ID" too.
            lone = role in columns and role not in given and f"{other}_station_id" not in columns
            if lone and f"{end}_station_name" in columns and "station" not in concepts_of(columns[role])[0]:
                del columns[role]
        if (
            columns.get("start_clock")
            and columns.get("ended_at")
            and dates.looks_like_clock(sample[columns["ended_at"]])
        ):
            columns["end_clock"], columns["ended_at"] = columns["ended_at"], columns["started_at"]
            log.remark("There is one date for both times, so an end before the start is on the next day.")
    if kind == "stations" and columns.get("bikes") and "docks" not in columns:
        bare = [name for name in attributes(sample) if concepts_of(name) == (frozenset(["dock"]), 0)]
        if bare and bare[0] not in given.values():
            too_few = (values.numbers(sample[bare[0]]) < values.numbers(sample[columns["bikes"]])).mean() > 0.05
            if too_few or columns.get("capacity") != bare[0]:
                columns["docks"] = bare[0]
                if columns.get("capacity") == bare[0]:
                    del columns["capacity"]
            role = "the free docks" if "docks" in columns else "the capacity"
            log.remark(f"Column {quoted(bare[0])} could be all docks or the free ones. It is taken as {role}.")


def _by_content(sample: pd.DataFrame, kind: str, columns: Columns, given: Mapping[str, str]) -> Columns:
    spare = _spare(sample, columns)
    guesses: Columns = {}
    if kind in ("stations", "status"):
        guesses = plausibility.counts_by_content(sample, spare, columns)
    if kind == "status" and "time" not in columns:
        guesses |= _time_of_readings(sample, spare, columns)
    if kind == "stations":
        if _missing(sample, kind, columns):
            guesses |= coordinates.guess_columns(spare)
        guesses |= _station_guesses(spare.drop(columns=list(guesses.values())), columns)
    elif kind == "trips" and _missing(sample, kind, columns):
        guesses = _trip_guesses(spare, columns)
    return {role: column for role, column in guesses.items() if role not in columns and role not in given}


def _time_of_readings(sample: pd.DataFrame, spare: pd.DataFrame, columns: Columns) -> Columns:
    """Take a history's only column of times for its time, whatever its maker called it."""
    timed = [column for column in spare if dates.looks_like_times(spare[column])]
    station = columns.get("station_id") or columns.get("station_name")
    if len(timed) != 1 or not station or "other" in concepts_of(timed[0])[0]:
        return {}
    repeats = min(sample[column].nunique() for column in (station, timed[0])) <= len(sample) / 2
    return {"time": timed[0]} if repeats else {}


def _station_guesses(spare: pd.DataFrame, columns: Columns) -> Columns:
    guesses = {}
    # A shapefile cuts "number of bikes" and "number of empty docks" to the same ten letters.
    cut = [
        c for c in spare if len(c) == 10 and re.match(r"(?i)(number|nombre|anzahl|numero)_", c) and _is_whole(spare[c])
    ]
    if len(cut) == 2 and not {"bikes", "docks"} & set(columns):
        guesses = {"bikes": cut[0], "docks": cut[1]}
    for column, cells in spare.items():
        words = cells.dropna().astype("str").str.strip()
        # A name that says something else is not overruled.
        if (
            concepts_of(column)[0] - {"station", "number", "name", "address"}
            or words.nunique() < 0.9 * len(words)
            or len(words) < 0.9 * len(cells)
        ):
            continue
        if words.str.fullmatch(r"[\w-]*\d[\w-]*").all() and words.is_unique:
            if column not in cut and (column.startswith("column ") or column == spare.columns[0]):
                guesses.setdefault("station_id", column)
        elif words.str.contains(r"[^\d\s.,:/+-]").mean() > 0.9 and not dates.looks_like_times(cells):
            guesses.setdefault("name", column)
    return guesses


def _is_whole(cells: pd.Series) -> bool:
    return bool((values.numbers(cells.dropna()) % 1 == 0).all())


def _trip_guesses(spare: pd.DataFrame, columns: Columns) -> Columns:
    """Two columns of times, and two that draw on one set of values. Files put the start first."""
    guesses: Columns = {}
    timed = [column for column in spare if dates.looks_like_times(spare[column], numbers_too=False)]
    if len(timed) == 2 and "started_at" not in columns:
        later = (spare[timed[0]].astype("str") > spare[timed[1]].astype("str")).mean() > 0.5
        guesses |= dict(zip(("started_at", "ended_at"), timed[::-1] if later else timed, strict=True))
    sets = {column: set(spare[column].dropna().astype("str")) for column in spare if column not in timed}
    pairs = [
        (len(sets[a] & sets[b]), a, b)
        for index, a in enumerate(sets)
        for b in list(sets)[index + 1 :]
        if len(sets[a] & sets[b]) > max(1, 0.4 * max(len(sets[a]), len(sets[b])))
    ]
    if pairs and (guesses or "started_at" in columns) and not {"start_station_name", "start_lat"} & set(columns):
        guesses |= dict(zip(("start_station_id", "end_station_id"), max(pairs)[1:], strict=True))
    return guesses


def columns_of_a_snapshot(frame: pd.DataFrame) -> Columns:
    """Return a table's columns by their roles in a history, if it counts bikes at stations. Otherwise return none."""
    sample = frame.head(_SAMPLE_ROWS)
    columns = _by_name(sample, "status", {})
    has_counts = {"bikes", "docks"} & set(columns) and {"station_id", "station_name"} & set(columns)
    return columns if has_counts and not _holds_trips(sample, {}) else {}
