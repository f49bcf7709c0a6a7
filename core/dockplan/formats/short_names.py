"""Names of ten bytes for a shapefile's columns, and the way back to the long ones."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from dockplan.formats.characters import NOT_IN_XML, legible
from dockplan.formats.geopackage import unused
from dockplan.layers.common_columns import COMMON
from dockplan.layers.layer import Layer
from dockplan.layers.meanings import meaning_of

LONGEST = 10
_LARGEST_DESCRIPTION = 5_000_000
_WORDS = {
    "station": "stn",
    "stations": "stns",
    "without": "wo",
    "share": "sh",
    "rentals": "rent",
    "returns": "ret",
    "completed": "rides",
    "expected": "exp",
    "observed": "obs",
    "fallback": "fb",
    "change": "chg",
    "capacity": "cap",
    "population": "pop",
    "people": "ppl",
    "median": "med",
    "before": "bef",
    "after": "aft",
    "ebike": "eb",
    "ebikes": "ebs",
    "failed": "fail",
    "fewer": "less",
    "broken": "brk",
    "low": "lo",
    "high": "hi",
    "start": "beg",
    "battery": "batt",
    "batteries": "batt",
    "violations": "viol",
    "affected": "hit",
}


def short_names(names: Iterable[str]) -> dict[str, str]:
    """Return a name of its own for each column. Names that fit keep their place."""
    found: dict[str, str] = {}
    for name in sorted(names, key=lambda name: len(name.encode()) > LONGEST):
        found[name] = unused(_shortened(name.strip() or "column"), list(found.values()), LONGEST)
    return found


def _shortened(name: str) -> str:
    """Abbreviate words until the name fits, so that something is left of each."""
    words = name.split("_")
    if not name.isascii() or not all(words) or len(name.removesuffix("s")) <= LONGEST:
        return name
    for index in sorted(range(len(words)), key=lambda index: -len(words[index])):
        if len("_".join(words)) > LONGEST:
            words[index] = _WORDS.get(words[index], words[index])
    if len("_".join(words)) > LONGEST:
        words = [word for word in words if word not in ("a", "at", "in", "of", "the")] or words
    while len("_".join(words)) > LONGEST and len(longest := max(words, key=len)) > 2:
        words[words.index(longest)] = longest[:-1]
    return "_".join(words)


def description_of(layer: Layer, short: Mapping[str, str]) -> str:
    """Return the text of a .shp.xml file, in which ArcGIS keeps the fields' long names and meanings too."""
    root = ElementTree.Element("metadata", writer="Dockplan")
    fields = ElementTree.SubElement(ElementTree.SubElement(root, "eainfo"), "detailed")
    for name, stored in short.items():
        field, column = ElementTree.SubElement(fields, "attr"), meaning_of(name, layer._columns)
        for tag, text in (("attrlabl", stored), ("attalias", name), ("attrdef", column.description if column else "")):
            ElementTree.SubElement(field, tag).text = text
    return legible(ElementTree.tostring(root, encoding="unicode"), NOT_IN_XML)


def long_names(shapefile: Path, names: Iterable[str]) -> dict[str, str]:
    """Return the long name of each column that Dockplan shortened, by its description or else its common names."""
    known, names = dict(_common_long_names()), list(names)
    with suppress(OSError, ElementTree.ParseError, UnicodeError):
        file = Path(f"{shapefile}.xml")
        text = file.read_text(encoding="utf-8") if file.stat().st_size < _LARGEST_DESCRIPTION else ""
        # Nothing can be declared before that opening, so no entity is expanded.
        if text.startswith('<metadata writer="Dockplan">'):
            fields = ElementTree.fromstring(text).iter("attr")
            known = {each.findtext("attrlabl", ""): each.findtext("attalias", "") for each in fields}
    found = {name: known[name] for name in names if known.get(name) and known[name] not in names}
    return found if len(set(found.values())) == len(found) else {}


@cache
def _common_long_names() -> dict[str, str]:
    long = [name for name in COMMON if len(name) > LONGEST]
    short = [_shortened(name)[:LONGEST] for name in long]
    return {own: name for own, name in zip(short, long, strict=True) if short.count(own) == 1 and own not in COMMON}
