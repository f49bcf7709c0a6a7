"""XML, turned into the dictionaries and lists that JSON gives. No entity is ever expanded or fetched."""

import io
import re
from collections import Counter
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from dockplan.errors import InputError
from dockplan.formats.hints import Hints, Question
from dockplan.formats.sources import limits
from dockplan.formats.sources.encodings import encoding_of
from dockplan.layers.read_log import ReadLog


def xml_text(path: Path, hints: Hints, log: ReadLog) -> str:
    """The file's text, without the declaration that names its encoding."""
    limits.hold(path.stat().st_size, limits.MOST_BYTES_PARSED_WHOLE, "bytes")
    raw = path.read_bytes()
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!utf-?(?:8|16))([\w-]+)""", raw, re.IGNORECASE)
    try:
        encoding = hints.encoding or (declared[1].decode() if declared else encoding_of(raw, log))
        text = raw.decode(encoding, "replace")
    except LookupError:
        raise Question("It declares an encoding that is not known. Which is it?", "encoding") from None

    if "<!ENTITY" in text:
        raise InputError("It declares XML entities, which data has no use for and which can expand without limit.")
    return re.sub(r"^\W*?<\?xml[^>]*>", "", text).lstrip("\ufeff")


def load_xml(path: Path, hints: Hints, log: ReadLog) -> Any:
    """Attributes and child elements alike become keys. A tag that repeats anywhere is a list everywhere."""
    repeating: set[tuple[str, str]] = set()
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(xml_text(path, hints, log)), ("start", "end")):
            depth += 1 if event == "start" else -1
            limits.hold(depth, limits.MOST_JSON_DEPTH, "levels of nesting")
            if event == "end" and len(element) > 1:
                tags = Counter(child.tag for child in element)
                repeating.update((element.tag, tag) for tag, count in tags.items() if count > 1)
    except ElementTree.ParseError as error:
        raise InputError(f"It is cut off, or is not valid XML ({error}). Download it again.") from None

    # The last element to end is the root.
    return {_local(element.tag): _value_of(element, repeating)}


def _value_of(element: ElementTree.Element, repeating: set[tuple[str, str]]) -> Any:
    text = (element.text or "").strip() or None
    record: dict[str, Any] = {_local(name): value for name, value in element.attrib.items()}
    if not record and not len(element):
        return text

    children: dict[str, Any] = {}
    for child in element:
        name, value = _local(child.tag), _value_of(child, repeating)
        if (element.tag, child.tag) in repeating:
            children.setdefault(name, []).append(value)
        else:
            children[name] = value
    return record | ({_local(element.tag): text} if text else {}) | children


def _local(name: str) -> str:
    """Without its namespace."""
    return name.rpartition("}")[2]
