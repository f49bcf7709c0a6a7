"""Who may use a street which way, from OpenStreetMap's tags. What no list here allows is closed."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from dockplan.layers.read_log import ReadLog
from dockplan.text import listed, quoted
from dockplan.yes_no import ANSWERS

Tags = Mapping[str, str]

MODES = ("walk", "ride", "drive")
WAYS = ("both", "forward", "backward", "no")
DIRECTIONS = ("forward", "backward")

_MOTORWAYS = {"motorway", "motorway_link"}
_ROADS = {
    *(name + end for name in ("trunk", "primary", "secondary", "tertiary") for end in ("", "_link")),
    *("unclassified", "residential", "living_street", "service", "road", "services", "rest_area"),
    *("turning_circle", "turning_loop", "mini_roundabout", "passing_place"),
    # Geofabrik's word for a road of no known class, and a line that has no class at all.
    *("unknown", ""),
}
_PATHS = {"path", "trail", "cycleway", "track", *(f"track_grade{grade}" for grade in range(1, 6))}
_FOOTWAYS = {"footway", "pedestrian", "steps", "corridor", "platform", "elevator", "bridleway", "crossing", "bus_stop"}
_OPEN_CLASSES = {"walk": _ROADS | _PATHS | _FOOTWAYS, "ride": _ROADS | _PATHS, "drive": _ROADS | _MOTORWAYS}
# No tag opens these.
_UNUSABLE = {
    *("construction", "proposed", "planned", "abandoned", "disused", "razed", "demolished", "no"),
    *("raceway", "bus_guideway", "escape", "via_ferrata", "ladder"),
}
CLASSES = _ROADS | _PATHS | _FOOTWAYS | _MOTORWAYS | _UNUSABLE | {"busway", "emergency_bay"}
_RESERVED_SERVICES = {"emergency_access", "bus", "slipway"}

# From the most specific tag to the least.
_VEHICLES = {"walk": ("foot",), "ride": ("bicycle", "vehicle"), "drive": ("motorcar", "motor_vehicle", "vehicle")}
_ALLOWED = {
    *("yes", "designated", "official", "public", "permissive", "discouraged", "optional_sidepath"),
    *("destination", "delivery", "service", "customers"),
}
# These close a street as any other value does. They are listed only so as not to be reported.
_REFUSED = {
    *("no", "private", "permit", "residents", "employees", "restricted", "dismount", "use_sidepath"),
    *("agricultural", "forestry", "military", "emergency", "psv", "bus", "taxi", "disabled"),
}
_UNSAID = {"", "unknown"}

_SPELLINGS = {
    "forward": "forward one-way oneway ft",
    "backward": "-1 reverse backward tf",
    "both": "both two-way twoway tw b alternating",
    # Its direction changes with the hour, so neither can be counted on.
    "no": "reversible",
}
# In a city's own files, T and F stand for "to" and "from" as often as for true and false.
ONE_WAY = {word: "forward" if is_yes else "both" for word, is_yes in ANSWERS.items() if word not in ("t", "f")} | {
    word: way for way, words in _SPELLINGS.items() for word in words.split()
}
_LANES = ("cycleway", "cycleway:left", "cycleway:right", "cycleway:both")

_KEYS = ("access", "foot", "bicycle", "vehicle", "motor_vehicle", "motorcar")
ACCESS_TAGS = (*_KEYS, *(f"{key}:{direction}" for key in _KEYS for direction in DIRECTIONS))
_ONE_WAY_TAGS = ("oneway", *(f"oneway:{key}" for key in _KEYS[1:]))
TAGS = (
    *("highway", "service", "junction", "motorroad", *_ONE_WAY_TAGS, *ACCESS_TAGS),
    *(*_LANES, *(f"{lane}:oneway" for lane in _LANES)),
)


def way_of(tags: Tags, mode: str) -> str:
    """One of `WAYS`, for a street with these tags in lower case."""
    forward, backward = (_may_go(tags, mode, direction) for direction in DIRECTIONS)
    return "both" if forward and backward else "forward" if forward else "backward" if backward else "no"


def way_of_parts(tags: Tags, mode: str) -> str:
    """OSMnx writes a list where the parts of one edge differ. One that is barred bars the whole."""
    parts = {key: parts_of(value) for key, value in tags.items()}
    ways = {
        way_of({key: values[number % len(values)] for key, values in parts.items()}, mode)
        for number in range(max(map(len, parts.values()), default=1))
    } - {"both"}
    return "no" if len(ways) > 1 else next(iter(ways), "both")


def parts_of(value: str) -> list[str]:
    """The items of a list as OSMnx writes it, or else the value alone."""
    found = re.findall(r"""'([^']*)'|"([^"]*)"|(\w+)""", value) if value.startswith("[") else []
    return ["".join(each) for each in found] or [value]


