"""What a user can tell the reader about a file, and how the reader asks."""

import codecs
import re
import zoneinfo
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dockplan.errors import InputError
from dockplan.text import listed, quoted

DATE_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
UNITS = {"metric": "metric (°C, mm)", "imperial": "imperial (°F, inches)", "tenths": "tenths of °C and mm"}


class Question(InputError):
    """The file cannot be read without an answer. `hint` names the setting that gives it."""

    def __init__(self, message: str, hint: str, choices: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.hint, self.choices = hint, tuple(choices)


class Unrecognised(Question):
    """The file is not of the kind wanted, or of any kind. Among many files it is passed over."""


class HoldsTrips(Unrecognised):
    """Stations were asked of a file of trips. If no other file has any, they are taken from the trips."""


def header_of(text: str) -> dict[str, str]:
    """A header typed as NAME: VALUE, as `Hints` takes it."""
    name, _, value = text.partition(":")
    return {name.strip(): value.strip()}


@dataclass(frozen=True, kw_only=True)
class Hints:
    """Whatever is left as None is detected."""

    columns: Mapping[str, str] = field(default_factory=dict)
    """A role, such as station_id, to the file's column for it, or to "" for none."""
    crs: str | None = None
    swap: bool | None = None
    date_order: str | None = None
    timezone: str | None = None
    utc: bool | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header_row: int | None = None
    layer: str | None = None
    units: str | None = None
    """Of the weather columns whose names do not say theirs."""
    headers: Mapping[str, str] = field(default_factory=dict, repr=False)
    """HTTP headers for a feed that needs a key."""

    def __post_init__(self) -> None:
        for name, value in self.headers.items():
            # The message must not repeat the value, which is a secret.
            if not (re.fullmatch(r"[\w.-]+", name, re.ASCII) and re.fullmatch(r"[!-~][ -~]*", str(value))):
                raise Question("A header is a name and a value in plain letters, as in X-Api-Key: 123.", "header")
        for name, allowed in (("date_order", tuple(DATE_ORDERS)), ("decimal", (".", ",")), ("units", tuple(UNITS))):
            if getattr(self, name) not in (None, *allowed):
                raise Question(f"{quoted(getattr(self, name))} is not one of {listed(allowed)}.", name, allowed)
        if self.separator is not None and not (len(self.separator) == 1 and self.separator.isascii()):
            raise Question("A separator is one character, such as ; or a tab.", "separator")
        if self.header_row is not None and self.header_row < 0:
            raise Question("The header row is counted from 1, or is 0 if there is none.", "header_row")
        try:
            b"".decode(codecs.lookup(self.encoding or "utf-8").name)
            "".encode(self.encoding or "utf-8")
        except LookupError:
            raise Question(f"{quoted(self.encoding)} is not an encoding, such as cp1252.", "encoding") from None
        try:
            zoneinfo.ZoneInfo(self.timezone or "UTC")
        except (KeyError, ValueError, OSError):
            raise Question(f"{quoted(self.timezone)} is not a time zone, such as Europe/Paris.", "timezone") from None
