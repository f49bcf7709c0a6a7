"""Finds stations by an id or a name, however it is spelt."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from decimal import Decimal
from functools import cache, lru_cache

import numpy as np
import pandas as pd

from dockplan.arrays import Indices
from dockplan.layers.checks import as_text

Rows = Indices
"""A row of the stations for each value, or -1."""

_NUMBER = re.compile(r"\d{1,30}(\.\d{1,30})?")
_ROUNDED = re.compile(r"\d\.\d{14,17}e\+\d\d")
_ID = r"(?P<id>[A-Za-z]{0,4}-?\d[\w.-]*?)"
_ID_AND_NAME = (
    re.compile(rf"[#(\[]?{_ID}[)\].:]?(?:\s+[-–|:]\s*|\s+|[-_:|](?=\D))(?P<name>.*[^\W\d].*)"),
    re.compile(rf"(?P<name>.*[^\W\d].*?)(?:\s*[(\[#]|\s+[-–|:]\s*|\s+){_ID}[)\]]?"),
)


def matcher(keys: pd.Series) -> Callable[[str], int]:
    """Exactly if possible, and otherwise loosely. A spelling that fits two stations finds neither."""
    texts = {row: text for row, text in enumerate(as_text(keys).tolist()) if isinstance(text, str)}

    @cache
    def spelt_by(spell: Callable[[str], str]) -> dict[str, int]:
        spelt = {row: spell(text) for row, text in texts.items()}
        times = Counter(spelt.values())
        return {text: row if times[text] == 1 else -1 for row, text in spelt.items() if text}

    def match(value: str) -> int:
        if value in spelt_by(str):
            return spelt_by(str)[value]
        if _ROUNDED.fullmatch(value):
            return spelt_by(_as_float).get(_as_float(value), -1)
        return spelt_by(loosely).get(loosely(value), spelt_by(_in_15_digits).get(value, -1))

    return match


@lru_cache(maxsize=65_536)
def loosely(text: str) -> str:
    """5379.10 as 5379.1, 094 as 94, and names without case, accents, spaces or punctuation."""
    text = text.strip()
    if _NUMBER.fullmatch(number := text.replace(",", ".")):
        whole, _, fraction = number.partition(".")
        return f"#{Decimal(whole)}.{fraction.rstrip('0')}"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def _as_float(text: str) -> str:
    """What is left of a 19-digit id that has been through a floating-point column."""
    return repr(float(text)) if _NUMBER.fullmatch(text) or _ROUNDED.fullmatch(text) else ""


def _in_15_digits(text: str) -> str:
    """What is left of a long id in a spreadsheet, which keeps 15 digits and fills up with zeros."""
    return text[:15].ljust(len(text), "0") if len(text) > 15 and text.isdecimal() else ""


def by_id_and_name(labels: list[str], stations: pd.DataFrame) -> Rows:
    """For labels such as "0001 Alder Square", and for stations that are so named.

    "1 Ave & E 5 St" is not station 1. So a label's two parts must agree, unless most labels are of this form.
    """
    by_ids = [matcher(stations[key]) for key in ("station_id", "short_name") if key in stations]
    by_name, has_names = matcher(stations["name"]), not stations["name"].equals(stations["station_id"])
    rows = np.full(len(labels), -1, np.int32)
    for pattern in _ID_AND_NAME:
        parts = [pattern.fullmatch(label) if len(label) < 200 else None for label in labels]
        named = np.array([by_name(part["name"]) if part else -1 for part in parts], np.int32)
        for by_id in by_ids:
            numbered = np.array([by_id(part["id"]) if part else -1 for part in parts], np.int32)
            agree = (numbered == named) & (named >= 0)
            is_the_way = agree.mean() >= 0.5 or (not has_names and (np.maximum(numbered, named) >= 0).mean() >= 0.8)
            found = np.where(agree | is_the_way, np.where(numbered >= 0, numbered, named), -1)
            rows = np.where(rows < 0, found, rows)

        own = stations["name"].str.slice(0, 200).map(pattern.fullmatch)
        if own.notna().mean() >= 0.8:
            for group in ("id", "name"):
                by_part = matcher(own.map(lambda part, group=group: part[group], na_action="ignore"))
                rows = np.where(rows < 0, np.array(list(map(by_part, labels)), np.int32), rows)
    return rows
