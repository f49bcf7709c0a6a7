"""Finds the table in a nested document, as JSON or XML give one: its lists of records, wherever they lie."""

import re
from dataclasses import dataclass, field
from typing import Any

from dockplan.formats.hints import Unrecognised
from dockplan.formats.schema.vocabulary import concepts_of
from dockplan.layers.read_log import ReadLog
from dockplan.text import counted, listed

Record = dict[str, Any]
Route = tuple[str, ...]
"""The keys that lead from the top of a document to a list."""

_ANY_KEY = "*"
_DATE_AND_TIME = re.compile(r"(\w{3,9},? )?\w{1,9}[-/. ]\w{1,9},?[-/. ]\d{1,4},?[T ]\d\d?:\d\d.{0,30}")
_EPOCH = re.compile(r"[12]\d{9}(\d{3}|\.\d+)?")
_EQUIPMENT = re.compile(r"(bike|bicycle|vehicle|scooter|dock|slot)s?(_?list)?$", re.IGNORECASE)
_OUTLINE = re.compile(r"outline|polygon|boundar|bounds|geofence|perimeter|vertices|corners|shape", re.IGNORECASE)
_RECORDS_TO_JUDGE = 20
_ALIKE = 0.7
"""Two lists hold the same kind of record if they share this much of their fields."""


@dataclass
class _List:
    """All the records found along one route, each with the time of the snapshot that it lies in."""

    records: list[Record] = field(default_factory=list)
    times: list[Any] = field(default_factory=list)

    @property
    def fields(self) -> set[str]:
        return {name for record in self.records[:_RECORDS_TO_JUDGE] for name in flattened(record)}


def records_in(document: Any, wanted: str | None, log: ReadLog) -> tuple[str, list[Record]]:
    """The name of the list that holds the data, or of the one `wanted`, and its records. The rest are reported."""
    lists: dict[Route, _List] = {}
    _collect(document, (), None, lists)
    if not lists and isinstance(document, dict) and _is_data(set(flattened(document))):
        lists[()] = _List([document], [None])
    if not lists:
        raise Unrecognised("It holds neither GeoJSON, a GBFS feed nor a list of records.", "")

    fields = {route: found.fields for route, found in lists.items()}
    asked = next((route for route in lists if _name_of(route) == wanted), None)
    main = asked or max(lists, key=lambda route: _merit(route, fields[route], lists[route]))
    twins = [route for route in lists if route == main or (not asked and _are_twins(route, main, fields))]
    if len(twins) > 1:
        log.remark(f"The lists {listed(map(_name_of, twins))} have the same fields, and are read as one.")

    # A list around the one that is read only groups it, and a list within its records stays in their cells.
    apart = (route for route in lists if not any(_on_one_branch(route, twin) for twin in twins))
    within = (route for route in lists if route[: len(main)] == main != route and _is_data(fields[route]))
    if unread := [route for route in (*apart, *within) if not _is_outline(route, fields[route])]:
        sizes = (f"{_name_of(route)} ({counted(len(lists[route].records), 'record')})" for route in unread)
        log.remark(f"Left unread: {listed(sizes, 5)}. Name one as the layer to read it instead.")
        log.layers = [_name_of(route) for route in (main, *unread)]

    rows = []
    for route in twins:
        origin = {"from list": _name_of(route)} if len(twins) > 1 else {}
        for record, time in zip(lists[route].records, lists[route].times, strict=True):
            row = record if record.get("type") == "Feature" else flattened(record) | origin
            rows.append(row if time is None or "time" in row else row | {"time": time})
    return (_name_of(main) if asked else ""), rows


def flattened(record: Record) -> Record:
    """A nested value goes by its own name, unless that is taken or its parent's name is part of its meaning."""
    flat: Record = {}
    nested: dict[str, Record] = {}
    for name, value in record.items():
        if isinstance(value, list) and value and all(isinstance(v, dict) and {"key", "value"} <= set(v) for v in value):
            value = {str(pair["key"]): pair["value"] for pair in value}
        if isinstance(value, dict):
            nested[name] = value
        elif isinstance(value, list) and concepts_of(name) == (frozenset(["bike"]), 0):
            # Under its own name, the list of a station's bikes would be taken for their count.
            flat[f"{name} list"], flat[f"number of {name}"] = value, len(value)
        else:
            flat[name] = value

    for name, value in nested.items():
        telling = concepts_of(name)[0] & {"start", "end", "station", "date", "time"}
        for key, leaf in flattened(value).items():
            flat[f"{name}.{key}" if telling or key in flat else key] = leaf
    return flat


def _collect(node: Any, route: Route, time: Any, lists: dict[Route, _List]) -> None:
    """Adds every record at or below `node` to the list of its route."""
    if isinstance(node, list):
        if (records := _under_first_row(node)) is None:
            records = [item for item in node if isinstance(item, dict)]
            for item in node:
                if isinstance(item, list):
                    _collect(item, route, time, lists)
    elif (records := _under_header(node) or _from_columns(node) or _keyed_by_id(node)) is None:
        _collect_below(node, route, time, lists)
        return

    if records:
        found = lists.setdefault(route, _List())
        found.records += records
        found.times += [time] * len(records)
    for record in records:
        _collect_below(record, route, time, lists)


