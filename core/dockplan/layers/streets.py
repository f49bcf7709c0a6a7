"""The streets layer, and who may use a street which way."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dockplan.errors import InputError
from dockplan.layers import checks
from dockplan.layers.layer import Layer, is_spatial

MODES = ("walk", "ride", "drive")
WAYS = ("both", "forward", "backward", "no")
TAGS = (
    *("highway", "oneway", "oneway:bicycle", "junction", "cycleway", "cycleway:left", "cycleway:right"),
    *("access", "foot", "bicycle", "vehicle", "motor_vehicle", "motorcar", "motorroad"),
)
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
_ONE_WAY = dict.fromkeys(("yes", "true", "1", "f", "ft"), "forward") | dict.fromkeys(
    ("-1", "reverse", "t", "tf"), "backward"
)


class Streets(Layer):
    """Lines that meet where they share a point. The columns walk, ride and drive say which way each may be used.

    Where they are missing they follow from OpenStreetMap's tags, if the lines have any.
    """

    kind = "streets"
    optional = MODES
    _ground = 1

    @classmethod
    def _can_be_made_of(cls, layer: Layer) -> bool:
        is_from_file = layer.kind == "context" and bool(layer.source) and is_spatial(layer.frame)
        return is_from_file and bool(layer.frame[:50].geom_type.str.endswith("LineString").any())

    def _checked(self, frame: pd.DataFrame) -> pd.DataFrame:
        if not is_spatial(frame) or not (is_line := frame.geom_type.str.endswith("LineString") & ~frame.is_empty).any():
            raise InputError("A streets layer needs lines.")
        frame = frame[is_line].reset_index(drop=True)
        if not set(MODES) <= set(frame):
            tags = pd.DataFrame(
                {
                    name.lower(): checks.as_text(frame[name]).astype("str").str.lower()
                    for name in frame
                    if name.lower() in TAGS
                },
                frame.index,
            )
            codes, kinds = pd.factorize(pd.MultiIndex.from_frame(tags.fillna("").assign(_="")))
            for mode in (mode for mode in MODES if mode not in frame):
                frame[mode] = np.array([way_of(dict(zip(tags, kind, strict=False)), mode) for kind in kinds])[codes]
        for mode in MODES:
            checks.refuse(frame[mode], ~frame[mode].isin(WAYS), "is not both, forward, backward or no")
        return frame


def looks_like_streets(frame: pd.DataFrame) -> bool:
    modes = [mode for mode in MODES if mode in frame]
    has_lines = frame.geom_type.str.endswith("LineString").any()
    return bool(
        has_lines and ("highway" in frame or len(modes) == len(MODES)) and frame[modes].isin(WAYS).all(axis=None)
    )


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
