"""One try at reading something, in a worker. It has no Qt in it."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from dockplan.algorithms.run_state import Control
from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Question
from dockplan.formats.reading import Reading
from dockplan.formats.sources.download import is_url
from dockplan.formats.sources.gathering import SIDECARS
from dockplan.layers.layer import Layer
from dockplan.layers.read_log import ReadLog

# Names that leave no more doubt than Dockplan's own. They are those of GBFS.
_STANDARD = {"bikes": "num_bikes_available", "docks": "num_docks_available", "ebikes": "num_ebikes_available"}
_STANDARD |= {"broken_bikes": "num_bikes_disabled", "broken_docks": "num_docks_disabled", "installed": "is_installed"}
_STANDARD |= {"renting": "is_renting", "returning": "is_returning", "counted_at": "last_reported"}
# The operators that publish trips with Dockplan's own names all spell this one so.
_STANDARD |= {"bike_type": "rideable_type"}
# This one says its unit.
_STANDARD |= {"duration": "duration_s"}


@dataclass(frozen=True)
class ImportRequest:
    sources: tuple[str, ...]
    answers: Mapping[str, Any] = field(default_factory=dict)
    """The kind and the hints that the user gave."""


class Attempt(NamedTuple):
    request: ImportRequest
    log: ReadLog
    layer: Layer | None
    error: InputError | None

    @property
    def layout(self) -> str:
        """The same for files with the same columns."""
        names = "\n".join(name.lower() for name in self.log.preview.columns)
        return hashlib.sha256(names.encode()).hexdigest()[:20]

    @property
    def is_beyond_help(self) -> bool:
        """No correction in the dialog could make it open."""
        asks = isinstance(self.error, Question) and bool(self.error.hint)
        return self.error is not None and not asks and self.log.preview.empty

    @property
    def leaves_no_doubt(self) -> bool:
        """A standard format, or canonical columns, and nothing guessed."""
        is_gbfs = self.log.facts.get("format", "").startswith("GBFS")
        # A time that says that it is local, or UTC, is as plain as one can be.
        names = {role: re.sub(r"_(local|utc)$", "", column) for role, column in self.log.columns.items()}
        is_canonical = all(name in (role, _STANDARD.get(role)) for role, name in names.items())
        return self.layer is not None and (is_gbfs or (is_canonical and not self.log.remarks))


def attempt(request: ImportRequest, control: Control) -> Attempt:
    hints = dict(request.answers)
    kind, reading = hints.pop("kind", None), None
    try:
        reading = Reading(request.sources, kind, Hints(**hints), control.check)
        layer = reading.layer()
        return Attempt(request, reading.log, layer, None)
    except InputError as error:
        return Attempt(request, reading.log if reading else ReadLog(), None, error)


def attempts(sources: Sequence[str], remembered: Mapping[str, Mapping[str, Any]], control: Control) -> list[Attempt]:
    """Files named alike but for their digits, such as months of trips, are tried as one layer."""
    groups: dict[str, list[str]] = {}
    for source in dict.fromkeys(map(_main_part, sources)):
        groups.setdefault(source if is_url(source) else re.sub(r"\d+", "0", source), []).append(source)
    done: list[Attempt] = []
    for number, group in enumerate(groups.values()):
        control.progress(number / len(groups) if len(groups) > 1 else None, Path(group[0]).name.partition("?")[0])
        together = _as_last_time(ImportRequest(tuple(group)), remembered, control)
        apart = together.error is not None and getattr(together.error, "hint", "") != "date_order"
        if len(group) > 1 and apart:
            done += [_as_last_time(ImportRequest((source,)), remembered, control) for source in group]
        else:
            done.append(together)
        control.check()
    return done


def _as_last_time(request: ImportRequest, remembered: Mapping[str, Mapping[str, Any]], control: Control) -> Attempt:
    first = attempt(request, control)
    answers = dict(remembered.get(first.layout, {}))
    if first.layer is not None:
        # Another city's file may have the same columns. What it settles itself is not overruled.
        for settled in ("date_order", "crs"):
            answers.pop(settled, None)
    return attempt(replace(request, answers=answers), control) if answers else first


def _main_part(source: str) -> str:
    """A shapefile, or a saved feed, is often dropped with all its parts."""
    path = Path(source)
    if is_url(source):
        return source
    if path.name.lower().endswith(".shp.xml"):
        return str(path.with_suffix(""))
    if path.suffix.lower() in SIDECARS:
        return str(path.with_suffix(".SHP" if path.suffix.isupper() else ".shp"))
    information = path.with_name("station_information.json")
    if (
        path.name in ("gbfs.json", "station_status.json", "system_information.json", "vehicle_types.json")
        and information.exists()
    ):
        return str(information)
    return source