def unknown_words(key: str, value: str) -> set[str]:
    """What the rules do not understand in a tag's value."""
    if key in _ONE_WAY_TAGS:
        return set(parts_of(value)) - {*ONE_WAY, ""}
    words = {word for part in parts_of(value) for word in _words(part)}
    if key == "highway":
        return words - CLASSES
    # A street that is open only at some hours is understood, and closed.
    return words - _ALLOWED - _REFUSED - _UNSAID if key in ACCESS_TAGS and "@" not in value else set()


def remark_on_unknown(streets: Iterable[Tags], log: ReadLog) -> None:
    """Name every value that is not understood, and what was made of it."""
    unknown: dict[tuple[str, str], set[str]] = defaultdict(set)
    for key, value in {tag for tags in streets for tag in tags.items()}:
        words = unknown_words(key, value)
        if key == "highway":
            unknown["Highway classes", "are closed, unless a tag invites someone"] |= words
        elif key in ACCESS_TAGS:
            unknown["Access values", "let nobody in"] |= {f"{key}={word}" for word in words}
        else:
            unknown["One-way values", "count as two-way"] |= words

    for (what, outcome), words in sorted(unknown.items()):
        if words:
            log.remark(f"{what} that are not understood {outcome}: {listed(map(quoted, sorted(words)))}.")


def _words(value: str) -> set[str]:
    """A value may list several, or one for each lane."""
    return {word.strip() for word in re.split("[;|,]", value)} - {""} or {""}


def _may_go(tags: Tags, mode: str, direction: str) -> bool:
    classes = _words(tags.get("highway", ""))
    keys = (key + end for key in (*_VEHICLES[mode], "access") for end in (f":{direction}", ""))
    key = next((key for key in keys if tags.get(key, "") not in _UNSAID), "")
    if classes & _UNUSABLE or (key and not _words(tags[key]) & _ALLOWED):
        return False

    # A tag for all vehicles, or for everybody, does not open a footway to trucks.
    is_invited = key.partition(":")[0] not in ("", "vehicle", "access")
    is_reserved = tags.get("service") in _RESERVED_SERVICES if mode == "drive" else tags.get("motorroad") == "yes"
    if not is_invited and (is_reserved or not classes <= _OPEN_CLASSES[mode]):
        return False
    return (is_invited and key.endswith(direction)) or _one_way(tags, mode) in ("both", direction)


def _one_way(tags: Tags, mode: str) -> str:
    own = next((tags[key] for vehicle in _VEHICLES[mode] if tags.get(key := f"oneway:{vehicle}")), "")
    if mode == "walk":
        return ONE_WAY.get(own, "both")

    is_implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    way = ONE_WAY.get(own or tags.get("oneway") or "yes" * is_implied, "both")
    return "both" if mode == "ride" and _has_contraflow(tags, way) else way


def _has_contraflow(tags: Tags, way: str) -> bool:
    against = ("both", "backward" if way == "forward" else "forward")
    return any(
        tags.get(lane, "").startswith("opposite")
        or (tags.get(lane) not in ("no", "separate") and ONE_WAY.get(tags.get(f"{lane}:oneway", "")) in against)
        for lane in _LANES
    )