def _collect_below(parent: Record, route: Route, time: Any, lists: dict[Route, _List]) -> None:
    if children := [(key, value) for key, value in parent.items() if isinstance(value, list | dict) and value]:
        time = _time_in(parent) or time
        for key, value in children:
            is_snapshot = _DATE_AND_TIME.fullmatch(key) or _EPOCH.fullmatch(key)
            _collect(value, (*route, _ANY_KEY if is_snapshot else key), key if is_snapshot else time, lists)


def _time_in(parent: Record) -> Any:
    """A time by its name, or else by its looks: a database's export may keep it in `_id`."""
    unnamed = None
    for name, value in parent.items():
        value = value.get("$date") if isinstance(value, dict) else value
        if isinstance(value, str | int | float):
            concepts = concepts_of(name)[0]
            is_written_out = _DATE_AND_TIME.fullmatch(str(value))
            if concepts & {"time", "date"} and "other" not in concepts:
                if is_written_out or _EPOCH.fullmatch(str(value)):
                    return value
            elif is_written_out and concepts <= {"id"}:
                unnamed = unnamed or value
    return unnamed


def _under_first_row(rows: list[Any]) -> list[Record] | None:
    """[["id", "name"], [1, "Gare"]], as a spreadsheet's API gives it."""
    header = rows[0] if len(rows) > 1 and all(isinstance(row, list) for row in rows) else []
    if len(header) > 1 and all(isinstance(name, str) for name in header) and _is_data(set(header)):
        return [dict(zip(header, row, strict=False)) for row in rows[1:]]
    return None


def _under_header(node: Record) -> list[Record] | None:
    """{"fields": ["id", "name"], "values": [[1, "Gare"]]}, whatever the two keys, and wherever the header lies."""
    for rows in node.values():
        if isinstance(rows, list) and rows and all(isinstance(row, list) for row in rows):
            headers = (names for names in _lists_of_names(node) if len(names) == len(rows[0]) > 1)
            if header := max(headers, key=lambda names: _is_data(set(names)), default=None):
                return [dict(zip(header, row, strict=False)) for row in rows]
    return None


def _lists_of_names(node: Record) -> list[list[str]]:
    found = []
    for value in node.values():
        if isinstance(value, dict):
            found += _lists_of_names(value)
        elif isinstance(value, list):
            names = [each.get("name", each.get("id")) if isinstance(each, dict) else each for each in value]
            found += [list(map(str, names))] if all(isinstance(name, str) for name in names) else []
    return found


def _from_columns(node: Record) -> list[Record] | None:
    """{"id": [1, 2], "name": ["Gare", "Port"]}, or the same with each column keyed by row, as pandas writes it."""
    columns = list(node.values())
    if len(columns) < 2 or not all(isinstance(column, list | dict) and column for column in columns):
        return None
    if len({tuple(column) if isinstance(column, dict) else len(column) for column in columns}) > 1:
        return None

    cells = [list(column.values()) if isinstance(column, dict) else column for column in columns]
    if any(isinstance(column[0], dict | list) for column in cells) or not _is_data(set(node)):
        return None
    return [dict(zip(node, row, strict=True)) for row in zip(*cells, strict=True)]


def _keyed_by_id(node: Record) -> list[Record] | None:
    """{"0001": {"name": "Gare"}, "0002": {"name": "Port"}}."""
    if not all(isinstance(value, dict) for value in node.values()) or any(map(_DATE_AND_TIME.fullmatch, node)):
        return None
    if not all(any(map(str.isdigit, key)) for key in node) and (len(node) < 3 or any(concepts_of(k)[0] for k in node)):
        return None

    fields = set(flattened(next(iter(node.values()), {})))
    if not _is_data(fields):
        return None
    key = "key" if any("id" in concepts_of(name)[0] for name in fields) else "id"
    return [{key: id} | record for id, record in node.items()]


def _is_data(fields: set[str]) -> bool:
    """Whether such fields could make a layer: they give a place, counts, the ends of a trip, or a station's row."""
    concepts = {concept for name in fields for concept in concepts_of(name)[0]}
    needs = ({"lat", "lon"}, {"x", "y"}, {"point"}, {"start", "end"}, {"bike", "dock"}, {"bike", "free"}, {"station"})
    return any(needed <= concepts for needed in needs)


def _merit(route: Route, fields: set[str], found: _List) -> tuple[bool, bool, int]:
    """Rank a list as the one to read. A feed's longest is often that of its single bikes, or of outlines' corners."""
    return _is_data(fields), not (_lists_equipment(route) or _is_outline(route, fields)), len(found.records)


def _is_outline(route: Route, fields: set[str]) -> bool:
    """Tell whether a list holds the corners of a shape, by its name or by its bare coordinates."""
    if not route or "station" in concepts_of(route[-1])[0]:
        return False
    are_bare = all(concepts_of(name)[0] & {"lat", "lon", "x", "y"} for name in fields)
    return are_bare or bool(_OUTLINE.search(route[-1]))


def _lists_equipment(route: Route) -> bool:
    return bool(route and _EQUIPMENT.search(route[-1])) and "station" not in concepts_of(route[-1])[0]


def _are_twins(route: Route, main: Route, fields: dict[Route, set[str]]) -> bool:
    is_alike = len(fields[route] & fields[main]) >= _ALIKE * len(fields[route] | fields[main])
    return is_alike and not _on_one_branch(route, main) and _lists_equipment(route) == _lists_equipment(main)


def _on_one_branch(first: Route, second: Route) -> bool:
    return first[: len(second)] == second[: len(first)]


def _name_of(route: Route) -> str:
    return ".".join(route) or "the top"
