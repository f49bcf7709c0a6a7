"""Who may use a street which way, from OpenStreetMap's tags or a city's own columns."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dockplan.layers import checks
from dockplan.layers.account import Account
from dockplan.text import listed, quoted

MODES = ("walk", "ride", "drive")
WAYS = ("both", "forward", "backward", "no")
TAGS = (
    *("highway", "oneway", "oneway:bicycle", "junction", "cycleway", "cycleway:left", "cycleway:right"),
    *("access", "foot", "bicycle", "vehicle", "motor_vehicle", "motorcar", "motorroad"),
)
# Geofabrik's and New York's names come after OpenStreetMap's own.
_COLUMNS = {tag: tag for tag in TAGS} | {"fclass": "highway", "one_way": "oneway", "trafdir": "oneway"}
_NOT_BUILT = {"construction", "proposed", "planned", "abandoned", "razed", "no", "raceway", "bus_guideway", "escape"}
_FAST = {"motorway", "motorway_link"}
_ON_FOOT = {"footway", "pedestrian", "steps", "corridor", "platform", "elevator", "bridleway"}
_BARRED = {
    "walk": _FAST | {"busway"},
    "ride": _FAST | _ON_FOOT | {"busway"},
    "drive": _ON_FOOT | {"path", "cycleway", "track", "busway"},
}
# The first of these tags that a street has decides.
_ACCESS = {"walk": ("foot",), "ride": ("bicycle", "vehicle"), "drive": ("motorcar", "motor_vehicle", "vehicle")}
_REFUSED = {"no", "private", "dismount", "use_sidepath", "agricultural", "forestry", "emergency", "psv", "bus"}
_SPELLINGS = {
    "forward": "yes y true 1 forward one-way oneway ft oui ja si sí sim",
    "backward": "-1 reverse backward tf",
    "both": "no n false 0 both two-way twoway tw b non nein nee não reversible alternating",
}
_ONE_WAY = {word: way for way, words in _SPELLINGS.items() for word in words.split()}


def way_of(tags: Mapping[str, str], mode: str) -> str:
    highway = tags.get("highway", "")
    own = next((tags[key] for key in _ACCESS[mode] if tags.get(key)), "")
    is_barred = highway in _BARRED[mode] or (mode != "drive" and tags.get("motorroad") == "yes")
    # A tag for all vehicles does not open a footway to them.
    is_invited = own and (mode == "walk" or own != tags.get("vehicle") or not is_barred)
    if highway in _NOT_BUILT or own in _REFUSED or (not is_invited and (is_barred or tags.get("access") in _REFUSED)):
        return "no"
    lanes = (tags.get(key, "") for key in ("cycleway", "cycleway:left", "cycleway:right"))
    if mode == "walk" or (mode == "ride" and any(lane.startswith("opposite") for lane in lanes)):
        return "both"
    is_implied = highway == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = (mode == "ride" and tags.get("oneway:bicycle")) or tags.get("oneway") or "yes" * is_implied
    return _ONE_WAY.get(oneway, "both")


def way_of_parts(tags: Mapping[str, str], mode: str) -> str:
    """OSMnx writes a list where the parts of one edge differ. One that is barred bars the whole."""
    parts = {key: parts_of(value) for key, value in tags.items()}
    ways = [
        way_of({key: values[number % len(values)] for key, values in parts.items()}, mode)
        for number in range(max(map(len, parts.values()), default=1))
    ]
    return "no" if "no" in ways else ways[0]


def parts_of(value: str) -> list[str]:
    found = re.findall(r"""'([^']*)'|"([^"]*)"|(\w+)""", value) if value.startswith("[") else []
    return ["".join(each) for each in found] or [value]


def ways_of(frame: pd.DataFrame, account: Account) -> dict[str, pd.Series]:
    """For each mode, what the frame's own column says, and where that is blank, what its tags do."""
    names = {name.lower(): name for name in frame}

    def text(name: str) -> pd.Series:
        return checks.as_text(frame[names[name]]).astype("str").fillna("").str.strip().str.lower()

    tags = pd.DataFrame({tag: text(name) for name, tag in reversed(_COLUMNS.items()) if name in names}, frame.index)
    if "oneway" in tags:
        tags["oneway"] = _one_way(tags["oneway"], account)
    codes, kinds = pd.factorize(pd.MultiIndex.from_frame(tags.assign(_="")))
    ways = {}
    for mode in MODES:
        by_tags = np.array([way_of_parts(dict(zip(tags, kind, strict=False)), mode) for kind in kinds])[codes]
        ways[mode] = text(mode).replace("yes", "both") if mode in names else pd.Series("", frame.index, name=mode)
        ways[mode] = ways[mode].mask(ways[mode] == "", by_tags)
        checks.refuse(ways[mode], ~ways[mode].isin(WAYS), "is not both, forward, backward or no")
    return ways


def _one_way(values: pd.Series, account: Account) -> pd.Series:
    seen = set(values) - {""}
    if "b" in seen:
        # Geofabrik's: from the first point, toward it, or both.
        values = values.replace({"f": "forward", "t": "backward"})
    elif seen and seen <= {"t", "f"}:
        account.remark("In the one-way column, T and F are taken as true and false.")
        values = values.replace({"t": "true", "f": "false"})
    if unknown := {part for value in set(values) - {""} for part in parts_of(value)} - set(_ONE_WAY):
        account.remark(
            f"One-way values that are not understood count as two-way: {listed(map(quoted, sorted(unknown)))}."
        )
    return values
